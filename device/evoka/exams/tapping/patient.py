"""Virtual fingers that tap, and the coils on them.

Worse profiles tap smaller, slower and less evenly, fade, stall part-way, hesitate and fail to
close. It exercises the product, and is no model of any real patient.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from evoka.simulation.common import Floats, Profile

START_S = 0.4
LENGTH_S = 135.0
FADE_S = 25.0
COIL_ALPHA_MM = 65.0
COIL_EPSILON_MM = 45.0
MAX_DISTANCE_MM = 130.0
FINGER_MM, CLOSED_DEG = 90.0, 50.0  # from the knuckle to the tip; its angle from hanging down


@dataclass(frozen=True)
class Manner:
    amplitude_mm: float
    interval_s: float
    unevenness: float  # the spread from tap to tap, as a share
    fade: float  # the share of the amplitude that is lost in the end
    gap_mm: float  # how far short of closing the fingers stop
    stall_chance: float
    hesitation_chance: float


MANNERS: dict[Profile, Manner] = {
    "healthy": Manner(85, 0.32, 0.05, 0.05, 0, 0.02, 0),
    "mild": Manner(58, 0.38, 0.10, 0.25, 1, 0.12, 0.015),
    "severe": Manner(32, 0.52, 0.18, 0.50, 5, 0.35, 0.06),
}


@dataclass(frozen=True)
class Tap:
    """The truth about one opening and closing."""

    start_s: float
    end_s: float
    amplitude_mm: float  # from the lower of its two ends
    stalls: bool  # part-way through the opening
    pause_s: float  # spent open


class TappingPatient:
    def __init__(self, profile: Profile, *, seed: int = 0) -> None:
        rng = np.random.default_rng(seed)
        manner = MANNERS[profile]
        usual = [manner.amplitude_mm, manner.interval_s, manner.unevenness]
        size_mm, pace_s, spread = (rng.lognormal(0, [0.1, 0.1, 0.2]) * usual).tolist()
        # The fingers are still at each knot, and move from one to the next on half a cosine.
        knots = [(0.0, manner.gap_mm), (START_S, manner.gap_mm)]
        self.taps: list[Tap] = []
        while knots[-1][0] < LENGTH_S:
            start_s, from_mm = knots[-1]
            size, pace, closure = rng.lognormal(0, spread, 3).tolist()
            left = 1 - manner.fade * (1 - float(np.exp(-start_s / FADE_S)))
            top_mm = min(from_mm + size_mm * size * left, MAX_DISTANCE_MM)
            to_mm = manner.gap_mm * closure
            stalls = bool(rng.random() < manner.stall_chance)
            pause_s = pace_s * rng.uniform(1.6, 3) * (rng.random() < manner.hesitation_chance)
            open_s = start_s + 0.55 * pace_s * pace * (1.4 if stalls else 1)
            end_s = open_s + pause_s + 0.45 * pace_s * pace
            if stalls:
                knots.append(((start_s + open_s) / 2, (from_mm + top_mm) / 2))
            knots.append((open_s, top_mm))
            if pause_s:
                knots.append((open_s + pause_s, top_mm))
            knots.append((end_s, to_mm))
            self.taps.append(Tap(start_s, end_s, top_mm - min(from_mm, to_mm), stalls, pause_s))
        self._knots_s, self._knots_mm = np.array(knots).T.copy()
        self._knot_numbers = np.arange(len(knots), dtype=float)

    def rest_after(self, time_s: float) -> None:
        """The tap that is under way is the last."""
        self.taps = [tap for tap in self.taps if tap.start_s < time_s]
        kept = self._knots_s <= self.taps[-1].end_s
        self._knots_s, self._knots_mm = self._knots_s[kept], self._knots_mm[kept]
        self._knot_numbers = self._knot_numbers[kept]

    def distance_mm(self, time_s: Floats) -> Floats:
        """Between the fingertips, without noise. After the last tap they stay still."""
        part, whole = np.modf(np.interp(time_s, self._knots_s, self._knot_numbers))
        eased = whole + (1 - np.cos(np.pi * part)) / 2
        return np.asarray(np.interp(eased, self._knot_numbers, self._knots_mm))

    def angle_deg(self, time_s: Floats) -> Floats:
        """Of the index finger, as if it alone moved."""
        return np.asarray(CLOSED_DEG + np.degrees(self.distance_mm(time_s) / FINGER_MM))


def coil_voltage_v(distance_mm: ArrayLike) -> Floats:
    """By the dipole law: 3.01 V on closed fingers, 0.05 V at 130 mm."""
    apart_mm = np.asarray(distance_mm, dtype=float) + COIL_EPSILON_MM
    return np.asarray((COIL_ALPHA_MM / apart_mm) ** 3)
