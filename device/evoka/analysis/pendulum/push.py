"""Whether the leg was only let go, and whether the recording shows that moment."""

import math
from collections.abc import Iterator

from scipy import ndimage

from evoka.analysis.pendulum.motion import steps
from evoka.analysis.pendulum.outcomes import FIRST_SWING, Outcomes
from evoka.analysis.pendulum.release import Drop
from evoka.findings import EVERY_METRIC, Finding

# By judgement.
FASTEST_LEG_HZ = 1.4  # a small child's, where the swings give no frequency
SLOWEST_LEG_HZ = 0.9
SPEED_MARGIN, ACCELERATION_MARGIN = 1.1, 1.25  # over a pendulum with no friction
MAX_INDEX = 2.05  # that pendulum's is 2
NOISE_SDS = 3.0
PUSH_S = 0.1  # a briefer jolt is a marker wobbling on the skin
FALLING_SHARE = 0.2  # of the peak speed
MAX_CREEP_SHARE = 0.04  # of the first swing
# Of the peak speed, in the first sample.
MAX_FALLING_SHARE = 1 / 3  # a sinusoid has by then lost 3 % of its swing
MAX_RISING_SHARE = 0.05  # by judgement
MIN_HOLD_S = 0.4  # by judgement; a leg that rises and falls sooner was swinging


def release_findings(drop: Drop, outcomes: Outcomes) -> Iterator[Finding]:
    motion = drop.motion
    first_deg_s = float(motion.velocity_deg_s[0])
    share = MAX_FALLING_SHARE if first_deg_s < 0 else MAX_RISING_SHARE
    is_early = drop.release == 0 if first_deg_s < 0 else drop.release < steps(MIN_HOLD_S)
    if (
        is_early
        and abs(first_deg_s) > share * drop.peak_speed_deg_s + NOISE_SDS * motion.noise_deg_s
    ):
        yield Finding(
            "already-moving",
            f"The leg was already moving at {abs(first_deg_s):.0f}°/s in the first sample: it was "
            "pushed, or the recording began after the release.",
            "Repeat the drop.",
            EVERY_METRIC,
        )
    elif sign := _sign_of_a_push(drop, outcomes):
        text = f"The leg seems to have been pushed: {sign}."
        yield Finding("pushed", text, "Repeat the drop.", EVERY_METRIC)
    yield from _creep_findings(drop, outcomes)


def _creep_findings(drop: Drop, outcomes: Outcomes) -> Iterator[Finding]:
    speed = -drop.motion.velocity_deg_s[drop.release : drop.fastest + 1]
    falling = int((speed >= FALLING_SHARE * drop.peak_speed_deg_s).argmax())
    lost_deg = drop.start_deg - drop.motion.angle_deg[drop.release + falling]
    swing_deg = outcomes.estimates["first_swing"].value or math.inf
    if falling > steps(MIN_HOLD_S) and lost_deg > MAX_CREEP_SHARE * swing_deg:
        yield Finding(
            "unsteady-hold",
            f"The angle crept down by {lost_deg:.0f}° before the leg fell, so its start is unsure: "
            "the leg was lowered, or the sensor drifts.",
            "Hold the leg still, and let go at once.",
            (*FIRST_SWING, "release_time", "duration"),
        )


def _sign_of_a_push(drop: Drop, outcomes: Outcomes) -> str | None:
    """A leg that is only let go has no more energy than its height gives it."""
    index = outcomes.estimates["relaxation_index"].value
    if outcomes.rest_deg is None or index is None:
        return None
    if index > MAX_INDEX:
        return "it swung further beyond its resting angle than it started from it"
    frequency_hz = outcomes.estimates["frequency"].value or FASTEST_LEG_HZ
    rate = 2 * math.pi * max(frequency_hz, SLOWEST_LEG_HZ)
    height_deg = drop.start_deg - outcomes.rest_deg
    chord_deg = math.degrees(2 * math.sin(math.radians(min(height_deg, 180)) / 2))
    motion = drop.motion
    falling = -motion.acceleration_deg_s2[drop.release : drop.fastest + 1]
    hardest = ndimage.uniform_filter1d(falling, steps(PUSH_S), mode="constant").max()
    if (
        drop.peak_speed_deg_s > SPEED_MARGIN * rate * chord_deg + NOISE_SDS * motion.noise_deg_s
        or hardest > ACCELERATION_MARGIN * rate**2 * chord_deg + NOISE_SDS * motion.noise_deg_s2
    ):
        return "it fell faster than its weight can explain"
    return None
