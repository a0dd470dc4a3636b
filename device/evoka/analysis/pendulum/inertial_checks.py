"""What can make the angle from a motion sensor wrong."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import signal

from evoka.analysis.estimate import Flags
from evoka.analysis.pendulum.inertial import Inertial, LegAngle, long_steps
from evoka.analysis.pendulum.outcomes import FROM_REST, MODEL, Outcomes
from evoka.analysis.pendulum.release import Drop
from evoka.analysis.pendulum.signals import clipped_samples, noise_rms
from evoka.findings import EVERY_METRIC, Finding

# By judgement, from the tolerances of 2° in the first swing and 0.08 in the index.
MIN_AXIS_SHARE, MINOR_AXIS_SHARE = 0.985, 0.7
MAX_INDEX_DOUBT = 0.08
ACROSS_DEG, ACROSS_SHARE, RUINOUS_ACROSS_SHARE = 6.0, 0.12, 0.25  # of the swing's range
SWINGING_S = 4.0
MIN_UPRIGHT_SHARE = 0.85  # the knee's axis then leans by 30°
MAX_GRAVITY_MISS_DEG = 6.0
LEAST_NOISE_DEG_S = 0.01
NEAR_LIMIT = 0.995
MIN_CLIPPED_DEG_S = 100.0  # no gyroscope's range is narrower
MIN_CLIPPED_S = 0.025  # less hides under 1 % of a peak, and noise can tie a round one for that long
SPIKE_DEG, SPIKE_CONTRAST = 1.0, 3.0  # what one sample adds; against its neighbours' difference
MAX_JERK_DEG_S3 = 4e5  # of a strap that rings by 2° at 9 Hz
BEFORE_RELEASE_S = 0.2
SIZES = ("first_swing", "start_angle", "peak_*", "swing_count", "duration", *MODEL)


def inertial_findings(
    sensor: Inertial, leg: LegAngle, drop: Drop, outcomes: Outcomes
) -> Iterator[Finding]:
    time_s, release_s = sensor.time_s, drop.time_s(drop.release)
    during = (time_s >= release_s - BEFORE_RELEASE_S) & (time_s <= drop.time_s(drop.end - 1))
    yield from _axis_findings(sensor, leg)
    yield from _plane_findings(leg, during & (time_s < release_s + SWINGING_S))
    if sensor.is_rate and during.any():
        yield from _saturation_findings(sensor, during)
        yield from _spike_findings(sensor, leg, during)
        yield from _drift_findings(leg, drop, outcomes, during)


def _axis_findings(sensor: Inertial, leg: LegAngle) -> Iterator[Finding]:
    if sensor.chosen_row is None:
        return
    if (share := abs(leg.axes[0, sensor.chosen_row])) < MIN_AXIS_SHARE:
        is_minor = share < MINOR_AXIS_SHARE
        yield Finding(
            "minor-axis" if is_minor else "oblique-axis",
            f"The chosen axis holds only {share:.0%} of the leg's rotation.",
            "Leave out --channel, so that all three axes are used.",
            EVERY_METRIC if is_minor else SIZES,
        )


def _plane_findings(leg: LegAngle, swinging: Flags) -> Iterator[Finding]:
    if leg.upright_share is not None and leg.upright_share < MIN_UPRIGHT_SHARE:
        yield Finding(
            "axis-not-level",
            f"The knee's axis leans by {math.degrees(math.acos(leg.upright_share)):.0f}° from the "
            "level, so the leg does not fall with its whole weight.",
            "Have the thigh lie straight, with the kneecap upwards.",
            EVERY_METRIC,
        )
    if not len(leg.across_deg) or not swinging.any():
        return
    across_deg = float(np.hypot(*np.ptp(signal.detrend(leg.across_deg[:, swinging]), axis=1)))
    swing_deg = float(np.ptp(leg.angle_deg[swinging]))
    if across_deg > max(ACROSS_DEG, ACROSS_SHARE * swing_deg):
        yield Finding(
            "out-of-plane",
            f"The sensor also turned by {across_deg:.0f}° out of the plane of the swing: the leg "
            "swayed or twisted, or the strap is loose.",
            "Tighten the strap, and let the leg fall straight. If the sensor was handled while it "
            "recorded, give --trial all, which passes over that.",
            EVERY_METRIC if across_deg > RUINOUS_ACROSS_SHARE * swing_deg else (),
        )


def _saturation_findings(sensor: Inertial, during: Flags) -> Iterator[Finding]:
    rows = sensor.values if sensor.chosen_row is None else sensor.values[[sensor.chosen_row]]
    for row in rows:
        clipped = clipped_samples(row, noise_rms(sensor.time_s, row), least_noise=LEAST_NOISE_DEG_S)
        clipped &= np.abs(row) > MIN_CLIPPED_DEG_S
        for rail in (row > 0, row < 0):
            held_s = np.sum(clipped & rail) * np.median(np.diff(sensor.time_s))
            clipped &= ~rail | (held_s >= MIN_CLIPPED_S)
        clipped |= np.abs(row) >= NEAR_LIMIT * (sensor.limit_deg_s or math.inf)
        if (clipped & during).any():
            yield Finding(
                "gyroscope-saturated",
                f"The gyroscope reached its limit of {np.abs(row[clipped]).max():.0f}°/s, so part "
                "of the swing was lost.",
                "Set its range to 1000°/s or more.",
                EVERY_METRIC,
            )
            return


def _spike_findings(sensor: Inertial, leg: LegAngle, during: Flags) -> Iterator[Finding]:
    """One wrong rate is summed into a step in the angle, too small to look like a fault."""
    rate, steps_s = leg.axes[0] @ sensor.values, np.diff(sensor.time_s)
    before_s, after_s = steps_s[:-1], steps_s[1:]
    off = np.abs(rate[1:-1] - (after_s * rate[:-2] + before_s * rate[2:]) / (before_s + after_s))
    least = SPIKE_CONTRAST * np.abs(rate[2:] - rate[:-2]) + MAX_JERK_DEG_S3 * before_s * after_s / 2
    added_deg = off * (before_s + after_s) / 2 * (off > least) * during[1:-1]
    if added_deg.max(initial=0) > SPIKE_DEG:
        yield Finding(
            "gyroscope-spike",
            f"One sample, at {sensor.time_s[1 + added_deg.argmax()]:.2f} s, shifts every later "
            f"angle by {added_deg.max():.0f}°: the sensor was knocked, or the value is damaged.",
            "Check the sensor's link and the room to swing, and repeat the drop.",
            EVERY_METRIC,
        )


def _drift_findings(
    leg: LegAngle, drop: Drop, outcomes: Outcomes, during: Flags
) -> Iterator[Finding]:
    if leg.gravity_miss_deg is not None:
        if leg.gravity_miss_deg > MAX_GRAVITY_MISS_DEG:
            yield Finding(
                "sensors-disagree",
                f"The gyroscope and the accelerometer disagree by {leg.gravity_miss_deg:.0f}° "
                "while the leg is still.",
                "Check their units, and that they have the same axes and the same clock.",
                EVERY_METRIC,
            )
        return
    if long_steps(leg.time_s)[during[1:] & during[:-1]].any():
        yield Finding(
            "gyroscope-gaps",
            "What the leg turned during a gap is lost, and shifts every later angle.",
            "Check the sensor's link, and repeat the drop.",
            FROM_REST,
        )
    index = outcomes.estimates["relaxation_index"].value
    if index is None or outcomes.rest_deg is None:
        return
    drift_deg = leg.drift_deg_s * float(np.ptp(leg.time_s[during]))
    if index * drift_deg > MAX_INDEX_DOUBT * (drop.start_deg - outcomes.rest_deg):
        yield Finding(
            "gyroscope-drift",
            "The leg was not still for long enough to show the gyroscope's bias, so the resting "
            f"angle may be off by {drift_deg:.0f}°.",
            "Record until the leg has hung still for 3 s, or export the accelerometer too.",
            FROM_REST,
        )
