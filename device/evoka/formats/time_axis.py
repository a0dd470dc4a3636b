"""A table's time: which column holds it, in what unit, and whether it can be trusted."""

import numpy as np
from numpy.typing import NDArray

from evoka.errors import EvokaError
from evoka.findings import Finding
from evoka.formats.headings import TIME_NAMES
from evoka.formats.limits import check_extent, check_rate
from evoka.formats.table import Column, Table
from evoka.formats.time_grid import printed_grid, resolution
from evoka.formats.units import SECONDS, known_unit, overruled_notes

CALENDAR_S = 1e8  # later than this, a time counts from 1970


def time_column(table: Table) -> Column | None:
    """By its name, or else by its unit. With `--time-unit`, a nameless first column will do."""
    timed = [
        column
        for column in table.columns
        if column.name in TIME_NAMES or (known_unit(column.unit) in SECONDS and _rises(column))
    ]
    if timed:
        return min(timed, key=lambda c: (c.is_clock, c.name not in TIME_NAMES, not c.unit))
    return table.columns[0] if table.options.time_unit else None


def read_times(table: Table, time: Column) -> tuple[NDArray[np.float64], float, list[Finding]]:
    """Each row's time, freed of rounding where the sampling is even; the rate; and notes."""
    steps = np.diff(time.values)
    if (steps < 0).any():
        raise EvokaError(
            f"time runs backwards at line {table.lines[1 + int(np.argmax(steps < 0))]}; "
            "export one recording to a file, one row a sample, in order"
        )
    scale, notes = _seconds_per_unit(table, time)
    times_s = time.values * scale
    check_extent(0, 0, times_s[-1] - times_s[0])
    if abs(times_s[0]) > CALENDAR_S:
        times_s = (time.values - time.values[0]) * scale
    grid = None
    if times_s[-1] - times_s[0] > 1e-9:
        grid = printed_grid(times_s, resolution(time.values) * scale)
    if grid:
        times_s, rate_hz = grid.times_s, grid.rate_hz
        is_gap = np.diff(grid.slots) > 1
        if not steps.all():
            text = f"Rounded time stamps repeat. They fit an even {rate_hz:g} Hz, as used."
            notes.append(Finding("rounded-times", text, "Export the time with more decimals."))
    else:
        if not (steps_s := np.diff(times_s)).min() > 1e-12:
            raise EvokaError(
                f"time stands still at line {table.lines[1 + int(steps_s.argmin())]}; "
                "export one row a sample, with enough decimals"
            )
        rate_hz = 1 / float(np.median(steps_s))
        is_gap = steps_s > 1.75 * np.quantile(steps_s, 0.8)
    check_rate(rate_hz, "check the unit of the time column")
    if (given_hz := table.options.rate_hz) and abs(given_hz / rate_hz - 1) > 1e-3:
        text = f"The time column gives {rate_hz:g} Hz, so --rate {given_hz:g} was not used."
        remedy = "Leave --rate out or, if the times are wrong, leave them out with --columns."
        notes.append(Finding("option-unused", text, remedy))
    if is_gap.any():
        longest = int(np.argmax(np.diff(times_s) * is_gap))
        text = (
            f"Gaps in the time column: {is_gap.sum()}. The longest step is "
            f"{times_s[longest + 1] - times_s[longest]:.4g} s, at line {table.lines[longest + 1]}."
        )
        notes.append(Finding("time-gaps", text, "Export every sample, if the source has them."))
    return times_s, rate_hz, notes


def _rises(column: Column) -> bool:
    values = column.values[~np.isnan(column.values)]
    return bool(values[-1] > values[0] and np.mean(np.diff(values) >= 0) > 0.9)


def _seconds_per_unit(table: Table, time: Column) -> tuple[float, list[Finding]]:
    given, rate_hz = table.options.time_unit, table.options.rate_hz
    for unit in (time.unit, given or ""):
        if (key := known_unit(unit)) in SECONDS:
            return SECONDS[key], overruled_notes([time.unit], given, SECONDS, "--time-unit")
    if rate_hz:
        step = float(np.ptp(time.values)) / (len(time.values) - 1)
        for scale in (*SECONDS.values(), 1 / rate_hz):  # the last is for a count of samples
            if abs(step * scale * rate_hz - 1) < 0.05:
                return scale, []
    cause = f"is in {time.unit!r}" if time.unit else "states no unit"
    raise EvokaError(
        f"the time column {cause} (it runs from {time.values[0]:g} to {time.values[-1]:g}); "
        "name it time_ms or time_s, or give --time-unit"
    )
