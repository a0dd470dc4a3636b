import errno
import os
from datetime import UTC, datetime

import numpy as np
import pyedflib
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evoka.errors import EvokaError
from evoka.formats.reading import read_recording
from evoka.formats.signals.growing_bdf import INTERRUPTED, GrowingBdf, mend, storable_rate_hz
from evoka.formats.tables.time_table import read_time_table
from evoka.recording import Channel, Event, Origin

ORIGIN = Origin(exam="emg", subject="S1", time=datetime(2026, 3, 4, 5, 6, 7, tzinfo=UTC))


def begin(path, rate_hz=100.0, origin=ORIGIN):
    channels = [Channel(name, "µV", rate_hz, np.empty(0), 187_500.0) for name in "AB"]
    return GrowingBdf(path, channels, origin)


def read(path):
    return read_recording(path, read_time_table)


@settings(max_examples=15)
@given(
    st.floats(97, 8200), st.lists(st.integers(1, 3000), min_size=1, max_size=6), st.integers(0, 99)
)
def test_another_reader_finds_every_value_and_event(
    tmp_path_factory, true_hz, lengths, event_count
):
    path, rate_hz = tmp_path_factory.mktemp("bdf") / "a.bdf", storable_rate_hz(true_hz)
    assert rate_hz == pytest.approx(true_hz, rel=1.1e-6)
    rng, count = np.random.default_rng(0), sum(lengths)
    values_uv, file = rng.uniform(-1e5, 1e5, (2, count)), begin(path, rate_hz)
    for part in np.split(values_uv, np.cumsum(lengths)[:-1], axis=1):
        file.append(part)
    times_s = np.sort(rng.integers(count, size=event_count)) / rate_hz
    for time_s in times_s:
        file.mark(Event(time_s, "stimulus"))
    file.finish(["x"])
    with pyedflib.EdfReader(str(path)) as other:
        assert other.getSampleFrequency(1) == pytest.approx(rate_hz, rel=1e-9)
        assert other.getStartdatetime() == ORIGIN.time.replace(tzinfo=None)
        np.testing.assert_allclose(other.readSignal(1)[:count], values_uv[1], atol=0.012)
        onsets_s, _, labels = other.readAnnotations()
    np.testing.assert_allclose(onsets_s[labels == "stimulus"], times_s, atol=2e-7)
    ours = read(path)
    assert (ours.origin, ours.notes) == (ORIGIN.model_copy(update={"faults": ["x"]}), ())
    assert ours.outside_bad_spans(ours.channels[0].time_s, 1e-6).sum() == count


@pytest.mark.parametrize("torn_bytes", [0, 1, 310])
def test_an_unfinished_file_opens_and_says_so(tmp_path, torn_bytes):
    file, path = begin(tmp_path / "a.bdf"), tmp_path / "cut.bdf"
    file.append(np.tile(np.arange(230.0), (2, 1)))
    content = (tmp_path / "a.bdf").read_bytes()
    file.finish([])
    path.write_bytes(content + b"\1" * torn_bytes)
    for _ in ("as it was left", "mended"):
        assert read(path).origin.faults == [INTERRUPTED]
        np.testing.assert_allclose(read(path).channels[0].values, np.arange(200), atol=0.012)
        mend(path)
    with pyedflib.EdfReader(str(path)) as other:
        assert other.getNSamples().tolist() == [200, 200]


def test_a_disk_that_fills_up_costs_only_what_could_not_be_written(tmp_path, monkeypatch):
    file = begin(path := tmp_path / "a.bdf", origin=Origin(time=datetime(1970, 1, 1, tzinfo=UTC)))
    file.append(np.ones((2, 120)))
    write, answers = os.write, iter([100])

    def write_a_little(descriptor, content):
        if (count := next(answers, None)) is None:
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(descriptor, content[:count])

    with monkeypatch.context() as patch:
        patch.setattr(os, "write", write_a_little)
        for step in (lambda: file.append(np.ones((2, 50))), lambda: file.finish(["full é" * 900])):
            with pytest.raises(EvokaError, match="No space left"):
                step()
    recording = read(path)
    assert (len(recording.channels[0].values), recording.notes) == (100, ())
    assert recording.origin.faults[0].startswith("full é")
