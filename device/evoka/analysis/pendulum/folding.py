"""Undo the fold of a lone Euler pitch, which turns back at ±90° while the leg swings on.

A sensor that is askew by δ reads cos(90° − |pitch|) = cos δ cos u, where u is the leg's distance
from the fold. That gives u but for its sign, which can change only where u is least. The signs and
the skew are those that make the smoothest swing. The trace is folded if that swing explains its
corners far better than a leg that really turned there.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from evoka.analysis.estimate import Flags, Floats, Indices
from evoka.analysis.pendulum.signals import flat_tops, noise_rms
from evoka.analysis.traces import turning_points

LIMIT_DEG = 90.0  # an arcsine's
ROUNDING_DEG = 0.5  # by judgement: how far rounding or filtering can carry a pitch past it
MAX_SKEW_DEG = 30.0  # by judgement: no sensor is strapped on more crookedly
LEG_HZ = 1.0  # a lower leg's natural frequency
# The rest were chosen on simulated rotations.
SUPPLE_HZ = 3.0  # a swing this supple follows a spastic catch, and needs no fold for it
STIFF_HZ = 2.2  # and one this stiff is carried through the fold by the last, slow swings
GRID_S = 0.01
CORNER_S = 0.15  # either side of a turn
MIN_NOISE_DEG = 0.05
TURN_SDS = 5.0  # of the noise
LIMIT_SDS = 4.0
MIN_CORNER_DEPTH_DEG = 1.0
MIN_MISS_DEG, MIN_MISS_SDS = 0.1, 0.5  # no corner counts as explained better than this, RMS
SEEN_BLIND_SPOTS = 3.0  # this far from the fold, the samples replace the smoothed swing
SKEW_SHARES = (1.0, 0.97, 0.92, 0.85, 0.7, 0.5, 0.0)  # of the trace's nearest approach
MIN_SHIFT_DEG = 1.0  # of the zero, which costs the first swing twice as much
MAX_TURNS = 200  # more than a dozen drops hold


@dataclass(frozen=True)
class Unfolding:
    angle_deg: Floats
    skew_deg: float
    evidence: float  # how many times better the corners are explained
    is_shifted: bool  # it folds, but not at the limit, so `angle_deg` is wrong


def best_unfolding(time_s: Floats, angle_deg: Floats) -> Unfolding | None:
    """None if the trace cannot be a pitch, or never turns near a limit."""
    noise_deg = max(noise_rms(time_s, angle_deg), MIN_NOISE_DEG)
    if not is_within_limits(angle_deg, noise_deg):
        return None
    found = [_unfolding(time_s, angle_deg, side, noise_deg) for side in (1.0, -1.0)]
    return max(filter(None, found), key=lambda each: each.evidence, default=None)


def is_within_limits(angle_deg: Floats, noise_deg: float) -> bool:
    return bool(np.abs(angle_deg).max() <= LIMIT_DEG + ROUNDING_DEG + LIMIT_SDS * noise_deg)


def _unfolding(
    time_s: Floats, angle_deg: Floats, side: float, noise_deg: float
) -> Unfolding | None:
    short_deg = LIMIT_DEG - side * angle_deg  # of the limit
    points = np.array(turning_points(short_deg, TURN_SDS * noise_deg), dtype=np.intp)
    inner = points[1:-1]
    turns = inner[(short_deg[inner] < short_deg[points[:-2]]) & (short_deg[inner] < MAX_SKEW_DEG)]
    if not 0 < len(turns) <= MAX_TURNS or flat_tops(-short_deg, noise_deg).any():
        return None
    smoother = _Smoother(time_s, SUPPLE_HZ)
    best = _best_swing(smoother, short_deg, turns, noise_deg)
    crossed = turns[best.signs[1:] != best.signs[:-1]]
    # The leg comes to a corner and leaves it, which it does not at the end of a hold.
    beside_deg = np.interp(time_s[crossed] + np.array([[-CORNER_S], [CORNER_S]]), time_s, short_deg)
    crossed = crossed[
        beside_deg.min(axis=0) - short_deg[crossed] > MIN_CORNER_DEPTH_DEG + TURN_SDS * noise_deg
    ]
    if not len(crossed):
        return None
    near = _near(time_s, crossed)
    plain = short_deg - smoother.fit(short_deg[:, None], np.ones(len(time_s)))[:, 0]
    corner_deg = np.sqrt(max(_rms(plain, near) ** 2 - noise_deg**2, 0))
    left_deg = np.sqrt(max(_rms(best.misses_deg, near) ** 2 - noise_deg**2, 0))
    evidence = corner_deg / np.linalg.norm([left_deg, MIN_MISS_DEG, MIN_MISS_SDS * noise_deg])
    # A skew rounds the corner. A sharp one short of the limit shows that the zero was moved.
    shifted = _smoothest(smoother, short_deg - short_deg.min(), turns, 0, noise_deg)
    is_shifted = best.skew_deg > MIN_SHIFT_DEG and (
        _rms(shifted.misses_deg, near) < _rms(best.misses_deg, near)
    )
    best = _best_swing(_Smoother(time_s, STIFF_HZ), short_deg, turns, noise_deg)
    # The leg is held on the side that lies further from the fold.
    past_deg = best.distance_deg * np.sign(best.distance_deg[np.abs(best.distance_deg).argmax()])
    return Unfolding(side * (LIMIT_DEG - past_deg), best.skew_deg, float(evidence), is_shifted)


def _near(time_s: Floats, turns: Indices) -> Flags:
    return np.asarray(np.abs(time_s[:, None] - time_s[turns]).min(axis=1) <= CORNER_S)


def _rms(values: Floats, chosen: Flags) -> float:
    return float(np.sqrt(np.mean(values[chosen] ** 2)))


class _Smoother:
    """Penalises whatever is not a swing at a leg's frequency about a steady centre."""

    def __init__(self, time_s: Floats, cut_off_hz: float) -> None:
        self.time_s = time_s
        places = (time_s - time_s[0]) / GRID_S
        count, below, rows = int(places[-1]) + 2, places.astype(int), np.arange(len(time_s))
        shares = np.append(1 - (places - below), places - below)
        self._to_samples = sparse.csr_array(
            (shares, (np.tile(rows, 2), np.append(below, below + 1))), shape=(len(rows), count)
        )
        turn = (2 * np.pi * LEG_HZ * GRID_S) ** 2
        stencil = [-1, 3 - turn, turn - 3, 1]
        jerk = sparse.diags(stencil, range(4), shape=(count - 3, count))
        stiffness = len(rows) / count / (2 * np.pi * cut_off_hz * GRID_S) ** 6
        self._penalty = stiffness * (jerk.T @ jerk)

    def fit(self, columns: Floats, weights: Floats) -> Floats:
        weighted = self._to_samples.T @ sparse.diags(weights)
        normal = splu(sparse.csc_array(weighted @ self._to_samples + self._penalty), "NATURAL")
        return np.asarray(self._to_samples @ normal.solve(weighted @ columns))


@dataclass(frozen=True)
class _Swing:
    skew_deg: float
    signs: Floats  # of each stretch between two turns
    distance_deg: Floats  # from the fold, with its sign
    misses_deg: Floats  # of the smoothed swing, folded again


def _best_swing(smoother: _Smoother, short_deg: Floats, turns: Indices, noise_deg: float) -> _Swing:
    nearest_deg = max(0.0, float(short_deg.min()) + noise_deg)
    near = _near(smoother.time_s, turns)
    swings = [
        _smoothest(smoother, short_deg, turns, share * nearest_deg, noise_deg)
        for share in SKEW_SHARES
    ]
    return min(swings, key=lambda swing: _rms(swing.misses_deg, near))


def _smoothest(
    smoother: _Smoother, short_deg: Floats, turns: Indices, skew_deg: float, noise_deg: float
) -> _Swing:
    upright = np.cos(np.radians(skew_deg))
    distance = np.degrees(np.arccos(np.clip(np.cos(np.radians(short_deg)) / upright, -1, 1)))
    # Near a rounded corner the pitch hardly changes, so it says little about the distance.
    blind_deg = np.sqrt(2 * skew_deg * noise_deg) + noise_deg
    weights = (distance**2 + blind_deg**2) / (distance**2 + blind_deg**2 + skew_deg**2)
    stretch = np.searchsorted(turns, np.arange(len(distance)), side="right")
    parts = distance[:, None] * (stretch[:, None] == np.arange(len(turns) + 1))
    smoothed = smoother.fit(parts, weights)
    costs = (parts * weights[:, None]).T @ (parts - smoothed)
    signs = _cheapest_signs(costs)
    swing = smoothed @ signs
    # The sample at a turn may lie on either side.
    sides = signs[stretch]
    sides[turns] = np.where(swing[turns] < 0, -1, 1)
    swing = smoother.fit((sides * distance)[:, None], weights)[:, 0]
    folded = np.degrees(np.arccos(upright * np.cos(np.radians(swing))))
    trust = np.minimum(1, distance / (SEEN_BLIND_SPOTS * blind_deg)) ** 2
    blended = trust * sides * distance + (1 - trust) * swing
    return _Swing(skew_deg, signs, blended, short_deg - folded)


def _cheapest_signs(costs: Floats) -> Floats:
    """Minimise signs · costs · signs, by turning over the run that gains most until none does."""
    signs = np.ones(len(costs))
    for _ in range(2 * len(costs)):
        terms = costs * np.outer(signs, signs)
        sums = np.pad(terms.cumsum(axis=0).cumsum(axis=1), (1, 0))
        within = sums.diagonal()[:, None] + sums.diagonal() - sums - sums.T
        gains = np.triu(sums[-1] - sums[-1][:, None] - within)
        first, stop = np.unravel_index(gains.argmax(), gains.shape)
        if gains[first, stop] <= 1e-9 * costs.trace():
            break
        signs[first:stop] *= -1
    return signs
