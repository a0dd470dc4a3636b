"""Found trains against known ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from evoka.analysis.estimate import Floats

TOLERANCE_S = 0.001  # customary in comparing decompositions
OFFSET_S = 0.03  # the most that two methods may differ in what they call a potential's time
SAME_UNIT = 0.3  # chance gives about 0.05


@dataclass(frozen=True)
class Pairing:
    found: int
    shared: int  # firings
    rate: float  # those, over the firings of either


def shared_firings(known_s: Floats, found_s: Floats) -> int:
    """Within `TOLERANCE_S`, after the one constant offset that suits best."""
    lags_s = (found_s - known_s[:, None]).ravel()
    lags_s = np.sort(lags_s[np.abs(lags_s) <= OFFSET_S + TOLERANCE_S])
    counts = np.searchsorted(lags_s, lags_s + 2 * TOLERANCE_S, "right") - np.arange(len(lags_s))
    return min(int(counts.max(initial=0)), len(known_s), len(found_s))


def pair_trains(known_s: Sequence[Floats], found_s: Sequence[Floats]) -> list[Pairing | None]:
    """One for each known train. No found train is used twice."""
    shared = np.array([[shared_firings(a, b) for b in found_s] for a in known_s], dtype=int)
    either = np.add.outer([len(a) for a in known_s], [len(b) for b in found_s]) - shared
    rates = shared / np.maximum(either, 1)
    pairings: list[Pairing | None] = [None] * len(known_s)
    for known, found in zip(*optimize.linear_sum_assignment(rates, maximize=True), strict=True):
        if (rate := float(rates[known, found])) >= SAME_UNIT:
            pairings[known] = Pairing(int(found), int(shared[known, found]), rate)
    return pairings
