"""Cells as numbers, with whichever decimal mark the file uses."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from evoka.errors import EvokaError
from evoka.formats.text import DecimalMark

MISSING = frozenset(["", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "–", "—"])
MARKS: dict[DecimalMark, str] = {"point": ".", "comma": ","}
OTHER: dict[DecimalMark, DecimalMark] = {"point": "comma", "comma": "point"}
GROUPING = " '’\u00a0\u202f"
LARGEST = 1e30


def _pattern(mark: str, other: str) -> str:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{other}{GROUPING}][0-9]{{3}})+)"
    return rf"[-+−]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?(?:\s?%)?"


WITH_MARK = {name: re.compile(_pattern(mark, MARKS[OTHER[name]])) for name, mark in MARKS.items()}
NUMBER = re.compile("|".join(pattern.pattern for pattern in WITH_MARK.values()))
PLAIN = {name: re.compile(rf"[-+0-9eE{mark}\n]*") for name, mark in MARKS.items()}


class Exact(str):
    """A workbook's number, whose point is a decimal point in any country."""

    __slots__ = ()


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def decimal_mark(
    columns: Sequence[Sequence[str]], lines: Sequence[int], usual: DecimalMark = "point"
) -> DecimalMark:
    """The mark that the numbers prove. `1,234` alone proves nothing, and may be refused."""
    joined = ["".join(column) for column in columns]

    def marked(name: DecimalMark) -> Iterator[str]:
        mark = MARKS[name]
        cells = (
            c for each, text in zip(columns, joined, strict=True) if mark in text for c in each
        )
        return (c for c in cells if mark in c and not isinstance(c, Exact) and NUMBER.fullmatch(c))

    used = [name for name in MARKS if any(marked(name))]
    if not used:
        return "point"
    proven = [n for n in used if any(_fits(c, n) and not _fits(c, OTHER[n]) for c in marked(n))]
    if len(proven) == 1 and (
        used == proven
        or any("." in cell for cell in marked("comma"))
        or _drops_mark_below_thousand(columns, MARKS[OTHER[proven[0]]])
    ):
        return proven[0]
    if used == [usual] and not _drops_mark_below_thousand(columns, MARKS[usual]):
        return usual
    cell = next(marked(OTHER[proven[0]] if proven else used[-1]))
    line = next(lines[column.index(cell)] for column in columns if cell in column)
    if len(proven) == 2:
        raise EvokaError(
            f"line {line}: {cell!r} has a decimal comma, and other numbers have points; "
            "save the file with one decimal mark"
        )
    raise EvokaError(
        f"line {line}: the {'comma' if ',' in cell else 'point'} in {cell!r} could mark decimals "
        "or thousands; give --decimal comma or --decimal point"
    )


def to_numbers(
    cells: Sequence[str], lines: Sequence[int], mark: DecimalMark, *, is_percent: bool = False
) -> NDArray[np.float64]:
    """One column, with NaN where a value is missing."""
    text = "\n".join(cells)
    if PLAIN[mark].fullmatch(text):
        try:
            values = np.array([float(c or "nan") for c in text.replace(",", ".").split("\n")])
            if len(values) == len(cells) and not (np.abs(values) >= LARGEST).any():
                return values
        except ValueError:
            pass  # the slow way names the cell
    pairs = zip(cells, lines, strict=True)
    return np.array([_number(cell, line, mark, is_percent) for cell, line in pairs])


def _number(cell: str, line: int, mark: DecimalMark, is_percent: bool) -> float:
    if is_missing(cell):
        return math.nan
    mark = "point" if isinstance(cell, Exact) else mark
    if _fits(cell, mark) and (is_percent or "%" not in cell):
        digits = re.sub(rf"[{MARKS[OTHER[mark]]}{GROUPING}%\s]", "", cell)
        value = float(digits.replace(",", ".").replace("−", "-"))
        if abs(value) < LARGEST:
            return value
    if "%" in cell and NUMBER.fullmatch(cell):
        raise EvokaError(f"line {line}: {cell[:30]!r} is in %; say so in its column's name")
    raise EvokaError(
        f"line {line}: {cell[:30]!r} is not a plain number; correct or empty that cell"
    )


def _fits(cell: str, mark: DecimalMark) -> bool:
    return bool(WITH_MARK[mark].fullmatch(cell))


def _drops_mark_below_thousand(columns: Sequence[Sequence[str]], mark: str) -> bool:
    """As in 998, 999, 1.000."""
    return any(
        any(mark in cell for cell in column)
        and any(re.fullmatch("[-+−]?[0-9]{3}", cell) for cell in column)
        for column in columns
    )
