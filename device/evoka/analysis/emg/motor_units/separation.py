"""Separate the units: find some, fit all, peel them off, and look again in what is left."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from evoka.analysis.emg.motor_units import revision
from evoka.analysis.emg.motor_units.discovery import discover
from evoka.analysis.emg.motor_units.matching import (
    LEAST_EXPLAINED,
    Match,
    find_firings,
    match_waveforms,
)
from evoka.analysis.emg.motor_units.regularity import REGULAR, regularity
from evoka.analysis.emg.motor_units.trains import (
    LENGTH,
    RATE_HZ,
    Places,
    fit_waveforms,
    timing_slips,
)
from evoka.analysis.emg.motor_units.whitening import lagged_products, whitened
from evoka.analysis.estimate import Flags, Floats

# All were chosen on simulated motor units and a real vastus lateralis.
ROUNDS = 12
MOST_MOTOR_UNITS = 20
FEWEST_FIRINGS = 8
FAINTEST = 2.5  # separation; it grows as a unit's firings are found and peeled off
PROMISING = 0.7  # regularity from which a train counts as progress
PROGRESS = 0.1  # in the sum of that over the trains


@dataclass(frozen=True)
class Separation:
    """Every train that was fitted, doubtful ones included."""

    waveforms_uv: list[Floats]
    residual_uv: Floats
    match: Match


def separate(signals_uv: Floats, spoilt: Flags) -> Separation:
    """`signals_uv` is shaped (samples, channels). The same signals give the same result."""
    fitter, rng = _Fitter(signals_uv, spoilt), np.random.default_rng(0)
    found, best, idle = fitter.fit([]), 0.0, 0
    for _ in range(ROUNDS):
        match = found.match
        known = [train for train in match.trains if regularity(train) >= REGULAR]
        new = discover(match.residual, found.residual_uv, match.explained, known, rng)
        found = fitter.fit(revision.unlocked(_sorted_out(match) + new)[:MOST_MOTOR_UNITS])
        found = fitter.improved(fitter.improved(found, merge=False), merge=True)

        shares = np.array([regularity(train) for train in found.match.trains])
        score = float(np.maximum(shares - PROMISING, 0).sum())
        idle = idle + 1 if score < best + PROGRESS else 0
        best = max(best, score)
        if idle >= 2 + (shares < PROMISING).any():
            break
    match = found.match
    pairs = zip(match.trains, match.waveforms, strict=True)
    return fitter.fit([revision.trimmed(*pair, match.residual) for pair in pairs])


def _sorted_out(match: Match) -> list[Places]:
    return [
        part
        for train, waveform in zip(match.trains, match.waveforms, strict=True)
        for part in revision.sorted_out(train, waveform, match.residual)
    ]


class _Fitter:
    def __init__(self, signals_uv: Floats, spoilt: Flags) -> None:
        self._signals_uv = np.ascontiguousarray(signals_uv * ~spoilt[:, None])
        self._products = lagged_products(self._signals_uv)
        # Where a whole waveform lies on sound samples.
        self.allowed = ~ndimage.maximum_filter1d(spoilt, LENGTH + 4, mode="constant", cval=True)
        # Potentials cut by an edge stay in the residual, and would pass for a loud background.
        self._explained = ndimage.minimum_filter1d(self.allowed, LENGTH)
        self._fewest = max(FEWEST_FIRINGS, int(self.allowed.sum()) // RATE_HZ)

    def fit(self, trains: list[Places]) -> Separation:
        trains = [revision.within(train, self.allowed) for train in trains]
        trains = [train for train in trains if len(train) >= self._fewest]
        waveforms_uv, residual_uv = fit_waveforms(self._signals_uv, trains)
        slips_uv = timing_slips(residual_uv, waveforms_uv, trains)
        residual_uv = (residual_uv - slips_uv) * self._explained[:, None]
        noise = lagged_products(residual_uv) / max(self._explained.mean(), LEAST_EXPLAINED)
        white = whitened(self._signals_uv - slips_uv, self._products, noise)
        return Separation(
            waveforms_uv, residual_uv, match_waveforms(white, trains, self._explained)
        )

    def improved(self, found: Separation, *, merge: bool) -> Separation:
        match = found.match
        if not match.trains:
            return found
        trains = find_firings(match, self.allowed)
        for faint in np.flatnonzero(match.separations < FAINTEST):
            trains[faint] = trains[faint][:0]
        if merge:
            trains = revision.merged(trains, match.waveforms)
        return self.fit(revision.unlocked(list(map(revision.centred, trains, match.waveforms))))
