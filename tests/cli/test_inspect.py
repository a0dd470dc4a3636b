"""`evoka inspect`, against MNE."""

import io
import sys

import mne
import numpy as np
import pyedflib
import pytest

from tests.helpers.support import write_ratios

VOLTS = {"V": 1, "mV": 1e-3, "uV": 1e-6, "µV": 1e-6, "nV": 1e-9, "µS": 1e-6, "uS": 1e-6}
NO_CODES = "test_stim_channel.edf"  # square waves of ±100 mV, which MNE masks for their names


def check_channel(channel, path, raw):
    name = channel["name"]
    is_trigger = raw.get_channel_types(name) == ["stim"]
    if is_trigger and path.name == NO_CODES:
        assert channel["rms"] == pytest.approx(100_000)
        return
    if channel["rate_hz"] != raw.info["sfreq"]:  # read alone, it is not resampled
        raw = mne.io.read_raw(path, include=[name], verbose="error")
    values = raw.get_data(name)[0] / (1 if is_trigger else VOLTS.get(channel["unit"], 1))
    assert (channel["rate_hz"], channel["samples"]) == (raw.info["sfreq"], len(values))
    assert channel["rms"] == pytest.approx(np.sqrt(np.mean(values**2)), rel=1e-9)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_every_format_file_reads_as_in_mne(evoka, data):
    paths = sorted(p for p in data.glob("formats/*/*") if p.suffix in (".edf", ".bdf", ".vhdr"))
    assert len(paths) >= 25
    for path, found in zip(paths, evoka("inspect", *paths, "--json").summaries, strict=True):
        raw = mne.io.read_raw(path, preload=True, verbose="error")
        assert found["source"] == path.name
        assert [channel["name"] for channel in found["channels"]] == raw.ch_names
        for channel in found["channels"]:
            check_channel(channel, path, raw)
        events = [(each["onset"], each["description"]) for each in raw.annotations]
        if "stim" in raw.get_channel_types() and path.name != NO_CODES:
            codes = mne.find_events(raw, shortest_event=1, mask=0xFFFF, verbose="error")
            events += [(at / raw.info["sfreq"], str(code)) for at, _, code in codes]
        ours = sorted((event["time_s"], event["label"]) for event in found["events"])
        assert ours == [
            (pytest.approx(time_s, abs=1e-6), label) for time_s, label in sorted(events)
        ]


def test_channels_at_different_rates_read_as_in_pyedflib(evoka, data):
    path = data / "formats/pyedflib/test_generator_datarec_generator_2.bdf"
    with pyedflib.EdfReader(str(path)) as file:
        for index, channel in enumerate(evoka("inspect", path, "--json").summary["channels"]):
            assert channel["rate_hz"] == file.getSampleFrequency(index)
            assert channel["rms"] == pytest.approx(np.sqrt(np.mean(file.readSignal(index) ** 2)))


def test_a_table_with_a_gap_and_a_refused_file(evoka, tmp_path):
    (tmp_path / "a.csv").write_text("t,[b]Grip (mV),Marker\n0,3\n1,\n2,-4,9\n3,0\n4,0\n")
    run = evoka("inspect", "none.csv", "a.csv", "--json", "--time-unit", "ms")
    assert "none.csv: cannot be read" in run.refusal
    (found,) = run.summaries
    assert found["channels"][0] == {
        **{"name": "b_grip", "unit": "mV", "rate_hz": 1000, "rms": 2.5},
        **{"samples": 5, "missing": 1, "position": 1},
    }
    assert found["events"] == [{"time_s": 0.002, "label": "9", "duration_s": 0}]
    shown = " ".join(evoka("inspect", "a.csv", "--time-unit", "ms").out.split())
    assert "1 b_grip mV 1000 2.5 5 1" in shown
    assert "Warning: Empty cells" in shown


def test_a_batch_shows_its_progress_only_on_a_terminal(evoka, tmp_path, monkeypatch):
    files = [write_ratios(tmp_path / f"{name}.csv", [1, 0, 2]) for name in "ab"]
    arguments = ["analyze", "fwave", *files, "none.csv", "--csv", "out.csv"]
    assert "none.csv" in evoka(*arguments).refusal
    assert len((tmp_path / "out.csv").read_text().splitlines()) == 1 + len(files)
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", terminal)
        evoka(*arguments)
    shown = [line for line in terminal.getvalue().split("\r\x1b[K") if line]
    assert shown[0].endswith("] 1/3: a.csv")
    assert "] 3/3, about " in shown[2]
    assert shown[3].startswith("evoka: none.csv")
