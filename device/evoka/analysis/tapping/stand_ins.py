"""What trackers and loggers write in place of a distance that they did not measure."""

import numpy as np

from evoka.analysis.estimate import Flags, Floats
from evoka.analysis.traces import true_spans

NOT_SEEN = (0.0, -1.0)  # by convention
EXACT = 1e-9  # of the range: far above the error of floating point
# By judgement, and tried on simulated taps and the video hands. Shares are of the range.
LOWEST_QUANTILE, TROUGH_SHARE = 0.1, 0.25
MIN_STRAIGHT_S = 0.25
FINE_SHARE = 0.001  # coarser rounding can make a real rest exactly flat
ROUNDING_LEVELS = 2.5  # rounding bends a straight line by two levels at most
MAX_CHANCE_STRAIGHT = 0.1  # of the other samples
ABRUPT_SHARE = 0.1
STAIR_SHARE, STAIR_LEVELS = 0.05, 12  # a step this large is movement, or noise that seldom repeats
MIN_STAIRS, MIN_STAIR_SHARE = 10, 0.15  # the share is of such steps


def repeats(values: Floats) -> Flags:
    """Copies of the last frame, in a file that is written faster than its sensor measures. They
    show as stairs, since no finger stops dead again and again on its way."""
    starts = np.flatnonzero(np.diff(values, prepend=np.nan))
    lengths, steps = np.diff(starts, append=len(values)), np.diff(values[starts])
    is_large = np.abs(steps) > max(STAIR_SHARE * np.ptp(values), STAIR_LEVELS * _level(values))
    is_on_the_way = is_large[:-1] & is_large[1:] & (steps[:-1] * steps[1:] > 0)
    stairs = lengths[1:-1][is_on_the_way & (lengths[1:-1] > 1)]
    if len(stairs) < max(MIN_STAIRS, MIN_STAIR_SHARE * is_on_the_way.sum()):
        return np.zeros(len(values), dtype=bool)
    is_copy = np.repeat(lengths <= np.median(stairs) + 1, lengths)
    is_copy[starts] = False
    return is_copy


def lost_frames(time_s: Floats, values: Floats) -> Flags:
    """Where the hand was not seen. Left in, they would pass for taps or for a hesitation."""
    return _not_seen(values) | _straight(time_s, values)


def _not_seen(values: Floats) -> Flags:
    """A 0 or a -1 well below where most of the taps close."""
    is_lowest = (values == values.min()) & (values.min() in NOT_SEEN)
    if not is_lowest.any() or is_lowest.all():
        return np.zeros(len(values), dtype=bool)
    others = values[~is_lowest]
    floor = others.min()
    scatter = np.quantile(others, LOWEST_QUANTILE) - floor + ROUNDING_LEVELS * _level(others)
    is_apart = floor - values.min() > scatter
    troughs = true_spans(values <= floor + TROUGH_SHARE * np.ptp(others))
    is_rare = np.mean([is_lowest[trough].any() for trough in troughs]) < 1 / 2
    return np.asarray(is_lowest & is_apart & is_rare)


def _straight(time_s: Floats, values: Floats) -> Flags:
    """The last value held, or a line drawn to the next, in a signal that is never so straight."""
    found, level = np.zeros(len(values), dtype=bool), _level(values)
    if not 0 < level <= FINE_SHARE * np.ptp(values):
        return found
    is_straight = np.pad(np.abs(np.diff(values, 2)) <= ROUNDING_LEVELS * level, 1)
    steps = np.pad(np.abs(np.diff(values)), 1)
    for run in true_spans(is_straight):
        first, last = run.start - 1, run.stop
        if time_s[last] - time_s[first] < MIN_STRAIGHT_S:
            continue
        part = values[first : last + 1]
        # A rest begins and ends gently, and a sensor's limit is at an end of the range.
        is_abrupt = max(steps[first], steps[last + 1]) > ABRUPT_SHARE * np.ptp(values)
        is_inside = values.min() + level < part[0] < values.max() - level
        is_held = not np.ptp(part) and is_abrupt and is_inside
        is_line = np.abs(part - np.linspace(part[0], part[-1], len(part))).max() <= level
        found[run.start : last + is_held] = is_held or (
            is_line and np.ptp(part) > len(part) * level
        )
    is_usual = found.mean() > 1 / 2 or is_straight[~found].mean() > MAX_CHANCE_STRAIGHT
    return found & (not is_usual)


def _level(values: Floats) -> float:
    """The least difference between two values, which is the rounding if there is any."""
    steps = np.diff(np.unique(values))
    return max(float(steps.min()), EXACT * float(steps.sum())) if len(steps) else 0.0
