"""Mains hum: found as lines in the spectrum, and fitted as sinusoids that may drift.

A notch filter would ring after each contraction and take the muscle's own power with it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from evoka.analysis.emg.settings import Mains
from evoka.analysis.estimate import Flags, Floats

TOLERANCE_HZ = 0.6
NEIGHBOURHOOD_HZ = 26.0
SPECTRUM_S = 8.0  # longer, and the mains' drift would smear its lines
FIT_S = 2.0
# A line must stand clear of every other peak near it, or a steadily firing unit would pass for hum.
OVER_PEAKS, OVER_FLOOR = 2.5, 20.0
HARMONIC_OVER_FLOOR = 5.0  # once one line has
MAX_WEIGHT = 100.0


@dataclass(frozen=True)
class Hum:
    frequency_hz: float
    harmonics: tuple[int, ...]


def find_hum(signals: Floats, rate_hz: float, top_hz: float, mains: Mains) -> Hum | None:
    if mains == "off":
        return None
    length = min(signals.shape[1], round(SPECTRUM_S * rate_hz))
    padded = fft.next_fast_len(max(2 * length, round(SPECTRUM_S * rate_hz)), True)
    starts = np.linspace(0, signals.shape[1] - length, round(signals.shape[1] / length))
    window = np.hanning(length)
    power = np.zeros(padded // 2 + 1)
    for start in starts.astype(int):
        spectra = fft.rfft(signals[:, start : start + length] * window, padded)
        power += np.square(np.abs(spectra)).sum(axis=0)
    spectrum = _Spectrum(np.arange(len(power)) * rate_hz / padded, power, rate_hz / length)
    nominals = (50, 60) if mains == "auto" else (mains,)
    # 50 and 60 Hz share their harmonic at 300 Hz, so the one with more power is the mains.
    lines = max((spectrum.lines(n, top_hz) for n in nominals), key=lambda found: found.power)
    return lines.hum if lines.power > 0 or mains != "auto" else None


def remove_hum(signals: Floats, rate_hz: float, hum: Hum, spoilt: Flags) -> Floats:
    """Overlapping stretches are fitted one by one and blended."""
    length = signals.shape[1]
    width = min(length, round(FIT_S * rate_hz))
    time_s = (np.arange(width) - width / 2) / rate_hz
    phases = 2 * np.pi * hum.frequency_hz * np.array(hum.harmonics)[:, None] * time_s
    waves = np.vstack([np.cos(phases), np.sin(phases)])
    if width >= rate_hz:  # in less than a second, drift is slight and costs too much of the muscle
        waves = np.vstack([waves, waves * time_s])
    blend = np.hanning(width + 2)[1:-1]
    fitted, total = np.zeros_like(signals), np.zeros(length)
    for start in np.linspace(0, length - width, int(np.ceil(2 * length / width)) - 1).astype(int):
        part = slice(start, start + width)
        trust = np.where(spoilt[part], 1e-6, 1.0)
        rough = trust * (signals[:, part] - _fit(signals[:, part], waves, trust))
        # Trust the quiet moments, so that a contraction does not leak into the rest beside it.
        power = ndimage.uniform_filter1d(np.square(rough).mean(axis=0), round(0.2 * rate_hz))
        weights = trust / np.maximum(power / (power.max() or 1), 1 / MAX_WEIGHT)
        fitted[:, part] += blend * _fit(signals[:, part], waves, weights)
        total[part] += blend
    return signals - fitted / total


def _fit(signals: Floats, waves: Floats, weights: Floats) -> Floats:
    weighted = waves * weights
    return np.asarray(np.linalg.solve(weighted @ waves.T, weighted @ signals.T).T @ waves)


@dataclass(frozen=True)
class _Lines:
    hum: Hum
    power: float  # of the lines that stand clear


@dataclass(frozen=True)
class _Spectrum:
    frequency_hz: Floats
    power: Floats
    resolution_hz: float

    def lines(self, nominal_hz: int, top_hz: float) -> _Lines:
        orders = np.arange(1, int(top_hz / nominal_hz) + 1)
        floors, peaks = np.array([self._around(int(order), nominal_hz) for order in orders]).T
        tried_hz = nominal_hz + np.linspace(-TOLERANCE_HZ, TOLERANCE_HZ, 241)
        heights = np.interp(tried_hz[:, None] * orders, self.frequency_hz, self.power)
        best = int((heights / floors).sum(axis=1).argmax())
        present = (heights[best] >= HARMONIC_OVER_FLOOR * floors) | (orders == 1)
        hum = Hum(float(tried_hz[best]), tuple(orders[present].tolist()))
        clear = heights[best] >= np.maximum(OVER_PEAKS * peaks, OVER_FLOOR * floors)
        return _Lines(hum, float(heights[best, clear].sum()))

    def _around(self, order: int, nominal_hz: int) -> tuple[float, float]:
        """The median and the largest power beside a harmonic."""
        apart_hz = np.abs(self.frequency_hz - order * nominal_hz)
        own_hz = order * TOLERANCE_HZ + 2 * self.resolution_hz
        beside = self.power[(apart_hz > own_hz) & (apart_hz < max(NEIGHBOURHOOD_HZ, own_hz + 10))]
        least = 1e-6 * self.power.max() + 1e-30  # rounding errors have lines of their own
        return max(float(np.median(beside)), least), max(float(beside.max()), least)
