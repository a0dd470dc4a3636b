"""Where a response begins."""

import numpy as np
from numpy.typing import NDArray

from evoka.analysis.estimate import Flags, Floats

# Chosen on simulated sweeps.
CLEAR_SLOPE_SHARE = 0.15  # of the steepest
LEVEL_SLOPE_SHARE = 0.1
CLEAR_NOISE_FACTOR = 5.0
LEVEL_NOISE_FACTOR = 2.0


def find_onsets(slopes: Floats, inside: Flags, slope_noise: Floats) -> NDArray[np.intp]:
    """For each row, the sample at which its first clear slope within `inside` sets off.

    Slopes, unlike levels, ignore what is left of a tail or an artefact under the response.
    """
    noise = slope_noise[:, None]
    steepest = np.abs(slopes).max(axis=1, where=inside, initial=0, keepdims=True)
    clear_slope = np.maximum(CLEAR_NOISE_FACTOR * noise, CLEAR_SLOPE_SHARE * steepest)
    clear_slope = np.minimum(clear_slope, steepest)
    first = (inside & (np.abs(slopes) >= clear_slope)).argmax(axis=1)[:, None]
    onward = slopes * np.sign(np.take_along_axis(slopes, first, axis=1))
    index = np.arange(slopes.shape[1])
    level_slope = np.maximum(LEVEL_NOISE_FACTOR * noise, LEVEL_SLOPE_SHARE * steepest)
    level = (index < first) & (onward <= level_slope)
    return np.asarray(np.where(level, index, 0).max(axis=1))
