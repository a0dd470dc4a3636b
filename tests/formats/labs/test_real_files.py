"""Exports of laboratories' programs, against what their sources and other readers say."""

import mne
import numpy as np
import pytest
import pyxdf
from scipy.io import loadmat

import evoka as api


@pytest.fixture
def labs(data):
    return data / "field" / "labs"


def facts(recording):
    return [(c.name, c.unit, pytest.approx(c.rate_hz, rel=1e-6)) for c in recording.channels]


def test_delsys(labs):
    recording = api.read_recording(labs / "delsys_trigno_multirate.csv")
    assert [c.unit for c in recording.channels] == 2 * ["V", *3 * ["g"], *3 * ["°/s"]]
    rates_hz = [channel.rate_hz for channel in recording.channels]
    np.testing.assert_allclose(rates_hz, 2 * [1259.259, *6 * [148.148]], rtol=1e-5)
    assert recording.channel("mini_sensor_11_emg_11").values[-1] == -1.762417e-05
    assert not recording.findings


def test_openbci(labs):
    recording = api.read_recording(labs / "openbci_gui_v6.txt")
    assert facts(recording)[:8] == [(f"EXG Channel {n}", "µV", 250) for n in range(8)]
    plain = np.loadtxt(labs / "openbci_gui_v6.txt", delimiter=",", skiprows=5, usecols=8)
    np.testing.assert_array_equal(recording.channels[7].values, plain)
    assert not recording.findings


def test_labchart(labs):
    recording = api.read_recording(labs / "labchart_two_blocks.txt")
    assert facts(recording)[1:4] == [
        ("Flow", "", 100),
        ("EMG", "mV", 100),
        ("Pressure", "cmH2O", 100),
    ]
    assert [s.duration_s for s in recording.segments] == [4, 4]
    assert recording.event_times_s()["INSPI"] == pytest.approx([1.93, 5.47, 7.78])


def test_acqknowledge(labs):
    recording = api.read_recording(labs / "acqknowledge.mat")
    assert facts(recording)[1:3] == [("TA-CL", "mV", 2000), ("Stim", "Volts", 2000)]
    plain = loadmat(labs / "acqknowledge.mat")["data"]
    np.testing.assert_array_equal([c.values for c in recording.channels], plain.T)
    edges = np.flatnonzero(np.diff((plain[:, 2] > 2.5).astype(int)) > 0) + 1
    assert recording.event_times_s() == {"Stim": pytest.approx(edges / 2000)}


def test_two_matrices_of_sweeps(evoka, labs):
    refusal = evoka("analyze", "fwave", labs / "mep_sweeps.mat").refusal
    for words in ("meps (601×20), raw_meps", "--variable", "--rate", "--unit", "--stimulus-ms"):
        assert words in refusal
    recording = api.read_recording(labs / "mep_sweeps.mat", variable="raw_meps", rate_hz=3000)
    plain = loadmat(labs / "mep_sweeps.mat")["raw_meps"]
    np.testing.assert_array_equal([c.values for c in recording.channels], plain.T)


@pytest.mark.parametrize(("name", "index", "marks"), [("minimal", 0, 1), ("empty_streams", 1, 2)])
def test_xdf(labs, name, index, marks):
    streams, _ = pyxdf.load_xdf(labs / f"{name}.xdf")
    recording = api.read_recording(labs / f"{name}.xdf")
    np.testing.assert_array_equal(
        [c.values for c in recording.channels], streams[index]["time_series"].T
    )
    assert [[e.label] for e in recording.events] == streams[marks]["time_series"]
    times_s = streams[marks]["time_stamps"] - streams[index]["time_stamps"][0]
    assert [e.time_s for e in recording.events] == pytest.approx(times_s, abs=1e-5)


def test_epochs_give_the_continuous_recordings_answers(data, labs):
    whole = api.analyze_tms(data / "eeg" / "eeglab_data.set", event="square", pulse=False)
    epochs = mne.read_epochs(labs / "visual-epo.fif", verbose="error")
    for given in (labs / "visual-epo.fif", api.from_mne(epochs)):
        cut = api.analyze_tms(given, pulse=False)
        for name in ("t_near", "t_far", "plf_near", "plf_far", "plv", "trials_used"):
            assert cut.metrics[name].value == pytest.approx(whole.metrics[name].value, rel=0.01)
            assert cut.metrics[name].reliable is not False
