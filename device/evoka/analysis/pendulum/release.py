"""Find the drop in a trace that may also show the leg being lifted, held and lifted again."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import ndimage

from evoka.analysis.estimate import Floats
from evoka.analysis.pendulum.motion import Motion, steps
from evoka.analysis.traces import turning_points

MIN_DROP_DEG = 5.0
MIN_SPEED_DEG_S = 20.0
STOPPED = 0.02  # of the fall's peak speed


@dataclass(frozen=True)
class Drop:
    """`motion` is signed so that extension is positive, and the integers are places in it."""

    motion: Motion
    sign: float  # times the trace's own angle gives that of `motion`
    start_deg: float
    release: int
    fastest: int
    reversal: int | None  # None if the trace ends first
    end: int  # one past the last that belongs to this drop

    @property
    def peak_speed_deg_s(self) -> float:
        return -float(self.motion.velocity_deg_s[self.fastest])

    def time_s(self, place: int) -> float:
        return float(self.motion.time_s[place])


def find_drop(motion: Motion) -> Drop | None:
    fall = _first_fall(motion)
    if fall is None:
        return None
    sign = float(np.sign(motion.angle_deg[fall.start] - motion.angle_deg[fall.stop]))
    motion = motion.signed(sign)
    speed = -motion.velocity_deg_s
    # After a catch the leg can fall faster than before it.
    fast = fall.start + int(np.argmax(speed[fall] >= 0.5 * speed[fall].max()))
    stopped = np.flatnonzero(speed[fast:] < STOPPED * speed[fall].max())
    stop = fast + int(stopped[0]) if len(stopped) else len(speed)
    fastest = fast + int(speed[fast:stop].argmax())
    reversal = stop + int(motion.angle_deg[stop:][: steps(0.1)].argmin()) if len(stopped) else None

    held = np.flatnonzero(speed[:fast] < max(STOPPED * speed[fastest], motion.noise_deg_s))
    release = int(held[-1]) if len(held) else 0
    before = motion.angle_deg[max(0, release - steps(0.2)) : release + 1]
    is_steady = np.ptp(before) < 1 + 5 * motion.noise_deg
    start_deg = float(np.median(before) if is_steady else before[-1])
    return Drop(motion, sign, start_deg, release, fastest, reversal, _end(motion, stop))


def _first_fall(motion: Motion) -> slice | None:
    """The first fast one-way movement that is not the examiner lifting the leg."""
    angle = motion.angle_deg
    points = turning_points(angle, max(MIN_DROP_DEG, 12 * motion.noise_deg))
    moves = [slice(*pair) for pair in pairwise(points)]
    speeds = [float(np.abs(motion.velocity_deg_s[move]).max()) for move in moves]
    for number, move in enumerate(moves):
        if speeds[number] < max(MIN_SPEED_DEG_S, 0.35 * max(speeds[number:])):
            continue
        if number + 1 < len(moves) and _is_lift(angle, move, moves[number + 1]):
            continue
        return move
    return None


def _is_lift(angle_deg: Floats, move: slice, following: slice) -> bool:
    """A leg comes to hang about where its lift began, but far from where its fall did."""
    hanging_deg = np.median(angle_deg[following.stop :][: steps(4)])
    height_deg = angle_deg[move.stop] - angle_deg[move.start]
    return bool((hanging_deg - angle_deg[move.start]) / height_deg < 0.3)


def _end(motion: Motion, stop: int) -> int:
    """Where a leg that had come to rest is moved again, or else the trace's end."""
    angle, window = motion.angle_deg[stop:], steps(1)
    is_still = _trailing_range(angle, window) < 2 + 6 * motion.noise_deg
    moved = _trailing_range(angle, window) > 8 + 8 * motion.noise_deg
    is_still[:window] = False
    again = np.flatnonzero(moved & np.maximum.accumulate(is_still))
    if not len(again):
        return len(motion.angle_deg)
    return stop + int(np.flatnonzero(is_still[: again[0]])[-1]) - steps(0.2)


def _trailing_range(values: Floats, window: int) -> Floats:
    origin = (window - 1) // 2
    highest = ndimage.maximum_filter1d(values, window, origin=origin, mode="nearest")
    lowest = ndimage.minimum_filter1d(values, window, origin=origin, mode="nearest")
    return np.asarray(highest - lowest, dtype=np.float64)
