"""What can make a drop's outcomes wrong."""

from collections.abc import Iterator

import numpy as np

from evoka.analysis.estimate import Floats
from evoka.analysis.pendulum.motion import steps
from evoka.analysis.pendulum.outcomes import (
    FROM_REST,
    HALF_SWING_S,
    LATER_SWINGS,
    OSCILLATION,
    Outcomes,
)
from evoka.analysis.pendulum.release import Drop
from evoka.analysis.pendulum.trials import other_falls
from evoka.findings import EVERY_METRIC, Finding

# By judgement.
LONG_GAP_S = 0.12  # an eighth of a swing
LONG_GAP_STEPS = 1.5
BEFORE_RELEASE_S, AFTER_REVERSAL_S = 0.1, 0.05
LAST_SWINGS_S = 2.0
BRAKING_SDS = 3.0
SLOWEST_FALL_S = 1.5  # a free leg takes about 0.6 s
MIN_HEIGHT_DEG, MAX_SWING_DEG = 15.0, 200.0
GROWTH, GROWTH_DEG, GROWTH_SDS = 1.1, 3.0, 5.0
MISSING_SWING_DEG = 10.0  # friction does not swallow a swing of this size
# Chosen on simulated drops and the real traces.
MAX_NOISE_DEG = 1.0  # after smoothing
MAX_SHARPNESS = 3.5  # a sinusoid's is 2, and a fold's from about 4 to 9
CORNER_S, MAX_SPEED_KEPT = 0.08, 0.7  # a small child's free leg keeps 0.6, and a fold about 0.8
REPEAT = "Repeat the drop."


def drop_findings(drop: Drop, outcomes: Outcomes) -> Iterator[Finding]:
    yield from _ending_findings(drop, outcomes)
    yield from _size_findings(drop, outcomes)
    yield from _later_swing_findings(drop, outcomes)
    yield from _first_swing_findings(drop, outcomes)


def _ending_findings(drop: Drop, outcomes: Outcomes) -> Iterator[Finding]:
    is_moved = drop.end < len(drop.motion.time_s)
    others = other_falls(drop.motion, drop.release, drop.end, drop.peak_speed_deg_s)
    if (drops := 1 + len(list(others))) > 1:
        yield Finding(
            "several-drops",
            f"The recording holds {drops} drops, which may differ. Only the one at "
            f"{drop.time_s(drop.release):.1f} s was analysed.",
            "Give --trial all for their medians, or --trial with a number.",
            EVERY_METRIC,
        )
    elif is_moved:
        yield Finding(
            "moved-again",
            f"The leg was moved again after {drop.time_s(drop.end):.1f} s. What follows was left "
            "out.",
        )
    if outcomes.unrest_deg is not None:
        yield Finding(
            "not-at-rest",
            "The leg had not come to rest when "
            f"{'it was lifted again' if is_moved else 'the recording ended'}: it still moved by "
            f"{outcomes.unrest_deg:.1f}°.",
            "Leave it until it hangs still." if is_moved else "Record for longer.",
            ("swing_count", *(() if outcomes.is_rest_known else FROM_REST)),
        )


def _later_swing_findings(drop: Drop, outcomes: Outcomes) -> Iterator[Finding]:
    sizes_deg = np.abs(np.diff(drop.motion.angle_deg[outcomes.turns]))
    slack_deg = GROWTH_DEG + GROWTH_SDS * drop.motion.noise_deg
    if (grows := sizes_deg[2:] > GROWTH * sizes_deg[:-2] + slack_deg).any():
        outgrows = sizes_deg.max() > (outcomes.estimates["first_swing"].value or 0)
        when_s = drop.time_s(outcomes.turns[2 + grows.argmax()])
        yield Finding(
            "swing-grew",
            f"The swing grew at {when_s:.1f} s: the leg was pushed, or the subject moved it.",
            REPEAT,
            EVERY_METRIC if outgrows else (*LATER_SWINGS, *FROM_REST),
        )
    elif outcomes.unrest_deg is None and _next_swing_deg(sizes_deg, outcomes) > MISSING_SWING_DEG:
        yield Finding(
            "stopped-short",
            f"The leg stopped dead after a swing of {sizes_deg[-2:][0]:.0f}°: it was caught, or "
            "the subject held it.",
            REPEAT,
            (*LATER_SWINGS, *FROM_REST),
        )


def _next_swing_deg(sizes_deg: Floats, outcomes: Outcomes) -> float:
    """The size of the swing that should have followed the last, had they shrunk steadily."""
    if len(sizes_deg) == 1:
        return float(sizes_deg[0] ** 2 / (outcomes.estimates["first_swing"].value or np.inf))
    if len(sizes_deg) > 2 and sizes_deg[-2] < sizes_deg[-3]:  # the last may itself be cut short
        return float(sizes_deg[-2] ** 3 / sizes_deg[-3] ** 2)
    return 0.0


def _first_swing_findings(drop: Drop, outcomes: Outcomes) -> Iterator[Finding]:
    if drop.reversal is None:
        return
    if drop.time_s(drop.reversal) - drop.time_s(drop.release) > SLOWEST_FALL_S:
        yield Finding(
            "slow-fall",
            f"The first swing took over {SLOWEST_FALL_S:g} s: the leg was lowered or is very "
            "stiff, or the file's times are not in the unit that it states.",
            "Check the times, and let the leg fall freely.",
            EVERY_METRIC,
        )
    elif len(outcomes.turns) < 2 and outcomes.unrest_deg is None:
        yield Finding(
            "no-swing-back",
            "The leg did not swing back, so the first swing ends where it first stopped, and the "
            "relaxation index cannot exceed 1.",
            "Compare legs as stiff as this by their first swings.",
        )
    if (
        _sharpness(drop, drop.reversal) > MAX_SHARPNESS
        or _speed_kept(drop, drop.reversal) > MAX_SPEED_KEPT
    ):
        yield Finding(
            "sharp-turn",
            "The first swing ends more sharply than a leg can turn: it hit something, or the "
            "angle is an Euler pitch or an inclination that folds back there.",
            "Leave the leg room to swing, or give a channel that does not fold, such as the roll.",
            EVERY_METRIC,
        )


def _sharpness(drop: Drop, reversal: int) -> float:
    """The braking at the first reversal, times the swing's size, over its peak speed squared."""
    motion = drop.motion
    braking_deg_s2 = motion.acceleration_deg_s2[reversal] - BRAKING_SDS * motion.noise_deg_s2
    swing_deg = drop.start_deg - motion.angle_deg[reversal]
    return float(braking_deg_s2 * swing_deg / drop.peak_speed_deg_s**2)


def _speed_kept(drop: Drop, reversal: int) -> float:
    """The share of the peak speed that the leg has just before and after the first reversal, on
    average. This shows a corner even if its tip was left out as a spike."""
    before, after = drop.motion.velocity_deg_s.take(
        [reversal - steps(CORNER_S), reversal + steps(CORNER_S)], mode="clip"
    )
    return float((after - before) / 2 / drop.peak_speed_deg_s)


def _size_findings(drop: Drop, outcomes: Outcomes) -> Iterator[Finding]:
    swing_deg = outcomes.estimates["first_swing"].value
    height_deg = swing_deg if outcomes.rest_deg is None else drop.start_deg - outcomes.rest_deg
    if swing_deg is not None and swing_deg > MAX_SWING_DEG:
        text, remedy = "No knee swings this far.", "Check the unit of the values."
        yield Finding("swing-too-large", text, remedy, EVERY_METRIC)
    elif height_deg is not None and height_deg < MIN_HEIGHT_DEG:
        yield Finding(
            "drop-too-small",
            f"The leg ended less than {MIN_HEIGHT_DEG:g}° below where it started.",
            "Check the unit of the values, lift the leg higher, and leave it hanging.",
            EVERY_METRIC,
        )


def noise_findings(drop: Drop, outcomes: Outcomes, min_swing_deg: float) -> Iterator[Finding]:
    noise_deg = drop.motion.noise_deg
    if outcomes.least_turn_deg > min_swing_deg or noise_deg > MAX_NOISE_DEG:
        yield Finding(
            "angle-noisy",
            f"The angle has {noise_deg:.1f}° of noise or hum after smoothing, which hides swings "
            f"under {outcomes.least_turn_deg:.0f}°.",
            "Check the sensor and its cable.",
            EVERY_METRIC if noise_deg > MAX_NOISE_DEG else OSCILLATION,
        )


def gap_findings(time_s: Floats, drop: Drop, outcomes: Outcomes) -> Iterator[Finding]:
    steps_s = np.diff(time_s)
    gaps = np.flatnonzero(steps_s > max(LONG_GAP_S, LONG_GAP_STEPS * np.median(steps_s)))
    if not len(gaps):
        return

    def any_within(start_s: float, end_s: float) -> bool:
        return bool(((time_s[gaps] < end_s) & (time_s[gaps + 1] > start_s)).any())

    release_s, end_s = drop.time_s(drop.release), drop.time_s(drop.end - 1)
    spoils: list[str] = []
    if any_within(
        release_s, release_s + (outcomes.estimates["duration"].value or end_s) + HALF_SWING_S
    ):
        spoils += [*LATER_SWINGS, "peak_extension_velocity"]
    if any_within(end_s - (HALF_SWING_S if outcomes.unrest_deg is None else LAST_SWINGS_S), end_s):
        spoils += FROM_REST
    in_first_swing = any_within(
        release_s - BEFORE_RELEASE_S, drop.time_s(drop.reversal or -1) + AFTER_REVERSAL_S
    )
    longest = gaps[steps_s[gaps].argmax()]
    yield Finding(
        "angle-gaps",
        f"The recording has gaps, the longest of {steps_s[longest]:.2f} s at "
        f"{time_s[longest]:.2f} s. The angle within them is a guess.",
        "Check the sensor's link, and repeat the drop." if spoils or in_first_swing else "",
        EVERY_METRIC if in_first_swing else tuple(spoils),
    )
