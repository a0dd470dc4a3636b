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
from evoka.analysis.emg.motor_units.regularity import REGULAR, confidence, regularity
from evoka.analysis.emg.motor_units.trains import (
    LENGTH,
    RATE_HZ,
    Places,
    fit_waveforms,
    timing_slips,
    within,
)
from evoka.analysis.emg.motor_units.whitening import lagged_products, whitened
from evoka.analysis.estimate import Flags, Floats

# All were chosen on simulated motor units and a real vastus lateralis.
ROUNDS = 12
MOST_MOTOR_UNITS = 20
FEWEST_FIRINGS = 8
FAINTEST = 2.5  # separation; it grows as a unit's firings are found and peeled off
PROMISING = 0.7  # regularity under which a train may still hold another unit
WORTHLESS = 0.6  # confidence; what the trains have over this is a separation's worth
PROGRESS = 0.1  # in that worth


@dataclass(frozen=True)
class Separation:
    """Every train that was fitted, doubtful ones included."""

    waveforms_uv: list[Floats]
    residual_uv: Floats
    match: Match


def separate(signals_uv: Floats, spoilt: Flags) -> Separation:
    """`signals_uv` is shaped (samples, channels). The same signals give the same result."""
    fitter, rng = _Fitter(signals_uv, spoilt), np.random.default_rng(0)
    found = best = fitter.fit([])
    idle = 0
    for _ in range(ROUNDS):
        match = found.match
        known = [train for train in match.trains if regularity(train) >= REGULAR]
        new = discover(match.residual, found.residual_uv, match.explained, known, rng)
        found = fitter.fit(revision.unlocked(_sorted_out(match, MOST_MOTOR_UNITS - len(new)) + new))
        found = fitter.improved(fitter.improved(found, merge=False), merge=True)

        gain = _worth(found) - _worth(best)
        best = found if gain >= 0 else best  # a round is a trial, and may lose what was found
        idle = idle + 1 if gain < PROGRESS else 0
        if idle >= 2 + any(regularity(train) < PROMISING for train in found.match.trains):
            break
    match = best.match
    pairs = zip(match.trains, match.waveforms, strict=True)
    return fitter.fit([revision.trimmed(*pair, match.residual) for pair in pairs])


def _worth(found: Separation) -> float:
    return sum(max(confidence(train) - WORTHLESS, 0) for train in found.match.trains)


def _sorted_out(match: Match, most: int) -> list[Places]:
    """In the order in which they were found. Where there is no room for all, the parts of the least
    regular trains give way: a part was chosen for its regularity, so its own says little."""
    parts = [
        (regularity(train), part)
        for train, waveform in zip(match.trains, match.waveforms, strict=True)
        for part in revision.sorted_out(train, waveform, match.residual)
    ]
    kept = np.argsort([-share for share, _ in parts], kind="stable")[:most]
    return [parts[index][1] for index in np.sort(kept)]


class _Fitter:
    def __init__(self, signals_uv: Floats, spoilt: Flags) -> None:
        self._signals_uv = np.ascontiguousarray(signals_uv * ~spoilt[:, None])
        self._products = lagged_products(self._signals_uv)
        # Where a whole waveform lies on sound samples.
        self.allowed = ~ndimage.maximum_filter1d(spoilt, LENGTH + 4, mode="constant", cval=True)
        # Potentials cut by an edge stay in the residual, and would pass for a loud background.
        self._explained = ndimage.minimum_filter1d(self.allowed, LENGTH)
        # One of those in a small unit's mean can outweigh all that tells it from its like.
        self._clear = ndimage.minimum_filter1d(self._explained, LENGTH)
        self._fewest = max(FEWEST_FIRINGS, int(self.allowed.sum()) // RATE_HZ)

    def fit(self, trains: list[Places]) -> Separation:
        trains = [within(train, self.allowed) for train in trains]
        trains = [train for train in trains if len(train) >= self._fewest]
        trains = [train for train in trains if len(within(train, self._clear)) >= FEWEST_FIRINGS]
        waveforms_uv, residual_uv = fit_waveforms(self._signals_uv, trains, self._clear)
        slips_uv = timing_slips(residual_uv, waveforms_uv, trains)
        residual_uv = (residual_uv - slips_uv) * self._explained[:, None]
        noise = lagged_products(residual_uv) / max(self._explained.mean(), LEAST_EXPLAINED)
        white = whitened(self._signals_uv - slips_uv, self._products, noise)
        return Separation(
            waveforms_uv, residual_uv, match_waveforms(white, trains, self._explained, self._clear)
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
