from dataclasses import replace

import numpy as np
import pytest

from evoka.analysis.pendulum.published import running_sum, sum_twice
from evoka.analysis.pendulum.sensors import angle_from_sensors
from evoka.analysis.pendulum.settings import PendulumSettings
from evoka.errors import EvokaError
from tests.helpers.synthetic_pendulum import Drop, random_drop, random_lengths, rms

LENGTHS_M = (0.35, 0.15)
DROP = Drop(letting_go_s=0.1)
TIME_S = DROP.times()
SENSORS = DROP.sensors(TIME_S, LENGTHS_M, np.random.default_rng(0))


def convert(sensors, drop=DROP, time_s=TIME_S, lengths_m=LENGTHS_M, **settings):
    """The RMS error of the angle, and the findings."""
    settings = PendulumSettings(l1_m=lengths_m[0], l2_m=lengths_m[1], **settings)
    time_s, angle_deg, findings = angle_from_sensors(time_s, sensors, settings)
    return rms(angle_deg - drop.angle_deg(time_s)), findings


def test_fusion_meets_its_target_on_random_drops():
    rng, errors = np.random.default_rng(7), []
    for _ in range(20):
        drop, lengths_m = random_drop(rng), random_lengths(rng)
        error, findings = convert(drop.sensors(TIME_S, lengths_m, rng), drop, lengths_m=lengths_m)
        assert findings == []
        errors.append(error)
    assert np.median(errors) <= 1.5
    assert max(errors) <= 4


@pytest.mark.parametrize(("start_deg", "lead_in_s"), [(90, 0), (90, 5), (100, 1)])
def test_a_leg_held_level_or_higher_is_not_mirrored(start_deg, lead_in_s):
    drop = Drop(start_deg, lead_in_s=lead_in_s)
    assert convert(drop.sensors(TIME_S, LENGTHS_M, np.random.default_rng(1)), drop)[0] < 1


def test_tilted_sensors_and_mismeasured_lengths_are_corrected():
    tilted = SENSORS + np.radians([[2], [-1]]) * DROP.along_leg(TIME_S, LENGTHS_M)
    assert convert(tilted)[0] < 1
    assert convert(SENSORS, lengths_m=(0.36, 0.145))[0] < 1
    (finding,) = convert(SENSORS, lengths_m=(0.39, 0.15))[1]
    assert "disagree" in finding.message


@pytest.mark.parametrize("rate_hz", [25, 100, 1000])
def test_uneven_and_missing_samples_at_any_rate(rate_hz):
    rng = np.random.default_rng(2)
    time_s = DROP.times(rate_hz) + rng.uniform(0, 0.3 / rate_hz, 10 * rate_hz)
    time_s = time_s[(time_s < 1.7) | (time_s > 1.8)]
    assert convert(DROP.sensors(time_s, LENGTHS_M, rng), time_s=time_s)[0] < 1


@pytest.mark.parametrize(
    ("sensors", "cause"),
    [
        (SENSORS[::-1], "swapped.*--l1 0.15 --l2 0.35"),
        (SENSORS * [[1], [-1]], "one swinging leg"),
        (SENSORS[[0, 0]], "one swinging leg"),
        (SENSORS * 9.81, "one swinging leg"),
        (SENSORS * 1000, "100 g"),
        (SENSORS * [[1], [0]], "accelerometer 2 shows no movement"),
    ],
)
def test_sensors_that_no_leg_could_give_are_refused(sensors, cause):
    with pytest.raises(EvokaError, match=cause):
        convert(sensors)


def test_clipping_is_told_from_a_steady_hold_and_a_coarse_converter():
    clean = DROP.sensors(TIME_S, LENGTHS_M)
    assert convert(clean)[1] == convert(np.round(clean / 0.024) * 0.024)[1] == []
    for sensors in (np.maximum(clean, [[-99], [-2]]), np.minimum(SENSORS, [[99], [8]])):
        error, (finding,) = convert(sensors)
        assert finding.message.startswith("Accelerometer 2 clipped")
        assert error < 1


def test_the_offset_is_the_one_that_the_papers_search_finds():
    low, high = -10.0, 10.0
    for _ in range(50):
        offset = (low + high) / 2
        final_velocity = ((SENSORS[0] - SENSORS[1] - offset) * 0.01).sum()
        low, high = (offset, high) if final_velocity > 0 else (low, offset)
    assert sum_twice(TIME_S, SENSORS, LENGTHS_M).offset_m_s2 == pytest.approx(offset, abs=1e-9)


def test_the_sums_are_those_printed_in_the_paper(data):
    rows = np.genfromtxt(data / "pendulum" / "published_rows.csv", delimiter=",")
    velocity = running_sum(rows[:, 0], rows[:, 4])
    assert velocity == pytest.approx(rows[:, 5], abs=1e-4)
    assert running_sum(rows[:, 0], velocity) == pytest.approx(rows[:, 6], abs=1e-4)


def test_the_sensitivity_factor_gives_the_papers_accelerations(data):
    """Its factor and scale are not printed, so they come from rows 1, 4 and 6. The readings are
    steps of a 12-bit ADC, and the offset is that of the whole 10 s, which were not printed."""
    rows = np.genfromtxt(data / "pendulum" / "published_rows.csv", delimiter=",")
    rows = np.delete(rows, [14, 16], axis=0)  # each has a misread digit
    readings, printed = np.round(rows[:, 1:3].T * 409.6) / 409.6, rows[:, 4]
    known = [0, 3, 5]
    first, second, _ = np.linalg.solve(np.c_[readings.T[known], np.ones(3)], printed[known])

    def error(factor):
        summed = sum_twice(np.arange(15) / 100, readings, (1 / first, 0.0), factor)
        return np.abs(summed.acceleration_rad_s2 - (printed - printed.mean())).max()

    assert -second / first == pytest.approx(0.97, abs=0.001)
    assert error(-second / first) < 0.004
    assert error(1.0) > 0.02


def test_the_sensitivity_factor_stops_the_drift_from_unequal_gains():
    drop = replace(DROP, damping_per_s=2.5)
    unequal = drop.sensors(TIME_S, LENGTHS_M) * [[1], [1.03]]
    error, findings = convert(unequal, drop, method="published", sensitivity_factor=1 / 1.03)
    assert (error < 2, findings) == (True, [])


def test_summing_twice_is_right_for_perfect_sensors_and_warns_when_it_drifts():
    drop = replace(DROP, damping_per_s=2.5)
    offset = drop.sensors(TIME_S, LENGTHS_M) + np.array([[0.05], [0]])
    error, findings = convert(offset, drop, method="published")
    assert (error < 2, findings) == (True, [])
    error, (finding,) = convert(offset * [[1.01], [1]], drop, method="published")
    assert error > 10
    assert "drifts" in finding.message


@pytest.mark.parametrize(("place", "size_m_s2"), [(50, 3), (50, -10), (130, 10), (980, 20)])
def test_one_wrong_sample_does_not_turn_the_trace(place, size_m_s2):
    sensors = SENSORS.copy()
    sensors[0, place] += size_m_s2
    error, (finding,) = convert(sensors)
    assert error < 0.5
    assert "bridged: 1" in finding.message
