"""Fingers that strike and rebound at once make a corner, whose tip falls between two samples."""

from dataclasses import replace

import numpy as np

from evoka.analysis.estimate import Indices
from evoka.analysis.tapping.motion import Motion
from evoka.analysis.tapping.samples import Samples

MIN_PLACES = 3  # mathematics: the fewest whose median can outvote one
# Chosen on simulated taps.
MIN_SAMPLES_A_TAP = 7.5  # with fewer, a sine looks like a corner too
MIN_SPEED_SHARE, FASTEST_QUANTILE = 0.6, 0.9  # of the fastest movement
MIN_SPEED_KEPT = 0.88  # from the second step beside the contact to the first
MAX_STEEPER, MAX_FLATTER = 3, 10  # by judgement: one tap's slope, against the trial's


def restore_tops(motion: Motion, samples: Samples, peaks: Indices) -> Motion:
    """Smoothing lowers a narrow top. Give back what the trial's tops usually lose, as their
    nearest samples show it; for a single top, that would be noise."""
    if len(peaks) < MIN_PLACES:
        return motion
    numbers = np.interp(motion.time_s[peaks], samples.time_s, np.arange(len(samples.time_s)))
    nearest = np.rint(numbers).astype(np.intp)
    smoothed = np.interp(samples.time_s[nearest], motion.time_s, motion.sharp_opening)
    sharp = motion.sharp_opening.copy()
    sharp[peaks] += max(0.0, float(np.median(samples.values[nearest] - smoothed)))
    return replace(motion, sharp_opening=sharp)


def restore_corners(motion: Motion, samples: Samples, closures: Indices) -> Motion:
    """Extend the closing and the opening until they meet. The trial decides as a whole whether
    its contacts are corners, because noise would decide for a single one."""
    after = np.searchsorted(samples.time_s, motion.time_s[closures])
    inside = (after >= 3) & (after < len(samples.time_s) - 2)
    closures, after = closures[inside], after[inside]
    if len(after) < MIN_PLACES or np.median(np.diff(after)) < MIN_SAMPLES_A_TAP:
        return motion
    around = after + np.arange(-3, 3)[:, None]
    time_s, level = samples.time_s[around], samples.values[around]
    slopes = np.diff(level, axis=0) / np.diff(time_s, axis=0)
    earlier, closing, _, opening, later = np.median(slopes, axis=1)
    fastest = np.quantile(np.abs(motion.velocity), FASTEST_QUANTILE)
    is_fast = min(-closing, opening) > MIN_SPEED_SHARE * fastest
    if not (is_fast and opening - closing > MIN_SPEED_KEPT * (later - earlier)):
        return motion

    # A tap's own slopes follow its size; the bounds keep noise from making them absurd.
    down = np.clip((slopes[0] + slopes[1]) / 2, MAX_STEEPER * closing, closing / MAX_FLATTER)
    up = np.clip((slopes[3] + slopes[4]) / 2, opening / MAX_FLATTER, MAX_STEEPER * opening)
    step_s = time_s[3] - time_s[2]
    fall_s = np.clip((level[2] - level[3] + up * step_s) / (up - down), 0, step_s)
    sharp = motion.sharp_opening.copy()
    sharp[closures] = level[2] + down * fall_s
    return replace(motion, sharp_opening=sharp)
