from datetime import UTC, datetime

import edfio
import mne
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from evoka.errors import EvokaError
from evoka.exams.fwave.summary import read_fwave_file as read
from evoka.formats.bdf_writer import write_bdf
from evoka.formats.units import is_voltage, microvolts_per_unit
from evoka.recording import Channel, Event, Origin, Recording

ORIGIN = Origin(subject="被験者 1", time=datetime(2026, 1, 2, 3, 4, 5, 678, UTC), simulated=True)
VALUES = np.random.default_rng(0).normal(0, 1000, 2500)


@pytest.fixture
def bdf(tmp_path):
    path = tmp_path / "ours.bdf"
    channel = Channel("EMG", "µV", 1000, VALUES, 375_000)
    write_bdf(path, Recording((channel,), (Event(1.234, "stimulus"),), origin=ORIGIN))
    return path


def test_our_recording_reads_back_with_its_padding_marked(bdf):
    recording = read(bdf)
    np.testing.assert_allclose(recording.channels[0].values[:2500], VALUES, atol=0.023)
    assert recording.origin == ORIGIN
    assert recording.events == (Event(1.234, "stimulus"), Event(2.5, "BAD_padding", 0.5))


def test_a_newer_recording_is_refused(bdf):
    bdf.write_bytes(bdf.read_bytes().replace(b"evoka/1", b"evoka/2"))
    with pytest.raises(EvokaError, match="newer evoka"):
        read(bdf)


def test_a_file_cut_short_says_so(bdf):
    bdf.write_bytes(bdf.read_bytes()[:-100])
    recording = read(bdf)
    assert len(recording.channels[0].values) == 2000
    assert "irregular" in recording.notes[0]


def test_gaps_in_time_are_refused(bdf):
    raw = bdf.read_bytes().replace(b"BDF+C", b"BDF+D").replace(b"+2\x14\x14", b"+7\x14\x14")
    bdf.write_bytes(raw)
    with pytest.raises(EvokaError, match="gaps in time"):
        read(bdf)


def test_status_triggers_use_the_low_16_bits_unscaled(tmp_path):
    codes = np.full(100, 0x130000, dtype=np.int32)
    codes[[10, 11, 40]] += [40000, 40000, 3]
    status = edfio.BdfSignal.from_digital(codes, 100, label="Status", physical_range=(-1, 1))
    edfio.Bdf([status]).write(tmp_path / "s.bdf")
    assert read(tmp_path / "s.bdf").event_times_s() == {"40000": [0.1], "3": [0.4]}


@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    start=st.integers(0, 767),
    patch=st.sampled_from([b"0       ", b"-1", b"x", b" ", b"9", b"\xff"]),
)
def test_a_damaged_header_reads_or_raises_our_error(bdf, start, patch):
    raw, path = bdf.read_bytes(), bdf.with_name("damaged.bdf")
    path.write_bytes(raw[:start] + patch + raw[start + len(patch) :])
    try:
        recording = read(path)
    except EvokaError:
        return
    assert all(channel.rate_hz > 0 for channel in recording.channels)


@pytest.mark.parametrize(
    "name",
    [
        "edf/test.edf",
        "edf/test.bdf",
        "edf/duplicate_channel_labels.edf",
        "pyedflib/test_subsecond.edf",
        "pyedflib/test_utf8.edf",
        "brainvision/test.vhdr",
    ],
)
def test_other_peoples_files_read_as_in_mne(data, name):
    recording = read(data / "formats" / name)
    raw = mne.io.read_raw(data / "formats" / name, verbose="error")
    # MNE leaves trigger channels unscaled.
    signals = raw.copy().pick("eeg").ch_names
    voltages = [c for c in recording.channels if is_voltage(c.unit) and c.name in signals]
    assert voltages
    for channel in voltages:
        values_uv = channel.values * microvolts_per_unit(channel.unit, None)
        np.testing.assert_allclose(values_uv, 1e6 * raw.get_data(channel.name)[0], atol=1e-4)
    for each in raw.annotations:
        if not each["description"].startswith("New Segment"):
            times_s = np.array(recording.event_times_s()[each["description"]])
            assert np.abs(times_s - each["onset"]).min() < 1e-5
