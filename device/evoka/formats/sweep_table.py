"""Tables of sweeps, and lists of F/M ratios."""

import numpy as np

from evoka.errors import EvokaError
from evoka.formats.table import Column, Table
from evoka.formats.units import PERCENT, SECONDS, known_unit
from evoka.recording import Channel, Recording

RATIO_NAMES = ("f_m", "fm", "f_m_ratio", "fm_ratio", "f_m_percent")


def read_sweep_table(table: Table) -> Recording:
    ratios = [
        c for c in table.columns if c.name in RATIO_NAMES or c.heading.lower() in ("f/m", "f_m")
    ]
    if len(ratios) > 1:
        raise EvokaError(f"{len(ratios)} columns hold F/M; put each study in a file of its own")
    if ratios:
        return _ratio_list(table, ratios[0])
    time, notes = _time_column(table)
    start_s, step_s = table.steps_s(time, SECONDS[known_unit(time.unit) or "ms"])
    after_time = table.columns[[c is time for c in table.columns].index(True) + 1 :]
    if not after_time:
        raise EvokaError("there is no sweep beside the time column; put one sweep in each column")
    remedy = "every sweep needs a value in every row"
    channels = tuple(
        Channel(
            column.heading or str(number), column.unit, 1 / step_s, table.complete(column, remedy)
        )
        for number, column in enumerate(after_time, start=1)
    )
    return Recording(channels, layout="sweeps", start_s=start_s, notes=notes)


def _ratio_list(table: Table, column: Column) -> Recording:
    if known_unit(column.unit) != PERCENT:
        raise EvokaError(
            f"{column.heading!r} does not say that it is in %; name the column f_m_percent"
        )
    values = table.complete(column, "write 0 where there was no F-wave")
    blank_count = table.lines[-1] - table.lines[0] + 1 - len(values)
    notes = []
    if blank_count and set(np.diff(table.lines)) != {2}:
        notes.append(
            f"Blank rows within the list were passed over: {blank_count}. "
            "If they stand for stimuli without an F-wave, write 0 in them."
        )
    channel = Channel("f_m_percent", PERCENT, 0.0, values)
    return Recording((channel,), layout="values", notes=tuple(notes))


def _time_column(table: Table) -> tuple[Column, tuple[str, ...]]:
    named = table.named_time()
    time = named or table.columns[0]
    if not named and (time.heading or len(table.columns) == 1):
        found = ", ".join(repr(column.heading) for column in table.columns[:4] if column.heading)
        raise EvokaError(
            f"no column is named time_ms or f_m_percent (found {found or 'no header'}); "
            "name the columns, or see docs/files.md"
        )
    if known_unit(time.unit) in SECONDS:
        return time, ()
    # A sweep of 20 s would be no sweep, so ms is the only reading; anything else is left open.
    values = time.values[~np.isnan(time.values)]
    counts_rows = np.all(np.diff(values) == 1)
    if time.unit or counts_rows or not 20 <= np.ptp(values) <= 2000:
        raise EvokaError("the time column states no known unit; name it time_ms or time_s")
    note = (
        f"The time column states no unit. It runs from {values[0]:g} to {values[-1]:g}, "
        "and was read as ms."
    )
    return time, (note,)
