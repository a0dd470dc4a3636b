"""Tables of measured columns in time, evenly sampled or not."""

from dataclasses import replace

import numpy as np

from evoka.errors import EvokaError, MissingOptionError
from evoka.findings import Finding
from evoka.formats.tables.counters import sample_numbers, without_doubled_rows
from evoka.formats.tables.own_times import joined, split_by_time
from evoka.formats.tables.table import Column, Table, without_rows
from evoka.formats.tables.time_axis import Axis, counted_axis, row_axis, stamped_axis
from evoka.formats.tables.time_checks import check_clock, check_counter
from evoka.formats.tables.time_columns import (
    STEP_NAME,
    TRIAL_NAME,
    Roles,
    find_roles,
    label,
    present,
)
from evoka.formats.triggers import TRIGGER_NAME, are_codes, trigger_events
from evoka.recording import Channel, Event, Recording, unique_names

MAX_UNTIMED_SHARE = 0.05  # by judgement; more is no mishap, but another layout
STAND_IN_RATE_HZ = 2000.0  # one that no exam refuses
MIN_ROWS = 3  # two steps, to compare
EVEN_RISE = 3  # the longest step over the shortest, in a time rounded to half a step


def read_time_table(table: Table) -> Recording:
    """Channels take the columns' plain names: `Knee Angle (°)` becomes `knee_angle`, in `°`.
    An empty cell is NaN."""
    if parts := split_by_time(table):
        return joined([_read(part) for part in parts])
    return _read(table)


def _read(table: Table) -> Recording:
    roles = find_roles(table)
    if not roles.measured:
        raise EvokaError(
            f"no column holds measurements ({table.found()}); check the file, or give --columns"
        )
    table, findings = _usable_rows(table, roles)
    axis = _axis(table, roles)
    timed = roles.time
    columns = [table.columns[index] for index in roles.measured]
    positions = [index + (timed is None or index < timed) for index in roles.measured]
    names = unique_names([c.name or str(n) for c, n in zip(columns, positions, strict=True)])
    channels: list[Channel] = []
    events: list[Event] = []
    for name, column, position in zip(names, columns, positions, strict=True):
        is_trigger = TRIGGER_NAME.fullmatch(name) and are_codes(column.values)
        values = np.nan_to_num(column.values) if is_trigger else column.values
        channel = Channel(name, column.unit, axis.rate_hz, values, times_s=axis.times_s)
        channels.append(replace(channel, heading=column.heading, position=position))
        events += trigger_events(channel) if is_trigger else []
    findings += [*axis.findings, *_empty_cells(channels, table.lines), *_trials(table)]
    return Recording(tuple(channels), tuple(events), findings=tuple(findings))


def _axis(table: Table, roles: Roles) -> Axis:
    """From the best source, and checked against all the others."""
    counters = [table.columns[index] for index in roles.counters]
    findings = []
    if roles.time is not None:
        signals = [table.columns[index].values for index in roles.measured]
        numbers = sample_numbers(counters[0]) if counters else None
        axis = stamped_axis(table, table.columns[roles.time], signals, numbers)
    else:
        rate_hz = _given_rate_hz(table, roles)
        axis = (
            counted_axis(table, counters.pop(0), rate_hz) if counters else row_axis(table, rate_hz)
        )
        if unit := table.options.time_unit:
            text = f"No column is a time, so --time-unit {unit} was not used."
            findings.append(Finding("option-unused", text, "Leave it out."))
    for counter in counters:
        findings += check_counter(table, counter, axis)
    for index in roles.clocks:
        findings += check_clock(table, table.columns[index], axis, sets_rate=roles.time is None)
    for column in table.columns:
        if roles.time is None and STEP_NAME.fullmatch(column.name):
            summed = replace(column, values=np.nancumsum(column.values))
            findings += check_clock(table, summed, axis, sets_rate=True)
    return replace(axis, findings=(*axis.findings, *findings[:3]))


def _trials(table: Table) -> list[Finding]:
    """It spoils nothing here, since some exams take many trials from one recording."""
    return [
        Finding(
            "trial-column",
            f"There are {count} trials, by {label(column)}. They were read as one recording.",
            "Check that they belong together.",
        )
        for column in table.columns
        if TRIAL_NAME.fullmatch(column.name)
        and are_codes(present(column))
        and (count := len(np.unique(present(column)))) > 1
    ][:1]


def _usable_rows(table: Table, roles: Roles) -> tuple[Table, list[Finding]]:
    """Exports often run their time column on after the measurements have ended."""
    findings: list[Finding] = []
    if roles.counters:
        table, findings = without_doubled_rows(table, table.columns[roles.counters[0]])
    is_filled = np.isfinite([table.columns[i].values for i in roles.measured]).sum(axis=0) > 0
    dropped = np.cumsum(is_filled[::-1])[::-1] == 0
    if roles.time is not None and (late := int(is_filled.argmax())):
        dropped[:late] = True
        text = f"The measurements begin only at line {table.lines[late]}."
        findings.append(Finding("late-start", text, "Check that the export is whole."))
    if (
        timed := next(iter(roles.counters), None) if roles.time is None else roles.time
    ) is not None:
        untimed = np.isnan(table.columns[timed].values)
        dropped |= untimed
        if (lost := untimed & is_filled).any():
            line = table.lines[lost.argmax()]
            if lost.mean() > MAX_UNTIMED_SHARE:
                raise EvokaError(f"line {line} has no time; give every row its time")
            text = f"Left out rows without a time: {lost.sum()}, the first at line {line}."
            findings.append(Finding("untimed-rows", text, "Give every row its time."))
    if (count := np.sum(~dropped)) < MIN_ROWS:
        raise EvokaError(f"the table has only {count} rows; export the whole recording")
    return without_rows(table, dropped), findings


def _given_rate_hz(table: Table, roles: Roles) -> float:
    if table.options.rate_hz is None:
        raise MissingOptionError(_why_no_time(table, roles), rate_hz=STAND_IN_RATE_HZ)
    first = table.columns[0]
    steps = np.diff(first.values)
    if not (first.heading or 0 in roles.counters) and 0 < steps.max() < EVEN_RISE * steps.min():
        raise EvokaError(
            "the first column rises evenly, like a time; give --time-unit in place of --rate, "
            "or name the columns with --columns"
        )
    return table.options.rate_hz


def _why_no_time(table: Table, roles: Roles) -> str:
    clock, counter = (_first_named(table, each) for each in (roles.clocks, roles.counters))
    if clock:
        return (
            f"no column is named time_s or time_ms, but {label(clock)} rises like a time; name it "
            f'with --columns "{clock.heading[:30]}=time_s" (or time_ms or time_us), or give --rate'
        )
    if counter:
        return (
            f"there is no time column, and {label(counter)} only counts; "
            "give --rate with the frame rate or the sampling rate, in Hz"
        )
    return (
        f"no column is named time_s or time_ms ({table.found()}); "
        "name the columns with --columns, give --time-unit if the first is the time, "
        "or give --rate if none is"
    )


def _first_named(table: Table, indices: list[int]) -> Column | None:
    return next((table.columns[index] for index in indices if table.columns[index].heading), None)


def _empty_cells(channels: list[Channel], lines: list[int]) -> list[Finding]:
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
