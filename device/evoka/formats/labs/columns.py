"""Columns of numbers below a header that a program's own module has read."""

from collections.abc import Sequence
from itertools import islice, zip_longest

import numpy as np

from evoka.analysis.estimate import Floats, Indices
from evoka.errors import EvokaError
from evoka.findings import Finding
from evoka.formats import limits
from evoka.formats.numerals import NUMBER, decimal_mark, to_numbers
from evoka.formats.source import Source
from evoka.formats.tables.cells import Row
from evoka.formats.tables.cut_row import without_cut_row
from evoka.formats.tables.headings import name_and_unit
from evoka.formats.tables.sheets import unused_on_sheet
from evoka.formats.tables.time_grid import nearest_grid, resolution
from evoka.formats.text import DecimalMark
from evoka.formats.triggers import TRIGGER_NAME, are_codes, trigger_events
from evoka.recording import Channel, Event, unique_names

PLAIN = str.maketrans("\u00a0\u3000\uff08\uff09\uff3b\uff3d", "  ()[]")
NO_SAMPLES = "there is a header with no rows of plain numbers below it; export the file again"


def split_header(source: Source) -> tuple[list[Row], list[Row], list[Finding]]:
    """The rows above the samples, with plain spaces and brackets, and the rows of samples."""
    rows = source.sheet.rows

    def holds_samples(row: Row) -> bool:
        filled = [cell for cell in row.cells if cell]
        numeric = sum(bool(NUMBER.fullmatch(cell)) for cell in filled)
        return bool(NUMBER.fullmatch(row.cells[0])) or numeric > max(1, len(filled) / 2)

    first = next((index for index, row in enumerate(rows) if holds_samples(row)), len(rows))
    above = [row._replace(cells=[c.translate(PLAIN) for c in row.cells]) for row in rows[:first]]
    body, findings = without_cut_row(rows[first:], source.sheet.open_line)
    if not body:
        raise EvokaError(NO_SAMPLES)
    return above, body, [*findings, *unused_on_sheet(source.sheet, source.options)]


def cells_of(rows: Sequence[Row], width: int) -> list[Sequence[str]]:
    """By column. Cells beyond the width are left out."""
    limits.check_table(len(rows), width)
    if len(rows) < 2:
        raise EvokaError(NO_SAMPLES)
    columns: list[Sequence[str]] = [
        *islice(zip_longest(*(r.cells for r in rows), fillvalue=""), width)
    ]
    return columns + [[""] * len(rows)] * (width - len(columns))


def mark_of(source: Source, columns: Sequence[Sequence[str]], rows: Sequence[Row]) -> DecimalMark:
    lines = [row.line for row in rows]
    return source.options.decimal or decimal_mark(columns, lines, source.sheet.usual_mark)


def numbers(cells: Sequence[str], rows: Sequence[Row], mark: DecimalMark) -> Floats:
    return to_numbers(cells, [row.line for row in rows], mark)


def header_number(text: str, what: str) -> float:
    """Headers have no thousands separators, so either mark is decimal."""
    try:
        if 0 < (value := float(text.replace(",", "."))) < 1e15:
            return value
    except ValueError:
        pass
    raise EvokaError(f"the header gives no usable {what}; export the file again")


def sampling(times_s: Floats, stated_hz: float | None, line: int) -> tuple[float, Indices]:
    """The rate, and each row's sample number. The header's rate holds if the times bear it out."""
    slots = np.arange(len(times_s))
    if stated_hz:
        limits.check_rate(stated_hz, "export the file again")
        slack_s = max(0.6 / stated_hz, resolution(times_s))
        if np.abs(times_s - times_s[0] - slots / stated_hz).max() <= slack_s:
            return stated_hz, slots
    limits.check_extent(0, 0, float(np.ptp(times_s)))
    if (times_s[1:] == times_s[0]).any() and (np.diff(times_s) < 0).any():
        raise EvokaError(f"time starts again below line {line}; export a header for each block")
    grid = nearest_grid(times_s) if len(times_s) > 2 and (np.diff(times_s) > 0).all() else None
    if grid is None:
        raise EvokaError(f"time is uneven or runs backwards below line {line}; export every sample")
    limits.check_rate(grid.rate_hz, "export the file again")
    is_stated = stated_hz and abs(grid.rate_hz / stated_hz - 1) * grid.slots[-1] < 0.5
    return stated_hz if stated_hz and is_stated else grid.rate_hz, grid.slots


def at_slots(values: Floats, slots: Indices, channel_count: int) -> Floats:
    """With NaN for each sample that has no row."""
    lost = (slots[-1] + 1 - len(slots)) * channel_count
    limits.check_count(lost, limits.MAX_GAP_SAMPLES, "lost samples")
    if not lost:
        return values
    even = np.full(slots[-1] + 1, np.nan)
    even[slots] = values
    return even


def at_own_rates(rows: Sequence[Floats], rate_hz: float) -> tuple[list[float], list[Floats]]:
    """A slower channel has a value only in every nth row."""
    present = [np.flatnonzero(np.isfinite(row)) for row in rows]
    strides = [int(np.gcd.reduce(each)) if len(each) > 2 else 1 for each in present]
    return [rate_hz / n for n in strides], [row[::n] for row, n in zip(rows, strides, strict=True)]


def named(
    labels: Sequence[str], units: Sequence[str], rates_hz: Sequence[float], rows: Sequence[Floats]
) -> tuple[Channel, ...]:
    """As the program names them. The name that a plain table would give finds them too."""
    limits.check_extent(
        len(rows),
        sum(map(len, rows)),
        max(len(r) / hz for r, hz in zip(rows, rates_hz, strict=True)),
    )
    names = unique_names([label or str(number) for number, label in enumerate(labels, start=1)])
    return tuple(
        Channel(name, unit, rate_hz, values, heading=name_and_unit(name)[0])
        for name, unit, rate_hz, values in zip(names, units, rates_hz, rows, strict=True)
    )


def code_events(channels: Sequence[Channel]) -> list[Event]:
    triggers = (c for c in channels if TRIGGER_NAME.fullmatch(c.name) and are_codes(c.values))
    return [event for channel in triggers for event in trigger_events(channel)]
