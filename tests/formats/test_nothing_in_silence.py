"""Options without effect, files that are not whole, and files of other kinds."""

import gzip

import numpy as np
import openpyxl
import pytest

from evoka import EvokaError, read_recording
from tests.helpers.handmade_files import write_brainvision

TABLE = "time_s,a_mm,b_mm\n" + "".join(f"{n / 50:.2f},{n % 7}.25,85.25\n" for n in range(40))


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_recording(tmp_path / "t.csv", **options)

    return read


@pytest.mark.parametrize(
    ("text", "options", "flag"),
    [
        (TABLE, {"sheet": 2}, "--sheet 2"),
        ("f_m_percent\n1\n0\n3\n", {"rate_hz": 50}, "--rate"),
        ("f_m_percent\n1\n0\n3\n", {"time_unit": "ms"}, "--time-unit"),
        ("a_mm\n1\n0\n3\n", {"rate_hz": 50, "time_unit": "ms"}, "--time-unit ms"),
        ("frame,a_mm\n0,1\n1,0\n2,3\n", {"rate_hz": 50, "time_unit": "ms"}, "--time-unit ms"),
    ],
)
def test_an_option_without_effect_is_named(read, text, options, flag):
    (finding,) = read(text, **options).findings
    assert finding.code == "option-unused"
    assert flag in finding.text


@pytest.mark.parametrize(("cell", "codes"), [(1.5, ["option-unused"]), ("1,500", [])])
def test_the_decimal_option_acts_only_on_a_workbooks_text(tmp_path, cell, codes):
    book = openpyxl.Workbook()
    for row in (["time_s", "a_mm"], [0, cell], [0.5, 2], [1, 3]):
        book.active.append(row)
    book.save(tmp_path / "b.xlsx")
    recording = read_recording(tmp_path / "b.xlsx", decimal="comma")
    assert recording.channels[0].values[0] == 1.5
    assert [finding.code for finding in recording.findings] == codes


@pytest.mark.parametrize("lost", range(1, 16))
def test_a_table_cut_within_its_last_row_gives_no_false_sample(read, lost):
    recording = read(TABLE[:-lost])
    assert recording.channels[1].values.tolist() == [85.25] * (40 if lost == 1 else 39)
    assert [finding.code for finding in recording.findings] == ["file-length"] * (lost > 1)


def test_a_row_of_dashes_for_units_is_no_header(read):
    recording = read(TABLE.replace("b_mm\n", "b_mm\n,-,[-]\n"))
    assert [channel.name for channel in recording.channels] == ["a", "b"]


def test_a_pause_in_a_brainvision_set_is_told(tmp_path):
    markers = ["New Segment,,1,1,0", "New Segment,,4,1,0"]
    path = write_brainvision(tmp_path / "a.vhdr", np.ones((1, 9)), ["C3,,1,µV"], markers)
    assert [finding.code for finding in read_recording(path).findings] == ["recording-paused"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (TABLE + TABLE, "header begins again at line 42"),
        ('{\n "data": [\n1,\n2,\n3,\n4\n]}', "JSON"),
        ("[0.5, 1.5, 2.5]", "JSON"),
        ("<?xml version='1.0'?><a/>", "XML"),
        (gzip.compress(TABLE.encode(), mtime=0), "gzip"),
    ],
    ids=range(5),
)
def test_other_kinds_are_named(read, content, words):
    with pytest.raises(EvokaError, match=words):
        read(content)


@pytest.mark.parametrize(
    "start", [b"# Created by Octave 8.4.0\n# name: x\n", b"# name: x\n", b"Octave-1-L\0\1\0\0\0"]
)
def test_octaves_own_file_is_told_how_to_be_saved(tmp_path, start):
    (tmp_path / "a.mat").write_bytes(start + b"# type: matrix\n# rows: 2\n# columns: 1\n 1\n 2\n")
    with pytest.raises(EvokaError, match="save -v7"):
        read_recording(tmp_path / "a.mat")
