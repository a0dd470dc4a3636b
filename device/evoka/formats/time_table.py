"""Tables of measured columns in time, evenly sampled or not."""

import numpy as np
from numpy.typing import NDArray

from evoka.errors import EvokaError
from evoka.findings import Finding
from evoka.formats.headings import TIME_NAMES
from evoka.formats.limits import check_extent
from evoka.formats.table import Column, Table, without_rows
from evoka.formats.time_axis import read_times, time_column
from evoka.formats.triggers import TRIGGER_NAME, are_codes, trigger_events
from evoka.recording import Channel, Event, Recording, unique_names

COUNTER_NAMES = ("", "index", "sample", "frame", "row", "n", "no", "unnamed_0")
MAX_UNTIMED_SHARE = 0.05


def read_time_table(table: Table) -> Recording:
    """Channels take the columns' plain names: `Knee Angle (°)` becomes `knee_angle`, in `°`.
    An empty cell is NaN."""
    time = time_column(table)
    timed = next((i for i, column in enumerate(table.columns) if column is time), None)
    measured = [i for i in range(len(table.columns)) if _is_measured(table, i, timed)]
    if not measured:
        raise EvokaError(
            f"no column holds measurements ({table.found()}); check the file, or give --columns"
        )
    table, notes = _usable_rows(table, timed, measured)
    if timed is not None:
        times_s, rate_hz, time_notes = read_times(table, table.columns[timed])
        notes += time_notes
    else:
        rate_hz = _given_rate_hz(table)
        times_s = _row_numbers(table, notes) / rate_hz
        check_extent(0, 0, times_s[-1])
    columns = [table.columns[index] for index in measured]
    positions = [index + (timed is None or index < timed) for index in measured]
    names = unique_names([c.name or str(n) for c, n in zip(columns, positions, strict=True)])
    channels: list[Channel] = []
    events: list[Event] = []
    for name, column, position in zip(names, columns, positions, strict=True):
        is_trigger = TRIGGER_NAME.fullmatch(name) and are_codes(column.values)
        values = np.nan_to_num(column.values) if is_trigger else column.values
        channels.append(
            Channel(name, column.unit, rate_hz, values, None, times_s, column.heading, position)
        )
        events += trigger_events(channels[-1]) if is_trigger else []
    return Recording(
        tuple(channels), tuple(events), findings=(*notes, *_empty_notes(channels, table.lines))
    )


def _is_measured(table: Table, index: int, timed: int | None) -> bool:
    """Not a time, a count of rows, or a trial's number before the time."""
    column = table.columns[index]
    if index == timed or column.is_clock or column.name in TIME_NAMES:
        return False
    if column.unit or TRIGGER_NAME.fullmatch(column.name):
        return True
    if timed is not None and index < timed:
        return not (are_codes(column.values) and (np.diff(column.values) >= 0).all())
    return not (column.name in COUNTER_NAMES and _counts_rows(column))


def _counts_rows(column: Column) -> bool:
    return bool((np.diff(column.values) == 1).all())


def _usable_rows(
    table: Table, timed: int | None, measured: list[int]
) -> tuple[Table, list[Finding]]:
    """Exports often run their time column on after the measurements have ended."""
    is_filled = np.isfinite([table.columns[index].values for index in measured]).sum(axis=0) > 0
    dropped = np.cumsum(is_filled[::-1])[::-1] == 0
    notes = []
    if timed is not None:
        if late := int(is_filled.argmax()):
            dropped[:late] = True
            text = f"The measurements begin only at line {table.lines[late]}."
            notes.append(Finding("late-start", text, "Check that the export is whole."))
        untimed = np.isnan(table.columns[timed].values)
        dropped |= untimed
        if (lost := untimed & is_filled).any():
            line = table.lines[lost.argmax()]
            if lost.mean() > MAX_UNTIMED_SHARE:
                raise EvokaError(f"line {line} has no time; give every row its time")
            text = f"Left out rows without a time: {lost.sum()}, the first at line {line}."
            notes.append(Finding("untimed-rows", text, "Give every row its time."))
    if (count := np.sum(~dropped)) < 3:
        raise EvokaError(f"the table has only {count} rows; export the whole recording")
    return without_rows(table, dropped), notes


def _given_rate_hz(table: Table) -> float:
    if table.options.rate_hz is None:
        raise EvokaError(
            f"no column is named time_s or time_ms ({table.found()}); "
            "name the columns with --columns, give --time-unit if the first is the time, "
            "or give --rate if none is"
        )
    first = table.columns[0]
    steps = np.diff(first.values)
    if not (first.heading or _counts_rows(first)) and 0 < steps.max() < 3 * steps.min():
        raise EvokaError(
            "the first column rises evenly, like a time; give --time-unit in place of --rate, "
            "or name the columns with --columns"
        )
    return table.options.rate_hz


def _row_numbers(table: Table, notes: list[Finding]) -> NDArray[np.intp]:
    """With no time to go by, a blank row is a lost sample, unless every other row is blank."""
    steps = np.diff(table.lines)
    if (blank := steps > steps.min()).any():
        text = (
            f"Blank rows were taken as gaps in time: {blank.sum()}, "
            f"the first after line {table.lines[blank.argmax()]}."
        )
        notes.append(Finding("blank-rows", text, "Remove them if no sample was lost there."))
    return np.cumsum(np.r_[0, steps // steps.min()])


def _empty_notes(channels: list[Channel], lines: list[int]) -> list[Finding]:
    empty = np.isnan([channel.values for channel in channels])
    if not empty.any():
        return []
    names = [c.heading or c.name for c, row in zip(channels, empty, strict=True) if row.any()]
    text = (
        f"Empty cells were taken as gaps: {empty.sum()}, under "
        f"{', '.join(map(repr, names[:5]))}{' and others' * (len(names) > 5)}; "
        f"the first is at line {lines[empty.any(axis=0).argmax()]}."
    )
    return [Finding("empty-cells", text, "Record again if much is missing.")]
