"""What a tracker writes for a frame that it missed is neither a tap nor a hesitation."""

import numpy as np
import pytest

import evoka

TIME_S = np.arange(450) / 30


def taps_mm(time_s, noise_mm=0.5, floor_mm=6):
    """44 taps of 80 mm, at 2.9 a second."""
    noise = np.random.default_rng(0).normal(0, noise_mm, len(time_s))
    return (floor_mm + 40 - 40 * np.cos(2 * np.pi * 2.9 * time_s) + noise).round(2)


def analyse(distance_mm, time_s=TIME_S):
    return evoka.analyze_tapping(distance_mm, time_s=time_s, unit="mm")


def has(summary, code):
    return any(f"[{code}]" in warning for warning in summary.warnings)


@pytest.mark.parametrize("kind", ["zero", "minus one", "held", "line"])
def test_a_hand_that_was_lost_for_a_while_is_a_gap(kind):
    distance_mm = taps_mm(TIME_S)
    line = np.linspace(distance_mm[152], distance_mm[196], 45).round(2)
    distance_mm[152:197] = {"zero": 0, "minus one": -1, "held": line[0], "line": line}[kind]
    metrics = analyse(distance_mm).metrics
    assert metrics["interval_mean"].value == pytest.approx(1 / 2.9, rel=0.01)
    assert metrics["hesitation_count"].value == 0
    assert metrics["tap_count"].reliable is False


def test_lone_zeros_do_not_widen_the_taps():
    distance_mm = taps_mm(TIME_S)
    distance_mm[7::29] = 0
    metrics = analyse(distance_mm).metrics
    assert metrics["amplitude_mean"].value == pytest.approx(80, rel=0.02)
    assert metrics["interval_cv"].value < 0.02


@pytest.mark.parametrize(("noise_mm", "decimals"), [(0, 2), (0.3, 2), (0.3, 0)])
@pytest.mark.parametrize("phase", [14, 14.5])
def test_a_true_stop_is_still_a_hesitation(noise_mm, decimals, phase):
    moving_s = TIME_S - np.clip(TIME_S - phase / 2.9, 0, 1)
    summary = analyse(np.maximum(taps_mm(moving_s, noise_mm, floor_mm=0), 0).round(decimals))
    assert summary.metrics["hesitation_count"].value == 1
    assert not has(summary, "samples-dropped")


@pytest.mark.parametrize("file_hz", [60, 100])
def test_frames_that_are_written_several_times_count_once(file_hz):
    rows = np.arange(14 * file_hz)
    summary = analyse(taps_mm(TIME_S)[rows * 30 // file_hz], rows / file_hz)
    assert summary.metrics["amplitude_mean"].value == pytest.approx(80, rel=0.02)
    assert has(summary, "samples-repeated")
    assert summary.metrics["opening_velocity_mean"].reliable is False


def test_the_plateaus_of_square_taps_are_no_filler():
    time_s = np.arange(375) / 25
    distance_mm = np.interp(3.3 * time_s % 1, [0.2, 0.28, 0.7, 0.76], [6, 86, 86, 6]).round(2)
    summary = analyse(distance_mm, time_s)
    assert summary.metrics["tap_count"].value == pytest.approx(49, abs=1)
    assert not has(summary, "samples-dropped")


def test_the_warning_on_steep_edges_bounds_the_interval_cv_of_even_taps():
    noise = np.random.default_rng(0).normal(0, 2, len(TIME_S))
    summary = analyse(48 + 40 * np.tanh(5 * np.sin(2 * np.pi * 4 * TIME_S + 1)) + noise)
    assert any("interval CV of up to about 0.07" in warning for warning in summary.warnings)
    assert summary.metrics["interval_cv"].value < 0.07


@pytest.mark.parametrize("place", [0, 2])
def test_a_column_that_numbers_two_trials_spoils_everything(tmp_path, place):
    def summary(trials):
        names, columns = ["time_s", "distance_mm"], [TIME_S, taps_mm(TIME_S)]
        names.insert(place, "Trial")
        columns.insert(place, trials)
        path = tmp_path / "taps.csv"
        np.savetxt(path, np.transpose(columns), "%.6g", ",", header=",".join(names), comments="")
        return evoka.analyze_tapping(path)

    two, one = summary(1 + (TIME_S > 7)), summary(np.ones(len(TIME_S)))
    assert has(two, "two-trials")
    assert two.metrics["interval_mean"].reliable is False
    assert one.metrics["interval_mean"].reliable is not False
