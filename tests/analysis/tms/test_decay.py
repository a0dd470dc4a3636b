from dataclasses import replace

import numpy as np
import pytest

from evoka.analysis.tms.decay import fit_decay
from evoka.analysis.tms.settings import BANDS_HZ
from tests.helpers.synthetic_tms import Scene

SCENE = Scene(rate_hz=500)


def fitted(scene, seed):
    eeg = scene.eeg(seed)
    return fit_decay(eeg.channels_uv["Oz"], eeg.pulses, range(4), range(-50, 151), 500)


@pytest.fixture
def times_ms(monkeypatch):
    monkeypatch.setattr("evoka.analysis.tms.method.BANDS_HZ", {"theta": BANDS_HZ["theta"]})

    def run(scene, **settings):
        results = [scene.analyse(seed, resample_count=500, **settings) for seed in range(30)]
        return np.array([each.bands["theta"].difference.value for each in results])

    return run


def test_a_tail_no_longer_shifts_the_time(times_ms):
    clean, tailed = times_ms(SCENE), replace(SCENE, tail_uv=15)
    assert np.mean(times_ms(tailed, remove_decay=False) - clean) < -10
    assert abs(np.mean(times_ms(tailed) - clean)) < 5


@pytest.mark.parametrize("tail_ms", [15, 40, 120])
@pytest.mark.parametrize("hum_uv", [0, 100])
def test_the_fit_finds_the_tail_and_leaves_the_early_waves(tail_ms, hum_uv):
    scene = replace(SCENE, tail_uv=-18, tail_ms=tail_ms, early_uv=8, hum_uv=hum_uv)
    curve_uv = np.mean([fitted(scene, seed).curve_uv[:100] for seed in range(6)], axis=0)
    np.testing.assert_allclose(curve_uv, -18 * np.exp(-np.arange(8, 208, 2) / tail_ms), atol=2)


@pytest.mark.parametrize("change", [{"early_uv": 10}, {"near_ms": 70}, {"response_uv": 0}], ids=str)
def test_a_response_alone_is_not_taken_for_a_decay(change):
    assert not any(fitted(replace(SCENE, **change), seed) for seed in range(10))


def test_a_true_wave_that_passes_for_a_decay_does_not_move_a_reliable_time(monkeypatch):
    monkeypatch.setattr("evoka.analysis.tms.method.BANDS_HZ", {"theta": BANDS_HZ["theta"]})
    scene, codes = replace(SCENE, wave_uv=-12, wave_ms=15), []
    for seed in range(12):
        result = scene.analyse(seed, resample_count=500)
        codes += [each.code for each in result.findings]
        if result.decays and result.is_reliable("t_sub", "theta"):
            plain = scene.analyse(seed, resample_count=500, remove_decay=False)
            times_ms = [each.bands["theta"].difference.value for each in (result, plain)]
            assert np.ptp(times_ms) <= 20
    assert "decay-in-doubt" in codes


def test_a_peak_that_chance_explains_says_how_many_pulses_real_responses_need():
    findings = Scene(response_uv=0, rate_hz=250).analyse(1).findings
    remedy = next(each.remedy for each in findings if each.code == "peak-by-chance")
    assert "With 37 trials" in remedy
    assert "320 pulses" in remedy
