"""Faults of the sensor and of its samples, which show before any tap is found."""

from collections.abc import Iterator

import numpy as np

from evoka.analysis.estimate import Floats
from evoka.analysis.tapping.samples import BULK, MIN_LEVELS, Measure, Samples
from evoka.analysis.tapping.spoilt import SIZES, SPEEDS
from evoka.findings import EVERY_METRIC, Finding

# All by judgement, and tried on spoilt simulated and real trials.
ADVISED_RATE_HZ = 49.0  # 50 Hz, less a slow clock
MIN_COIL_MM = -5.0  # soft fingertips and a calibration's error stay above it
SHUT_SHARE = 0.02  # of the range: a floor this near zero is fingers that are shut
REVERSED_SHARE = 0.25  # of the range: the most that a reversed distance has above zero
MIN_PILED, PILE_RATIO = 6, 4.0  # samples at the limit, and over those at the next levels
PILE_NEIGHBOURS = 3
MIN_STAYS = 3  # steps from the limit to the limit
CLIP_STEP_SHARES = (0.12, 0.6)  # of a fast step: the last into the limit, and the one before
FAST_QUANTILE = 0.95
# Of the samples. Beyond it whole taps vanish, or a gyroscope's angle drifts with the loss.
HEAVY_CLIP_SHARE: dict[Measure, float] = {"distance": 0.3, "angle": 0.02}


def recording_findings(samples: Samples, *, is_coil: bool) -> Iterator[Finding]:
    if samples.glitch_count:
        yield Finding(
            "samples-dropped",
            f"Samples far from their neighbours were dropped: {samples.glitch_count}.",
        )
    if samples.rate_hz < ADVISED_RATE_HZ:
        yield Finding(
            "tap-rate-low",
            f"At {samples.rate_hz:.0f} samples a second, peak velocities and zero crossings read "
            "low." + " A gyroscope's angle is a sum of velocities." * (samples.measure == "angle"),
            "For those, record at 100 Hz.",
            SIZES if samples.measure == "angle" else SPEEDS,
        )
    low, high = np.quantile(samples.values, BULK)
    # Closed fingers also hold a distance at its least, but that is about 0 mm.
    may_clip_low = samples.measure == "angle" or abs(low) > SHUT_SHARE * (high - low)
    if _is_cut_off(samples.values) or (may_clip_low and _is_cut_off(-samples.values)):
        at_limits = np.isin(samples.values, [samples.values.min(), samples.values.max()])
        is_heavy = at_limits.mean() > HEAVY_CLIP_SHARE[samples.measure]
        yield Finding(
            "tap-clipped",
            "The sensor clipped, so amplitudes and velocities are wrong.",
            "Widen its range.",
            EVERY_METRIC if is_heavy else SIZES,
        )
    if is_coil and low < MIN_COIL_MM:
        yield Finding(
            "calibration-misfit",
            "The distance goes well below 0 mm, so the calibration does not fit these coils.",
            "Calibrate again with the coils in place.",
            SIZES,
        )
    elif samples.measure == "distance" and high < REVERSED_SHARE * (high - low) and low < 0:
        yield Finding(
            "distance-negative",
            "The distance is mostly below zero, so its closings may be taken for openings.",
            "Give the distance between the fingers, which grows as they open.",
            EVERY_METRIC,
        )


def _is_cut_off(values: Floats) -> bool:
    """Whether samples pile up at the very top, and run into it at speed as no finger does."""
    levels, counts = np.unique(values, return_counts=True)
    if len(levels) < MIN_LEVELS:
        return False
    if counts[-1] < max(MIN_PILED, PILE_RATIO * counts[-1 - PILE_NEIGHBOURS : -1].mean()):
        return False
    at_top, steps = values == levels[-1], np.diff(values)
    arrivals = np.flatnonzero(at_top[2:] & ~at_top[1:-1]) + 1
    if len(arrivals) == 0 or np.sum(at_top[1:] & at_top[:-1]) < MIN_STAYS:
        return False
    # The last step is itself cut short, so the one before it may be the witness.
    last, before = steps[arrivals].mean(), steps[arrivals - 1].mean()
    fast = np.quantile(np.abs(steps), FAST_QUANTILE)
    return bool(last > CLIP_STEP_SHARES[0] * fast or before > CLIP_STEP_SHARES[1] * fast)
