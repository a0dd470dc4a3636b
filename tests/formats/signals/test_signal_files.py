from datetime import UTC, datetime

import edfio
import mne
import numpy as np
import pyedflib
import pytest

from evoka.errors import EvokaError
from evoka.exams.fwave.summary import INTAKE
from evoka.formats.signals.bdf_writer import write_bdf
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
    recording = INTAKE.read_file(bdf)
    np.testing.assert_allclose(recording.channels[0].values[:2500], VALUES, atol=0.023)
    assert recording.origin == ORIGIN
    assert recording.events == (Event(1.234, "stimulus"), Event(2.5, "BAD_padding", 0.5))


def test_a_newer_recording_is_refused(bdf):
    bdf.write_bytes(bdf.read_bytes().replace(b"evoka/1", b"evoka/2"))
    with pytest.raises(EvokaError, match="newer evoka"):
        INTAKE.read_file(bdf)


def test_a_file_cut_short_says_so(bdf):
    bdf.write_bytes(bdf.read_bytes()[:-100])
    recording = INTAKE.read_file(bdf)
    assert len(recording.channels[0].values) == 2000
    assert "cut short" in recording.notes[0]


def test_status_triggers_use_the_low_16_bits_unscaled(tmp_path):
    codes = np.full(100, 0x130000, dtype=np.int32)
    codes[[10, 11, 40]] += [40000, 40000, 3]
    status = edfio.BdfSignal.from_digital(codes, 100, label="Status", physical_range=(-1, 1))
    edfio.Bdf([status]).write(tmp_path / "s.bdf")
    assert INTAKE.read_file(tmp_path / "s.bdf").event_times_s() == {"40000": [0.1], "3": [0.4]}


def test_what_we_write_opens_elsewhere_with_the_same_values_and_events(bdf):
    raw = mne.io.read_raw_bdf(bdf, verbose="error")
    np.testing.assert_allclose(1e6 * raw.get_data()[0, :2500], VALUES, atol=0.023)
    assert raw.annotations.onset[list(raw.annotations.description).index("stimulus")] == 1.234
    with pyedflib.EdfReader(str(bdf)) as file:
        np.testing.assert_allclose(file.readSignal(0)[:2500], VALUES, atol=0.023)
        onsets_s, _, labels = file.readAnnotations()
    assert onsets_s[list(labels).index("stimulus")] == pytest.approx(1.234)
