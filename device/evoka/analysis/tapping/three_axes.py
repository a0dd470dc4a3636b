"""One signal from a motion sensor that sits on the finger in any way."""

import numpy as np
from scipy import integrate, ndimage, signal

from evoka.analysis.estimate import Floats
from evoka.analysis.inertial.rotation import principal_axes, share_along
from evoka.analysis.tapping.metric_groups import SIZES
from evoka.analysis.tapping.recording_checks import HEAVY_CLIP_SHARE, is_cut_off
from evoka.analysis.tapping.samples import check_length
from evoka.findings import EVERY_METRIC, Finding

MIN_SHARE = 0.85  # of the whole rotation, by judgement: the axis is then about 30° off
NEAR_LIMIT, MIN_AT_LIMIT = 0.995, 3  # by judgement: a share of the range, and samples
# Chosen on the real gyroscope trials, turned into accelerations.
LEVEL_S = 0.5  # a Gaussian's SD; what is slower is gravity or drift
MOVEMENT_S = 0.02  # the same; what is faster is the jolt of a contact


def main_rotation(
    time_s: Floats, rates_deg_s: Floats, limit_deg_s: float | None
) -> tuple[Floats, list[Finding]]:
    """The rate about the axis of most movement. Which way is opening is left open."""
    check_length(time_s)
    axis = principal_axes(rates_deg_s)[0]
    findings = []
    at_limit = np.abs(rates_deg_s) >= NEAR_LIMIT * (limit_deg_s or np.inf)
    for row, flags in zip(rates_deg_s, at_limit, strict=True):
        for signed in (row, -row):
            flags |= (signed == signed.max()) & is_cut_off(signed)
    if at_limit.sum() >= MIN_AT_LIMIT:
        findings.append(
            Finding(
                "tap-clipped",
                f"The gyroscope reached its limit of {np.abs(rates_deg_s[at_limit]).max():.0f}°/s, "
                "so amplitudes and velocities are wrong.",
                "Widen its range.",
                EVERY_METRIC if at_limit.any(axis=0).mean() > HEAVY_CLIP_SHARE else SIZES,
            )
        )
    if (share := share_along(rates_deg_s, axis)) < MIN_SHARE:
        findings.append(
            Finding(
                "out-of-plane",
                f"No one axis holds more than {share:.0%} of the rotation: the hand turned as it "
                "tapped, or the sensor is loose.",
                "Fix the sensor firmly, and keep the hand still.",
                SIZES,
            )
        )
    return axis @ rates_deg_s, findings


def main_velocity(time_s: Floats, accelerations_m_s2: Floats) -> Floats:
    """In mm/s but for gravity, whose share changes as the finger turns. Only its timing holds."""
    check_length(time_s)
    steps_s = np.diff(time_s)
    step_s = float(np.median(steps_s))

    def without_level(rows: Floats) -> Floats:
        return np.asarray(rows - ndimage.gaussian_filter1d(rows, LEVEL_S / step_s))

    unbroken_s = np.append(0, np.minimum(steps_s, 2 * step_s).cumsum())
    summed = integrate.cumulative_trapezoid(
        without_level(accelerations_m_s2), unbroken_s, initial=0
    )
    velocities = 1000 * without_level(signal.detrend(summed))
    smooth = ndimage.gaussian_filter1d(velocities, MOVEMENT_S / step_s)
    return np.asarray(principal_axes(smooth)[0] @ velocities)
