"""Delimited text as rows of cells, and cells as numbers."""

import csv
import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evoka.errors import EvokaError

NUMBER = re.compile(r"[-+−]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")
THOUSANDS = re.compile(r"[-+−]?[1-9][0-9]{0,2},[0-9]{3}")


class Row(NamedTuple):
    line: int
    cells: list[str]  # trimmed, and without empty ones at the end

    @property
    def is_numeric(self) -> bool:
        return all(NUMBER.fullmatch(cell) for cell in self.cells if cell)


def split_rows(text: str) -> list[Row]:
    """Every row that holds anything."""
    lines = text.split("\n")
    delimiter = _delimiter([line for line in lines if line.strip()])
    if delimiter == " ":
        lines = [line.strip() for line in lines]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for raw_cells in reader:
            cells = [cell.strip() for cell in raw_cells]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append(Row(reader.line_num, cells))
    except csv.Error as error:
        raise EvokaError(f"line {reader.line_num} is damaged ({error}); export it again") from None
    return rows


def to_numbers(rows: Sequence[Row], width: int) -> NDArray[np.float64]:
    """Shaped (rows, width), with NaN for an empty cell."""
    values = np.full((len(rows), width), np.nan)
    for index, row in enumerate(rows):
        if len(row.cells) > width:
            raise EvokaError(
                f"line {row.line} has {len(row.cells)} cells where {width} belong; "
                "check its separators, and use semicolons with decimal commas"
            )
        values[index, : len(row.cells)] = [_number(cell, row.line) for cell in row.cells]
    _check_commas(rows)
    return values


def _number(cell: str, line: int) -> float:
    if not cell:
        return math.nan
    if NUMBER.fullmatch(cell):
        value = float(cell.replace(",", ".").replace("−", "-"))
        if abs(value) < 1e30:
            return value
    raise EvokaError(f"line {line}: {cell[:30]!r} is not a plain number; correct or remove it")


def _check_commas(rows: Sequence[Row]) -> None:
    """A comma is read as the decimal mark, so refuse a file in which it may group thousands."""
    with_comma = [(row.line, cell) for row in rows for cell in row.cells if "," in cell]
    if with_comma and (
        all(THOUSANDS.fullmatch(cell) for _, cell in with_comma)
        or any("." in cell for row in rows for cell in row.cells)
    ):
        line, cell = with_comma[0]
        raise EvokaError(
            f"line {line}: the comma in {cell!r} could mark decimals or thousands; "
            "save the file with decimal points and no thousands separators"
        )


def _delimiter(lines: list[str]) -> str:
    """Judged on the last lines, since titles and headers hold any punctuation."""
    last = lines[-min(20, (len(lines) + 1) // 2) :]

    def in_most(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line.strip(" "))) for line in last) > len(last)

    for delimiter in "\t;|":
        if in_most(re.escape(delimiter)):
            return delimiter
    if in_most(r"[0-9] +[-+]?[0-9]") and not in_most(", "):
        return " "
    # `1,19` under a header of one name is one number.
    headers = [line for line in lines if not NUMBER.fullmatch(line.strip())]
    return ";" if headers and headers[-1] not in last and "," not in headers[-1] else ","
