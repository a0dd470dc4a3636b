"""A table of numbers under a header, wherever in the file it starts."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from evoka.errors import EvokaError
from evoka.formats.cells import NUMBER, Row, to_numbers
from evoka.formats.units import SECONDS, known_unit

TIME_NAMES = ("time", "t", "timestamp", "latency", "時間", "時刻")
NOT_NUMBERS = ("nan", "inf", "-inf", "na", "n/a", "#n/a", "#value!", "-")


@dataclass(frozen=True)
class Column:
    heading: str  # as typed
    name: str  # lower case, joined by underscores, without the unit
    unit: str  # empty if none is stated
    values: NDArray[np.float64]  # NaN for an empty cell


@dataclass(frozen=True)
class Table:
    columns: tuple[Column, ...]
    lines: list[int]  # each row's line in the file
    notes: tuple[str, ...] = ()

    def rows(self, part: slice) -> "Table":
        columns = tuple(replace(column, values=column.values[part]) for column in self.columns)
        return Table(columns, self.lines[part])

    def named_time(self) -> Column | None:
        timed = (c for c in self.columns if c.name in TIME_NAMES or known_unit(c.unit) in SECONDS)
        return next(timed, None)

    def complete(self, column: Column, remedy: str) -> NDArray[np.float64]:
        """The column's values, none of which may be missing."""
        missing = np.isnan(column.values)
        if missing.any():
            where = f" under {column.heading!r}" if column.heading else ""
            raise EvokaError(f"line {self.lines[missing.argmax()]} has no value{where}; {remedy}")
        return column.values

    def times(self, time: Column) -> NDArray[np.float64]:
        """The values of a time column, which must rise."""
        values = self.complete(time, "give every row its time")
        if len(values) < 3:
            raise EvokaError(f"the table has only {len(values)} rows; export the whole recording")
        steps = np.diff(values)
        if (steps <= 0).any():
            line = self.lines[1:][np.argmax(steps <= 0)]
            raise EvokaError(
                f"time stands still or runs backwards at line {line}; "
                "export one row a sample, in order, with enough decimals"
            )
        return values

    def steps_s(self, time: Column, seconds_per_unit: float) -> tuple[float, float]:
        """The first time and the step of an even time column that may be rounded in print."""
        values = self.times(time)
        steps = np.diff(values)
        rows = np.arange(len(values))
        step, start = np.polyfit(rows, values, 1)
        long = steps > 1.5 * np.median(steps)
        # Rounding makes long steps often and regularly; a gap makes few.
        if 0 < long.mean() < 0.02 or np.abs(values - start - step * rows).max() > 0.6 * step:
            line = self.lines[1:][np.abs(steps - np.median(steps)).argmax()]
            raise EvokaError(f"time has a gap or changes pace at line {line}; export every sample")
        return float(start) * seconds_per_unit, float(step) * seconds_per_unit


def parse_table(rows: list[Row]) -> Table:
    rows, text_columns = _without_text_columns(rows)
    widths = Counter(len(row.cells) for row in rows if row.is_numeric)
    if not widths:
        raise EvokaError(_why_no_numbers(rows))
    width = widths.most_common(1)[0][0]
    # A title can be a lone number, such as a year.
    first = next(
        index
        for index, row in enumerate(rows)
        if row.is_numeric and len(row.cells) >= min(2, width)
    )
    above = rows[:first]
    body = [row for row in rows[first:] if not row.cells[0].startswith("#")]
    headings = _headings(above)
    if not headings and len(body) > 2 and _labels_columns(body):
        headings, body = ["", *body[0].cells[1:]], body[1:]
    width = max(width, len(headings))
    headings += [""] * (width - len(headings))
    columns = [
        Column(heading, *name_and_unit(heading), values)
        for heading, values in zip(headings, to_numbers(body, width).T, strict=True)
        if not np.isnan(values).all()
    ]
    names = [repr(headings[i]) if i < width and headings[i] else str(i + 1) for i in text_columns]
    notes = (f"Passed over columns that hold no numbers: {', '.join(names)}.",) if names else ()
    return Table(tuple(columns), [row.line for row in body], notes)


def _without_text_columns(rows: list[Row]) -> tuple[list[Row], list[int]]:
    """Empty the cells of columns, such as remarks, that have text and no number in the data."""
    last = [row.cells for row in rows[len(rows) // 2 :][-200:]]
    kinds = [
        {bool(NUMBER.fullmatch(cell)) for cell in column if cell}
        for column in zip_longest(*last, fillvalue="")
    ]
    text_columns = [index for index, found in enumerate(kinds) if found == {False}]
    if not text_columns or {True} not in kinds or len(last) < 2:
        return rows, []
    kept = []
    for row in rows:
        cells = ["" if index in text_columns else cell for index, cell in enumerate(row.cells)]
        while cells and not cells[-1]:
            cells.pop()
        holds_numbers = sum(bool(NUMBER.fullmatch(cell)) for cell in cells) > len(cells) / 2
        kept.append(
            Row(row.line, cells) if cells and (holds_numbers or Row(0, cells).is_numeric) else row
        )
    return kept, text_columns


def _why_no_numbers(rows: list[Row]) -> str:
    if len(rows) < 2:
        return "the file has no rows of numbers; export it again with its data"
    row = rows[-1]
    cell = next(cell for cell in row.cells if not Row(0, [cell]).is_numeric)
    return f"no row holds only numbers (line {row.line} has {cell[:30]!r}); remove columns of text"


def _headings(above: list[Row]) -> list[str]:
    if not above:
        return []
    last = above[-1].cells
    if len(above) > 1 and _is_damaged_data(last, above[-2].cells):
        to_numbers(above[-1:], len(last))  # raises, and says what is wrong
    units = [cell.strip("()[] -") for cell in last]
    if len(above) > 1 and any(units) and all(known_unit(unit) for unit in units if unit):
        names = above[-2].cells
        units += [""] * len(names)
        return [
            f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=False)
        ]
    return [last[0].lstrip("# "), *last[1:]]


def _is_damaged_data(cells: list[str], cells_above: list[str]) -> bool:
    if len(cells) == len(cells_above) and re.search(r"\d\.\d", cells[0]):
        return True
    # `time_ms,1,2,3` is a header; `NaN,1.5,2.5` is not.
    return (
        bool(NUMBER.fullmatch(cells[0]))
        or cells[0].lower() in NOT_NUMBERS
        or cells[0].startswith("#DIV")
    )


def _labels_columns(body: list[Row]) -> bool:
    """Whether a first row of numbers, such as stimulus strengths, is off the time grid."""
    corner, first, second = to_numbers([Row(row.line, row.cells[:1]) for row in body[:3]], 1)[:, 0]
    return len(body[0].cells) > 1 and bool(np.isnan(corner) or corner >= first) and second > first


def name_and_unit(heading: str) -> tuple[str, str]:
    text = unicodedata.normalize("NFKC", heading).strip()
    text = re.sub(r"(?i)\b([umnμ]) (v|s)\b", r"\1\2", text)  # `m V` must not be read as volts
    unit = ""
    if match := re.fullmatch(r"(.*?)[(\[]([^()\[\]]*)[)\]]", text):
        text, unit = match[1], match[2].strip()
    elif (start := _unit_start(text)) is not None:
        text, unit = text[:start], text[start:]
    elif match := re.fullmatch(r"(.*[a-z0-9])(Ms|Percent|[UMum]V|[UM]v|%)", text):
        text, unit = match[1], match[2]
    return re.sub(r"[\W_]+", "_", text.lower()).strip("_"), unit


def _unit_start(text: str) -> int | None:
    """Where the longest ending that is a unit begins, so that `rad_s` is not read as seconds."""
    starts = [0, *(match.end() for match in re.finditer(r"[\s_/,-]+", text))]
    return next((start for start in starts if known_unit(text[start:])), None)
