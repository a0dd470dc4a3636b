"""Trains that are regular and stand out from the background, and yet are no further unit."""

import numpy as np

from evoka.analysis.emg.motor_units.image_model import FEWEST_CHANNELS, ImageFit
from evoka.analysis.emg.motor_units.matching import REACH
from evoka.analysis.emg.motor_units.properties import NO_FIT
from evoka.analysis.emg.motor_units.trains import PLACES_PER_MS, Places, coincidence
from evoka.analysis.estimate import Floats

STANDING = 0.8  # of a waveform's energy in one shape that all channels share; by judgement
DRIFT = 3 * PLACES_PER_MS  # of the lag between two matches of one potential; by judgement
SIDE_BY_SIDE = 0.3  # of a train's firings; two units that are both active give 0.7 or more


def is_artefact(waveform: Floats, fit: ImageFit | None) -> bool:
    """A knocked cable or a loose electrode gives one shape, at once, wherever it shows. So may a
    unit under a short array, but the model explains that."""
    if waveform.shape[1] < FEWEST_CHANNELS or (fit and fit.correlation >= NO_FIT):
        return False
    energies = np.linalg.svd(waveform, compute_uv=False) ** 2
    return bool(energies[0] > STANDING * energies.sum())


def may_be_one(first: Places, second: Places) -> bool:
    """Whether the shorter fires only while the other is silent, or in step with it. A unit whose
    potential changes, as in fatigue, is matched by one waveform and then by another."""
    train, longer = sorted((first, second), key=len)
    lag = coincidence(longer, train, REACH, DRIFT)[0]
    apart = np.abs(train[:, None] - lag - longer).min(axis=1)
    beside = (apart > DRIFT) & (apart < np.median(np.diff(longer)) / 2)
    return bool(beside.mean() < SIDE_BY_SIDE)
