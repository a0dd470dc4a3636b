"""The tapping method against mathematics, known truth and real trials."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from evoka.analysis.tapping.coil import coil_distance_mm, fit_coil
from evoka.exams.tapping.patient import TappingPatient, coil_voltage_v
from tests.helpers.findings import is_flagged, warnings_of
from tests.helpers.tapping_signals import (
    SHAPES,
    TIME_S,
    analyse,
    count_agrees,
    flat_topped,
    is_regular,
    real_trials,
    sample_times,
    tapping_mm,
    values_of,
    video_hands,
)


def from_taps(intervals_s, amplitudes_mm):
    """Smooth taps of the given lengths and sizes, at 100 Hz."""
    edges_s = np.append(0, np.cumsum(intervals_s))
    time_s = sample_times(100, edges_s[-1])
    phase, number = np.modf(np.interp(time_s, edges_s, np.arange(len(edges_s))))
    sizes_mm = np.broadcast_to(amplitudes_mm, len(intervals_s))
    return time_s, sizes_mm[number.astype(int)] * SHAPES["smooth"](phase)


def test_every_index_of_a_sine_is_what_calculus_gives():
    time_s = sample_times(100, 30)
    result = analyse(time_s, tapping_mm(time_s, tap_hz=2.5, amplitude_mm=60))
    peak_mm_s = np.pi * 60 * 2.5
    expected = {
        "tap_count": 75,
        "taps_used": 73,
        "total_distance": 2 * 60 * 75,
        "total_distance_inverse": 30 / 9,
        "amplitude_mean": 60,
        "amplitude_inverse": 1 / 0.06,
        "interval_mean": 0.4,
        "zero_crossings_mean": 2,
        "interval_variability": 0,
        "amplitude_decrement": 0,
        "hesitation_count": 0,
    }
    for way in ("opening", "closing"):
        expected[f"{way}_velocity_mean"] = peak_mm_s
        expected[f"{way}_velocity_inverse"] = 1000 / peak_mm_s
    for name in ("amplitude", "interval", "opening_velocity", "closing_velocity"):
        expected[f"{name}_cv"] = 0
    assert values_of(result) == pytest.approx(expected, rel=0.003, abs=1e-3)
    assert result.motion.acceleration[100:-100].max() == pytest.approx(5 * np.pi * peak_mm_s, 0.01)
    assert result.findings == []


@given(
    shape=st.sampled_from(["smooth", "dwelling", "lopsided"]),
    rate_hz=st.sampled_from([30, 60, 100, 240, 1000]),
    jitter=st.sampled_from([0, 0.3]),
    tap_hz=st.floats(0.7, 5),
    amplitude_mm=st.floats(20, 120),
    gap_mm=st.floats(0, 30),
    noise_mm=st.floats(0, 0.3),
)
def test_known_taps_are_measured_at_any_rate(rate_hz, jitter, **truth):
    time_s = sample_times(rate_hz, 15, jitter)
    found = values_of(analyse(time_s, tapping_mm(time_s, **truth)))
    assert found["tap_count"] == pytest.approx(15 * truth["tap_hz"], abs=1)
    assert found["amplitude_mean"] == pytest.approx(truth["amplitude_mm"], rel=0.03)
    assert found["interval_mean"] == pytest.approx(1 / truth["tap_hz"], rel=0.01)
    assert found["zero_crossings_mean"] == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("shape", ["striking", "resting"])
def test_a_corner_at_contact_keeps_its_depth(shape):
    found = values_of(analyse(TIME_S, tapping_mm(TIME_S, tap_hz=4.3, shape=shape, noise_mm=0.3)))
    assert found["amplitude_mean"] == pytest.approx(60, rel=0.02)


def test_inverses_are_means_of_reciprocals():
    found = values_of(analyse(*from_taps([0.4] * 42, [40, 80] * 21)))
    assert found["amplitude_inverse"] == pytest.approx((25 + 12.5) / 2, rel=0.01)
    assert found["amplitude_cv"] == pytest.approx(np.std([40, 80] * 20, ddof=1) / 60, rel=0.01)


@pytest.mark.parametrize(("wobble_hz", "in_band"), [(0.4, True), (0.04, False)])
def test_interval_variability_is_the_variance_within_its_band(wobble_hz, in_band):
    intervals_s = 0.25 + 0.02 * np.sin(2 * np.pi * wobble_hz * 0.25 * np.arange(240))
    found = values_of(analyse(*from_taps(intervals_s, 60)))
    # Straight lines between the taps pass sinc⁴ of the power.
    expected_ms2 = in_band * 20**2 / 2 * np.sinc(wobble_hz * 0.25) ** 4
    assert found["interval_variability"] == pytest.approx(expected_ms2, abs=15)


def test_a_short_trial_has_no_interval_variability():
    assert "25.6 s" in analyse(TIME_S, tapping_mm(TIME_S)).estimate("interval_variability").reason


def test_taps_that_fade_to_a_tenth_are_all_found():
    sizes_mm = np.linspace(80, 8, 62)
    found = values_of(analyse(*from_taps([0.35] * 62, sizes_mm)))
    assert found["tap_count"] == 62
    lost = 1 - sizes_mm[-16:-1].mean() / sizes_mm[1:16].mean()
    assert found["amplitude_decrement"] == pytest.approx(100 * lost, abs=0.5)


@pytest.mark.parametrize("profile", ["healthy", "mild", "severe"])
def test_the_virtual_patient_through_a_12_bit_coil(profile):
    patient, time_s, step_v = TappingPatient(profile, seed=3), sample_times(100, 60), 3.3 / 4096
    codes = coil_voltage_v(patient.distance_mm(time_s)) / step_v
    volts = step_v * np.round(codes + np.random.default_rng(0).normal(0, 0.7, len(codes)))
    calibration = fit_coil([20, 30, 90], coil_voltage_v([20, 30, 90]))
    result = analyse(time_s, coil_distance_mm(volts, *calibration))
    truth, found = patient.taps[1 : 1 + len(result.taps)], values_of(result)
    assert truth[-1].end_s > 58
    assert result.taps.end_s == pytest.approx([tap.end_s for tap in truth], abs=0.04)
    assert found["amplitude_mean"] == pytest.approx(np.mean([t.amplitude_mm for t in truth]), 0.01)
    crossings = np.mean([2 + 2 * tap.stalls for tap in truth])
    assert found["zero_crossings_mean"] == pytest.approx(crossings, abs=0.06)
    assert found["hesitation_count"] == pytest.approx(sum(t.pause_s > 0 for t in truth), abs=1)
    assert result.findings == []


def test_the_published_rule_needs_fingers_that_close():
    closing = analyse(TIME_S, tapping_mm(TIME_S, gap_mm=5.5), contact_rule="published")
    assert closing.taps.start_s == pytest.approx(0.4 * np.arange(1, 49), abs=0.001)
    apart = analyse(TIME_S, tapping_mm(TIME_S, gap_mm=6.5), contact_rule="published")
    assert apart.estimate("amplitude_mean").value is None
    assert "finds 0 taps and the robust one 50" in warnings_of(apart)


def test_a_contact_is_the_strike_whichever_dip_is_lower():
    knots = [(0.0, 0.0)]
    for number in range(30):
        strike, push = (0, 2) if number % 2 else (18, 0)
        steps = ((0.12, 60), (0.2, strike), (0.27, strike + 4), (0.4, push))
        knots += [(0.4 * number + after_s, level) for after_s, level in steps]
    time_s = sample_times(200, 12)
    found = values_of(analyse(time_s, np.interp(time_s, *np.transpose(knots))))
    assert found["tap_count"] == 30
    assert found["interval_cv"] < 0.03


@pytest.mark.parametrize("rate_hz", [30, 200])
def test_a_biased_gyroscope_gives_degrees(rate_hz):
    time_s = sample_times(rate_hz, 20.1)
    deg_s = np.pi * 40 * 2.2 * np.sin(2 * np.pi * 2.2 * time_s) + 25
    deg_s += np.random.default_rng(0).normal(0, 3, len(time_s))
    found = values_of(analyse(time_s, deg_s, "angle"))
    assert found["amplitude_mean"] == pytest.approx(40, rel=0.01)
    assert found["closing_velocity_mean"] == pytest.approx(np.pi * 40 * 2.2, rel=0.02)
    assert found["amplitude_inverse"] == pytest.approx(1 / np.radians(40), rel=0.01)


def test_a_reversed_gyroscope_is_noticed_and_can_be_set():
    deg_s = np.gradient(tapping_mm(TIME_S, shape="lopsided"), TIME_S)
    right = analyse(TIME_S, deg_s, "angle")
    assert right.findings == []
    assert "opening_sign" in warnings_of(analyse(TIME_S, -deg_s, "angle"))
    assert values_of(analyse(TIME_S, -deg_s, "angle", opening_sign="negative")) == values_of(right)


def test_real_counts_agree_with_the_marks_at_33_hz(data):
    agreed = [
        count_agrees(analyse(time_s[::6], signal.resample_poly(deg_s, 1, 6), "angle"), marks)
        for _, _, time_s, deg_s, marks in real_trials(data)
    ]
    assert len(agreed) == 119
    assert np.mean(agreed) >= 0.92


@pytest.mark.parametrize("rate_hz", [23.976, 25, 30, 50, 60])
@pytest.mark.parametrize("lean", [-0.4, 0, 0.4])
@pytest.mark.parametrize(("tap_hz", "steepness"), [(1.3, 10), (2.6, 3), (3.7, 6)])
def test_steep_flat_topped_taps(rate_hz, lean, tap_hz, steepness):
    time_s = sample_times(rate_hz, 10)
    noise_mm = np.random.default_rng(0).normal(0, 1.5, len(time_s))
    result = analyse(time_s, 8 + 90 * flat_topped(tap_hz * time_s, steepness, lean) + noise_mm)
    found = values_of(result)
    assert found["tap_count"] == pytest.approx(10 * tap_hz, abs=1)
    assert found["amplitude_mean"] == pytest.approx(90, rel=0.05)
    assert (found["interval_cv"] < 0.06, found["hesitation_count"]) == (True, 0)
    assert not is_flagged(result, "tap_count")


@pytest.mark.parametrize("scale", [1e-5, 0.015, 400])
def test_the_count_does_not_depend_on_the_scale(scale):
    time_s, distance_mm = from_taps([0.35] * 62, np.linspace(80, 8, 62))
    result = analyse(time_s, scale * distance_mm)
    assert values_of(result)["tap_count"] == 62
    assert is_flagged(result, "amplitude_mean")


def test_plain_taps_with_no_rhythm_are_trusted():
    rng = np.random.default_rng(0)
    result = analyse(*from_taps(rng.lognormal(-0.7, 0.5, 40), rng.uniform(45, 70, 40)))
    assert values_of(result)["tap_count"] == 40
    assert result.findings == []


def test_a_gyroscope_whose_bias_wanders():
    deg_s = np.gradient(tapping_mm(TIME_S, shape="lopsided", amplitude_mm=30), TIME_S)
    found = values_of(analyse(TIME_S, deg_s + 300 * np.sin(TIME_S / 4), "angle"))
    assert (found["tap_count"], found["amplitude_mean"]) == pytest.approx((50, 30), rel=0.02)


def test_real_counts_are_flagged_when_wrong_and_seldom_when_right(data):
    tally = Counter()
    for _, _, time_s, deg_s, marks_s in real_trials(data):
        result = analyse(time_s, deg_s, "angle")
        tally[count_agrees(result, marks_s), is_flagged(result, "tap_count")] += 1
    assert tally[True, False] + tally[True, True] >= 116
    assert tally[True, True] <= 4
    assert tally[False, False] == 0


def test_the_regular_video_hands(data):
    tally = Counter()
    for row, time_s, distance_mm in video_hands(data, is_regular):
        result = analyse(time_s, distance_mm)
        agrees = count_agrees(result, range(int(row["plain_count"])))
        tally[agrees, is_flagged(result, "tap_count")] += 1
    assert tally.total() == 23
    assert tally[True, False] + tally[True, True] >= 22
    assert tally[True, True] <= 2
    assert tally[False, False] == 0
