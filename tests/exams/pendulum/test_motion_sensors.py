"""A gyroscope, an accelerometer or quaternions from the shin, at any mounting."""

from dataclasses import replace

import numpy as np
import pytest

import evoka
from tests.helpers.motion_sensors import real_leg, tilt_error_deg, worn
from tests.helpers.spoilt_pendulum import REAL, codes, real_signal
from tests.helpers.synthetic_pendulum import Drop

DROP = Drop(duration_s=8, damping_per_s=2)
TIME_S = DROP.times(60)
INDEX = DROP.first_swing_deg / DROP.start_deg
KNOWN = [pytest.approx(DROP.first_swing_deg, abs=2), pytest.approx(INDEX, abs=0.08)]
SPIKE_DEG_S = 500 * (np.arange(len(TIME_S)) == 78)  # in the first swing
BOTH = ("gyro", "accel")


def shin(**faults):
    return worn(TIME_S, DROP.angle_deg, np.random.default_rng(1), **faults)


def headlines(summary):
    return [summary.metrics[name].trusted_value for name in ("first_swing", "relaxation_index")]


@pytest.mark.parametrize("kinds", [("gyro",), BOTH])
@pytest.mark.parametrize("name", REAL)
def test_real_knees_as_a_gyroscope(data, name, kinds):
    readings = worn(*real_leg(real_signal(data, name)), np.random.default_rng(len(name)))
    metrics = evoka.analyze_pendulum(readings.recording(*kinds)).metrics
    first_swing, index = REAL[name]
    assert metrics["first_swing"].trusted_value == pytest.approx(first_swing, abs=2)
    assert index is None or metrics["relaxation_index"].value == pytest.approx(index, abs=0.08)


def test_the_tilt_of_a_real_sensor_follows_the_optical_truth(data):
    assert tilt_error_deg(data) < 1.5


def test_an_array_of_three_rows_in_radians_is_a_gyroscope():
    summary = evoka.analyze_pendulum(np.radians(shin().gyro_deg_s), unit="rad/s", rate_hz=60)
    assert headlines(summary) == KNOWN
    assert summary.metrics["start_angle"].value == pytest.approx(DROP.start_deg, abs=1)
    assert (summary.metrics["resting_angle"].value, summary.warnings) == (None, [])


def test_an_accelerometer_takes_out_a_bias_that_wanders():
    readings = shin()
    readings.gyro_deg_s += 0.4 * TIME_S
    alone, fused = (evoka.analyze_pendulum(readings.recording(*k)) for k in (["gyro"], BOTH))
    assert headlines(fused) == KNOWN
    assert headlines(alone)[1] is None


def test_only_an_accelerometer_mends_a_gap():
    readings = shin()
    readings.gyro_deg_s[:, (TIME_S > 2.25) & (TIME_S < 2.6)] = np.nan
    alone, fused = (evoka.analyze_pendulum(readings.recording(*k)) for k in (["gyro"], BOTH))
    assert "gyroscope-gaps" in codes(alone)
    assert headlines(alone)[1] is None
    assert fused.metrics["relaxation_index"].value == pytest.approx(INDEX, abs=0.04)


@pytest.mark.parametrize(
    ("readings", "code"),
    [
        (shin(sway_deg=35), "out-of-plane"),
        (shin(lean_deg=45), "axis-not-level"),
        (replace(shin(), gyro_deg_s=shin().gyro_deg_s.clip(-200, 200)), "gyroscope-saturated"),
        (replace(shin(), gyro_deg_s=shin().gyro_deg_s + SPIKE_DEG_S), "gyroscope-spike"),
        (replace(shin(), gyro_deg_s=-shin().gyro_deg_s), "sensors-disagree"),
    ],
)
def test_a_fault_of_the_sensor_spoils_the_result(readings, code):
    summary = evoka.analyze_pendulum(readings.recording(*BOTH))
    assert code in codes(summary)
    assert headlines(summary) == [None, None]


@pytest.mark.parametrize(
    ("axis", "code", "trusted"),
    [("x", "oblique-axis", [False, True]), ("y", "minor-axis", [False, False])],
)
def test_a_chosen_axis_that_holds_part_of_the_swing(axis, code, trusted):
    rate = np.gradient(DROP.angle_deg(TIME_S), TIME_S)
    recording = replace(shin(), gyro_deg_s=np.outer([0.8, 0.6, 0], rate)).recording()
    summary = evoka.analyze_pendulum(recording, channel=f"gyro_{axis}")
    assert code in codes(summary)
    assert [value is not None for value in headlines(summary)] == trusted


def test_a_sensor_that_lies_still_gives_no_drop():
    rates = np.random.default_rng(0).normal(1, 0.3, (3, 600))
    assert codes(evoka.analyze_pendulum(rates, unit="deg/s", rate_hz=60)) == ["no-release"]


def test_noise_that_ties_the_top_of_a_round_peak_is_no_saturation():
    readings = worn(np.arange(0, TIME_S[-1], 1 / 208), DROP.angle_deg, np.random.default_rng(1))
    row = readings.gyro_deg_s[np.abs(readings.gyro_deg_s).max(axis=1).argmax()]
    peak = np.abs(row).argmax()
    row[peak - 1 : peak + 2] = row[peak] * 1.01
    assert "gyroscope-saturated" not in codes(evoka.analyze_pendulum(readings.recording(*BOTH)))
