"""The even sampling behind arrival stamps.

A packet can come late but never early, so the least delays lie on a level line. A late packet
leaves that line and the next returns to it; a lost one raises it for good.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from evoka.analysis.estimate import Floats, Indices

# Chosen on simulated links.
WINDOW = 8  # bursts, of which one is sure to have come promptly
LEVEL_SAMPLES = 0.7  # the least delays may spread by this, which is less than one lost sample,
LEVEL_JITTERS = 2.5  # or by so many times the usual change in delay, if that is more,
MAX_LEVEL_S = 0.05  # up to this
FEW_LOST = 0.02  # of the samples; sent singly, so few may be no more than a run of late ones
MANY_LOST = 0.15  # with more, some gap is likely to be misplaced
PROMPT = 0.35  # of a packet's period; a later one could belong on either side of a gap


@dataclass(frozen=True)
class Arrivals:
    period_s: float
    numbers: Indices  # each row's sample, from 0
    is_steady: bool  # if not, samples were lost in places that are not known
    may_hide_loss: bool  # the stamps leave room for a lost sample, or for a misplaced gap


def fit_arrivals(
    times_s: Floats, ends: Indices, counted: Indices | None, *, is_unbroken: bool
) -> Arrivals:
    """`ends` are the last rows of the whole bursts. `is_unbroken` says that the values run on
    across most of the long steps, so that those are no lost packets."""
    rows = np.arange(len(times_s))
    if counted is not None and (counted != rows).any():
        return replace(_fit(times_s, ends, counted), may_hide_loss=False)
    whole, placed = _fit(times_s, ends, rows), _with_lost_packets(times_s, ends)
    if placed is None:
        return whole
    numbers, is_certain = placed
    lost_share = 1 - rows[-1] / numbers[-1]
    are_late = is_unbroken or lost_share < FEW_LOST
    if whole.is_steady and are_late and len(ends) > len(rows) / 2:
        return replace(whole, may_hide_loss=True)
    fitted = _fit(times_s, ends, numbers)
    if not fitted.is_steady:
        return replace(whole, is_steady=False)
    return replace(fitted, is_steady=is_certain and lost_share <= MANY_LOST, may_hide_loss=True)


def _fit(times_s: Floats, ends: Indices, numbers: Indices) -> Arrivals:
    """A line through the most prompt burst of each window."""
    arrived_s, sent = times_s[ends] - times_s[0], numbers[ends]
    period_s = float(np.polyfit(sent, arrived_s, 1)[0])
    size = min(WINDOW, len(ends) // 4)
    starts = np.r_[0 : len(ends) - size : size, len(ends) - size]
    for _ in range(2):
        windows_s = sliding_window_view(arrived_s - sent * period_s, size)[starts]
        prompt = starts + windows_s.argmin(axis=1)
        period_s = float(np.polyfit(sent[prompt], arrived_s[prompt], 1)[0])
    delays_s = arrived_s - sent * period_s
    jitter_s = float(np.median(np.abs(np.diff(delays_s))))
    slack_s = max(LEVEL_SAMPLES * period_s, min(LEVEL_JITTERS * jitter_s, MAX_LEVEL_S))
    # Where a link sends whatever has gathered, the last sample may have waited a whole period.
    sizes = np.diff(ends)
    wait_s = period_s if (sizes % np.bincount(sizes).argmax()).any() else 0
    spread_s = float(np.ptp(delays_s[prompt]))
    is_steady = spread_s <= slack_s + wait_s
    last_rise_s = delays_s[-1] - delays_s[prompt].min()  # which no later burst can explain
    may_hide_loss = bool(max(spread_s, last_rise_s) > LEVEL_SAMPLES * period_s)
    return Arrivals(period_s, numbers, is_steady, may_hide_loss)


def _with_lost_packets(times_s: Floats, ends: Indices) -> tuple[Indices, bool] | None:
    """The samples' numbers, and whether each gap's place is certain. None if no packet of one
    usual size is missing."""
    sizes = np.diff(ends)
    size = int(np.bincount(sizes).argmax())
    period_s = float(np.median(np.diff(times_s[ends])[sizes == size])) / size
    delays = (times_s[ends] - times_s[0] - ends * period_s) / (size * period_s)  # in packets
    least = sliding_window_view(np.pad(delays, (0, WINDOW - 1), "edge"), WINDOW).min(axis=1)
    lost = np.maximum(np.round(np.diff(least)), 0).astype(np.intp)
    if not lost.any() or (sizes % size).any():
        return None
    is_prompt = delays - least <= PROMPT
    is_certain = (is_prompt[1:] & (sizes == size))[lost > 0].all()
    skipped = np.zeros(len(times_s), np.intp)
    skipped[ends[:-1] + 1] = lost * size
    return np.arange(len(times_s)) + np.cumsum(skipped), bool(is_certain)
