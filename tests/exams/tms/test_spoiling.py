"""A spoilt TMS-EEG recording gives the right numbers, or flags them, or is refused."""

from dataclasses import replace

import numpy as np
import pytest

import evoka
from evoka.recording import Origin
from tests.helpers import spoiling, spoilt_tms
from tests.helpers.synthetic_tms import Scene

HARMLESS = (spoiling.hum, spoiling.drift, spoiling.reversed_sign, spoilt_tms.one_reversed)
GOOD = Scene(rate_hz=500)
RECORDING = GOOD.recording(0)
EVERY_KIND = "t_sub t_near t_far plv plf_near t_sub_alpha plv_beta"


def analyze(recording=RECORDING, **keywords):
    settings = {"resample_count": 500} | keywords.pop("settings", {})
    return evoka.analyze_tms(recording, settings=settings, **keywords)


def moved(delays_s):
    pairs = zip(RECORDING.events, delays_s, strict=True)
    return replace(RECORDING, events=tuple(replace(e, time_s=e.time_s + s) for e, s in pairs))


def clipped(least_uv):
    channels = (replace(c, samples=np.maximum(c.values, least_uv)) for c in RECORDING.channels)
    return replace(RECORDING, channels=tuple(channels))


@pytest.fixture(scope="module")
def signals():
    return [*map(spoilt_tms.synthetic, range(4)), spoilt_tms.virtual("severe", 0)]


def test_good_signals_are_not_flagged(signals):
    assert {outcome for each in signals for outcome in each.judge().values()} == {spoiling.WITHIN}


@pytest.mark.parametrize("spoiler", spoilt_tms.SPOILERS, ids=lambda each: each.__name__)
def test_no_wrong_headline_passes_as_reliable(signals, spoiler):
    judged = [signal.judge(spoiler, seed) for seed, signal in enumerate(signals)]
    assert not any(map(spoiling.wrong, judged))
    if spoiler in HARMLESS:
        assert {outcome for each in judged for outcome in each.values()} == {spoiling.WITHIN}


def test_nor_on_the_real_recording(data):
    real = spoilt_tms.real(data)
    assert set(real.judge().values()) == {spoiling.WITHIN}
    assert not any(spoiling.wrong(real.judge(spoiler)) for spoiler in spoiling.SPOILERS)


@pytest.mark.parametrize(
    ("code", "recording", "keywords", "spoilt", "spared"),
    [
        ("few-trials", replace(RECORDING, events=RECORDING.events[:20]), {}, EVERY_KIND, ""),
        ("eeg-clipped", clipped(-8), {}, EVERY_KIND, ""),
        ("events-slip", moved(0.2 * (np.arange(40) > 30)), {}, EVERY_KIND, ""),
        ("events-off-pulse", moved([0.012] * 40), {}, "t_near t_far t_far_beta", "t_sub plv"),
        (
            "artefact-outlasts-blank",
            replace(GOOD, tail_uv=-40, response_uv=40).recording(0),
            {},
            "t_near t_sub plv plf_near_alpha",
            "",
        ),
        (
            "other-site",
            replace(RECORDING, origin=Origin(protocol={"site": "motor"})),
            {"near": "Oz"},
            "t_sub t_near plf_far t_sub_alpha",
            "plv",
        ),
        ("far-before-near", RECORDING, {"site": "motor"}, "t_sub t_near t_far", "plv"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_finding_spoils_what_it_discredits(code, recording, keywords, spoilt, spared):
    metrics = analyze(recording, **keywords).metrics
    for name in spoilt.split():
        assert metrics[name].reliable is False
        assert f"[{code}]" in metrics[name].note
    assert all(metrics[name].trusted_value is not None for name in ["trials_used", *spared.split()])


@pytest.mark.parametrize(
    ("keywords", "is_unused"),
    [
        ({"pulse": False, "settings": {"blank_ms": (-2, 10)}}, True),
        ({"site": "motor", "near": "Oz", "far": "C3"}, True),
        ({"site": "visual", "near": "Oz", "settings": {"blank_ms": (-2, 10)}}, False),
    ],
)
def test_an_option_without_effect_is_told(keywords, is_unused):
    summary = analyze(replace(GOOD, artefact_uv=0).recording(0), **keywords)
    assert any("[option-unused]" in warning for warning in summary.warnings) == is_unused
