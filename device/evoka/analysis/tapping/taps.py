"""Each tap's own measurements, from one contact to the next."""

from dataclasses import dataclass, fields
from itertools import pairwise
from typing import Self

import numpy as np

from evoka.analysis.estimate import Flags, Floats
from evoka.analysis.tapping.contacts import NOISE_SDS, Contacts
from evoka.analysis.tapping.motion import Motion
from evoka.analysis.traces import turning_points

TURN_SDS = 6.0  # by judgement: noise seldom spans more within one tap
TURN_SHARE = 0.1  # of the tap's range of velocity, by judgement: above the filter's ringing


@dataclass(frozen=True)
class Taps:
    """One value for each tap that was recorded whole."""

    start_s: Floats
    end_s: Floats
    amplitude: Floats
    opening_velocity: Floats
    closing_velocity: Floats  # a speed, so positive
    zero_crossings: Floats

    def __len__(self) -> int:
        return len(self.start_s)

    @property
    def interval_s(self) -> Floats:
        return self.end_s - self.start_s

    def where(self, wanted: Flags) -> Self:
        return type(self)(*(getattr(self, field.name)[wanted] for field in fields(self)))


def measure_taps(motion: Motion, contacts: Contacts) -> Taps:
    rows = []
    for first, last in pairwise(contacts.places.tolist()):
        part = slice(int(first), int(last) + 2)
        velocity, opening = motion.velocity[part], motion.sharp_opening[part]
        if not motion.is_recorded[part].all():
            continue
        closing, fastest = velocity.min(), velocity.max()
        if not closing < 0 < fastest:
            continue
        least = max(TURN_SDS * motion.velocity_noise[part].max(), TURN_SHARE * (fastest - closing))
        rows.append(
            (
                motion.time_s[0] + first / motion.rate_hz,
                motion.time_s[0] + last / motion.rate_hz,
                opening.max() - opening.min(),
                fastest,
                -closing,
                _zero_crossings(velocity, float(least)),
            )
        )
    return Taps(*np.array(rows, dtype=float).reshape(-1, len(fields(Taps))).T)


def travel_rate(motion: Motion, part: slice) -> float:
    """The integral of |velocity| for each recorded second, without what noise would add."""
    travel, duration_s = 0.0, 0.0
    for stretch in motion.stretches(part):
        least = NOISE_SDS * float(np.median(motion.opening_noise[stretch]))
        turns = _turns(motion.opening[stretch], least)
        travel += float(np.abs(np.diff(motion.sharp_opening[stretch][turns])).sum())
        duration_s += (stretch.stop - stretch.start) / motion.rate_hz
    return travel / duration_s if duration_s else 0.0


def _zero_crossings(velocity: Floats, least: float) -> int:
    """Acceleration crosses zero wherever velocity turns. The fastest opening and closing are two
    such turns; others come in pairs, and count if the velocity goes back by `least`."""
    first, second = sorted((int(velocity.argmax()), int(velocity.argmin())))
    legs = (velocity[: first + 1], velocity[first : second + 1], velocity[second:])
    return 2 + sum(max(0, len(_turns(leg, least)) - 2) for leg in legs)


def _turns(values: Floats, least: float) -> list[int]:
    """Only a bend can be a turning point, and a long trial has few of them."""
    rises = values[1:] > values[:-1]
    bends = (rises[1:] != rises[:-1]).nonzero()[0] + 1
    places = [0, *bends.tolist(), len(values) - 1]
    return [places[index] for index in turning_points(values[places], least)]
