"""Each row's time: from a time column, from a counter, or from the row's place."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from evoka.analysis.estimate import Floats, Indices
from evoka.errors import EvokaError, MissingOptionError
from evoka.findings import EVERY_METRIC, Finding
from evoka.formats.limits import check_extent, check_rate
from evoka.formats.physical_units import SECONDS, known_unit, overruled_notes
from evoka.formats.tables.arrival import follows_stamps, read_arrivals
from evoka.formats.tables.arrival_grid import Arrivals
from evoka.formats.tables.counters import sample_numbers, why_no_numbers
from evoka.formats.tables.table import Column, Table
from evoka.formats.tables.time_columns import label, time_column
from evoka.formats.tables.time_grid import Grid, printed_grid, resolution
from evoka.formats.tables.wraps import unwrapped

__all__ = ["Axis", "counted_axis", "row_axis", "stamped_axis", "time_column"]

CALENDAR_S = 1e8  # three years; later than this, a time counts from 1970
SAME_RATE = 1e-3  # so that 29.97 Hz passes for 30
# By judgement.
SAME_SAMPLES = 2  # over the whole recording; arrivals fix the rate no better
RATE_FITS_UNIT = 0.05  # units differ by a thousandfold, so this need not be tight
SENSOR_CLOCK_ERROR = 0.02  # a sensor that seems slower than this may have lost samples
GAP_STEPS = 1.75  # of the longer ordinary steps; a lost row gives 2
LONGER_STEPS = 0.8  # their quantile


@dataclass(frozen=True)
class Axis:
    times_s: Floats
    rate_hz: float
    findings: tuple[Finding, ...] = ()


def stamped_axis(
    table: Table, time: Column, signals: Sequence[Floats], numbers: Indices | None
) -> Axis:
    """Freed of rounding, wraps and delays in arrival. `numbers` are a counter's, if any."""
    scale, findings = _seconds_per_unit(table, time)
    stamps = unwrapped(time.values, scale)
    if stamps is None:
        raise _backwards(table, time)
    times_s = stamps * scale
    check_extent(0, 0, times_s[-1] - times_s[0])
    if stamps is not time.values:
        findings.append(_wrapped(table, time))
    if stamps is not time.values or abs(times_s[0]) > CALENDAR_S:
        times_s = (stamps - stamps[0]) * scale
    axis = _sampling(table, times_s, resolution(time.values) * scale, signals, numbers)
    check_rate(axis.rate_hz, "check the unit of the time column")
    given_hz = table.options.rate_hz
    if given_hz and abs(given_hz / axis.rate_hz - 1) > SAME_RATE * (1 + 2 * SAME_RATE):
        text = f"The time column gives {axis.rate_hz:g} Hz, so --rate {given_hz:g} was not used."
        remedy = "Leave --rate out or, if the times are wrong, leave them out with --columns."
        findings.append(Finding("option-unused", text, remedy))
    return replace(axis, findings=(*findings, *axis.findings))


def counted_axis(table: Table, counter: Column, rate_hz: float) -> Axis:
    """`rate_hz` is that of the frames or samples that are counted, with a row or without."""
    numbers = sample_numbers(counter)
    if numbers is None:
        raise why_no_numbers(table, counter)
    steps, times_s = np.diff(numbers), numbers / rate_hz
    check_extent(0, 0, times_s[-1])
    stride = int(np.gcd.reduce(steps))
    findings = [_wrapped(table, counter)] if (np.diff(counter.values) < 0).any() else []
    if stride > 1:
        text = (
            f"The count in {label(counter)} rises by {stride} a row, so at --rate {rate_hz:g} "
            f"the rows come at {rate_hz / stride:g} Hz."
        )
        remedy = "Check that --rate is the rate of what it counts, and not of the rows."
        findings.append(Finding("counter-stride", text, remedy))
    findings += _gaps(table, times_s, steps > stride, label(counter))
    return Axis(times_s, rate_hz / stride, tuple(findings))


def row_axis(table: Table, rate_hz: float) -> Axis:
    """With no time to go by, a blank row is a lost sample, unless every other row is blank."""
    steps = np.diff(table.lines)
    times_s = np.cumsum(np.r_[0, steps // steps.min()]) / rate_hz
    check_extent(0, 0, times_s[-1])
    if not (blank := steps > steps.min()).any():
        return Axis(times_s, rate_hz)
    text = (
        f"Blank rows were taken as gaps in time: {blank.sum()}, "
        f"the first after line {table.lines[blank.argmax()]}."
    )
    finding = Finding("blank-rows", text, "Remove them if no sample was lost there.")
    return Axis(times_s, rate_hz, (finding,))


def _sampling(
    table: Table,
    times_s: Floats,
    resolution_s: float,
    signals: Sequence[Floats],
    numbers: Indices | None,
) -> Axis:
    steps_s = np.diff(times_s)
    grid = printed_grid(times_s, resolution_s) if times_s[-1] - times_s[0] > 1e-9 else None
    # Steps of 10, 10, 10 and 20 ms are 80 Hz rounded, or 100 Hz without every fifth row.
    is_coarse = grid is not None and 0.5 < resolution_s * grid.rate_hz < 1 and steps_s.all()
    if is_coarse and follows_stamps(times_s, signals):
        slots = np.round((times_s - times_s[0]) / resolution_s).astype(np.intp)
        grid = Grid(float(times_s[0]), round(1 / resolution_s, 6), slots)
    elif arrivals := read_arrivals(times_s, grid, signals, numbers):
        return _arrival_axis(table, float(times_s[0]), arrivals)
    if grid:
        findings = _gaps(table, grid.times_s, np.diff(grid.slots) > 1)
        if not steps_s.all():
            text = f"Rounded time stamps repeat. They fit an even {grid.rate_hz:g} Hz, as used."
            findings.insert(0, Finding("rounded-times", text, "Export them with more decimals."))
        return Axis(grid.times_s, grid.rate_hz, tuple(findings))
    if not steps_s.min() > 1e-12:
        raise EvokaError(
            f"time stands still at line {table.lines[1 + int(steps_s.argmin())]}; "
            "export one row a sample, with enough decimals, or leave the time out with "
            '--columns "NAME=-" and give --rate'
        )
    is_gap = steps_s > GAP_STEPS * np.quantile(steps_s, LONGER_STEPS)
    return Axis(times_s, 1 / float(np.median(steps_s)), tuple(_gaps(table, times_s, is_gap)))


def _arrival_axis(table: Table, start_s: float, arrivals: Arrivals) -> Axis:
    numbers, rate_hz = arrivals.numbers, float(f"{1 / arrivals.period_s:.5g}")
    given_hz = table.options.rate_hz or rate_hz
    if abs(given_hz / rate_hz - 1) <= max(SAME_RATE, SAME_SAMPLES / numbers[-1]):
        rate_hz = given_hz
    text = (
        "The time stamps tell when the samples arrived, and not when they were taken. "
        f"The samples were laid on an even {rate_hz:g} Hz."
    )
    findings = [Finding("arrival-stamps", text, "Export the sensor's own clock, if it has one.")]
    if not arrivals.is_steady or given_hz > (1 + SENSOR_CLOCK_ERROR) * rate_hz:
        cause = f"fewer arrived than --rate {given_hz:g} implies"
        text = (
            "Samples seem to have been lost on the way, and the stamps do not show where: "
            f"{cause if arrivals.is_steady else 'the rows do not keep pace with them'}."
        )
        remedy = "Record again nearer to the receiver, or export the sensor's clock or counter."
        findings.append(Finding("samples-lost", text, remedy, spoils=EVERY_METRIC))
    times_s, steps = start_s + numbers / rate_hz, np.diff(numbers)
    stride = int(np.gcd.reduce(steps))
    return Axis(times_s, rate_hz / stride, (*findings, *_gaps(table, times_s, steps > stride)))


def _gaps(
    table: Table, times_s: Floats, is_gap: NDArray[np.bool_], where: str = "the time column"
) -> list[Finding]:
    if not is_gap.any():
        return []
    longest = int(np.argmax(np.diff(times_s) * is_gap))
    text = (
        f"Gaps in {where}: {is_gap.sum()}. The longest step is "
        f"{times_s[longest + 1] - times_s[longest]:.4g} s, at line {table.lines[longest + 1]}."
    )
    return [Finding("time-gaps", text, "Export every sample, if the source has them.")]


def _wrapped(table: Table, column: Column) -> Finding:
    line = table.lines[1 + int(np.argmax(np.diff(column.values) < 0))]
    text = f"The count in {label(column)} ran over and began again at line {line}."
    return Finding("clock-wrapped", f"{text} It was read as running on.")


def _backwards(table: Table, time: Column) -> EvokaError:
    row = 1 + int(np.argmin(steps := np.diff(time.values)))
    if -steps.min() > np.ptp(time.values[:row]) / 2 and row > 2:
        return EvokaError(
            f"time runs backwards at line {table.lines[row]}, where the clock starts again as for "
            "a second recording; export one recording to a file"
        )
    return EvokaError(
        f"time runs backwards at line {table.lines[1 + int(np.argmax(steps < 0))]}; "
        "export one recording to a file, one row a sample, in order"
    )


def _seconds_per_unit(table: Table, time: Column) -> tuple[float, list[Finding]]:
    given, rate_hz = table.options.time_unit, table.options.rate_hz
    for unit in (time.unit, given or ""):
        if (key := known_unit(unit)) in SECONDS:
            return SECONDS[key], overruled_notes([time.unit], given, SECONDS, "--time-unit")
    steps = np.diff(time.values)
    if rate_hz and (steps >= 0).any():
        for step in (steps[steps >= 0].mean(), np.median(steps)):
            for scale in (*SECONDS.values(), 1 / rate_hz):  # the last is for a count of samples
                if abs(step * scale * rate_hz - 1) < RATE_FITS_UNIT:
                    return scale, []
    cause = f"is in {time.unit!r}" if time.unit else "states no unit"
    raise MissingOptionError(
        f"the time column {cause} (it runs from {time.values[0]:.13g} to {time.values[-1]:.13g}); "
        "name it time_ms or time_s, or give --time-unit",
        time_unit="s" if np.median(steps) < 0.1 else "ms",
    )
