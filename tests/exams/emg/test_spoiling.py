"""A spoilt array recording gives the right numbers, or flags them, or is refused."""

from collections import Counter

import numpy as np
import pytest
from scipy import signal

import evoka
from evoka_summary.trust import message_and_code
from tests.helpers import spoiling, spoilt_emg
from tests.helpers.synthetic_emg import hum, travelling

# Lost rows that leave no trace only make time run fast, which nothing in the signal shows.
SPOILERS = [each for each in spoilt_emg.SPOILERS if each is not spoilt_emg.untimed_dropped_rows]
HARMLESS = (spoiling.hum, spoiling.drift, spoiling.reversed_sign, spoilt_emg.aliased_hum)
STEADY = travelling(electrodes=8, seconds=3, snr_db=30)
TIME_S = np.arange(STEADY.shape[1]) / 2000
WITH_REST = STEADY * (TIME_S > 1) + np.random.default_rng(0).normal(0, 2, STEADY.shape)


def analyze(values_uv, rate_hz=2000, **keywords):
    return evoka.analyze_emg(values_uv, unit="uV", rate_hz=rate_hz, **{"spacing_mm": 5} | keywords)


def codes(summary):
    return {message_and_code(warning)[1] for warning in summary.warnings}


def spoilt_by(code, summary):
    named = {name: each for name, each in summary.metrics.items() if f"[{code}]" in each.note}
    assert all(each.trusted_value is None for each in named.values())
    return set(named)


@pytest.fixture(scope="module")
def signals():
    return [*map(spoilt_emg.synthetic, range(8)), spoilt_emg.virtual("mild", 0)]


@pytest.fixture(scope="module")
def real(data):
    return spoilt_emg.real(data)


def test_good_signals_are_right_and_not_flagged(signals):
    assert {outcome for each in signals for outcome in each.judge().values()} == {spoiling.WITHIN}


@pytest.mark.parametrize("spoiler", SPOILERS, ids=lambda each: each.__name__)
def test_no_wrong_headline_passes_as_reliable(signals, spoiler):
    judged = [signal.judge(spoiler, seed) for seed, signal in enumerate(signals)]
    assert not any(map(spoiling.wrong, judged))
    right = Counter(outcome for each in judged for outcome in each.values())[spoiling.WITHIN]
    assert right == 3 * len(signals) if spoiler in HARMLESS else right > 0


def test_nor_on_the_real_recording(real):
    assert not any(spoiling.wrong(real.judge(spoiler)) for spoiler in SPOILERS)


@pytest.mark.parametrize(
    ("span_s", "is_cut"), [((0, 4.2), True), ((27.5, 40), True), ((0, 12), False)]
)
def test_a_real_ramp_is_not_taken_for_the_plateau(real, span_s, is_cut):
    kept = (span_s[0] <= real.time_s) & (real.time_s < span_s[1])
    summary = real.analyse(real.time_s[kept], real.values_uv[:, kept])
    assert ("arv" in spoilt_by("contraction-cut-off", summary)) == is_cut
    assert real.expected["arv"].admits(summary.metrics["arv"].value) != is_cut


def test_a_real_reversed_electrode_that_doubles_arv_is_flagged(real):
    values_uv = real.values_uv * np.where(np.arange(13) == 7, -1, 1)[:, None]
    assert {"arv", "mdf"} <= spoilt_by("channel-dominates", real.analyse(real.time_s, values_uv))


HUMMING = STEADY + hum(np.random.default_rng(0), STEADY.shape, 2000, 60, 50)
NOISE = np.random.default_rng(0).normal(0, 20, STEADY.shape)


@pytest.mark.parametrize(
    ("code", "values_uv", "keywords", "spoilt", "spared"),
    [
        ("emg-low-rate", STEADY[:, ::3], {"rate_hz": 2000 / 3}, "arv mdf mfcv mdf_slope", ""),
        ("arv-implausible", 1000 * STEADY, {}, "arv arv_slope", "arv_slope_percent mdf mfcv"),
        ("nothing-travels", NOISE, {}, "arv mdf mfcv mdf_slope_percent", "channels_used"),
        ("one-channel", WITH_REST[:2], {}, "mfcv", "arv mdf"),
        ("rest-in-window", WITH_REST, {"start_s": 0}, "arv arv_slope mdf_slope", "mdf mfcv"),
        ("contraction-brief", STEADY[:, :800], {}, "arv mdf mfcv", "channels_used"),
        ("hum-left-in", HUMMING, {"settings": {"mains_hz": "off"}}, "arv mdf", "channels_used"),
        ("hum-left-in", HUMMING, {"settings": {"mains_hz": 50}}, "arv mdf", "channels_used"),
        ("mfcv-implausible", STEADY, {"spacing_mm": 10}, "mfcv mfcv_slope", "arv mdf"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_finding_spoils_what_it_discredits(code, values_uv, keywords, spoilt, spared):
    summary = analyze(values_uv, **keywords)
    assert set(spoilt.split()) <= spoilt_by(code, summary)
    assert all(summary.metrics[name].trusted_value is not None for name in spared.split())


def test_channels_out_of_order_spoil_the_velocity_but_a_grids_column_does_not():
    def named(*numbers):
        names = [f"E{number}" for number in numbers]
        recording = evoka.make_recording(STEADY, unit="uV", rate_hz=2000, names=names)
        return evoka.analyze_emg(recording, spacing_mm=5)

    assert "mfcv" in spoilt_by("channel-order", named(1, 2, 3, 4, 6, 7, 8, 9))
    assert named(*range(1, 41, 5)).metrics["mfcv"].reliable


@pytest.mark.parametrize(
    "keywords",
    [
        {"settings": {"rapid_window_s": 0.3}},
        {"settings": {"band_hz": (20, 1500)}},
        {"units": True, "end_s": 1.5},
        {"units": True, "fat_mm": 5, "spacing_mm": None, "channels": ["1-3"]},
    ],
    ids=str,
)
def test_an_option_without_effect_is_told(keywords):
    assert "option-unused" in codes(analyze(STEADY, **keywords))


def test_options_that_take_effect_draw_no_warning():
    settings = {"band_hz": (10, 450), "epoch_s": 0.25, "mains_hz": 60}
    assert analyze(HUMMING, settings=settings).warnings == []


@pytest.mark.parametrize(("corner_hz", "kind"), [(500, "low"), (10, "high")])
def test_clipping_shows_through_a_filter(corner_hz, kind):
    sos, rail_uv = signal.butter(2, corner_hz, kind, fs=2000, output="sos"), STEADY.std()
    summary = analyze(signal.sosfilt(sos, STEADY.clip(-rail_uv, rail_uv)))
    assert {"arv", "mdf"} <= spoilt_by("emg-clipped", summary)
    assert not analyze(signal.sosfilt(sos, STEADY)).warnings


def test_a_rectified_export_is_flagged_and_an_offset_is_not():
    assert {"arv", "mdf", "mfcv"} <= spoilt_by("emg-rectified", analyze(np.abs(WITH_REST)))
    assert not analyze(STEADY + 20 * STEADY.std()).warnings


def test_a_montage_that_contradicts_the_flag_is_refused():
    with pytest.raises(evoka.EvokaError, match="contradicts montage=monopolar"):
        analyze(STEADY, differential=True, settings={"montage": "monopolar"})
