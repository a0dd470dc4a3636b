"""One sheet of an xlsx workbook, as rows of cells."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from datetime import date, datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from evoka.errors import EvokaError, MissingOptionError
from evoka.formats.archives import open_archive
from evoka.formats.limits import MAX_CELLS, MAX_ROWS, check_count
from evoka.formats.numerals import NUMBER, Exact
from evoka.formats.tables.cells import FULL_WIDTH, Row, Sheet, without_empty_end
from evoka.formats.unread_kinds import UnreadKindError

# A formula, and then no value or an empty one, in a cell that is not of a text's type.
UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+[0-9]+)"(?: s="\d+")?(?: t="n")?><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)
SHEET_WIDTH = 16_384
CHUNK_BYTES = 1 << 22


def read_workbook(path: Path, wanted: str | None) -> Sheet:
    import openpyxl  # slow, and most runs never need it

    try:
        with path.open("rb") as file, open_archive(path) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            if "xl/workbook.xml" not in archive.namelist():
                raise UnreadKindError(
                    "this is an archive, but no xlsx workbook; unpack it, or save as xlsx or CSV"
                )
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            with closing(book):
                sheet = _choose(book.worksheets, wanted)
                _check_calculated(archive, sheet._worksheet_path)
                return Sheet(list(_rows(sheet)), is_workbook=True)
    except (EvokaError, MemoryError):
        raise
    except Exception as error:  # openpyxl raises whatever its parsers do
        cause = " ".join(str(error).split())[:80]
        raise EvokaError(f"this workbook is damaged ({cause}); save it again") from error


def _choose(sheets: list[Any], wanted: str | None) -> Any:  # noqa: ANN401
    if wanted is not None:
        found = [sheet for sheet in sheets if sheet.title.casefold() == wanted.casefold()]
        found = found or [sheet for n, sheet in enumerate(sheets, 1) if str(n) == wanted]
        cause = f"there is no sheet {wanted!r}"
    else:
        shown = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
        found = shown if len(shown) == 1 else [sheet for sheet in shown if _holds_numbers(sheet)]
        cause = f"{len(found) or 'no'} sheets hold numbers"
    if len(found) != 1:
        names = ", ".join(repr(sheet.title) for sheet in (found or sheets)[:20])
        raise MissingOptionError(
            f"{cause}; give --sheet with one of: {names}", sheet=found[0].title if found else "1"
        )
    return found[0]


def _holds_numbers(sheet: Any) -> bool:  # noqa: ANN401
    return sum(any(map(NUMBER.fullmatch, row.cells)) for row in islice(_rows(sheet), 100)) >= 3


def _check_calculated(archive: zipfile.ZipFile, member: str) -> None:
    """openpyxl gives such a formula as an empty cell, which would pass for a gap."""
    with archive.open(member) as xml:
        tail = b""
        while chunk := xml.read(CHUNK_BYTES):
            if match := UNCALCULATED.search(tail + chunk):
                raise EvokaError(
                    f"the formula in cell {match[1].decode()} has never been calculated; "
                    "open the workbook in a spreadsheet program and save it"
                )
            tail = chunk[-1000:]


def _rows(sheet: Any) -> Iterator[Row]:  # noqa: ANN401
    sheet.reset_dimensions()  # some programs state a wrong size, which would cut the table short
    cell_count = 0
    for line, row in enumerate(sheet.iter_rows(), start=1):
        cell_count += len(row)
        check_count(line, MAX_ROWS, "rows or more")
        check_count(cell_count, MAX_CELLS, "cells or more")
        if cells := without_empty_end([_text(cell) for cell in row]):
            yield Row(line, cells, SHEET_WIDTH)


def _text(cell: Any) -> str:  # noqa: ANN401
    match value := cell.value:
        case None:
            return ""
        case bool():
            return str(value)
        case int() | float():
            # The sheet shows 0.012 as 1.2%, unless the sign is only a quoted suffix.
            if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
                return Exact(f"{100 * value:.15g}%")
            return Exact(repr(value))
        case timedelta():
            minutes, seconds = divmod(value.total_seconds(), 60)
            return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
        case datetime() | time():
            return value.isoformat(timespec="microseconds")
        case date():
            return value.isoformat()
    return str(value).translate(FULL_WIDTH).strip()
