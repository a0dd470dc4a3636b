"""Whatever is done to a file or a message, it is read or refused with our own error."""

import contextlib
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import evoka
from evoka import EvokaError
from evoka.exam_base.calibration import read_calibration
from evoka.exams.tapping.calibration import CoilCalibration
from evoka.formats.contents import describe
from evoka.formats.documents import read_summaries
from evoka.formats.tables.case_table import CaseTable
from evoka.references.reference import read_reference
from tests.helpers.handmade_files import Signal, edf_bytes, write_brainvision
from tests.helpers.support import make_summary

STORED = Path(__file__).parents[1] / "stored/format_1"
TABLES = [
    "time_ms,a (µV),b (µV)\n-0.5,1.5,-2\n-0.25,2.25,3\n0,4,5.125\n0.25,6,7\n",
    "Trial 1\n\nTime;Knee Angle;note\ns;°\n0;1,5;x\n0,01;2\n0,02;\n0,05;4\n0,06;5\n",
    "time\tdistance_mm\ttrigger\n0:00:00.1\t1\n0:00:00.2\t2\t1\n0:00:00.3\t3\n0:00:00.4\t3\t1\n",
    "ms/Sample,0.25,0.25\nSamples,3,3\nTrace Data (µV),1.5,2\n,3,4\n,5,6\n",
    "f_m_percent\n1\n2\n0\n",
    "0,1,2,3,4,5,6\n0.01,1,2,3,4,5,6\n0.02,1,2,,4,5,6\n0.03,1,2,,4,5,6\n",
    "0,1\n10,2\n20,3\n30,4\n",
]
WORDS = [
    "0       ",
    "-1",
    "9" * 8,
    "1e29",
    "1e-300",
    "nan",
    "\n\n",
    "time_s",
    "\x14",
    "[",
    "=",
    "%",
]
PATCHES = (
    st.binary(max_size=3)
    | st.text(',;:"\n\t .-e019#', max_size=5).map(str.encode)
    | st.sampled_from(WORDS).map(str.encode)
)
OPTIONS = st.sampled_from(
    [
        {},
        {"rate_hz": 1000},
        {"time_unit": "ms"},
        {"decimal": "comma"},
        {"columns": ["time_s", "a_mm"]},
        {"columns": ["1=-"], "rate_hz": 50},
    ]
)


def edits(span):
    edit = st.tuples(st.integers(0, span), st.sampled_from([None, None, 0, 1, 9, 40]), PATCHES)
    return st.lists(edit, min_size=1, max_size=3)


def damaged(raw, changes):
    """A length of None writes over the bytes, and so keeps the rest in place."""
    for start, length, patch in changes:
        start %= len(raw) + 1
        raw = raw[:start] + patch + raw[start + (len(patch) if length is None else length) :]
    return raw


def examples(count):
    return settings(max_examples=count, suppress_health_check=[HealthCheck.function_scoped_fixture])


@contextlib.contextmanager
def ours_or_none():
    try:
        yield
    except EvokaError as error:
        assert "\n" not in str(error)  # noqa: PT017


def check_file(path, **options):
    with ours_or_none():
        recording = evoka.read_recording(path, **options)
        assert all(len(c.values) and c.rate_hz >= 0 for c in recording.channels)
        assert describe(recording).channels


@examples(500)
@given(text=st.sampled_from(TABLES), changes=edits(90), options=OPTIONS)
def test_a_table(tmp_path, text, changes, options):
    path = tmp_path / "t.csv"
    path.write_bytes(damaged(text.encode(), changes))
    check_file(path, **options)
    for exam in ("fwave", "tms", "pendulum", "tapping", "emg"):
        with ours_or_none():
            getattr(evoka, f"analyze_{exam}")(path)
    with ours_or_none():
        CaseTable(path, ["a"]).numbers("a")


@examples(250)
@given(bdf=st.booleans(), kind=st.sampled_from(["", "C", "D"]), changes=edits(1100))
def test_an_edf_file(tmp_path, bdf, kind, changes):
    signals = [Signal("a", "uV", np.arange(12), 4), Signal("Status", "", np.arange(6), 2)]
    raw = edf_bytes(signals, bdf=bdf, kind=kind, onsets_s=[0, 1, 4], notes=[(1, "go", 2)])
    (tmp_path / "a.edf").write_bytes(damaged(raw, changes))
    check_file(tmp_path / "a.edf")


@examples(150)
@given(part=st.sampled_from([".vhdr", ".vmrk", ".eeg"]), changes=edits(350))
def test_a_brainvision_set(tmp_path, part, changes):
    entries, markers = ["a,,0.5,µV", "b,,,"], ["Stimulus,S  1,3,1,0"]
    path = tmp_path / "a.vhdr"
    write_brainvision(path, np.ones((2, 6)), entries, markers, BinaryFormat="IEEE_FLOAT_32")
    path.with_suffix(part).write_bytes(damaged(path.with_suffix(part).read_bytes(), changes))
    check_file(path)


@pytest.fixture(scope="module")
def workbook_parts(tmp_path_factory):
    book, path = openpyxl.Workbook(), tmp_path_factory.mktemp("book") / "b.xlsx"
    for row in [["time_s", "a_mm"], [0, 1], [1, 2], [2, 3]]:
        book.active.append(row)
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@examples(60)
@given(part=st.sampled_from(["xl/worksheets/sheet1.xml", "xl/workbook.xml"]), changes=edits(900))
def test_a_workbook(tmp_path, workbook_parts, part, changes):
    with zipfile.ZipFile(tmp_path / "b.xlsx", "w") as archive:
        for name, raw in workbook_parts.items():
            archive.writestr(name, damaged(raw, changes) if name == part else raw)
    check_file(tmp_path / "b.xlsx")


DOCUMENTS = [
    ((STORED / "reference.toml").read_bytes(), read_reference),
    (
        (STORED / "tapping_calibration.toml").read_bytes(),
        lambda path: read_calibration(path, CoilCalibration),
    ),
    (make_summary().to_json().encode(), read_summaries),
]


@examples(200)
@given(document=st.sampled_from(DOCUMENTS), changes=edits(600))
def test_a_document_or_a_summary_message(tmp_path, document, changes):
    raw, read = document
    (tmp_path / "d").write_bytes(damaged(raw, changes))
    with ours_or_none():
        assert read(tmp_path / "d")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp932"])
def test_a_document_in_any_encoding(tmp_path, encoding):
    name = "対照群" if encoding == "cp932" else "Kontrollen Süd"
    text = DOCUMENTS[0][0].decode().replace("Made up for a test", name).replace("\n", "\r\n")
    (tmp_path / "r.toml").write_bytes(text.encode(encoding, errors="ignore"))
    assert read_reference(tmp_path / "r.toml").reference.name == name
