import numpy as np
import pytest

import evoka
from evoka.analysis.pendulum.euler import leg_angle
from evoka.errors import EvokaError
from tests.helpers.spoiling import FLAGGED, WITHIN, judge, wrong
from tests.helpers.spoilt_pendulum import (
    REAL,
    codes,
    euler_recording,
    lifted_again,
    mounted_pitch,
    random_leg,
    real_signal,
    truth,
)
from tests.helpers.synthetic_pendulum import Drop, euler_deg

LEGS = ("healthy", "mild", "severe")
DROP = Drop(start_deg=80, damping_per_s=1.8, duration_s=8)
TIME_S = DROP.times(60)
LEG_DEG = DROP.angle_deg(TIME_S)
XYZ = ("euler_x", "euler_y", "euler_z")


def analyse(angles_deg, names, channel):
    return evoka.analyze_pendulum(euler_recording(TIME_S, angles_deg, names), channel=channel)


def outcomes(summary):
    return set(judge(lambda: summary, truth(DROP)).values())


@pytest.mark.parametrize("seed", range(6))
def test_pitch_with_its_roll_is_right_however_the_sensor_is_strapped_on(seed):
    names = [("roll", "pitch", "yaw"), XYZ, ("imu_roll", "imu_pitch", "")][seed // 2]
    found = judge(*mounted_pitch(np.random.default_rng(seed), LEGS[seed % 3], names, 30))
    assert set(found.values()) == {WITHIN}


@pytest.mark.parametrize("seed", range(6))
def test_a_lone_pitch_is_right_or_flagged(seed):
    rng = np.random.default_rng(seed)
    assert wrong(judge(*mounted_pitch(rng, LEGS[seed % 3], ("", "pitch", "")))) == []


@pytest.mark.parametrize(("skew_deg", "turn_deg"), [(0, 0), (3, 8), (8, -10), (15, 180)])
def test_a_healthy_legs_fold_is_undone_whatever_the_channel_is_called(skew_deg, turn_deg):
    summary = analyse(euler_deg(LEG_DEG, skew_deg, turn_deg), ("", "angle", ""), "angle")
    assert (outcomes(summary), codes(summary)) == ({WITHIN}, ["angle-unfolded"])


def test_a_lone_pitch_that_only_nears_its_limit_is_flagged_and_one_far_from_it_is_not():
    near = analyse(euler_deg(LEG_DEG, 8, -52), ("", "pitch", ""), "pitch")
    assert (outcomes(near), codes(near)) == ({FLAGGED}, ["angle-folded"])
    assert "roll" in near.warnings[0]
    far = analyse(euler_deg(LEG_DEG, 0, -75), ("", "pitch", ""), "pitch")
    assert (outcomes(far), codes(far)) == ({WITHIN}, [])


@pytest.mark.parametrize("names", [XYZ, ("", "euler_y", "")])
def test_whole_degrees_do_not_look_clipped_once_unfolded(names):
    summary = analyse(np.round(euler_deg(LEG_DEG, 3)), names, "euler_y")
    assert (outcomes(summary), codes(summary)) == ({WITHIN}, ["angle-unfolded"])


def test_a_maker_may_limit_the_roll_and_count_from_0_to_360():
    summary = analyse(euler_deg(LEG_DEG, 4) % 360, ("pitch", "roll", "heading"), "roll")
    assert outcomes(summary) == {WITHIN}


def test_a_channel_about_another_axis_names_the_right_one():
    with pytest.raises(EvokaError, match="give --channel euler_y"):
        analyse(euler_deg(LEG_DEG, 3), XYZ, "euler_x")
    askew = analyse(euler_deg(LEG_DEG, 55), XYZ, "euler_x")
    assert outcomes(askew) == {FLAGGED}
    assert "--channel euler_y. [wrong-axis]" in " ".join(askew.warnings)
    square = analyse(euler_deg(LEG_DEG, 85, twist_deg=180), XYZ, "euler_x")
    assert (outcomes(square), codes(square)) == ({WITHIN}, [])


def assert_never_unfolded(time_s, angle_deg):
    for short_deg in (0, 2, 6, 15):
        for top_deg in (angle_deg - angle_deg.max(), angle_deg.min() - angle_deg):
            placed_deg = top_deg + 90 - short_deg
            _, found_deg, findings = leg_angle(time_s, placed_deg, None)
            assert findings == []
            assert np.array_equal(found_deg, placed_deg)


@pytest.mark.parametrize("name", REAL)
def test_a_real_knee_that_turns_near_90_degrees_is_left_alone(data, name):
    signal = real_signal(data, name)
    assert_never_unfolded(signal.time_s, signal.values[0])


@pytest.mark.parametrize("leg", LEGS)
def test_a_simulated_knee_that_turns_or_is_held_near_90_degrees_is_left_alone(leg):
    rng = np.random.default_rng(LEGS.index(leg))
    angle_deg = lifted_again(random_leg(rng, leg), after_s=4)[::2]
    noise_deg = rng.normal(0, 0.1, len(angle_deg))
    assert_never_unfolded(np.arange(len(angle_deg)) / 50, angle_deg + noise_deg)


def test_a_fold_at_any_other_angle_is_flagged():
    summary = evoka.analyze_pendulum(np.abs(LEG_DEG + 10) + 100, unit="deg", time_s=TIME_S)
    assert outcomes(summary) == {FLAGGED}
    assert "sharp-turn" in codes(summary)


@pytest.mark.parametrize(("lowest_deg", "unit"), [(-180, "deg"), (0, "deg"), (-180, "rad")])
def test_an_angle_that_wraps_where_the_leg_hangs_is_joined_up(lowest_deg, unit):
    angle_deg = (LEG_DEG + np.random.default_rng(0).normal(0, 0.1, len(TIME_S))) % 360 + lowest_deg
    values = np.radians(angle_deg) if unit == "rad" else angle_deg
    summary = evoka.analyze_pendulum(values, unit=unit, time_s=TIME_S)
    assert (outcomes(summary), codes(summary)) == ({WITHIN}, [])


def first_swing_and_codes(angle_deg, time_s=TIME_S):
    summary = evoka.analyze_pendulum(angle_deg, time_s=time_s, unit="deg")
    return summary.metrics["first_swing"], codes(summary)


@pytest.mark.parametrize("shift_deg", [2, 3, 5])
def test_a_pitch_whose_zero_was_moved_is_not_unfolded_as_if_askew(shift_deg):
    swing, found = first_swing_and_codes(90 - shift_deg - np.abs(LEG_DEG))
    assert swing.reliable is False
    assert "angle-folded" in found


@pytest.mark.parametrize("pace", [1, 1.3])
def test_an_inclination_without_a_sign_shows_its_corner(pace):
    time_s = DROP.times(100)
    noise = np.random.default_rng(0).normal(0, 0.1, len(time_s))
    leg_deg = DROP.angle_deg(pace * time_s[time_s < 6]) + noise[time_s < 6]
    swing, found = first_swing_and_codes(np.abs(leg_deg), time_s[time_s < 6])
    assert swing.reliable is False
    assert "sharp-turn" in found
    assert "sharp-turn" not in first_swing_and_codes(leg_deg, time_s[time_s < 6])[1]


@pytest.mark.parametrize("straight_deg", [0, 180])
@pytest.mark.parametrize("beyond_deg", [-5, 0, 6])
def test_a_knee_held_beyond_straight_folds_an_angle_without_a_sign(straight_deg, beyond_deg):
    noise = np.random.default_rng(0).normal(0, 0.2, len(TIME_S))
    flexion_deg = np.abs(80 - beyond_deg - LEG_DEG + noise)
    swing, found = first_swing_and_codes(np.abs(straight_deg - flexion_deg))
    assert (swing.reliable is False) == ("angle-folded" in found) == (beyond_deg > 0)
