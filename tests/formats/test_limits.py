"""What is beyond a limit is refused before memory is spent on it."""

import os
import struct
import tracemalloc
import zipfile

import numpy as np
import pytest

import evoka
from evoka import EvokaError, read_recording
from evoka.formats import limits
from tests.helpers.handmade_files import Signal, edf_bytes, write_brainvision
from tests.helpers.support import ROOT

SIGNAL = Signal("a", "uV", np.zeros(8000), 4000)


def edf(path, size=None, signals=(SIGNAL,), **options):
    path.with_suffix(".edf").write_bytes(edf_bytes(list(signals), **options))
    if size:
        os.truncate(path.with_suffix(".edf"), size)  # sparse, so it takes no room
    return path.with_suffix(".edf")


def text(path, content="time_s,a\n", size=None):
    path.write_text(content)
    os.truncate(path, size or len(content))
    return path


def brainvision(path, size=2, **keys):
    header = write_brainvision(path.with_suffix(".vhdr"), [[0]], ["a,,1,uV"], **keys)
    os.truncate(path.with_suffix(".eeg"), size)
    return header


def workbook(path):
    """It states 2 GB, and zipfile never unpacks more than is stated."""
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/workbook.xml", "")
    raw = bytearray(path.read_bytes())
    struct.pack_into("<I", raw, raw.index(b"PK\x01\x02") + 24, 2 * 10**9)
    path.write_bytes(raw)
    return path


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda p: text(p, size=201 * 10**6), "limit of 200 MB"),
        (lambda p: text(p, "a film\0\1\2" * 999, size=30 * 10**6), "neither text"),
        (lambda p: text(p, "1\n" * 5_000_001), "rows, over the limit"),
        (lambda p: text(p, ("1," * 3000 + "\n") * 4), "columns, over the limit"),
        (lambda p: text(p, "time_s,a\n0,1\n1,1\n1e6,1\n"), "limit of 48 h"),
        (lambda p: text(p, "time_us,a\n0,1\n0.1,1\n0.2,1\n"), "to 1 MHz"),
        (workbook, "limit of 400 MB"),
        (lambda p: edf(p, 9 * 10**9), "limit of 8,000 MB"),
        (lambda p: edf(p, 3 * 10**9), "samples, over the limit"),
        (lambda p: edf(p, record_s=100_000), "limit of 48 h"),
        (lambda p: edf(p, signals=[Signal("a", "", [0], 1)] * 2049), "channels, over the limit"),
        (lambda p: edf(p, kind="D", onsets_s=[0, 100_000]), "lost in gaps, over the limit"),
        (lambda p: brainvision(p, 3 * 10**9), "samples, over the limit"),
        (lambda p: brainvision(p, NumberOfChannels=10**9), "channels, over the limit"),
        (lambda p: p.parent, "a folder"),
    ],
)
def test_beyond_a_limit(tmp_path, make, words):
    path = make(tmp_path / "a.csv")
    import openpyxl  # noqa: F401  (its own loading is not the file's cost)

    tracemalloc.start()
    try:
        with pytest.raises(EvokaError, match=words):
            read_recording(path)
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()


def test_a_long_gap_in_a_table_is_not_filled_in_memory():
    time_s = np.r_[np.arange(2000), 10**8 + np.arange(2000)] / 2000
    recording = evoka.make_recording(np.ones((4, 4000)), unit="uV", time_s=time_s)
    with pytest.raises(EvokaError, match="lost samples, over the limit"):
        evoka.analyze_emg(recording)


def test_the_manual_states_the_limits():
    manual = (ROOT / "docs/reference/files.md").read_text(encoding="utf-8")
    for name, limit in vars(limits).items():
        if name.startswith("MAX_") and not name.endswith(("_S", "_HZ")):
            assert (f"{limit // 10**6:,} MB" if "BYTES" in name else f"{limit:,}") in manual
