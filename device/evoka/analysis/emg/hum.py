"""Mains hum: found as lines in the spectrum, and fitted as sinusoids that may drift.

A notch filter would ring after each contraction and take the muscle's own power with it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, ndimage

from evoka.analysis.emg.settings import Mains
from evoka.analysis.estimate import Flags, Floats

TOLERANCE_HZ = 0.6  # public grids keep within about 1 %
NEIGHBOURHOOD_HZ = 26.0  # reaches about half way to the next harmonic
SPECTRUM_S = 8.0  # longer, and the mains' drift would smear its lines
HIGHEST_HZ = 2500.0  # the 50th harmonic, where the grids' limits on distortion end
# The rest are by judgement, checked on synthetic hum and steadily firing motor units.
FIT_S = 2.0
QUIET_S = 0.2  # the smoothing that finds quiet moments
# A line must stand clear of every other peak near it, or steady firing would pass for hum.
OVER_PEAKS, OVER_FLOOR = 2.5, 20.0
HARMONIC_OVER_FLOOR = 5.0  # once one line has
LEAST_BESIDE_HZ = 10.0  # of spectrum beside a line, to judge it by
MAX_WEIGHT = 100.0
ROUNDING_SHARE = 1e-6  # of the highest line's power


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
    if lines.power > 0:
        return spectrum.with_higher_harmonics(lines.hum, rate_hz)
    return None if mains == "auto" else lines.hum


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
        power = ndimage.uniform_filter1d(np.square(rough).mean(axis=0), round(QUIET_S * rate_hz))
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

    def with_higher_harmonics(self, hum: Hum, rate_hz: float) -> Hum:
        """Those above the band leak through the filter's skirt, or are aliased into the band."""
        orders = list(hum.harmonics)
        taken_hz = [0.0, rate_hz / 2, *(order * hum.frequency_hz for order in orders)]
        for order in range(orders[-1] + 1, int(HIGHEST_HZ / hum.frequency_hz) + 1):
            line_hz = abs((order * hum.frequency_hz + rate_hz / 2) % rate_hz - rate_hz / 2)
            apart_hz = np.abs(self.frequency_hz - line_hz)
            floor = max(np.median(self.power[apart_hz < NEIGHBOURHOOD_HZ]), self._least)
            is_apart = np.abs(np.array(taken_hz) - line_hz).min() >= self._resolved_hz
            if is_apart and self.power[apart_hz.argmin()] >= OVER_FLOOR * floor:
                orders.append(order)
                taken_hz.append(line_hz)
        return Hum(hum.frequency_hz, tuple(orders))

    @property
    def _resolved_hz(self) -> float:
        """Two lines that are nearer cannot both be fitted."""
        return 2 * max(1 / FIT_S, self.resolution_hz)

    @cached_property
    def _least(self) -> float:
        """Rounding errors have lines of their own."""
        return float(ROUNDING_SHARE * self.power.max() + 1e-30)

    def _around(self, order: int, nominal_hz: int) -> tuple[float, float]:
        """The median and the largest power beside a harmonic."""
        apart_hz = np.abs(self.frequency_hz - order * nominal_hz)
        own_hz = order * TOLERANCE_HZ + 2 * self.resolution_hz
        beside = self.power[
            (apart_hz > own_hz) & (apart_hz < max(NEIGHBOURHOOD_HZ, own_hz + LEAST_BESIDE_HZ))
        ]
        return max(float(np.median(beside)), self._least), max(float(beside.max()), self._least)
