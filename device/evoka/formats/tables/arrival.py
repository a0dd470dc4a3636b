"""Stamps that tell when samples reached a computer, and not when they were taken.

A wireless sensor samples evenly and sends in packets, so its rows are stamped in bursts.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from evoka.analysis.estimate import Floats, Indices
from evoka.formats.tables.arrival_grid import Arrivals, fit_arrivals
from evoka.formats.tables.time_grid import Grid

# By judgement, and tried on simulated links.
MIN_ROWS = 30
PERIOD_ROWS = 200  # spans several of the longest bursts
SHORT_STEP = 0.5  # of the period: a row that came with the one before
MIN_SHORT_STEPS = 5  # fewer are doubled rows or slips
BURSTY_SHARE = 0.25  # of the steps are short; bursts of two give a half
MIN_BURSTS = 8
MAX_BURST_ROWS = 64  # longer runs are sweeps or trials with pauses between
LONG_STEP = 1.5  # of the usual one between bursts; a packet may be missing there
USUAL_QUANTILE = 0.4  # of those steps, so that many lost packets do not raise it
MAX_HANDLING_S = 0.0025  # that a computer takes over a row
DENSE_SHARE = 0.4  # of a grid is filled, if it is true and merely has gaps
MAX_CHANNELS = 12  # whose values are asked
MAX_ERROR = 0.2  # of `_Pull.share`, beyond which the values tell nothing
SURE_ERRORS = 3  # standard errors
SLOPE_ERRORS = 2
AROUND = 8  # samples on either side of a leap,
LEAP_RATIO = 3  # whose roughness it must exceed by this,
LEAST_LEAP = 0.005  # as well as this share of the signal's range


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
    is_usual = steps_s <= LONG_STEP * np.quantile(steps_s[ends], USUAL_QUANTILE)
    pulls = [(_pull(times_s, values, is_usual), values) for values in signals[:MAX_CHANNELS]]
    pull, values = min(pulls, key=lambda each: each[0].error)
    is_handling = is_short & (steps_s <= MAX_HANDLING_S)
    is_bursty = is_handling.mean() >= BURSTY_SHARE
    if is_unbroken := _ignores_stamps(times_s, signals):
        is_sure = is_short.sum() >= MIN_SHORT_STEPS
    elif pull.error <= MAX_ERROR:
        is_sure = is_short.sum() >= MIN_SHORT_STEPS
        # The plainer the bursts, the more the doubt counts in their favour.
        errors = -SURE_ERRORS if is_bursty else 0 if is_sure else SURE_ERRORS
        if pull.share + errors * pull.error > 0.5:
            return None
    else:  # the stamps alone must tell
        is_sure = is_bursty
        is_dense = grid is not None and len(times_s) > DENSE_SHARE * grid.slots[-1]
        if is_dense or is_handling.sum() < MIN_SHORT_STEPS:
            return None
    # The first burst may be cut.
    arrivals = fit_arrivals(times_s, ends[1:], numbers, is_unbroken=is_unbroken)
    if arrivals.may_hide_loss and _skips(values, arrivals.numbers):
        arrivals = replace(arrivals, is_steady=False)
    return arrivals if arrivals.is_steady or is_sure else None


def follows_stamps(times_s: Floats, signals: Sequence[Floats]) -> bool:
    """Whether the values prove that they were sampled as unevenly as they are stamped."""
    if len(times_s) < MIN_ROWS:
        return False
    every = np.ones(len(times_s) - 1, bool)
    pulls = (_pull(times_s, values, every) for values in signals[:MAX_CHANNELS])
    return any(pull.share - SURE_ERRORS * pull.error > 0.5 for pull in pulls)


def _ignores_stamps(times_s: Floats, signals: Sequence[Floats]) -> bool:
    """Whether the values prove that even the long steps were only delays, as after one stall or
    by a computer's coarse clock."""
    every = np.ones(len(times_s) - 1, bool)
    pulls = (_pull(times_s, values, every, is_rare=True) for values in signals[:MAX_CHANNELS])
    pull = min(pulls, key=lambda each: each.error)
    return abs(pull.share) + SURE_ERRORS * pull.error < 0.5


def _skips(values: Floats, numbers: Indices) -> bool:
    """Whether a smooth signal leaps where no gap is marked."""
    steps = np.where(np.diff(numbers) == 1, np.diff(values), np.nan)
    before, here, after = steps[:-2], steps[1:-1], steps[2:]
    leaps = np.abs(here) - np.maximum(np.abs(before), np.abs(after))
    roughness = np.nan_to_num(np.abs(here - (before + after) / 2))
    around = sliding_window_view(np.pad(roughness, AROUND), 2 * AROUND + 1)
    usual = np.maximum(around[:, : AROUND - 1].max(axis=1), around[:, AROUND + 2 :].max(axis=1))
    least = LEAST_LEAP * (np.fmax.reduce(values) - np.fmin.reduce(values))
    return bool((leaps > np.maximum(LEAP_RATIO * usual, least)).any())


def _pull(
    times_s: Floats, values: Floats, is_usual: NDArray[np.bool_], *, is_rare: bool = False
) -> _Pull:
    """A sample taken late lies off the middle of its neighbours, by its lateness times the slope.
    The regression is weighted by a slope from further out, so that noise does not dilute it.
    With `is_rare` a few late samples will do, and the others give the error."""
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
    if not products.sum() > (0 if is_rare else SLOPE_ERRORS * np.linalg.norm(products)):
        return _Pull(0, np.inf)  # no slope, as in noise
    share = float(weights @ found / products.sum())
    misses = found - share * expected
    error = float(np.linalg.norm(weights * misses))
    if is_rare:
        error = max(error, float(misses.std() * np.linalg.norm(weights)))
    return _Pull(share, error / float(products.sum()))
