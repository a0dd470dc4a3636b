"""Other people's layouts and faults, whose right answers are known."""

import pytest

XSENS = ("--unit", "deg", "--columns", "SampleTimeFine=time_us", "--channel")
HEADLINES = ("first_swing", "relaxation_index", "swing_count")


@pytest.fixture
def analyse(evoka, data):
    folder = data / "field" / "pendulum"
    return lambda name, *options: evoka("analyze", "pendulum", folder / name, "--json", *options)


def flagged(outcome):
    return [name for name in HEADLINES if outcome.summary["metrics"][name]["reliable"] is False]


@pytest.mark.parametrize(
    "arguments",
    [
        ("xsens_dot_roll.csv", *XSENS, "Euler_X"),
        ("xsens_dot_pitch.csv", *XSENS, "Euler_Y"),
        ("xsens_dot_clock_wraps.csv", *XSENS, "Euler_X"),
        ("witmotion_bursts.txt", "--channel", "AngleX"),
        ("witmotion_bursts.txt",),
        ("witmotion_same_stamps.txt",),
        ("phyphox_gyro.csv",),
        ("xsens_dot_roll.csv",),
        ("xsens_dot_pitch.csv",),
        ("xsens_dot_clock_wraps.csv",),
        ("witmotion_same_stamps.txt", "--channel", "AngleX"),
    ],
    ids=lambda arguments: " ".join(arguments),
)
def test_each_sensor_gives_the_known_drop(analyse, arguments):
    outcome = analyse(*arguments)
    known = {"first_swing": 151.6, "relaxation_index": 1.784, "peak_flexion_velocity": 453}
    assert {name: outcome.values[name] for name in known} == pytest.approx(known, rel=0.005)
    assert (outcome.values["swing_count"], outcome.values["reflex_gain"]) == (7, None)
    assert flagged(outcome) == []


def test_a_real_healthy_legs_pitch_is_unfolded(analyse):
    outcome = analyse("pitch_real_healthy.csv", "--channel", "pitch")
    assert outcome.values["first_swing"] == pytest.approx(119.9, abs=0.5)
    assert outcome.values["relaxation_index"] == pytest.approx(1.75, abs=0.02)
    assert flagged(outcome) == []


@pytest.mark.parametrize(
    ("name", "first_swing", "index"),
    [("three_drops.csv", 111.1, 1.307), ("relift_before_rest.csv", 151.6, 1.78)],
)
def test_the_first_of_three_drops_is_measured_and_flagged(analyse, name, first_swing, index):
    outcome = analyse(name)
    assert outcome.values["first_swing"] == pytest.approx(first_swing, abs=0.5)
    assert outcome.values["relaxation_index"] == pytest.approx(index, abs=0.01)
    assert "holds 3 drops" in outcome.summary["warnings"][0]
    assert flagged(outcome) == list(HEADLINES)


@pytest.mark.parametrize(
    "options",
    [("--side", "left"), ("--time-unit", "s", "--channel", "knee_angle_l", "--unit", "deg")],
)
def test_a_real_opensim_knee(analyse, options):
    outcome = analyse("opensim_left.mot", *options)
    assert outcome.values["first_swing"] == pytest.approx(104.8, abs=0.5)
    assert outcome.values["relaxation_index"] == pytest.approx(1.951, abs=0.02)
    assert flagged(outcome) == []


def test_each_of_three_drops_and_their_medians(analyse):
    known = [(111.1, 1.307), (151.6, 1.784), (148.8, 1.750)]
    for trial, (first_swing, index) in [*enumerate(known, 1), ("all", known[2])]:
        outcome = analyse("three_drops.csv", "--trial", trial)
        assert outcome.values["first_swing"] == pytest.approx(first_swing, abs=0.5)
        assert outcome.values["relaxation_index"] == pytest.approx(index, abs=0.01)
        assert outcome.summary["warnings"] == []
    interval = outcome.summary["metrics"]["first_swing"]["interval"]
    assert interval == pytest.approx([111.1, 151.6], abs=0.5)
