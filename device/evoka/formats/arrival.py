"""Stamps that tell when samples reached a computer, and not when they were taken.

A wireless sensor samples evenly and sends in packets, so its rows are stamped in bursts.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evoka.analysis.estimate import Floats, Indices
from evoka.formats.arrival_grid import Arrivals, fit_arrivals
from evoka.formats.time_grid import Grid

# By judgement, and tried on simulated links.
MIN_ROWS = 30
PERIOD_ROWS = 200  # spans several of the longest bursts
SHORT_STEP = 0.5  # of the period: a row that came with the one before
MIN_SHORT_STEPS = 5  # fewer are doubled rows or slips
BURSTY_SHARE = 0.25  # of the steps are short; bursts of two give a half
MIN_BURSTS = 8
MAX_BURST_ROWS = 64  # longer runs are sweeps or trials with pauses between
LONG_STEP = 1.5  # of the usual one between bursts; a packet may be missing there
MAX_CHANNELS = 12  # whose values are asked
MAX_ERROR = 0.2  # of `_Pull.share`, beyond which the values tell nothing


@dataclass(frozen=True)
class _Pull:
    """How far the values follow the stamps' unevenness: 1 if sampled at them, 0 if evenly."""

    share: float
    error: float


def read_arrivals(
    times_s: Floats, grid: Grid | None, signals: Sequence[Floats], numbers: Indices | None
) -> Arrivals | None:
    """None if the stamps are the samples' own times. `grid` is one that they fit as they are, and
    `numbers` are a counter's."""
    if len(times_s) < MIN_ROWS or (grid and np.sum(np.diff(grid.slots) > 1) < MIN_BURSTS):
        return None
    steps_s, span = np.diff(times_s), min(PERIOD_ROWS, len(times_s) // 3)
    period_s = float(np.median(times_s[span:] - times_s[:-span])) / span
    is_short = steps_s <= SHORT_STEP * period_s
    ends = np.flatnonzero(~is_short)
    if period_s <= 0 or len(ends) < MIN_BURSTS or np.median(np.diff(ends)) > MAX_BURST_ROWS:
        return None
    is_usual = steps_s <= LONG_STEP * np.median(steps_s[ends])
    pulls = [_pull(times_s, values, is_usual) for values in signals[:MAX_CHANNELS]]
    pull = min(pulls, key=lambda each: each.error)
    is_told, has_bursts = pull.error <= MAX_ERROR, is_short.sum() >= MIN_SHORT_STEPS
    if pull.share > 0.5 if is_told else not has_bursts:
        return None
    if not has_bursts and pull.share + 3 * pull.error > 0.5:
        return None
    arrivals = fit_arrivals(times_s, ends, numbers)
    is_sure = has_bursts if is_told else grid is None and is_short.mean() >= BURSTY_SHARE
    return arrivals if arrivals.is_steady or is_sure else None


def _pull(times_s: Floats, values: Floats, is_usual: NDArray[np.bool_]) -> _Pull:
    """A sample taken late lies off the middle of its neighbours, by its lateness times the slope.
    The regression is weighted by a slope from further out, so that noise does not dilute it."""
    if not ((values[1:] < values[:-1]).any() and (values[1:] > values[:-1]).any()):
        return _Pull(0, np.inf)  # a count or another time
    before, here, after = slice(1, -3), slice(2, -2), slice(3, -1)
    width_s = times_s[after] - times_s[before]
    lateness = (times_s[here] - times_s[before]) / np.where(width_s > 0, width_s, np.nan) - 0.5
    found = values[here] - (values[before] + values[after]) / 2
    expected = lateness * (values[after] - values[before])
    weights = lateness * (values[4:] - values[:-4])
    used = is_usual[1:-2] & is_usual[2:-1] & np.isfinite(found + weights)
    found, expected, weights = found[used], expected[used], weights[used]
    products = weights * expected
    if not products.sum() > 3 * np.linalg.norm(products):  # no slope, as in noise
        return _Pull(0, np.inf)
    share = float(weights @ found / products.sum())
    return _Pull(
        share, float(np.linalg.norm(weights * (found - share * expected)) / products.sum())
    )
