"""Fit a leg with tone and a stretch reflex to the swing. It is our model, not the paper's."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import optimize

from evoka.analysis.estimate import Floats
from evoka.analysis.pendulum.release import Drop
from evoka.kernels.leg import swing_rad

FITTED_S = 10.0  # the length of the paper's recordings
# The other limits and the starts are by judgement.
HOLD_S = 0.3
LIFTING_DEG, LIFTING_SDS = 2.0, 8.0
GRAVITY_STARTS = (35, 80)  # in 1/s²: an adult's leg at 0.94 Hz, and a small child's at 1.4
SAME_REFLEX, NEARLY_BEST, MAX_FINISHED = 0.1, 4.0, 3
MAX_POINTS = 600
# The parameters: the release's time, then those of `LegModel` but for the delay.
RELEASE, START, _, GRAVITY, _, _, TONE, GAIN, THRESHOLD, FADING = range(10)
SCALES = np.array([0.02, 0.02, 0.05, 1.0, 0.2, 0.3, 1.0, 1.0, 0.3, 0.05])
PASSIVE, ALL = GAIN, len(SCALES)  # how many are free
MAX_GAIN_PER_S = 300.0
# The reflex has local minima. Each start is a gain, a share of the peak speed and a fading time.
REFLEX_STARTS = ((4, 0.1, 0.01), (4, 0.45, 0.01), (4, 0.8, 0.01), (15, 0.1, 0.3), (30, 0.5, 0.4))


@dataclass(frozen=True)
class Solution:
    parameters: Floats  # fixed ones too
    jacobian: Floats  # one column for each that was free
    misses_rad: Floats

    @property
    def cost(self) -> float:
        return float(self.misses_rad @ self.misses_rad)


@dataclass(frozen=True)
class ModelFit:
    time_s: Floats
    angle_deg: Floats  # the best model's, from the vertical
    peak_speed_rad_s: float
    passive: Solution  # with no reflex
    with_reflex: list[Solution]  # the best first


def fit_model(
    time_s: Floats, angle_deg: Floats, drop: Drop, rest_deg: float, delay_s: float
) -> ModelFit:
    """`angle_deg` and `rest_deg` are from the vertical, positive towards extension."""
    release_s = drop.time_s(drop.release)
    kept = (time_s >= release_s - HOLD_S) & (time_s <= drop.time_s(drop.end - 1))
    kept &= time_s <= release_s + FITTED_S
    away_deg = np.abs(angle_deg - np.interp(release_s, time_s, angle_deg))
    lifting = (time_s < release_s) & (away_deg > LIFTING_DEG + LIFTING_SDS * drop.motion.noise_deg)
    kept &= time_s > time_s[lifting].max(initial=-np.inf)
    stride = math.ceil(kept.sum() / MAX_POINTS)
    times_s, angles_rad = time_s[kept][::stride], np.radians(angle_deg[kept][::stride])
    peak_rad_s = math.radians(drop.peak_speed_deg_s)
    swing = _Swing(times_s - release_s, angles_rad, delay_s, peak_rad_s)

    def guess(gravity: float, gain: float, share: float, fading_s: float) -> Floats:
        tone = gravity * math.sin(math.radians(rest_deg))
        reflex = [gain, share * peak_rad_s, fading_s]
        return np.array([0, angles_rad[0], 0.08, gravity, 1.2, 0.1, tone, *reflex])

    # The first swings alone fix the frequency, without slipping a whole cycle.
    early = [swing.solve(guess(g, 0, 0, 0), PASSIVE, until_s=1.5, steps=12) for g in GRAVITY_STARTS]
    passive = swing.solve(min(early, key=lambda s: s.cost).parameters, PASSIVE)
    tried = [swing.solve(guess(40, *start), ALL, until_s=2.5, steps=15) for start in REFLEX_STARTS]
    starts = _worth_finishing(tried)
    starts.append(np.append(passive.parameters[:PASSIVE], [0.5, 0.5 * peak_rad_s, 0.01]))
    with_reflex = sorted((swing.solve(start, ALL) for start in starts), key=lambda s: s.cost)
    best = min(with_reflex[0], passive, key=lambda s: s.cost)
    modelled_deg = np.degrees(angles_rad + best.misses_rad)
    return ModelFit(times_s, modelled_deg, peak_rad_s, passive, with_reflex)


def _worth_finishing(tried: list[Solution]) -> list[Floats]:
    """Those that are nearly the best, but only one of any that found the same reflex."""
    kept: list[Floats] = []
    ranked = sorted(tried, key=lambda solution: solution.cost)
    for solution in ranked:
        reflex = solution.parameters[GAIN:FADING]
        is_new = not any(
            np.allclose(reflex, other[GAIN:FADING], rtol=SAME_REFLEX) for other in kept
        )
        if is_new and solution.cost <= NEARLY_BEST * ranked[0].cost:
            kept.append(solution.parameters)
    return kept[:MAX_FINISHED]


class _Swing:
    def __init__(self, time_s: Floats, angle_rad: Floats, delay_s: float, peak: float) -> None:
        self._time_s, self._angle_rad, self._delay_s = time_s, angle_rad, delay_s
        self._low = np.array([-0.5, angle_rad[0] - 0.3, 0, 8, 0, 0, -200, 0, 0, 0])
        self._high = np.array(
            [0.5, angle_rad[0] + 0.3, 0.6, 250, 40, 10, 200, MAX_GAIN_PER_S, peak, 3]
        )

    def solve(
        self, start: Floats, free: int, *, until_s: float = math.inf, steps: int = 30
    ) -> Solution:
        """Improve the first `free` parameters."""
        count = int(np.searchsorted(self._time_s, until_s))
        time_s, angle_rad = self._time_s[:count], self._angle_rad[:count]
        low, high, fixed = self._low[:free], self._high[:free], start[free:].tolist()

        nudges = 1e-4 * SCALES[:free]
        offsets = np.eye(free + 1, ALL + 1, -1) * np.append(0, nudges)[:, None]

        @lru_cache(maxsize=1)
        def swings(*values: float) -> Floats:
            """With these values, and then with each nudged. The Jacobian is asked for next."""
            rows = offsets + np.array([*values, *fixed, self._delay_s])
            return swing_rad(rows[:, START:], time_s - rows[:, RELEASE, None])

        def misses(values: Floats) -> Floats:
            return np.asarray(swings(*values.tolist())[0] - angle_rad)

        def jacobian(values: Floats) -> Floats:
            angles_rad = swings(*values.tolist())
            return np.asarray((angles_rad[1:] - angles_rad[0]).T / nudges)

        found = optimize.least_squares(
            misses,
            np.clip(start[:free], low, high),
            jacobian,
            bounds=(low, high),
            x_scale=SCALES[:free],
            ftol=1e-4,
            max_nfev=steps,
        )
        return Solution(np.append(found.x, fixed), np.asarray(found.jac), found.fun)
