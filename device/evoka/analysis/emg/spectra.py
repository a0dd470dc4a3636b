"""The band-pass filter, and the spectra of the epochs that every measure is taken from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

from evoka.analysis.estimate import Floats
from evoka.kernels.filters import sos_filter_zero_phase

Complexes: TypeAlias = NDArray[np.complex128]

TAPERED_SHARE = 0.25  # a bare edge would pull every delay towards zero
LAG_RATE_HZ = 8000  # correlations are interpolated to at least this
MIN_TRANSFORM_S = 0.25  # so that the delay along a whole array does not wrap round
TOP_OF_RATE = 0.45  # a filter's corner must stay clear of Nyquist's limit
SKIRT = 1.2  # times the band's top, beyond which the filter leaves next to nothing


@dataclass(frozen=True)
class Spectra:
    values: Complexes  # (epochs, channels, frequencies from 0)
    step_hz: float

    @property
    def frequency_hz(self) -> Floats:
        return np.arange(self.values.shape[-1], dtype=np.float64) * self.step_hz

    @property
    def power(self) -> Floats:
        return np.square(self.values.real) + np.square(self.values.imag)

    def epoch(self, index: int) -> Self:
        return replace(self, values=self.values[index : index + 1])

    def differenced(self) -> Self:
        return replace(self, values=np.diff(self.values, axis=1))

    def correlations(self, cross: Complexes, reach_s: float) -> tuple[Floats, Floats]:
        """Lags to `reach_s` either side of zero, and the correlation of each cross-spectrum."""
        length = fft.next_fast_len(
            max(round(LAG_RATE_HZ / self.step_hz), 4 * cross.shape[-1]), True
        )
        lags_per_s = length * self.step_hz
        reach = min(int(reach_s * lags_per_s) + 2, length // 2 - 1)
        lags = np.arange(-reach, reach + 1)
        return lags / lags_per_s, fft.irfft(cross, length)[..., lags] * (length / 2)


def usable_band_hz(band_hz: tuple[float, float], rate_hz: float) -> tuple[float, float]:
    return band_hz[0], min(band_hz[1], TOP_OF_RATE * rate_hz)


def band_pass(signals: Floats, rate_hz: float, band_hz: tuple[float, float]) -> Floats:
    sections = _band_sections(rate_hz, usable_band_hz(band_hz, rate_hz))
    return sos_filter_zero_phase(sections, signals, pad_samples=round(2 * rate_hz / band_hz[0]))


def split_epochs(span: slice, rate_hz: float, epoch_s: float) -> list[slice]:
    """Equal epochs that fill the span, as near `epoch_s` long as that allows."""
    count = max(1, round((span.stop - span.start) / rate_hz / epoch_s))
    edges = np.linspace(span.start, span.stop, count + 1).round().astype(int).tolist()
    return [slice(*edges[index : index + 2]) for index in range(count)]


def epoch_spectra(
    signals: Floats, epochs: Sequence[slice], rate_hz: float, band_hz: tuple[float, float]
) -> Spectra:
    longest = max(epoch.stop - epoch.start for epoch in epochs)
    length = fft.next_fast_len(max(longest, round(MIN_TRANSFORM_S * rate_hz)), True)
    kept = int(SKIRT * band_hz[1] * length / rate_hz) + 1
    values = np.array(
        [fft.rfft(signals[:, e] * _taper(e.stop - e.start), length)[:, :kept] for e in epochs]
    )
    values[..., 0] = 0
    return Spectra(values, rate_hz / length)


def quantile_hz(power: Floats, step_hz: float, share: float) -> float:
    """The frequency below which `share` of the power lies, finer than one bin."""
    below = np.cumsum(power)
    return float(np.interp(share * below[-1], below, np.arange(len(power)) + 0.5)) * step_hz


@lru_cache(maxsize=8)
def _band_sections(rate_hz: float, band_hz: tuple[float, float]) -> Floats:
    return np.asarray(signal.butter(4, band_hz, "bandpass", fs=rate_hz, output="sos"), dtype=float)


@lru_cache(maxsize=32)
def _taper(length: int) -> Floats:
    return np.asarray(signal.windows.tukey(length, TAPERED_SHARE), dtype=float)
