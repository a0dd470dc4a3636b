"""A count of frames, samples or packets, as each row's sample number."""

import numpy as np

from evoka.analysis.estimate import Floats, Indices
from evoka.errors import EvokaError
from evoka.findings import Finding
from evoka.formats.tables.table import Column, Table, without_rows
from evoka.formats.tables.time_columns import PACKET_NAME, label
from evoka.formats.tables.wraps import unwrapped

MAX_DOUBLED_SHARE = 0.25  # by judgement; with more, repeats are the table's layout and no mishap


def sample_numbers(counter: Column) -> Indices | None:
    """From 0, and rising; None if the count restarts or repeats, or has empty cells."""
    counts = None if np.isnan(counter.values).any() else unwrapped(counter.values)
    if counts is None or np.ptp(counts) > np.iinfo(np.int32).max:
        return None
    numbers: Indices = (counts - counts[0]).astype(np.intp)
    if np.diff(numbers).all():
        return numbers
    return _within_packets(numbers) if PACKET_NAME.search(counter.name) else None


def why_no_numbers(table: Table, counter: Column) -> EvokaError:
    steps = np.diff(counter.values)
    leave_out = f'or leave it out with --columns "{counter.heading or 1}=-"'
    if unwrapped(counter.values) is None:
        row = 1 + int(np.argmax(steps < 0))
        return EvokaError(
            f"{label(counter)} goes back from {counter.values[row - 1]:.0f} to "
            f"{counter.values[row]:.0f} at line {table.lines[row]}, as when a second recording "
            f"begins; export one recording to a file, in order, {leave_out}"
        )
    if steps.all():
        return EvokaError(f"{label(counter)} leaps too far for a count; correct it, {leave_out}")
    row = 1 + int(np.argmax(steps == 0))
    return EvokaError(
        f"{label(counter)} repeats {counter.values[row]:.0f} at line {table.lines[row]}; "
        f"export one row for each of its numbers, {leave_out}"
    )


def without_doubled_rows(table: Table, counter: Column) -> tuple[Table, list[Finding]]:
    """A row that repeats the one above, count and all, was written twice."""
    doubled = np.r_[False, np.diff(counter.values) == 0]
    if not 0 < doubled.mean() <= MAX_DOUBLED_SHARE:
        return table, []
    rows = np.flatnonzero(doubled)
    if not all(_is_same(column.values[rows], column.values[rows - 1]) for column in table.columns):
        return table, []
    text = f"Left out rows that were written twice: {len(rows)}, the first at line "
    finding = Finding("doubled-rows", f"{text}{table.lines[rows[0]]}.", "Export each row once.")
    return without_rows(table, doubled), [finding]


def _is_same(first: Floats, second: Floats) -> bool:
    return np.array_equal(first, second, equal_nan=True)


def _within_packets(packets: Indices) -> Indices | None:
    """Where each packet brings as many rows. The first and the last may be cut."""
    _, starts, sizes = np.unique(packets, return_index=True, return_counts=True)
    size = sizes.max()
    if (sizes[1:-1] != size).any():
        return None
    places = np.arange(len(packets)) - np.repeat(starts, sizes)
    places[: sizes[0]] += size - sizes[0]
    numbers: Indices = packets * size + places - places[0]
    return numbers
