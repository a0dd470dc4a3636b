"""The M-wave beside what can pass for it or change it: hum, H-reflexes, artefacts and the rail."""

from dataclasses import replace

import numpy as np
import pytest

from evoka.analysis.fwave.artefact import find_artefact_ms
from evoka.analysis.fwave.direct_response import find_clipped
from evoka.analysis.fwave.metric_groups import F_WAVE_METRICS
from tests.helpers.findings import against
from tests.helpers.sweep_analysis import analyse, changed
from tests.helpers.synthetic_sweeps import make_recruitment, make_sweeps


@pytest.mark.parametrize(
    "conditions",
    [
        {},
        {"span_ms": (0, 70)},
        {"span_ms": (-5, 60), "h_onset_ms": 33.5, "duration_ms": 21},
        {"span_ms": (0, 100), "rate_hz": 6400},
        {"m_uv": 6000, "h_uv": 9000, "h_onset_ms": 19.5, "duration_ms": 17},
        {"h_onset_ms": 24, "duration_ms": 22},
    ],
    ids=str,
)
def test_an_h_reflex_is_neither_hum_nor_an_m_wave(conditions):
    truth = make_recruitment(**conditions)
    result = analyse(truth.sweeps)
    found = result.measurements
    assert result.estimate("m_amplitude_max").value * 1000 == pytest.approx(
        truth.m_uv.max(), rel=0.04
    )
    assert truth.m_uv[found.numbers[found.has_m] - 1].all()
    assert np.abs(found.sweeps.values_uv - truth.sweeps.values_uv[found.numbers - 1]).max() < 50
    assert not against(result, "m_amplitude_max")
    assert all("not-supramaximal" in against(result, name) for name in F_WAVE_METRICS)


def test_hum_is_left_in_when_its_removal_is_off():
    sweeps = make_sweeps(20, hum_uv=100).sweeps
    kept, removed = (analyse(sweeps, mains_hz=hz).measurements.sweeps for hz in ("off", "auto"))
    np.testing.assert_array_equal(kept.values_uv, sweeps.values_uv)
    assert np.std(sweeps.values_uv - removed.values_uv) == pytest.approx(72, rel=0.1)


@pytest.mark.parametrize(
    ("conditions", "code"),
    [
        ({"span_ms": (-20, 100)}, "m-differs-from-raw"),
        ({"span_ms": (0, 50)}, "m-on-noise"),
        ({"span_ms": (0, 50), "locked_hum": True}, "m-on-noise"),
    ],
)
def test_hum_that_is_much_of_the_m_wave_flags_it(conditions, code):
    sweeps = make_sweeps(20, m_uv=2000, hum_uv=400, **conditions).sweeps
    assert code in against(analyse(sweeps), "m_amplitude_max")


@pytest.mark.parametrize("artefact_uv", [-24_000, 24_000])
def test_an_m_wave_on_a_long_tail_is_flagged(artefact_uv):
    truth = make_recruitment(m_uv=8000, artefact_uv=artefact_uv, tail_share=0.45, tail_ms=12)
    assert "m-on-artefact" in against(analyse(truth.sweeps), "m_amplitude_max")


@pytest.mark.parametrize("artefact_uv", [-24_000, -2000, 6000])
@pytest.mark.parametrize("start_ms", [0, 0.2])
def test_an_artefact_under_way_at_the_first_sample(artefact_uv, start_ms):
    sweeps = make_recruitment(artefact_uv=artefact_uv, span_ms=(start_ms, 50)).sweeps
    assert find_artefact_ms(replace(sweeps, start_ms=0)) == 0


def test_a_sweep_that_opens_on_hum_shows_no_artefact():
    sweeps = make_sweeps(10, artefact_uv=0, hum_uv=500, locked_hum=True).sweeps
    assert find_artefact_ms(sweeps) is None


def test_a_second_artefact_is_no_m_wave_and_flags_one_that_it_enlarges():
    def with_pulse(m_uv):
        sweeps = make_sweeps(20, m_uv=m_uv).sweeps
        return analyse(changed(sweeps, lambda values: values + 4000 * sweeps.within(5.5, 6.2)))

    assert against(with_pulse(0), "m_amplitude_max") == {"no-m-wave"}
    assert "spike-in-m" in against(with_pulse(6000), "m_amplitude_max")


@pytest.mark.parametrize("rate_hz", [2000, 6400, 20_000])
def test_every_sweep_that_touches_the_rail_is_clipped(rate_hz):
    sweeps = make_recruitment(rate_hz=rate_hz).sweeps
    lowest_uv = sweeps.crop(3, 19).values_uv.min(axis=1)
    rail_uv = 0.9 * lowest_uv.min()
    clipped = find_clipped(changed(sweeps, lambda values: values.clip(rail_uv)), (3, 19))
    np.testing.assert_array_equal(clipped, lowest_uv <= rail_uv)
    assert not find_clipped(sweeps, (3, 19)).any()


def test_sweeps_that_repeat_one_peak_are_not_on_a_rail():
    sweeps = make_sweeps(50, m_spread=0, hum_uv=0, noise_uv=0, rate_hz=2000).sweeps
    level = changed(sweeps, lambda values: values - values[:, :1])
    assert not find_clipped(level, (1.5, 18)).any()


def test_one_jolt_does_not_pass_for_the_largest_m_wave():
    sweeps = make_sweeps(60).sweeps
    result = analyse(changed(sweeps, lambda v: v * np.where(np.arange(60) == 6, 1.4, 1)[:, None]))
    assert against(result, "m_amplitude_max") == {"m-outlier"}
    assert any("--exclude 7." in finding.remedy for finding in result.findings)


@pytest.mark.parametrize("span_ms", [(0, 8), (6, 100)])
def test_sweeps_that_hold_part_of_the_m_wave_flag_it(span_ms):
    result = analyse(make_sweeps(20, span_ms=span_ms).sweeps)
    assert against(result, "m_amplitude_max")


def test_a_fast_drift_flags_the_f_waves_and_spares_the_m_wave():
    sweeps = make_sweeps(40).sweeps
    slopes = np.random.default_rng(0).uniform(-17, 17, (40, 1))
    result = analyse(changed(sweeps, lambda values: values + slopes * sweeps.time_ms))
    assert "baseline-drifts" in against(result, "persistence")
    assert not against(result, "m_amplitude_max")
