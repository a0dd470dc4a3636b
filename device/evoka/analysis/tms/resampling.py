"""A band's phase locking in resampled sets of trials, for intervals and for chance levels."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evoka.analysis.estimate import Floats
from evoka.analysis.tms.settings import CYCLES
from evoka.kernels.plf import unit_phasors


@dataclass(frozen=True)
class Draws:
    """Weights of the trials, one row a draw. Both sites share them, so differences are paired."""

    bootstrap: NDArray[np.float32]
    # If the pulse does nothing, a trial is as likely as its negative. Flipping whole trials keeps
    # the correlation over time and frequency, and so allows for the search for a peak.
    flips: NDArray[np.float32]

    @classmethod
    def of(cls, trials: int, count: int, seed: int) -> "Draws":
        rng = np.random.default_rng(seed)
        picks = rng.multinomial(trials, np.full(trials, 1 / trials), size=count)
        flips = rng.choice([-1, 1], size=(count, trials))
        flips[0] = 1  # the trials as recorded
        return cls((picks / trials).astype(np.float32), (flips / trials).astype(np.float32))


@dataclass(frozen=True)
class SiteDraws:
    peak_samples: Floats  # one for each bootstrap draw, as places in the epoch
    peak_plf: Floats
    flipped_plf: Floats  # the peak for each draw of flips

    @property
    def p_value(self) -> float:
        return float(np.mean(self.flipped_plf >= self.flipped_plf[0] - 1e-6))


@dataclass(frozen=True)
class BandDraws:
    sites: list[SiteDraws]
    plv: Floats  # as recorded, over time; zeros with one site
    mean_plv: Floats  # one for each bootstrap draw


def resample_band(
    epochs: Sequence[Floats], rate_hz: float, band_hz: range, at: range, draws: Draws
) -> BandDraws:
    """One frequency's phasors at a time. `at` may be coarse: peaks are interpolated."""
    count = len(draws.bootstrap)
    weights = np.vstack([draws.bootstrap, draws.flips])
    plf = np.zeros((len(epochs), 2 * count, len(at)), dtype=np.float32)
    plv, mean_plv = np.zeros(len(at)), np.zeros(count)
    for frequency_hz in band_hz:
        phasors = [unit_phasors(each, rate_hz, frequency_hz, CYCLES, at) for each in epochs]
        for curves, of_site in zip(plf, phasors, strict=True):
            curves += _locking(weights, of_site)
        if len(phasors) == 2:
            between = phasors[0] * phasors[1].conj()
            plv += np.abs(between.mean(axis=0))
            mean_plv += _locking(draws.bootstrap, between).mean(axis=1)
    plf /= len(band_hz)
    sites = [_site_draws(curves[:count], curves[count:], at) for curves in plf]
    return BandDraws(sites, plv / len(band_hz), mean_plv / len(band_hz))


def _locking(weights: NDArray[np.float32], phasors: NDArray[np.complex64]) -> NDArray[np.float32]:
    return np.asarray(np.abs((weights @ phasors.view(np.float32)).view(np.complex64)))


def _site_draws(curves: NDArray[np.float32], flipped: NDArray[np.float32], at: range) -> SiteDraws:
    best = curves.argmax(axis=1)
    middle = np.clip(best, 1, len(at) - 2)
    before, top, after = (curves[np.arange(len(curves)), middle + k] for k in (-1, 0, 1))
    shift = (after - before) / (2 * np.maximum(2 * top - before - after, 1e-12))
    places = np.where(best == middle, middle + shift, best)
    return SiteDraws(
        at.start + at.step * places,
        curves.max(axis=1).astype(np.float64),
        flipped.max(axis=1).astype(np.float64),
    )
