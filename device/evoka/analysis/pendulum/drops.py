"""Where each drop of a recording begins and ends."""

import numpy as np
from scipy import ndimage

from evoka.analysis.estimate import Floats
from evoka.analysis.pendulum.angle_trace import MEDIAN_SAMPLES, WRAP_DEG, impossible_steps
from evoka.analysis.pendulum.motion import Motion, smooth, steps
from evoka.analysis.pendulum.release import find_drop
from evoka.analysis.pendulum.signals import MIN_DURATION_S, MIN_RATE_HZ, thinned
from evoka.analysis.pendulum.trials import end_of_drop, other_falls

# By judgement.
PAUSE_S = 1.0  # the leg may have been lifted unseen in a longer gap
MAX_HOLD_S, MIN_HOLD_S = 3.0, 0.15
FAST, HELD = 0.5, 0.05  # of the fall's peak speed


def drop_spans_s(
    time_s: Floats, angle_deg: Floats, smoothing_hz: float
) -> list[tuple[float, float]]:
    """From the hold to the next lift. Recordings that were joined end to end are parted first."""
    angle_deg = np.unwrap(angle_deg, discont=WRAP_DEG, period=360)
    angle_deg = ndimage.median_filter(angle_deg, MEDIAN_SAMPLES, mode="nearest")
    pauses = np.flatnonzero(np.diff(time_s) > PAUSE_S) + 1
    joins = np.union1d(pauses, impossible_steps(time_s, angle_deg))
    spans_s: list[tuple[float, float]] = []
    for run in np.split(np.arange(len(time_s)), joins):
        if len(run) < MIN_RATE_HZ or np.ptp(time_s[run]) < MIN_DURATION_S:
            continue
        motion = smooth(*thinned(time_s[run], angle_deg[run]), smoothing_hz)
        grid_s = np.append(motion.time_s[:-1], time_s[run[-1]])
        for start, release, end in _drops(motion):
            # With no hold, what follows a gap is the rest of the drop before it.
            if start or not spans_s or release >= steps(MIN_HOLD_S):
                spans_s.append((float(grid_s[start]), float(grid_s[end - 1])))
    return spans_s


def _drops(motion: Motion) -> list[tuple[int, int, int]]:
    """The places of each one's start, release and end."""
    if (first := find_drop(motion)) is None:
        return []
    motion, speed = first.motion, -first.motion.velocity_deg_s
    falls = [(first.release, first.peak_speed_deg_s, first.end)]
    for fall in other_falls(motion, first.release, first.end, first.peak_speed_deg_s):
        peak = float(speed[fall].max())
        fast = fall.start + int(np.argmax(speed[fall] >= FAST * peak))
        release = int(np.flatnonzero(speed[:fast] < HELD * peak).max(initial=0))
        falls.append((release, peak, end_of_drop(motion, release, fall.stop)))
    found: list[tuple[int, int, int]] = []
    for release, peak, end in sorted(falls):
        if found and release < found[-1][2]:
            continue  # a stiff leg's fall in two stages
        moving = np.flatnonzero(speed[:release] < -HELD * peak)
        start = max(int(moving.max(initial=0)), release - steps(MAX_HOLD_S))
        found.append((max(start, found[-1][2]) if found else start, release, end))
    return found
