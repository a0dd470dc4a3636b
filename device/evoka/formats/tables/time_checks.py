"""Whether the other columns that carry time agree with the axis that was chosen."""

import numpy as np

from evoka.analysis.estimate import Floats
from evoka.findings import EVERY_METRIC, Finding
from evoka.formats.physical_units import SECONDS, known_unit
from evoka.formats.tables.arrival import read_arrivals
from evoka.formats.tables.counters import sample_numbers
from evoka.formats.tables.headings import TIME_NAMES
from evoka.formats.tables.table import Column, Table
from evoka.formats.tables.time_axis import SENSOR_CLOCK_ERROR, Axis
from evoka.formats.tables.time_columns import PACKET_NAME, TIME_WORD, label
from evoka.formats.tables.wraps import unwrapped

# That a time without a unit may be in. The last three are usual ticks of sensors' clocks.
UNITS_S = (*SECONDS.values(), 1e-9, 1e-4, 1e-7, 2.0**-15)
# In usual steps, by judgement. One lost row makes a step of 2.
SKIP = 1.75
NO_SKIP = 1.3
LEAST_EVEN = 0.6  # a clock with shorter steps is rounded or jitters, or stamps arrivals
LEAP = 0.75
PARTS = 12  # of the recording, within which a second clock's jitter is judged


def check_counter(table: Table, counter: Column, axis: Axis) -> list[Finding]:
    """A count that runs on across a gap in time was made afterwards, and tells nothing."""
    kept = np.flatnonzero(~np.isnan(counter.values))
    values = counter.values[kept]
    numbers = sample_numbers(counter)
    steps = np.diff(values if numbers is None else numbers).astype(np.float64)
    falls, repeats = np.flatnonzero(steps < 0), np.flatnonzero(steps == 0)
    if unwrapped(values) is None and not (len(falls) > 1 and np.ptp(steps[falls]) == 0):
        return [_disagreeing(counter, f"starts again at line {table.lines[kept[falls[0] + 1]]}")]
    if len(repeats):
        rows_per_count = np.diff(np.flatnonzero(steps))
        if PACKET_NAME.search(counter.name) or len(np.unique(rows_per_count)) <= 1:
            return []
        return [_disagreeing(counter, f"repeats at line {table.lines[kept[repeats[0] + 1]]}")]
    if (row := _unshown_skip(steps, axis.times_s[kept])) is not None:
        return [_skipping(counter, table.lines[kept[row]])]
    return []


def check_clock(table: Table, clock: Column, axis: Axis, *, sets_rate: bool) -> list[Finding]:
    """It may begin elsewhere, be coarser, or jitter. With `sets_rate`, one without a unit must fit
    the axis in some usual unit, as the user's rate has nothing else to be checked by."""
    kept = np.flatnonzero(~np.isnan(clock.values))
    scale = SECONDS.get(known_unit(clock.unit) or "")
    if len(kept) < 3 or not np.ptp(clock.values[kept]):
        return []
    times_s, values = axis.times_s[kept], clock.values[kept]
    guesses = (unwrapped(values, each) for each in ([scale] if scale else [None, *UNITS_S]))
    stamps = next((each for each in guesses if each is not None), None)
    if stamps is None:
        line = table.lines[kept[1 + np.diff(values).argmin()]]
        return [_disagreeing(clock, f"goes back at line {line}")]
    steps = np.diff(stamps)
    is_even = steps.min() > LEAST_EVEN * steps.mean()
    if is_even and (row := _unshown_skip(steps, times_s)) is not None:
        return [_skipping(clock, table.lines[kept[row]])]
    if not scale and ((steps == 1).all() or not (sets_rate or _is_named_as_time(clock))):
        return []  # it numbers the rows, or may be a measured ramp
    span, coarseness = stamps[-1] - stamps[0], 0 if is_even else steps.max()
    scales = [scale] if scale else UNITS_S if sets_rate else []
    slack_s = SENSOR_CLOCK_ERROR * np.ptp(times_s) + 1 / axis.rate_hz
    if scales and all(abs(span * s - np.ptp(times_s)) > slack_s + coarseness * s for s in scales):
        spans = f"spans {span:.6g} {clock.unit}".rstrip()
        return [_disagreeing(clock, f"{spans} while the times used span {np.ptp(times_s):.4g} s")]
    if _leaps(stamps, times_s, 1 / axis.rate_hz) or (
        not is_even and _shows_loss(stamps, times_s, axis.rate_hz, is_only_witness=sets_rate)
    ):
        return [_disagreeing(clock, "does not keep pace with the times used")]
    return []


def _is_named_as_time(column: Column) -> bool:
    return column.name in TIME_NAMES or bool(TIME_WORD.search(column.name))


def _unshown_skip(steps: Floats, times_s: Floats) -> int | None:
    """The first row before which another column skips, and the axis does not."""
    steps_s = np.diff(times_s)
    usual, usual_s = (np.quantile(each[each > 0], 0.25) for each in (steps, steps_s))
    unshown = (steps > SKIP * usual) & (steps_s < NO_SKIP * usual_s)
    return 1 + int(unshown.argmax()) if unshown.any() else None


def _leaps(stamps: Floats, times_s: Floats, step_s: float) -> bool:
    """Whether its lead over the axis shifts by more than its own jitter."""
    if len(stamps) < PARTS**2:
        return False
    centres, centres_s = (
        np.array([part.mean() for part in np.array_split(each - each[0], PARTS)])
        for each in (stamps, times_s)
    )
    if not (pace := np.median(np.diff(centres) / np.diff(centres_s))) > 0:
        return False
    leads_s = np.array_split((stamps - stamps[0]) / pace - times_s, PARTS)
    jitter_s = np.median([np.ptp(part) for part in leads_s])
    return bool(np.ptp([np.median(part) for part in leads_s]) > LEAP * step_s + 2 * jitter_s)


def _shows_loss(stamps: Floats, times_s: Floats, rate_hz: float, *, is_only_witness: bool) -> bool:
    """Whether these are arrivals, with lost packets for which the axis has no gap."""
    if np.diff(times_s).max() * rate_hz > SKIP:
        return False
    stamps_s = (stamps - stamps[0]) * np.ptp(times_s) / np.ptp(stamps)
    if (arrivals := read_arrivals(stamps_s, None, [np.zeros_like(stamps)], None)) is None:
        return False
    return bool(arrivals.numbers[-1] >= len(stamps) if arrivals.is_steady else is_only_witness)


def _skipping(column: Column, line: int) -> Finding:
    return _disagreeing(column, f"skips at line {line}, as if rows were lost")


def _disagreeing(column: Column, how: str) -> Finding:
    return Finding(
        "times-disagree",
        f"The time axis is in doubt: {label(column)} {how}.",
        "If that column is right, make it the only time with --columns (as time_s, time_ms or "
        "frame); if not, leave it out. Export one recording to a file.",
        spoils=EVERY_METRIC,
    )
