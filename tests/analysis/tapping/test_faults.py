"""What the tapping method drops, doubts or refuses."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evoka.errors import EvokaError
from evoka.exams.tapping.patient import TappingPatient
from tests.helpers.findings import is_flagged, warnings_of
from tests.helpers.tapping_signals import (
    TIME_S,
    analyse,
    codes_of,
    flat_topped,
    sample_times,
    tapping_mm,
    values_of,
)


@pytest.mark.parametrize("measure", ["distance", "angle"])
def test_a_gap_is_neither_a_tap_nor_a_hesitation(measure):
    values = tapping_mm(TIME_S)
    values = np.gradient(values, TIME_S) if measure == "angle" else values
    kept = (TIME_S < 7.1) | (TIME_S > 9.33)
    result = analyse(TIME_S[kept], values[kept], measure)
    assert result.taps.interval_s == pytest.approx(0.4, abs=0.005)
    assert result.taps.amplitude == pytest.approx(60, rel=0.02)
    assert is_flagged(result, "tap_count")
    assert "in 1 gap." in warnings_of(result)


@pytest.mark.parametrize(("filler", "length"), [(0, 3), (-999, 3), (9999, 2), (-999, 60)])
def test_a_run_of_filler_is_dropped(filler, length):
    distance_mm = tapping_mm(TIME_S, gap_mm=20, noise_mm=0.2)
    distance_mm[505 : 505 + length] = filler
    result = analyse(TIME_S, distance_mm)
    assert result.taps.amplitude == pytest.approx(np.full(len(result.taps), 60), rel=0.02)
    assert f"dropped: {length}" in warnings_of(result)


@pytest.mark.parametrize("tap_hz", [3.37, 4.3, 4.9])
def test_a_rest_at_exactly_zero_is_no_filler(tap_hz):
    time_s = sample_times(30, 20)
    result = analyse(time_s, tapping_mm(time_s, tap_hz=tap_hz, shape="resting"))
    assert "dropped" not in warnings_of(result)


def test_one_impossible_tap_spoils_the_sizes():
    distance_mm = tapping_mm(TIME_S)
    distance_mm[500:504] += 900
    assert is_flagged(analyse(TIME_S, distance_mm), "amplitude_mean")


@pytest.mark.parametrize(("shape", "flagged"), [("striking", True), ("smooth", False)])
def test_a_corner_that_the_rate_cannot_show_is_flagged(shape, flagged):
    time_s = sample_times(30, 20)
    result = analyse(time_s, tapping_mm(time_s, tap_hz=4.3, shape=shape))
    assert is_flagged(result, "amplitude_mean") is flagged


def test_a_glitch_is_dropped():
    distance_mm = tapping_mm(TIME_S)
    distance_mm[[500, 1203]] = 0, 900
    result = analyse(TIME_S, distance_mm)
    assert result.taps.amplitude == pytest.approx(np.full(48, 60), rel=0.01)
    assert "dropped: 2" in warnings_of(result)


@pytest.mark.parametrize("measure", ["distance", "angle"])
@pytest.mark.parametrize("rate_hz", [30, 200])
@pytest.mark.parametrize("noise_sd", [0, 0.3, 30])
def test_noise_alone_is_no_tapping(measure, rate_hz, noise_sd):
    time_s = sample_times(rate_hz, 30)
    result = analyse(time_s, np.random.default_rng(1).normal(5, noise_sd, len(time_s)), measure)
    assert result.estimate("amplitude_mean").value is None
    assert result.estimate("tap_count").value is None
    assert "No taps were found" in warnings_of(result)


def test_drift_is_not_trusted():
    result = analyse(TIME_S, np.random.default_rng(0).normal(0, 1, len(TIME_S)).cumsum())
    assert is_flagged(result, "interval_mean")
    assert "little rhythm" in warnings_of(result)


def test_clipping_spoils_sizes_but_not_times():
    clipped = analyse(TIME_S, np.minimum(tapping_mm(TIME_S, tap_hz=2.3, noise_mm=0.2), 52))
    assert is_flagged(clipped, "amplitude_mean")
    assert not is_flagged(clipped, "interval_mean")
    deg_s = np.gradient(tapping_mm(TIME_S, tap_hz=2.3, shape="lopsided"), TIME_S)
    assert "clipped" in warnings_of(analyse(TIME_S, np.maximum(deg_s, -450), "angle"))
    for sound in (np.round(tapping_mm(TIME_S, tap_hz=0.9)), tapping_mm(TIME_S, shape="resting")):
        assert analyse(TIME_S, sound).findings == []


@pytest.mark.parametrize(
    ("time_s", "scale", "words"),
    [
        (TIME_S, 10, "unit"),
        (TIME_S / 5, 1, "faster than fingers"),
        (TIME_S[:250], 1, "Only 5 whole taps"),
        (TIME_S[:100], 1, "Too few whole taps"),
    ],
)
def test_implausible_trials_warn(time_s, scale, words):
    assert words in warnings_of(analyse(time_s, scale * tapping_mm(TIME_S)[: len(time_s)]))


@pytest.mark.parametrize(
    ("time_s", "words"),
    [
        (TIME_S[:10], "only 10"),
        (TIME_S[::10], "30 Hz"),
        (TIME_S * 1000, "time column's unit"),
        (TIME_S + 200 * (TIME_S > 10), "mostly gaps"),
    ],
)
def test_unusable_times_are_refused(time_s, words):
    with pytest.raises(EvokaError, match=words):
        analyse(time_s, tapping_mm(time_s))


@settings(max_examples=150)
@given(
    seed=st.integers(0, 10**6),
    count=st.integers(15, 500),
    lost_share=st.sampled_from([0, 0.1, 0.5]),
    smoothing=st.integers(1, 30),
    measure=st.sampled_from(["distance", "angle"]),
    rule=st.sampled_from(["robust", "published"]),
)
def test_any_signal_gives_finite_numbers_or_a_refusal(
    seed, count, lost_share, smoothing, measure, rule
):
    rng = np.random.default_rng(seed)
    time_s = np.cumsum(np.where(rng.random(count) < lost_share, rng.uniform(0, 0.1, count), 0.01))
    values = np.convolve(rng.normal(0, 100, count + smoothing - 1), np.ones(smoothing), "valid")
    try:
        result = analyse(time_s, values, measure, contact_rule=rule)
    except EvokaError:
        return
    assert all(np.isfinite(value) for value in values_of(result).values() if value is not None)
    assert np.all(result.taps.interval_s > 0)


def paused(rest_s):
    time_s = sample_times(100, 16 + rest_s)
    return time_s, tapping_mm(time_s - np.clip(time_s - 8, 0, rest_s), noise_mm=0.2)


def test_a_freeze_is_a_hesitation_but_a_long_rest_is_two_trials():
    frozen = analyse(*paused(3))
    assert (frozen.findings, values_of(frozen)["hesitation_count"]) == ([], 1)
    time_s, distance_mm = paused(6)
    for kept in (time_s >= 0, (time_s < 8) | (time_s > 14)):
        result = analyse(time_s[kept], distance_mm[kept])
        assert "two-trials" in codes_of(result)
        assert is_flagged(result, "interval_mean")


def test_idle_ends_spoil_only_what_counts_the_time():
    result = analyse(TIME_S, tapping_mm(np.minimum(TIME_S, 12), noise_mm=0.2))
    assert codes_of(result) == {"idle-ends"}
    assert is_flagged(result, "total_distance_inverse")
    assert not is_flagged(result, "interval_mean")


def test_a_brief_gap_spoils_nothing():
    kept = (TIME_S < 7.1) | (TIME_S > 7.2)
    (finding,) = analyse(TIME_S[kept], tapping_mm(TIME_S)[kept]).findings
    assert (finding.code, finding.spoils) == ("tap-gaps", ())


def test_a_count_that_neither_twin_supports_is_flagged():
    result = analyse(TIME_S, tapping_mm(TIME_S) * (1 - TIME_S / 30), min_amplitude=40)
    assert not is_flagged(analyse(TIME_S, tapping_mm(TIME_S) * (1 - TIME_S / 30)), "tap_count")
    assert "count-disagrees" in codes_of(result)


def test_an_amplitude_far_from_the_raw_range_is_flagged():
    buzzing_mm = tapping_mm(TIME_S) + 12 * np.sin(2 * np.pi * 43 * TIME_S)
    assert "amplitude-disagrees" in codes_of(analyse(TIME_S, buzzing_mm))


def test_hum_that_folds_among_the_taps_is_flagged():
    time_s = sample_times(60, 20)
    distance_mm = 8 + 60 * flat_topped(2.7 * time_s)
    assert "tap-hum" not in codes_of(analyse(time_s, distance_mm))
    assert "tap-hum" in codes_of(analyse(time_s, distance_mm + 5 * np.sin(100 * np.pi * time_s)))


def test_rounded_plateaus_are_no_filler():
    time_s = sample_times(24, 20)
    noise_mm = np.random.default_rng(0).normal(0, 0.5, len(time_s))
    result = analyse(time_s, np.round(8 + 60 * flat_topped(1.7 * time_s, 8) + noise_mm))
    assert "samples-dropped" not in codes_of(result)
    assert len(result.contacts.peaks) == 34


@pytest.mark.parametrize("profile", ["healthy", "mild", "severe"])
@pytest.mark.parametrize("seed", range(4))
def test_a_low_rate_spoils_velocities_but_no_headline(profile, seed):
    time_s = sample_times(30, 20)
    noise_mm = np.random.default_rng(seed).normal(0, 1, len(time_s))
    result = analyse(time_s, TappingPatient(profile, seed=seed).distance_mm(time_s) + noise_mm)
    assert is_flagged(result, "closing_velocity_inverse")
    for name in ("tap_count", "amplitude_mean", "interval_mean", "amplitude_decrement"):
        assert not is_flagged(result, name)
