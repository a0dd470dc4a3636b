"""A table of numbers under a header, wherever in the file it starts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice, zip_longest

import numpy as np
from numpy.typing import NDArray

from evoka.errors import EvokaError
from evoka.findings import Finding
from evoka.formats.numerals import decimal_mark, is_missing, to_numbers
from evoka.formats.physical_units import PERCENT, known_unit, same_unit
from evoka.formats.tables.cells import Sheet
from evoka.formats.tables.clock import CLOCK, clock_seconds
from evoka.formats.tables.cut_row import without_cut_row
from evoka.formats.tables.headings import name_and_unit, renamed
from evoka.formats.tables.options import NO_OPTIONS, TableOptions
from evoka.formats.tables.table_layout import find_layout, is_value


@dataclass(frozen=True)
class Column:
    heading: str  # as typed
    name: str  # lower case, joined by underscores, without the unit
    unit: str  # empty if none is stated
    values: NDArray[np.float64]  # NaN for an empty cell
    is_clock: bool = False


@dataclass(frozen=True)
class Table:
    columns: tuple[Column, ...]
    lines: list[int]  # each row's line in the file
    findings: tuple[Finding, ...] = ()
    options: TableOptions = NO_OPTIONS

    def found(self) -> str:
        headings = [repr(column.heading[:30]) for column in self.columns[:5] if column.heading]
        return f"found {', '.join(headings) or 'no header'}"


def parse_table(sheet: Sheet, options: TableOptions = NO_OPTIONS) -> Table:
    headings, body, footer = find_layout(sheet.rows, is_named=bool(options.columns))
    body, cut = without_cut_row(body, sheet.open_line)
    lines = [row.line for row in body]
    cells = islice(zip_longest(*(row.cells for row in body), fillvalue=""), len(headings))
    pairs = [pair for pair in zip_longest(headings, cells, fillvalue=()) if any(map(any, pair))]
    named, findings = _named([(str(heading), texts) for heading, texts in pairs], options)
    numeric = [each for each in named if any(map(is_value, each[2]))]
    if not numeric:
        raise EvokaError("no column holds numbers; export the file again, or check --columns")
    plain = [texts for _, _, texts in numeric if not _is_clock(texts)]
    mark = options.decimal or decimal_mark(plain, lines, sheet.usual_mark)
    columns = []
    for heading, stated, texts in numeric:
        name, unit = name_and_unit(heading)
        if _is_clock(texts):
            columns.append(Column(heading, name, "s", clock_seconds(texts, lines), is_clock=True))
            continue
        unit = unit or stated or (PERCENT if _are_percentages(texts) else "")
        values = to_numbers(texts, lines, mark, is_percent=known_unit(unit) == PERCENT)
        columns.append(Column(heading, name, unit, values))
    if skipped := [
        repr(heading[:30]) if heading else str(number)
        for number, (heading, _, texts) in enumerate(named, start=1)
        if not any(map(is_value, texts))
    ]:
        text = f"Passed over columns that hold no plain numbers: {', '.join(skipped[:20])}."
        remedy = "If one is needed, export it as plain numbers."
        findings.append(Finding("text-columns", text, remedy))
    if footer:
        text = f"Passed over the text below the table, from line {footer[0].line}."
        findings.append(Finding("table-footer", text, "Check that it holds no measurements."))
    return Table(tuple(columns), lines, (*findings, *cut), options)


def without_rows(table: Table, dropped: NDArray[np.bool_]) -> Table:
    columns = tuple(replace(column, values=column.values[~dropped]) for column in table.columns)
    return replace(table, columns=columns, lines=np.array(table.lines)[~dropped].tolist())


def _named(
    columns: Sequence[tuple[str, Sequence[str]]], options: TableOptions
) -> tuple[list[tuple[str, str, Sequence[str]]], list[Finding]]:
    """Each column's heading after `--columns`, the unit that the file gave it, and its cells."""
    if not options.columns:
        return [(heading, "", texts) for heading, texts in columns], []
    named, findings = [], []
    for index, heading in renamed([heading for heading, _ in columns], options.columns):
        old, texts = columns[index]
        stated, given = name_and_unit(old)[1], name_and_unit(heading)[1]
        if known_unit(stated) and given and not same_unit(stated, given):
            text = f"{old!r} was read as {heading}, in another unit, as --columns says."
            findings.append(Finding("unit-replaced", text, "Check that the file's unit is wrong."))
        named.append((heading, stated, texts))
    return named, findings


def _are_percentages(texts: Sequence[str]) -> bool:
    return all(text.endswith("%") or is_missing(text) for text in texts)


def _is_clock(texts: Sequence[str]) -> bool:
    return bool(CLOCK.fullmatch(next(text for text in texts if not is_missing(text))))
