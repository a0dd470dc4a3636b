"""Tables in which channels have time columns of their own, as when their rates differ."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from evoka.errors import EvokaError
from evoka.formats.limits import MAX_GAP_SAMPLES, check_count
from evoka.formats.physical_units import same_unit
from evoka.formats.tables.table import Column, Table
from evoka.formats.tables.time_columns import present, rises, time_columns
from evoka.formats.tables.time_grid import nearest_grid
from evoka.recording import Channel, Event, Recording, unique_names

SAME_TIME = 0.5  # of a step: nearer to that sample than to the next


def split_by_time(table: Table) -> list[Table]:
    """Each time column with the columns after it. Empty if one time serves for all."""
    times = time_columns(table)
    starts = [i for i, column in enumerate(table.columns) if any(column is t for t in times)]
    spans = list(pairwise([*starts, len(table.columns)]))
    if len(times) < 2 or starts[0] or any(end - start < 2 for start, end in spans):
        return []
    first, *others = times
    if not all(rises(t) and same_unit(t.unit, first.unit) for t in times):
        return []
    if all(_is_served_by(first, other) for other in others):
        return []
    return [replace(table, columns=table.columns[start:end]) for start, end in spans]


def joined(parts: list[Recording]) -> Recording:
    """As in a signal file: each channel even at its own rate, and all from one start."""
    start_s = min(float(part.channels[0].time_s[0]) for part in parts)
    channels = [channel for part in parts for channel in _from(start_s, part)]
    labels = [c.name if c.heading else str(n) for n, c in enumerate(channels, start=1)]
    named = enumerate(zip(channels, unique_names(labels), strict=True), start=1)
    return Recording(
        tuple(replace(channel, name=name, position=n) for n, (channel, name) in named),
        tuple(Event(e.time_s - start_s, e.label) for part in parts for e in part.events),
        findings=tuple(dict.fromkeys(finding for part in parts for finding in part.findings)),
    )


def _is_served_by(first: Column, other: Column) -> bool:
    """It has the same times or, like a later sweep, the same steps at quite another time."""
    leads = (other.values - first.values)[~np.isnan(other.values)]
    slack = SAME_TIME * np.ptp(present(first)) / len(present(first))
    is_apart = np.abs(leads).min() > np.ptp(present(first))
    return bool(np.ptp(leads) <= slack and (np.abs(leads).max() <= slack or is_apart))


def _from(start_s: float, part: Recording) -> list[Channel]:
    first = part.channels[0]
    grid = nearest_grid(first.time_s)
    if grid is None:
        raise EvokaError(
            f"the channels have time columns of their own, and that of {first.name!r} is uneven; "
            "keep one time column and its channels with --columns"
        )
    slots = grid.slots + max(0, round((grid.start_s - start_s) * grid.rate_hz))
    check_count((slots[-1] - len(slots)) * len(part.channels), MAX_GAP_SAMPLES, "lost samples")
    channels = []
    for channel in part.channels:
        values = np.full(slots[-1] + 1, np.nan)
        values[slots] = channel.values
        channels.append(replace(channel, rate_hz=grid.rate_hz, samples=values, times_s=None))
    return channels
