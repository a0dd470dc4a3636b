"""What a gyroscope on the shin reads when the leg does not turn."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import integrate

from evoka.analysis.estimate import Floats
from evoka.analysis.pendulum.signals import noise_rms

# By judgement.
USUAL_BIAS_DEG_S, MAX_BIAS_DEG_S = 2.0, 20.0  # the SD of a MEMS gyroscope's, and its limit
SLOT_S, STILL_SLOTS = 0.1, 5
STILL_DEG_S, STILL_SDS = 0.3, 1.5  # the SD of the slots' means, in a leg that is still
LEAST_SD_DEG_S = 0.1
SURELY_STILL_S = 1.5
UNSTEADY_DEG, CREEP_DEG_S = 0.75, 0.3  # unseen, in a hand that holds the leg and in a hanging leg
TAIL_S, EARLIER_S = 1.8, 0.6
SWING_HZ, DECAY_PER_S = np.geomspace(0.6, 2.5, 30), (0.0, 0.3, 0.6, 1.2, 2.4)
SINKING_LEFT = 0.4  # of its pace after EARLIER_S, as in the two real legs that sink the most


@dataclass(frozen=True)
class Bias:
    deg_s: float
    doubt_deg_s: float  # roughly an SD


UNKNOWN = Bias(0.0, USUAL_BIAS_DEG_S)


def find_bias(time_s: Floats, rate_deg_s: Floats) -> Bias:
    still, still_s = _while_still(time_s, rate_deg_s)
    if still_s >= SURELY_STILL_S and still.doubt_deg_s < LEAST_SD_DEG_S:
        return still
    swings = _from_last_swings(time_s, rate_deg_s)
    if not still_s:
        return swings
    weights = [
        1 / (still.doubt_deg_s**2 + (UNSTEADY_DEG / still_s) ** 2),
        1 / (swings.doubt_deg_s**2 + CREEP_DEG_S**2),
    ]
    bias = float(np.average([still.deg_s, swings.deg_s], weights=weights))
    doubts = [math.hypot(each.doubt_deg_s, each.deg_s - bias) for each in (still, swings)]
    return Bias(bias, math.sqrt(np.average(np.square(doubts), weights=weights)))


def _while_still(time_s: Floats, rate_deg_s: Floats) -> tuple[Bias, float]:
    """The median of the still moments, in which the stillest count the most, and their length."""
    slots = ((time_s - time_s[0]) / SLOT_S + 1e-6).astype(np.intp)
    counts = np.bincount(slots)
    means = np.bincount(slots, rate_deg_s) / np.where(counts, counts, np.nan)
    windows = sliding_window_view(means, STILL_SLOTS)
    levels, sds = windows.mean(axis=1), windows.std(axis=1)
    noise_deg_s = noise_rms(time_s, rate_deg_s) / math.sqrt(np.median(counts[counts > 0]))
    is_still = (sds < STILL_DEG_S + STILL_SDS * noise_deg_s) & (np.abs(levels) < MAX_BIAS_DEG_S)
    if not is_still.any():
        return UNKNOWN, 0.0
    levels = levels[is_still]
    weights = 1 / np.maximum(sds[is_still], max(LEAST_SD_DEG_S, noise_deg_s)) ** 2
    bias = float(np.quantile(levels, 0.5, weights=weights, method="inverted_cdf"))
    doubt = float(np.average(np.abs(levels - bias), weights=weights))
    return Bias(bias, doubt), SLOT_S * (len(levels) + STILL_SLOTS - 1)


def _from_last_swings(time_s: Floats, rate_deg_s: Floats) -> Bias:
    """The pace at which the centre of the swings moves. A spastic leg also sinks, but ever more
    slowly, so a pace that plainly slackens is followed to where it is heading."""
    angle_deg = integrate.cumulative_trapezoid(rate_deg_s, time_s, initial=0)
    last, earlier = (_pace_deg_s(time_s - time_s[-1] + back, angle_deg) for back in (0, EARLIER_S))
    if not abs(last) + abs(earlier) < 2 * MAX_BIAS_DEG_S:
        return UNKNOWN
    mean, change = (last + earlier) / 2, last - earlier
    is_slackening = change * rate_deg_s[np.abs(rate_deg_s).argmax()] < 0  # the fall is fastest
    plainness = is_slackening * change**2 / (change**2 + USUAL_BIAS_DEG_S**2)
    heading = last + change * SINKING_LEFT / (1 - SINKING_LEFT)
    return Bias(mean + plainness * (heading - mean), abs(change) / 2)


def _pace_deg_s(time_s: Floats, angle_deg: Floats) -> float:
    """The slope of a line which, with a fading sinusoid, fits the stretch before time 0."""
    inside = (time_s > -TAIL_S) & (time_s <= 0)
    time_s, angle_deg = time_s[inside], angle_deg[inside]
    if len(time_s) < TAIL_S / SLOT_S:
        return math.nan
    fits = []
    for swing_hz, decay_per_s in product(SWING_HZ, DECAY_PER_S):
        swing = np.exp((2j * np.pi * swing_hz - decay_per_s) * time_s)
        terms = np.transpose([time_s, np.ones_like(time_s), swing.real, swing.imag])
        sizes = np.linalg.lstsq(terms, angle_deg)[0]
        fits.append((float(np.std(terms @ sizes - angle_deg)), float(sizes[0])))
    return min(fits)[1]
