"""Where a response begins."""

import numpy as np
from numpy.typing import NDArray

from evoka.analysis.estimate import Flags, Floats

CLEAR_SLOPE_SHARE = 0.15  # of the steepest
LEVEL_SLOPE_SHARE = 0.1


def find_onsets(slopes: Floats, inside: Flags, slope_noise: Floats) -> NDArray[np.intp]:
    """For each row, the sample at which its first clear slope within `inside` sets off.

    Slopes, unlike levels, ignore what is left of a tail or an artefact under the response.
    """
    noise = slope_noise[:, None]
    steepest = np.abs(slopes).max(axis=1, where=inside, initial=0, keepdims=True)
    clear_slope = np.minimum(np.maximum(5 * noise, CLEAR_SLOPE_SHARE * steepest), steepest)
    first = (inside & (np.abs(slopes) >= clear_slope)).argmax(axis=1)[:, None]
    onward = slopes * np.sign(np.take_along_axis(slopes, first, axis=1))
    index = np.arange(slopes.shape[1])
    level = (index < first) & (onward <= np.maximum(2 * noise, LEVEL_SLOPE_SHARE * steepest))
    return np.asarray(np.where(level, index, 0).max(axis=1))
