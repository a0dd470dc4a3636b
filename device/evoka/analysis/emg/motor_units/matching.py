"""Given the units' whitened waveforms, find all of their firings at once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft, ndimage

from evoka.analysis.emg.motor_units.trains import (
    LENGTH,
    PHASES,
    PLACES_PER_MS,
    Places,
    correlate,
    fine,
    fit_waveforms,
    within,
    without,
)
from evoka.analysis.estimate import Flags, Floats
from evoka.kernels.pursuit import WINDOW, revise_firings

REFRACTORY = 10 * PLACES_PER_MS  # a motor neuron hardly ever fires again so soon
FIRING_COST = 4.5  # the log of the odds against a firing in any one millisecond
LEAST_BACKGROUND = 0.2  # of the whitened power; chosen on simulated motor units
NOISE_MARGIN = 1.3  # over a mean waveform's noise, under which it is set to zero; likewise
LEAST_EXPLAINED = 0.1  # of the samples; keeps a division by their share finite
REACH = LENGTH * PHASES - 1


@dataclass(frozen=True)
class Match:
    """The units in the whitened signal."""

    trains: list[Places]
    waveforms: list[Floats]
    own_noise: list[float]  # what a firing's noise adds to its match, through the mean it is in
    residual: Floats
    explained: Flags  # samples that only whole potentials reach

    @cached_property
    def energies(self) -> Floats:
        return np.array([np.square(waveform).sum() + 1e-12 for waveform in self.waveforms])

    @cached_property
    def backgrounds(self) -> Floats:
        """The residual's power along each waveform. It is under 1 where whitening has allowed for
        more noise than there is."""
        count = len(self.residual) // LENGTH
        stretches = (self.residual * self.explained[:, None])[: count * LENGTH].reshape(count, -1)
        products = stretches @ np.reshape(self.waveforms, (-1, stretches.shape[1])).T
        powers = (
            np.square(products).mean(axis=0)
            / self.energies
            / max(self.explained.mean(), LEAST_EXPLAINED)
        )
        return np.asarray(np.maximum(powers, LEAST_BACKGROUND))

    @property
    def separations(self) -> Floats:
        """How far each unit's firings stand from the background, in its standard deviations."""
        return np.asarray(np.sqrt(self.energies / self.backgrounds))


def match_waveforms(white: Floats, trains: list[Places], explained: Flags, clear: Flags) -> Match:
    waveforms = fit_waveforms(white, trains, clear)[0]
    counts = [len(within(train, clear)) for train in trains]
    pairs = list(map(_denoised, waveforms, counts))
    waveforms = [waveform for waveform, _ in pairs]
    residual = without(white, waveforms, trains)
    return Match(trains, waveforms, [own for _, own in pairs], residual, explained)


def _denoised(waveform: Floats, count: int) -> tuple[Floats, float]:
    """Wiener's gain, by frequency and then by time and channel. A mean of `count` has a noise
    power of 1 / `count`."""
    spectrum = fft.dct(waveform, axis=0, norm="ortho")
    power = count * ndimage.uniform_filter1d(np.square(spectrum).mean(axis=1), 5)
    by_frequency = 1 - 1 / np.maximum(power, 1)
    smooth = fft.idct(by_frequency[:, None] * spectrum, axis=0, norm="ortho")
    power = count * ndimage.uniform_filter(np.square(smooth), (13, 3))
    floor = NOISE_MARGIN * np.square(by_frequency).mean() + 1e-12
    by_place = 1 - floor / np.maximum(power, floor)
    return np.asarray(by_place * smooth), float(by_place.sum() * by_frequency.mean() / count)


def overlaps_of(waveforms: list[Floats]) -> Floats:
    """The product of unit u's potential with that of v, d places later: [u, v, REACH + d]."""
    size = 2 * LENGTH * PHASES
    spectra = fft.rfft([fine(waveform) for waveform in waveforms], size, axis=1).swapaxes(0, 1)
    products = fft.irfft(spectra @ spectra.conj().swapaxes(1, 2), size, axis=0) / PHASES
    return np.asarray(np.roll(products, REACH, axis=0)[:-1].transpose(1, 2, 0))


def find_firings(match: Match, allowed: Flags) -> list[Places]:
    """Those that make the residual least, at a cost for each."""
    overlaps, motor_units = overlaps_of(match.waveforms), len(match.trains)
    energies = overlaps[:, :, REACH].diagonal().copy()
    delayed = [
        np.pad(fine(waveform), [(phase, 0), (0, 0)])[: LENGTH * PHASES : PHASES]
        for waveform in match.waveforms
        for phase in range(PHASES)
    ]
    products = correlate(match.residual, np.array(delayed)).reshape(motor_units, PHASES, -1)
    costs = energies / 2 + FIRING_COST * np.minimum(match.backgrounds, 1)
    gains = products.swapaxes(1, 2).reshape(motor_units, -1) - costs[:, None]
    barred = 4 * (energies.max() + FIRING_COST)
    gains[:, ~np.repeat(allowed, PHASES)] = -4 * barred
    fired = np.zeros(gains.shape, dtype=bool)
    near = np.arange(-REFRACTORY, REFRACTORY + 1)
    for motor_unit, train in enumerate(match.trains):
        fired[motor_unit, train] = True
        likeness = overlaps[motor_unit, motor_unit, REACH + near] / (energies[motor_unit] + 1e-12)
        np.subtract.at(
            gains[motor_unit],
            (train[:, None] + near).ravel(),
            np.tile(barred + match.own_noise[motor_unit] * likeness, len(train)),
        )
        overlaps[motor_unit, motor_unit, REACH + near] += barred
    starts = np.arange(0, gains.shape[1] - WINDOW + 1, WINDOW // 2)
    return [np.flatnonzero(row) for row in revise_firings(gains, fired, overlaps, starts)]
