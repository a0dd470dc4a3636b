"""Delimited text as rows of cells."""

import csv
import re
from typing import NamedTuple

from evoka.errors import EvokaError
from evoka.formats.limits import MAX_CELLS, MAX_ROWS, check_count
from evoka.formats.numerals import NUMBER
from evoka.formats.text import DecimalMark

FULL_WIDTH = str.maketrans("０１２３４５６７８９．－＋", "0123456789.-+")  # noqa: RUF001


class Row(NamedTuple):
    line: int
    cells: list[str]  # trimmed, and without empty ones at the end
    width: int  # with those


class Sheet(NamedTuple):
    rows: list[Row]  # every row that holds anything
    usual_mark: DecimalMark = "point"  # where such files come from
    is_workbook: bool = False
    open_line: int = 0  # what follows a text's last line end


def split_rows(text: str, decimal: DecimalMark | None = None) -> Sheet:
    check_count(text.count("\n"), MAX_ROWS, "rows")
    if re.search("[\uff10-\uff19]", text):
        text = text.translate(FULL_WIDTH)
    lines = text.split("\n")
    if declared := re.fullmatch(r'"?sep=([^"\w])"?\W*', lines[0]):  # Excel's hint
        delimiter, lines[0] = declared[1], ""
    else:
        delimiter = _delimiter([line for line in lines if line.strip()], decimal)
    if delimiter == " ":
        lines = [line.strip() for line in lines]
    check_count(text.count(delimiter) // (4 if delimiter == " " else 1), MAX_CELLS, "cells")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=False)
    rows, line = [], 1
    try:
        for raw_cells in reader:
            if cells := without_empty_end(list(map(str.strip, raw_cells))):
                rows.append(Row(line, cells, len(raw_cells)))
            line = reader.line_num + 1
    except csv.Error as error:
        raise EvokaError(f"line {line} is damaged ({error}); check its quotation marks") from None
    if rows and line - rows[-1].line > 3 and lines[rows[-1].line - 1].count('"') % 2:
        raise EvokaError(f"line {rows[-1].line} opens a quotation that never ends; close it")
    return Sheet(rows, "comma" if delimiter == ";" else "point", open_line=len(lines))


def without_empty_end(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _delimiter(lines: list[str], decimal: DecimalMark | None) -> str:
    """Judged on the last lines, since titles and headers hold any punctuation."""
    last = lines[-min(20, (len(lines) + 1) // 2) :]

    def in_most(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line.strip(" "))) for line in last) > len(last)

    for delimiter in "\t;|":
        if in_most(re.escape(delimiter)):
            return delimiter
    if in_most(r"[0-9] +[-+]?[0-9]") and not in_most(r', |,"|",|[.:].*,|,.*\.'):
        return " "
    if decimal == "comma" and not in_most('"'):
        return ";"
    # `1,19` under a header of one name is one number.
    headers = [line for line in lines[:200] if not NUMBER.fullmatch(line.strip())]
    is_one_column = headers and "," not in headers[-1] and re.search("[^-=\\s]", headers[-1])
    return ";" if is_one_column and headers[-1] not in last and not in_most(r",.*,|\.") else ","
