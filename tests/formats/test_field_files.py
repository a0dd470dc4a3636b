"""Other programs' files are read rightly, or refused with the true cause."""

import json

import pytest

from evoka import EvokaError, read_recording


@pytest.mark.parametrize(("name", "rate_hz"), [("frames_every_second", 60), ("frames_missing", 30)])
def test_frames_give_half_a_second_a_tap(evoka, data, name, rate_hz):
    path = data / "field" / "tapping" / f"{name}.csv"
    outcome = evoka("analyze", "tapping", path, "--rate", rate_hz, "--unit", "mm", "--json")
    interval_s = json.loads(outcome.out)["metrics"]["interval_mean"]["value"]
    assert interval_s == pytest.approx(0.5, abs=0.005)


@pytest.mark.parametrize(
    "arguments",
    [
        "witmotion_bursts.txt --channel AngleX",
        "witmotion_same_stamps.txt --channel AngleX",
        "xsens_dot_clock_wraps.csv --channel Euler_X --unit deg --columns SampleTimeFine=time_us",
        "xsens_dot_clock_wraps.csv --channel Euler_X --unit deg --rate 60",
    ],
)
def test_odd_clocks_give_the_known_drop(evoka, data, arguments):
    name, *options = arguments.split()
    outcome = evoka("analyze", "pendulum", data / "field" / "pendulum" / name, *options, "--json")
    metrics = json.loads(outcome.out)["metrics"]
    known = {"first_swing": 151.6, "relaxation_index": 1.784, "peak_flexion_velocity": 453}
    for metric, value in known.items():
        assert metrics[metric]["value"] == pytest.approx(value, rel=0.01)
        assert metrics[metric]["reliable"] is not False


def test_a_trackers_frames_need_their_rate(data):
    with pytest.raises(EvokaError, match="frame rate"):
        read_recording(data / "field" / "tapping" / "dlc.csv")
