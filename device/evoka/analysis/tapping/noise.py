"""How much of a signal is the sensor's noise."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from evoka.analysis.estimate import Floats
from evoka.analysis.tapping.samples import Samples

DIFFERENCE_ORDER = 8  # chosen on simulated taps: blind to a sine of six samples
SD_PER_MEDIAN = 1.4826  # mathematics: for the absolute values of Gaussian noise
SD_PER_LESSER_STEP = 2.67  # mathematics: the same, for the lesser of two such values
STEP_MARGIN = 1.25  # by judgement: the lesser of two estimates would read low by chance
SAMPLES_A_LEVEL, MAX_LEVELS = 100, 8  # by judgement: enough for a steady median


def noise_sd(samples: Samples) -> Floats:
    """At each sample. A coil's noise grows with distance, so it is found level by level."""
    values, inner = samples.values, slice(DIFFERENCE_ORDER // 2, -DIFFERENCE_ORDER // 2)
    residuals, levels = np.abs(_unexplained(samples.time_s, values)), values[inner]
    if samples.measure == "angle":
        return np.full(len(values), SD_PER_MEDIAN * np.median(residuals))
    count = int(np.clip(len(levels) // SAMPLES_A_LEVEL, 1, MAX_LEVELS))
    groups = np.array_split(np.argsort(levels), count)
    sds = np.array([SD_PER_MEDIAN * np.median(residuals[group]) for group in groups])

    # Steep edges pass for noise in those residuals. But where the fingers rest, open or shut,
    # the steps between samples show the noise itself, and it is no greater on the way between.
    steps = np.abs(np.diff(values))
    lesser = np.pad(np.minimum(steps[:-1], steps[1:]), 1)[inner]
    for end in (0, -1):
        at_rest = lesser[groups[end]]
        # Equal samples tell of rounding or clipping, not of quiet.
        if len(at_rest := at_rest[at_rest > 0]):
            sds[end] = min(sds[end], STEP_MARGIN * SD_PER_LESSER_STEP * np.median(at_rest))
    sds = np.minimum(sds, STEP_MARGIN * max(sds[0], sds[-1]))
    return np.asarray(np.interp(values, [np.median(levels[group]) for group in groups], sds))


def _unexplained(time_s: Floats, values: Floats) -> Floats:
    """Divided differences of a high order: blind to smooth movement, and scaled to pass white
    noise unchanged, however the samples are spaced."""
    times_s = sliding_window_view(time_s, len(time_s) - DIFFERENCE_ORDER)  # long rows are faster
    weights = np.ones(times_s.shape)
    for shift in range(1, DIFFERENCE_ORDER + 1):
        weights /= times_s - np.roll(times_s, shift, axis=0)
    weights = weights.T.copy()
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    return np.asarray((weights * sliding_window_view(values, DIFFERENCE_ORDER + 1)).sum(axis=1))
