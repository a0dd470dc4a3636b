import zipfile
from datetime import datetime, time, timedelta

import openpyxl
import pytest

from evoka import EvokaError, read_recording

HEADER = ["Time (s)", "Distance (mm)"]
VALUES = [1.234, 999, 12.345, 4]
ROWS = [[index / 100, value] for index, value in enumerate(VALUES)]


@pytest.fixture
def save(tmp_path):
    def save(number_format=None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
            for cell in sheet["A"] if number_format else ():
                cell.number_format = number_format
        book.save(tmp_path / "b.xlsx")
        return tmp_path / "b.xlsx"

    return save


def patch(path, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts["xl/worksheets/sheet1.xml"]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content.replace(old, new))
    return path


def timed(make):
    return [HEADER, *([make(10_000 * index), value] for index, value in enumerate(VALUES))]


@pytest.mark.parametrize(
    "rows",
    [
        [HEADER, *ROWS],
        [["Trial 3"], [], [None, *HEADER], *([None, *row] for row in ROWS)],
        [HEADER, *([str(cell) for cell in row] for row in ROWS)],
        [HEADER, *([str(time_s).replace(".", ","), value] for time_s, value in ROWS)],
        timed(lambda us: time(0, 0, 0, us)),
        timed(lambda us: timedelta(microseconds=us)),
        timed(lambda us: datetime(2024, 5, 6, 7, 8, 9, us)),  # noqa: DTZ001
    ],
    ids=["plain", "title", "text", "text with commas", "time", "duration", "date and time"],
)
def test_a_sheet_reads_as_its_table(save, rows):
    (channel,) = read_recording(save(Notes=[["Left hand"], ["Age", 71]], Data=rows)).channels
    assert (channel.unit, channel.values.tolist()) == ("mm", VALUES)
    assert channel.time_s.tolist() == pytest.approx([0, 0.01, 0.02, 0.03])


def test_of_two_sheets_with_numbers_neither_is_guessed(save):
    path = save(Left=[HEADER, *ROWS], Right=[HEADER, *([time_s, 7] for time_s, _ in ROWS)])
    for sheet in (None, "Both"):
        with pytest.raises(EvokaError, match="give --sheet with one of: 'Left', 'Right'"):
            read_recording(path, sheet=sheet)
    assert [read_recording(path, sheet=s).channels[0].values[0] for s in ("right", 1)] == [7, 1.234]


def test_a_formula_gives_its_stored_value_and_without_one_is_refused(save):
    path = save(Data=[HEADER, *ROWS[:2], [0.02, "=B2*2"], ROWS[3]])
    with pytest.raises(EvokaError, match="B4 has never been calculated"):
        read_recording(path)
    with zipfile.ZipFile(path) as archive:
        empty = archive.read("xl/worksheets/sheet1.xml").split(b"</f>")[1].split(b"</c>")[0]
    patch(path, b"</f>" + empty, b"</f><v>2.468</v>")
    assert read_recording(path).channels[0].values[2] == 2.468


@pytest.mark.parametrize(("style", "scale"), [("0.00%", 0.01), ('0.00"%"', 1)])
def test_a_percentage_is_read_as_the_sheet_shows_it(save, style, scale):
    path = save(style, Data=[["F/M (%)"], [1.19 * scale], [0], [12.5 * scale]])
    assert read_recording(path).channels[0].values.tolist() == [1.19, 0, 12.5]


def test_a_wrongly_stated_size_loses_no_rows(save):
    path = patch(save(Data=[HEADER, *ROWS]), b'ref="A1:B5"', b'ref="A1:B4"')
    assert read_recording(path).channels[0].values.tolist() == VALUES
