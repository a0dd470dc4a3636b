"""What these formats share: a table that lacks only its units, and several tables as one."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from evoka.analysis.estimate import Floats
from evoka.errors import EvokaError
from evoka.formats.limits import check_table
from evoka.formats.numerals import LARGEST
from evoka.formats.source import Source
from evoka.formats.tables.cells import Row, Sheet
from evoka.formats.tables.headings import name_and_unit
from evoka.formats.tables.options import TableOptions
from evoka.formats.tables.sheets import unused_on_sheet
from evoka.formats.tables.table import Column, Table, parse_table
from evoka.formats.tables.table_layout import MAX_TITLE_ROWS
from evoka.formats.tables.time_table import read_time_table
from evoka.formats.text import read_text
from evoka.recording import Recording, unique_names

TABLE_OPTIONS = ("columns", "rate_hz", "time_unit", "sheet", "decimal")
WHOLE = re.compile(r"([0-9]{1,9})(?:[.,]0*)?")  # as a table of floats writes it, too


def plain_names(row: Row) -> list[str]:
    return [name_and_unit(cell)[0] for cell in row.cells]


def header_with(rows: Sequence[Row], *patterns: str) -> int | None:
    """The first row in which each pattern is some cell's plain name."""
    for index, row in enumerate(rows[:MAX_TITLE_ROWS]):
        words = [name_and_unit(c)[0] for c in row.cells[:200] if c.strip("+-.,0123456789eE")]
        if all(any(re.fullmatch(pattern, word) for word in words) for pattern in patterns):
            return index
    return None


def with_units(table: Table, units: Mapping[str, str]) -> Table:
    """A column that states no unit gets that of the first pattern that its name fits."""

    def unit_of(column: Column) -> str:
        fitting = (unit for pattern, unit in units.items() if re.fullmatch(pattern, column.name))
        return column.unit or next(fitting, "")

    return replace(table, columns=tuple(replace(c, unit=unit_of(c)) for c in table.columns))


def read_table(table: Table) -> Recording:
    return read_time_table(table).with_findings(*table.findings)


def read_rows(source: Source, rows: list[Row], units: Mapping[str, str]) -> Recording:
    """`rows`, a header first, stand in for the file's own."""
    table = parse_table(source.sheet._replace(rows=rows), source.options)
    return noting_sheet(source, read_table(with_units(table, units)))


def noting_sheet(source: Source, recording: Recording) -> Recording:
    return recording.with_findings(*unused_on_sheet(source.sheet, source.options))


def only_columns(sheet: Sheet, header: int, kept: Sequence[int]) -> Sheet:
    """From the header on. A row with nothing in those columns is left out."""
    picked = (
        Row(row.line, [row.cells[i] if i < len(row.cells) else "" for i in kept], len(kept))
        for row in sheet.rows[header:]
    )
    return sheet._replace(rows=[row for row in picked if any(row.cells)])


def read_numbers(time_s: Floats, columns: Mapping[str, Floats], unit: str = "") -> Recording:
    check_table(len(time_s), len(columns))
    named = (Column(name, name, unit, values) for name, values in columns.items())
    lines = list(range(1, len(time_s) + 1))
    return read_time_table(Table((Column("time_s", "time", "s", time_s), *named), lines))


def renamed(recording: Recording, prefix: str) -> Recording:
    channels = (replace(c, name=f"{prefix}_{c.name}", heading="") for c in recording.channels)
    return replace(recording, channels=tuple(channels))


def side_by_side(parts: Iterable[Recording]) -> Recording:
    """Each channel keeps its own times."""
    parts = list(parts)
    channels = [channel for part in parts for channel in part.channels]
    named = enumerate(zip(channels, unique_names([c.name for c in channels]), strict=True), 1)
    return Recording(
        tuple(replace(channel, name=name, position=n) for n, (channel, name) in named),
        findings=tuple(dict.fromkeys(finding for part in parts for finding in part.findings)),
    )


def only_decimal(options: TableOptions) -> TableOptions:
    return TableOptions(decimal=options.decimal)


def is_json_with(source: Source, key: str) -> bool:
    return source.head_text.lstrip()[:1] in ("{", "[") and f'"{key}"' in read_text(source.path)


def read_json(source: Source) -> object:
    try:
        return json.loads(read_text(source.path))
    except (ValueError, RecursionError) as error:
        raise EvokaError(f"this JSON is damaged ({str(error)[:80]}); export it again") from None


def json_numbers(values: object, what: str) -> Floats:
    """A null is a gap."""
    try:
        numbers = np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        numbers = np.empty(())
    if numbers.ndim != 1 or (np.abs(numbers) > LARGEST).any():
        raise EvokaError(f"{what} is no list of plain numbers; export the file again")
    return numbers
