"""Trains of one waveform. Signals are shaped (samples, channels), at about `RATE_HZ`.

A firing's place is the middle of its waveform, counted in `PHASES` to a sample: timed to whole
samples, a large unit would leave more behind than a small one gives.
"""

from typing import TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from evoka.analysis.estimate import Flags, Floats
from evoka.kernels.muap import add_train

Places: TypeAlias = NDArray[np.int64]
Singles: TypeAlias = NDArray[np.float32]

RATE_HZ = 2000  # four times the band's top
PHASES = 4
LENGTH = 128  # samples of a waveform: 64 ms holds a deep motor unit's potential
HALF = LENGTH // 2
PLACES_PER_MS = PHASES * RATE_HZ // 1000
SWEEPS = 3  # by judgement
BLOCK_LAGS = 4  # an FFT's length over its filter's

_APART = np.arange(LENGTH * PHASES)[:, None] / PHASES - np.arange(LENGTH)
_TO_FINE = np.sinc(_APART) * np.cos(np.pi / 2 * np.minimum(np.abs(_APART) / 16, 1)) ** 2


def fine(waveform: Floats) -> Floats:
    """A value for every place."""
    return np.asarray(_TO_FINE @ waveform)


def add_waveform(signals: Floats, waveform: Floats, places: Places) -> None:
    add_train(signals, fine(waveform), places / PHASES - HALF, np.full(len(places), PHASES, float))


def snippets(signals: Floats, places: Places) -> Floats:
    """From the first sample of each firing, shaped (firings, samples, channels)."""
    return np.asarray(signals[_firsts(places)[:, None] + np.arange(LENGTH)])


def _firsts(places: Places) -> Places:
    return -(-places // PHASES) - HALF


def mean_waveform(signals: Floats, places: Places) -> Floats:
    sums = np.zeros((PHASES, LENGTH, signals.shape[1]))
    by_phase = list(sums)
    for first, phase in zip(_firsts(places).tolist(), (-places % PHASES).tolist(), strict=True):
        by_phase[phase] += signals[first : first + LENGTH]
    return np.asarray(_TO_FINE.T @ sums.swapaxes(0, 1).reshape(len(_TO_FINE), -1) / len(places))


def within(train: Places, allowed: Flags) -> Places:
    return train[allowed.take(train // PHASES, mode="clip")]


def fit_waveforms(
    signals: Floats, trains: list[Places], clear: Flags
) -> tuple[list[Floats], Floats]:
    """The least-squares waveforms, from the firings at `clear` samples, and the residual. Trains
    hardly correlate, so fitting each in turn to what the others leave converges at once."""
    residual = signals.copy()
    waveforms = [np.zeros((LENGTH, signals.shape[1])) for _ in trains]
    for _ in range(SWEEPS):
        for waveform, places in zip(waveforms, trains, strict=True):
            step = mean_waveform(residual, within(places, clear))
            add_waveform(residual, -step, places)
            waveform += step
    return waveforms, residual


def timing_slips(residual: Floats, waveforms: list[Floats], trains: list[Places]) -> Floats:
    """The part of the residual that comes from firings lying between two places. From a large
    unit it is as much as a small unit's whole potential."""
    slips = np.zeros(residual.shape)
    for waveform, places in zip(waveforms, trains, strict=True):
        slope = np.gradient(fine(waveform), axis=0)
        by_phase = slope.reshape(LENGTH, PHASES, -1).swapaxes(0, 1)[-places % PHASES]
        products = np.einsum("flc,flc->f", snippets(residual, places), by_phase)
        # A slip is even over one place, so this is the least-squares guess at each.
        energy = np.square(slope).sum() / PHASES
        share = min(energy / 12 / (np.square(products).mean() + 1e-30), 1 / (energy + 1e-30))
        sizes = np.clip(share * products, -0.5, 0.5)
        for first, each in zip(_firsts(places), sizes[:, None, None] * by_phase, strict=True):
            slips[first : first + LENGTH] += each
    return slips


def without(signals: Floats, waveforms: list[Floats], trains: list[Places]) -> Floats:
    residual = signals.copy()
    for waveform, places in zip(waveforms, trains, strict=True):
        add_waveform(residual, -waveform, places)
    return residual


class Correlator:
    """Correlates one signal with filters of `lags` samples, by overlapping blocks of its FFT."""

    def __init__(self, signals: Floats | Singles, lags: int) -> None:
        self._count, self._size = len(signals), fft.next_fast_len(BLOCK_LAGS * lags, real=True)
        self._step = self._size - lags + 1
        padded = np.pad(signals.astype(np.float32), [(lags // 2, self._size), (0, 0)])
        blocks = sliding_window_view(padded, self._size, axis=0)[: self._count : self._step]
        self._spectra = np.ascontiguousarray(fft.rfft(blocks).T)

    def outputs(self, filters: Floats | Singles) -> Singles:
        """Each of `filters` (filters, lags, channels), centred on every sample."""
        gains = fft.rfft(filters.astype(np.float32).swapaxes(0, 1), self._size, axis=0).conj()
        blocks = fft.irfft((gains @ self._spectra).transpose(1, 2, 0), self._size)
        return np.asarray(blocks[:, :, : self._step].reshape(len(filters), -1)[:, : self._count])


def correlate(signals: Floats | Singles, filters: Floats | Singles) -> Singles:
    """Shaped (filters, samples)."""
    return Correlator(signals, filters.shape[1]).outputs(filters)


def coincidence(first: Places, second: Places, reach: int, tolerance: int) -> tuple[int, int]:
    """The lag within `reach` at which `second` most often follows `first`, and how often."""
    lags = (second - first[:, None]).ravel()
    lags = lags[np.abs(lags) <= reach]
    if not len(lags):
        return 0, 0
    counts = np.convolve(np.bincount(lags + reach), np.ones(2 * tolerance + 1, dtype=int))
    near = lags[np.abs(lags - (counts.argmax() - tolerance - reach)) <= tolerance]
    return round(float(np.median(near))), len(near)
