"""What a fit says about tone and reflex, and where it says nothing."""

import math

import numpy as np

from evoka.analysis.estimate import Estimate, Floats
from evoka.analysis.intervals import Z_95
from evoka.analysis.pendulum.model_fit import (
    GAIN,
    GRAVITY,
    MAX_GAIN_PER_S,
    SCALES,
    THRESHOLD,
    TONE,
    ModelFit,
    Solution,
)

MODEL_METRICS = ("tone", "reflex_gain", "reflex_threshold", "fit_error")
# By judgement.
MAX_ERROR_DEG = 5.0
MIN_ERROR_RAD = math.radians(0.1)  # no sensor is trusted further, however smooth its trace
IDENTIFIED = 0.15  # the widest interval, either side and as a share of the value
VAGUE = 1.0
VAGUE_SPEED_SHARE = 0.25  # of the peak, for the threshold
AT_BOUND = 0.99
UNCORRELATED = 0.05
TONE_SCALE_PERCENT = 20.0  # smaller tones are judged against this, since tone can be 0
EVIDENCE = 12.0  # the drop in chi-square that two more parameters must bring
NO_REFLEX = "not identifiable: a leg with no reflex explains the swing as well"
TOO_VAGUE = "not identifiable: very different values explain the swing as well"


def model_estimates(fit: ModelFit, vertical_error_deg: float) -> dict[str, Estimate]:
    """`vertical_error_deg` is how far off the vertical may be, at 95 %."""
    best = fit.with_reflex[0]
    variance = _variance(best)
    least = max(EVIDENCE * variance, len(fit.time_s) * MIN_ERROR_RAD**2)
    has_reflex = fit.passive.cost - best.cost > least
    error_deg = math.degrees(math.sqrt(min(best.cost, fit.passive.cost) / len(fit.time_s)))
    if error_deg > MAX_ERROR_DEG:
        poor = Estimate.missing(f"the model misses the swing by over {MAX_ERROR_DEG:g}°")
        return dict.fromkeys(MODEL_METRICS, poor) | {"fit_error": Estimate(error_deg)}

    chosen = best if has_reflex else fit.passive
    rivals = [s for s in fit.with_reflex if s.cost - best.cost < Z_95**2 * variance]
    values = _reported(chosen.parameters)
    halves = Z_95 * np.sqrt(_variance(chosen) * _sensitivities(chosen))
    # Another minimum that fits as well belongs in the interval, however sharp each one is.
    halves = np.max([halves, *(np.abs(_reported(s.parameters) - values) for s in rivals)], axis=0)
    tone, gain, threshold = values.tolist()
    tone_half = math.hypot(halves[0], 100 * math.radians(vertical_error_deg))
    found = {
        "tone": _judged(tone, tone_half, max(abs(tone), TONE_SCALE_PERCENT), lowest=-math.inf),
        "reflex_gain": Estimate.missing(NO_REFLEX),
        "reflex_threshold": Estimate.missing(NO_REFLEX),
        "fit_error": Estimate(error_deg),
    }
    if has_reflex and (gain > AT_BOUND * MAX_GAIN_PER_S or halves[1] > VAGUE * gain):
        found["reflex_gain"] = found["reflex_threshold"] = Estimate.missing(TOO_VAGUE)
    elif has_reflex:
        found["reflex_gain"] = _judged(gain, halves[1], gain)
        # A threshold near 0 is a finding too, if its interval is narrow beside the leg's speed.
        vague_deg_s = math.degrees(fit.peak_speed_rad_s) * VAGUE_SPEED_SHARE
        found["reflex_threshold"] = _judged(threshold, halves[2], threshold, vague=vague_deg_s)
    return found


def _reported(parameters: Floats) -> Floats:
    """Tone in % of gravity's moment on the level leg, gain in 1/s and threshold in °/s."""
    tone = 100 * parameters[TONE] / parameters[GRAVITY]
    return np.array([tone, parameters[GAIN], math.degrees(parameters[THRESHOLD])])


def _variance(solution: Solution) -> float:
    """Of one miss, enlarged by the number of neighbours that share it.

    A model's error is smooth, so a thousand samples hold only a few dozen independent misses.
    Its size is taken where the leg moves: a long, quiet tail says nothing for the first swing.
    """
    misses = solution.misses_rad
    power = np.correlate(misses, misses, "full")[len(misses) - 1 :] + 1e-30
    shared = power[: int(np.append(power <= UNCORRELATED * power[0], True).argmax())]
    neighbours = 2 * shared.sum() / power[0] - 1
    weights = solution.jacobian[:, GRAVITY] ** 2 + 1e-30
    size = max(np.average(misses**2, weights=weights), np.mean(misses**2))
    return float(size * neighbours + MIN_ERROR_RAD**2)


def _sensitivities(solution: Solution) -> Floats:
    """The variance of each reported value for a unit variance of the misses."""
    free = solution.jacobian.shape[1]
    scaled = solution.jacobian * SCALES[:free]
    nudges = 1e-6 * np.diag(SCALES)[:free]
    here = _reported(solution.parameters)
    slopes = np.array([_reported(solution.parameters + row) - here for row in nudges]) / 1e-6
    # The ridge leaves a parameter that has no effect with a huge variance, not an error.
    information = scaled.T @ scaled + 1e-10 * np.eye(free)
    return np.asarray((slopes * np.linalg.solve(information, slopes)).sum(axis=0))


def _judged(
    value: float, half: float, scale: float, *, lowest: float = 0.0, vague: float = 0.0
) -> Estimate:
    if half > max(VAGUE * scale, vague):
        return Estimate.missing(TOO_VAGUE)
    interval = (max(lowest, value - float(half)), value + float(half))
    if half <= IDENTIFIED * scale:
        return Estimate(value, interval, reliable=True)
    return Estimate(value, interval, note="only roughly identified", reliable=False)
