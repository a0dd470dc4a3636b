"""Faults of the sensor and of its samples, which show before any tap is found."""

from collections.abc import Iterator

import numpy as np

from evoka.analysis.estimate import Flags, Floats
from evoka.analysis.tapping.metric_groups import SIZES, SPEEDS
from evoka.analysis.tapping.samples import BULK, MIN_LEVELS, Samples
from evoka.analysis.traces import true_spans
from evoka.findings import EVERY_METRIC, Finding

# All by judgement, and tried on spoilt simulated and real trials.
ADVISED_RATE_HZ = 49.0  # 50 Hz, less a slow clock
COUNTING_RATE_HZ = 29.0  # below 30 Hz, a gyroscope can miss a whole closing
MIN_COIL_MM = -5.0  # soft fingertips and a calibration's error stay above it
SHUT_SHARE = 0.02  # of the range: a floor this near zero is fingers that are shut
REVERSED_SHARE = 0.25  # of the range: the most that a reversed distance has above zero
MIN_PILED, PILE_RATIO = 6, 4.0  # samples at the limit, and over those at the next levels
PILE_NEIGHBOURS = 3
MIN_STAYS = 3  # steps from the limit to the limit
CLIP_STEP_SHARES = (0.12, 0.6)  # of a fast step: the last into the limit, and the one before
FAST_QUANTILE = 0.95
HEAVY_CLIP_SHARE = 0.02  # of the samples: beyond it a gyroscope's angle drifts with the loss
LONG_STAY = 1.0  # usual times between arrivals at a limit: a whole tap could pass unseen


def recording_findings(samples: Samples, *, is_coil: bool) -> Iterator[Finding]:
    if samples.glitch_count:
        yield Finding(
            "samples-dropped",
            f"Glitches, and filler for lost samples, were dropped: {samples.glitch_count}.",
        )
    if samples.repeat_count:
        yield Finding(
            "samples-repeated",
            f"{samples.repeat_count} rows only repeat the one above, and were dropped. The sensor "
            f"gave {samples.rate_hz:.0f} samples a second.",
        )
    if samples.rate_hz < ADVISED_RATE_HZ:
        summed = EVERY_METRIC if samples.rate_hz < COUNTING_RATE_HZ else SIZES
        yield Finding(
            "tap-rate-low",
            f"At {samples.rate_hz:.0f} samples a second, peak velocities and zero crossings read "
            "low." + " A gyroscope's angle is a sum of velocities." * (samples.measure == "angle"),
            "For those, record at 100 Hz.",
            summed if samples.measure == "angle" else SPEEDS,
        )
    low, high = np.quantile(samples.values, BULK)
    # Closed fingers also hold a distance at its least, but that is about 0 mm.
    may_clip_low = samples.measure == "angle" or abs(low) > SHUT_SHARE * (high - low)
    signed = [samples.values, -samples.values] if may_clip_low else [samples.values]
    if clipped := [values == values.max() for values in signed if is_cut_off(values)]:
        yield Finding(
            "tap-clipped",
            "The sensor clipped, so amplitudes and velocities are wrong.",
            "Widen its range.",
            EVERY_METRIC if any(_may_hide_taps(samples, each) for each in clipped) else SIZES,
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


def _may_hide_taps(samples: Samples, at_limit: Flags) -> bool:
    if samples.measure == "angle":
        return bool(at_limit.mean() > HEAVY_CLIP_SHARE)
    starts, stops = np.transpose([(stay.start, stay.stop) for stay in true_spans(at_limit)])
    return len(starts) < 2 or bool((stops - starts).max() > LONG_STAY * np.median(np.diff(starts)))


def is_cut_off(values: Floats) -> bool:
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
