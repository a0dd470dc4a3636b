"""The one delay that best aligns all channels at once, finer than a sample."""

from dataclasses import dataclass

import numpy as np

from evoka.analysis.emg.propagation import MIN_CORRELATION, Propagation
from evoka.analysis.emg.spectra import Complexes, Spectra

SEARCH = np.geomspace(0.6, 1 / 0.6, 101)  # times the rough delay; by judgement
NEWTON_STEPS = 2  # from a grid of 1 %, each squares the error
LEAST_CORRELATION = 0.8 * MIN_CORRELATION  # by judgement: one epoch may be worse than the whole


@dataclass(frozen=True)
class Delay:
    seconds: float  # from one electrode to the next
    correlation: float  # between neighbours, once aligned


def fit_delay(spectra: Spectra, propagation: Propagation) -> Delay | None:
    """Least squares between every two signals of a run; None if they do not line up."""
    signals = spectra.differenced() if propagation.doubled else spectra
    cross = _cross_by_distance(signals, propagation)
    distances = np.arange(1, len(cross) + 1)
    tried_s = propagation.delay_s * SEARCH
    lags_s, curves = signals.correlations(cross, tried_s[-1] * distances[-1])
    fits = [np.interp(d * tried_s, lags_s, c) for d, c in zip(distances, curves, strict=True)]
    best = int(np.sum(fits, axis=0).argmax())
    if best in (0, len(SEARCH) - 1):
        return None
    delay_s = float(tried_s[best])
    turns = 2 * np.pi * distances[:, None] * signals.frequency_hz
    for _ in range(NEWTON_STEPS):
        aligned = cross * np.exp(1j * turns * delay_s)
        bend = np.sum(turns**2 * aligned.real)
        if bend <= 0:
            return None
        delay_s -= float(np.sum(turns * aligned.imag) / bend)
    correlation = (
        float(np.sum(cross[0] * np.exp(1j * turns[0] * delay_s)).real) / propagation.pair_count
    )
    if correlation < LEAST_CORRELATION or not tried_s[0] < delay_s < tried_s[-1]:
        return None
    return Delay(delay_s, min(correlation, 1.0))


def _cross_by_distance(signals: Spectra, propagation: Propagation) -> Complexes:
    """Row d - 1 sums the cross-spectra of all signals that are d apart along the travel."""
    farthest = propagation.longest.pair_count
    cross = np.zeros((farthest, signals.values.shape[-1]), dtype=complex)
    sizes = np.sqrt(signals.power.sum(axis=(0, 2))) + np.finfo(float).tiny
    for run in propagation.runs:
        rows = np.arange(run.first, run.last + 1)[:: run.direction]
        values = signals.values[:, rows] / sizes[rows, None]
        for distance in range(1, len(rows)):
            products = values[:, distance:] * values[:, :-distance].conj()
            cross[distance - 1] += products.sum(axis=(0, 1))
    return cross
