"""Other programs' files are read rightly, or refused with the true cause."""

import json

import numpy as np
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


def test_each_delsys_channel_has_its_own_rate(data):
    recording = read_recording(data / "field" / "labs" / "delsys_trigno_multirate.csv")
    rates_hz = [channel.rate_hz for channel in recording.channels]
    np.testing.assert_allclose(rates_hz, 2 * [1259.259, *6 * [148.148]], rtol=1e-5)
    assert not recording.findings


def test_openbci_stamps_are_arrivals(data):
    recording = read_recording(data / "field" / "labs" / "openbci_gui_v6.txt", rate_hz=250)
    assert [c.rate_hz for c in recording.channels if c.name.startswith("exg")] == 8 * [250]
    assert [finding.code for finding in recording.findings] == ["arrival-stamps"]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("tapping/visionmd.json", "a JSON file"),
        ("tapping/dlc.csv", "frame rate"),
        ("pendulum/broad_07.mat", "a MATLAB file"),
        ("labs/acqknowledge.mat", "a MATLAB file"),
        ("labs/minimal.xdf", "an XDF file"),
        ("labs/visual-epo.fif", "holds epochs"),
        ("labs/labchart_scope_blocks.txt", "line 647.*several recordings or blocks"),
        ("labs/labchart_two_blocks.txt", "several recordings or blocks"),
    ],
)
def test_what_is_not_read_is_named(data, name, words):
    with pytest.raises(EvokaError, match=words):
        read_recording(data / "field" / name)
