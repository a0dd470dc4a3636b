"""Find the drop in a trace that may also show the leg being lifted, held and lifted again."""

from dataclasses import dataclass

import numpy as np

from evoka.analysis.pendulum.motion import Motion, steps
from evoka.analysis.pendulum.trials import end_of_drop, is_held, moves, peak_speed_deg_s

# By judgement, for a leg that swings about once a second.
MIN_SPEED_DEG_S = 20.0
MIN_SPEED_SHARE = 0.35  # of the fastest later movement
STOPPED = 0.02  # of the fall's peak speed
FAST = 0.5  # of the same
TURNING_S = 0.1  # from nearly stopping to the reversal
HOLD_S, HOLD_DEG, HOLD_SDS = 0.2, 1.0, 5.0  # a hold this steady is averaged
MAX_LIFT_SPEED_RATIO = 2.0  # to the fall that follows
HANGING_S = 4.0
HANGING_SHARE = 0.3  # of a lift's height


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
    fast = fall.start + int(np.argmax(speed[fall] >= FAST * speed[fall].max()))
    stopped = np.flatnonzero(speed[fast:] < STOPPED * speed[fall].max())
    stop = fast + int(stopped[0]) if len(stopped) else len(speed)
    fastest = fast + int(speed[fast:stop].argmax())
    reversal = (
        stop + int(motion.angle_deg[stop:][: steps(TURNING_S)].argmin()) if len(stopped) else None
    )

    held = np.flatnonzero(speed[:fast] < max(STOPPED * speed[fastest], motion.noise_deg_s))
    release = int(held[-1]) if len(held) else 0
    before = motion.angle_deg[max(0, release - steps(HOLD_S)) : release + 1]
    is_steady = np.ptp(before) < HOLD_DEG + HOLD_SDS * motion.noise_deg
    start_deg = float(np.median(before) if is_steady else before[-1])
    end = end_of_drop(motion, release, stop)
    return Drop(motion, sign, start_deg, release, fastest, reversal, end)


def _first_fall(motion: Motion) -> slice | None:
    """The first fast one-way movement that is not the examiner lifting the leg."""
    found = moves(motion)
    speeds = [peak_speed_deg_s(motion, move) for move in found]
    for number, move in enumerate(found):
        if speeds[number] < max(MIN_SPEED_DEG_S, MIN_SPEED_SHARE * max(speeds[number:])):
            continue
        if number + 1 < len(found) and _is_lift(motion, move, found[number + 1]):
            continue
        return move
    return None


def _is_lift(motion: Motion, move: slice, following: slice) -> bool:
    """A leg comes to hang about where its lift began, but far from where its fall did."""
    speed, next_speed = peak_speed_deg_s(motion, move), peak_speed_deg_s(motion, following)
    if speed > next_speed and not is_held(motion, move):
        return False  # it swung straight back, or was soon lifted again
    if speed > MAX_LIFT_SPEED_RATIO * next_speed:
        return False  # a stiff leg fell and stayed, and was later lifted
    angle_deg = motion.angle_deg
    hanging_deg = np.median(angle_deg[following.stop :][: steps(HANGING_S)])
    height_deg = angle_deg[move.stop] - angle_deg[move.start]
    return bool((hanging_deg - angle_deg[move.start]) / height_deg < HANGING_SHARE)
