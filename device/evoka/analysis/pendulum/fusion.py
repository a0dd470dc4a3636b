"""The one angle trace that best explains both accelerometers.

Each reads gain * (length * θ'' + g sin θ) + offset. Their difference gives θ'', which drifts when
summed; gravity gives sin θ, which says little near the horizontal. Least squares over the whole
trace uses each where it is good, and corrects lengths, gains, offsets and tilts on the way. (A
tilted sensor also reads some of the pull along the leg, length * θ'² + g cos θ.) Derivatives join
only neighbouring samples, so each Gauss-Newton step is one banded solve.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, ndimage

from evoka.analysis.estimate import Flags, Floats
from evoka.analysis.pendulum.signals import noise_rms

GRAVITY_M_S2 = 9.80665  # the standard value
# How far a calibrated, measured sensor is expected to be off: in length (m), gain, offset (m/s²)
# and tilt (radians). By judgement.
TOLERANCES = np.array([0.003, 0.01, 0.1, 0.02])
ERRORS = 2 * len(TOLERANCES)
_TILTS = np.tile([0.0, 0, 0, 1], 2)
UNTILTED = np.eye(ERRORS) + 1e6 * np.diag(_TILTS)
# A tilt that both sensors share can hardly be told from a turned leg, so it is held tighter.
TILTED = np.eye(ERRORS) + 2 * np.outer(_TILTS, _TILTS)
# The rest are by judgement too.
TILT_EVIDENCE = 12.0  # in chi-square
MIN_NOISE_M_S2 = 0.01
CLIPPED_NOISE_M_S2 = 10.0
HELD_DEG_S = 2.0
MAX_STEPS, MAX_HALVINGS = 40, 12
CONVERGED, CONVERGED_SHARE = 0.01, 1e-5  # of the cost
WINDOW_S = 0.1
CHANGE_SDS = 8.0  # of the noise
JUMP_SD_DIVISOR = 3.0  # a jump at any time within a step has an SD of about a third of itself
GAP_SD = 200.0  # in rad/s² for a gap of 1 s
MAX_FIRST_SINE = 0.99  # the arcsine has no slope to follow at 1


@dataclass(frozen=True)
class Fusion:
    angle_rad: Floats
    sensors: Floats  # as fitted: one row a sensor, in the order of `TOLERANCES`
    correction: float  # the most that any of those was changed, in tolerances
    unexplained_deg: float  # RMS, as the tilt that would cause it, without the noise
    cost: float


def fuse(
    time_s: Floats, sensors_m_s2: Floats, lengths_m: tuple[float, float], clipped: Flags
) -> Fusion:
    """`sensors_m_s2` and `clipped` have one row a sensor."""
    problem = _Problem(time_s, sensors_m_s2, lengths_m, clipped)
    square = _descend(problem, problem.first_guess(), np.zeros(ERRORS), UNTILTED)
    tilted = _descend(problem, *square[:2], TILTED)
    # A small swing says little about tilts, and noise would then turn the whole trace.
    angle, errors, cost = tilted if square[2] - tilted[2] > TILT_EVIDENCE else square
    unexplained_deg = problem.unexplained_deg(angle, errors)
    return Fusion(angle, problem.sensors(errors), np.abs(errors).max(), unexplained_deg, cost)


def gravity_sine(sensors_m_s2: Floats, l1_m: float, l2_m: float) -> Floats:
    """The angle's sine: what is left of the two readings once θ'' is cancelled."""
    moment = l1_m * sensors_m_s2[1] - l2_m * sensors_m_s2[0]
    return np.asarray(moment / (l1_m - l2_m) / GRAVITY_M_S2)


def _descend(
    problem: "_Problem", angle: Floats, errors: Floats, prior: Floats
) -> tuple[Floats, Floats, float]:
    """`prior` is the inverse covariance of the errors."""

    def cost_of(angle: Floats, errors: Floats) -> float:
        return problem.misfit(angle, errors) + float(errors @ prior @ errors)

    cost = cost_of(angle, errors)
    for _ in range(MAX_STEPS):
        angle_step, errors_step = problem.step(angle, errors, prior)
        for part in 0.5 ** np.arange(MAX_HALVINGS):
            tried = cost_of(angle + part * angle_step, errors + part * errors_step)
            if tried < cost:
                break
        else:
            break
        angle, errors = angle + part * angle_step, errors + part * errors_step
        cost, gained = tried, cost - tried
        if gained < CONVERGED + CONVERGED_SHARE * cost:
            break
    return angle, errors, cost


def _apply(stencil: Floats, angle: Floats) -> Floats:
    return np.asarray((stencil * [angle[:-2], angle[1:-1], angle[2:]]).sum(axis=0))


class _Problem:
    """The unknowns are the angles, and the sensors' errors in units of their tolerance."""

    def __init__(
        self, time_s: Floats, readings: Floats, lengths_m: tuple[float, float], clipped: Flags
    ) -> None:
        self._readings, self._lengths_m = readings, np.array(lengths_m)
        self._usable = np.asarray(~clipped.any(axis=0))
        self._steps_s = np.diff(time_s)
        before, after = self._steps_s[:-1], self._steps_s[1:]
        span = (before + after) / 2
        # The second derivative at each inner sample, from it and its two neighbours.
        self._stencil = np.array([1 / before, -1 / before - 1 / after, 1 / after]) / span
        self._slope = np.array([[-1], [0], [1]]) / (2 * span)
        self._window = max(3, round(WINDOW_S / float(np.median(self._steps_s))))
        self._noise = np.array([max(noise_rms(time_s, row), MIN_NOISE_M_S2) for row in readings])
        self._whitener = self._make_whitener(clipped, np.maximum(before, after))
        self._held_weights = self._held() / (np.radians(HELD_DEG_S) * self._steps_s) ** 2

    def _make_whitener(self, clipped: Flags, steps_s: Floats) -> Floats:
        """For each inner sample, the 2 × 2 matrix that makes its residuals independent, as
        columns × rows × samples."""
        spacing_m = self._lengths_m[0] - self._lengths_m[1]
        angular = (self._readings[0] - self._readings[1]) / spacing_m
        # Samples do not show when between them θ'' jumped, as at the release, nor what it did
        # in a gap.
        jumps = np.abs(np.diff(angular, 2)) - CHANGE_SDS * np.linalg.norm(self._noise) / abs(
            spacing_m
        )
        doubt = np.maximum(jumps, 0) / JUMP_SD_DIVISOR
        doubt += GAP_SD * np.maximum(steps_s - np.median(steps_s), 0) ** 1.5
        covariance = doubt[:, None, None] ** 2 * np.outer(self._lengths_m, self._lengths_m)
        noise = np.where(clipped[:, 1:-1].T, CLIPPED_NOISE_M_S2, self._noise)
        covariance[:, [0, 1], [0, 1]] += noise**2
        return np.ascontiguousarray(np.linalg.inv(np.linalg.cholesky(covariance)).T, np.float64)

    def _held(self) -> Flags:
        """The steps before either reading first changes, in which the leg cannot have moved."""
        smooth = ndimage.uniform_filter1d(self._readings, self._window, axis=1)
        limits = CHANGE_SDS * self._noise[:, None] / np.sqrt(self._window)
        changed = (np.abs(smooth - smooth[:, self._window, None]) > limits).any(axis=0)
        end = int(changed.argmax()) - self._window if changed.any() else len(changed)
        return np.arange(len(self._steps_s)) < (end if end > 2 * self._window else 0)

    def first_guess(self) -> Floats:
        sine = ndimage.uniform_filter1d(
            gravity_sine(self._readings, *self._lengths_m), self._window
        )
        return np.arcsin(np.clip(sine, -MAX_FIRST_SINE, MAX_FIRST_SINE))

    def sensors(self, errors: Floats) -> Floats:
        nominal = np.column_stack([self._lengths_m, np.ones(2), np.zeros((2, 2))])
        return np.asarray(nominal + errors.reshape(2, -1) * TOLERANCES)

    def _terms(self, angle: Floats) -> Floats:
        """What length, gain, offset and tilt multiply, for each sensor."""
        inner, angular = angle[1:-1], _apply(self._stencil, angle)
        across, along = GRAVITY_M_S2 * np.sin(inner), GRAVITY_M_S2 * np.cos(inner)
        pulls = along + np.outer(self._lengths_m, _apply(self._slope, angle) ** 2)
        return np.array([[angular, across, np.ones(len(inner)), pull] for pull in pulls])

    def _misses(self, angle: Floats, errors: Floats) -> Floats:
        expected = np.einsum("sk,skn->sn", self.sensors(errors), self._terms(angle))
        return np.asarray(self._readings[:, 1:-1] - expected)

    def _whiten(self, rows: Floats) -> Floats:
        first, second = self._whitener
        return np.asarray(first * rows[..., :1, :] + second * rows[..., 1:, :])

    def misfit(self, angle: Floats, errors: Floats) -> float:
        misses = self._whiten(self._misses(angle, errors))
        return float((misses**2).sum() + self._held_weights @ np.diff(angle) ** 2)

    def step(self, angle: Floats, errors: Floats, prior: Floats) -> tuple[Floats, Floats]:
        count, inner = len(angle), len(angle) - 2
        lengths, gains, _, tilts = self.sensors(errors).T[:, :, None]
        by_speed = 2 * tilts * self._lengths_m[:, None] * _apply(self._slope, angle)
        by_angle = lengths * self._stencil[:, None] + by_speed * self._slope[:, None]
        by_angle[1] += GRAVITY_M_S2 * (gains * np.cos(angle[1:-1]) - tilts * np.sin(angle[1:-1]))
        by_angle = self._whiten(by_angle)
        by_error = np.zeros((ERRORS, 2, inner))
        by_error[: ERRORS // 2, 0], by_error[ERRORS // 2 :, 1] = (
            self._terms(angle) * TOLERANCES[:, None]
        )
        others = self._whiten(np.concatenate([by_error, [self._misses(angle, errors)]]))

        bands, crossed = np.zeros((3, count)), np.zeros((ERRORS + 1, count))
        for k in range(3):
            crossed[:, k : k + inner] += np.einsum("esn,sn->en", others, by_angle[k])
            for j in range(k, 3):
                bands[j - k, k : k + inner] += (by_angle[k] * by_angle[j]).sum(axis=0)
        held = self._held_weights
        bands[0] += np.append(held, 0) + np.append(0, held) + 1e-9 * bands[0].mean()
        bands[1, :-1] -= held
        crossed[-1] += np.diff(held * np.diff(angle), prepend=0, append=0)

        # Eliminating the angles leaves a few equations for the sensors' errors.
        solved = linalg.solveh_banded(bands, crossed.T, lower=True)
        flat = others.reshape(ERRORS + 1, -1)
        reduced = flat @ flat.T - crossed @ solved
        errors_step = np.linalg.solve(reduced[:-1, :-1] + prior, reduced[:-1, -1] - prior @ errors)
        return solved[:, -1] - solved[:, :-1] @ errors_step, errors_step.astype(np.float64)

    def unexplained_deg(self, angle: Floats, errors: Floats) -> float:
        tilt = gravity_sine(self._misses(angle, errors), *self._lengths_m) * self._usable[1:-1]
        slow = ndimage.uniform_filter1d(tilt, self._window)
        excess = np.mean(slow**2) - np.mean((tilt - slow) ** 2) / (self._window - 1)
        return float(np.degrees(np.sqrt(max(excess, 0.0))))
