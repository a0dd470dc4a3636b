"""What can make a drop's outcomes wrong."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from evoka.analysis.estimate import Estimate, Floats
from evoka.analysis.pendulum.outcomes import OSCILLATION, RELAXATION, Outcomes
from evoka.analysis.pendulum.release import Drop

LONG_GAP_S = 0.12
FASTEST_LEG_HZ = 1.4  # a small child's, where the swings give no frequency
SLOWEST_LEG_HZ = 0.9
SLOWEST_FALL_S = 1.5
MIN_HEIGHT_DEG, MAX_SWING_DEG = 15.0, 200.0
FIRST_SWING = ("first_swing", *RELAXATION, "peak_flexion_velocity")


@dataclass(frozen=True)
class Fault:
    warning: str
    spoils: tuple[str, ...] | None = ()  # the metrics that it makes unreliable; None for all

    def mark(self, name: str, estimate: Estimate) -> Estimate:
        if estimate.value is None or (self.spoils is not None and name not in self.spoils):
            return estimate
        return replace(estimate, reliable=False, note=estimate.note or "see the warnings")


def drop_faults(drop: Drop, outcomes: Outcomes) -> Iterator[Fault]:
    if outcomes.unrest_deg is not None:
        yield Fault(
            "The leg had not come to rest when the recording ended: it still moved by "
            f"{outcomes.unrest_deg:.1f}°. Record for longer."
        )
    if drop.end < len(drop.motion.time_s):
        yield Fault(
            f"The leg was moved again after {drop.time_s(drop.end):.1f} s. Only the first drop "
            "was analysed."
        )
    yield from _release_faults(drop, outcomes)
    yield from _size_faults(drop, outcomes)
    sizes_deg = np.abs(np.diff(drop.motion.angle_deg[outcomes.turns]))
    grows = sizes_deg[2:] > 1.1 * sizes_deg[:-2] + 3 + 5 * drop.motion.noise_deg
    if grows.any():
        outgrows = sizes_deg.max() > (outcomes.estimates["first_swing"].value or 0)
        when_s = drop.time_s(outcomes.turns[2 + grows.argmax()])
        yield Fault(
            f"The swing grew at {when_s:.1f} s: the leg was pushed, or the subject moved it. "
            "Repeat the drop.",
            None if outgrows else (*OSCILLATION, "resting_angle", *RELAXATION),
        )
    if drop.reversal is None:
        return
    if drop.time_s(drop.reversal) - drop.time_s(drop.release) > SLOWEST_FALL_S:
        yield Fault(
            f"The first swing took over {SLOWEST_FALL_S:g} s: the leg was lowered or is very "
            "stiff, or the file's times are not in the unit that it states.",
            FIRST_SWING,
        )
    elif len(outcomes.turns) < 2 and outcomes.unrest_deg is None:
        yield Fault(
            "The leg did not swing back, so the first swing ends where it first stopped. "
            "A relaxation index near 1 then says little about how stiff it is."
        )


def _size_faults(drop: Drop, outcomes: Outcomes) -> Iterator[Fault]:
    swing_deg = outcomes.estimates["first_swing"].value
    height_deg = swing_deg if outcomes.rest_deg is None else drop.start_deg - outcomes.rest_deg
    if swing_deg is not None and swing_deg > MAX_SWING_DEG:
        yield Fault("No knee swings this far. Check the unit of the values.", None)
    elif height_deg is not None and height_deg < MIN_HEIGHT_DEG:
        yield Fault(
            f"The leg ended less than {MIN_HEIGHT_DEG:g}° below where it started. Check the unit "
            "of the values, lift the leg higher, and leave it hanging.",
            None,
        )


def _release_faults(drop: Drop, outcomes: Outcomes) -> Iterator[Fault]:
    first_speed = -float(drop.motion.velocity_deg_s[0])
    if drop.release == 0 and first_speed > drop.peak_speed_deg_s / 3 + 3 * drop.motion.noise_deg_s:
        yield Fault(
            f"The leg was already moving at {first_speed:.0f}°/s in the first sample: it was "
            "pushed, or the recording began after the release. Repeat the drop.",
            None,
        )
    elif sign := _sign_of_a_push(drop, outcomes):
        yield Fault(f"The leg seems to have been pushed: {sign}. Repeat the drop.", None)


def _sign_of_a_push(drop: Drop, outcomes: Outcomes) -> str | None:
    """A leg that is only let go has no more energy than its height gives it."""
    index = outcomes.estimates["relaxation_index"].value
    if outcomes.rest_deg is None or index is None:
        return None
    if index > 2.05:
        return "it swung further beyond its resting angle than it started from it"
    frequency_hz = outcomes.estimates["frequency"].value or FASTEST_LEG_HZ
    rate = 2 * math.pi * max(frequency_hz, SLOWEST_LEG_HZ)
    height_deg = drop.start_deg - outcomes.rest_deg
    chord_deg = math.degrees(2 * math.sin(math.radians(min(height_deg, 180)) / 2))
    motion = drop.motion
    hardest = -motion.acceleration_deg_s2[drop.release : drop.fastest + 1].min()
    noise_deg_s2 = motion.noise_deg_s * 2 * math.pi * motion.smoothing_hz
    if (
        drop.peak_speed_deg_s > 1.1 * rate * chord_deg + 3 * motion.noise_deg_s
        or hardest > 1.25 * rate**2 * chord_deg + 3 * noise_deg_s2
    ):
        return "it fell faster than its weight can explain"
    return None


def gap_faults(time_s: Floats, drop: Drop, outcomes: Outcomes) -> Iterator[Fault]:
    steps_s = np.diff(time_s)
    gaps = np.flatnonzero(steps_s > max(LONG_GAP_S, 1.5 * np.median(steps_s)))
    if not len(gaps):
        return

    def any_within(start_s: float, end_s: float) -> bool:
        return bool(((time_s[gaps] < end_s) & (time_s[gaps + 1] > start_s)).any())

    release_s, end_s = drop.time_s(drop.release), drop.time_s(drop.end - 1)
    spoils: list[str] = []
    if any_within(release_s, release_s + (outcomes.estimates["duration"].value or end_s)):
        spoils += [*OSCILLATION, "peak_extension_velocity"]
    if any_within(end_s - 0.5, end_s):
        spoils += ["resting_angle", *RELAXATION]
    in_first_swing = any_within(release_s - 0.1, drop.time_s(drop.reversal or -1) + 0.05)
    longest = gaps[steps_s[gaps].argmax()]
    yield Fault(
        f"The recording has gaps, the longest of {steps_s[longest]:.2f} s at "
        f"{time_s[longest]:.2f} s. The angle within them is a guess.",
        None if in_first_swing else tuple(spoils),
    )
