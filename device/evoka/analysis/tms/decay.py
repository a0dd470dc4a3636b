"""The artefact's slow decay, fitted to the trials' mean and taken out before any filter.

A decay is at its largest where the blank ends, while the brain's response has yet to grow from
nothing. So the mean is modelled as an exponential, plus a smooth response that starts at zero, plus
the trials' own noise. The response is only allowed for, and is never subtracted.
"""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np
from scipy import linalg

from evoka.analysis.estimate import Floats, Indices
from evoka.analysis.tms.pulse import MAINS_HZ, cut
from evoka.analysis.tms.settings import EPOCH_MS, Range
from evoka.kernels.quantile import median

FIT_MS = (-100.0, 300.0)
BIN_MS = 2.0
TIME_CONSTANTS_MS = np.geomspace(2, 250, 22)
LEAST_ODDS = 20.0  # for a decay against none; by judgement
SURE_ODDS = 1000.0  # chosen on synthetic early waves of up to 25 µV
OUTLIER_RANGE = 2.0  # a trial's range over the usual one, as with a blink; by judgement
# By judgement, from the waves of TMS-evoked potentials: small and brief from 15 to 60 ms, and
# larger and broader at 100 and 180 ms. Each size is tried, and weighed by how well it fits.
DECAY_UV = 15.0
EARLY_UV, EARLY_RISE_MS = (0.3, 2.0, 6.0), (5.0, 25.0)
LATE_UV, LATE_RISE_MS = (2.0, 10.0), (30.0, 130.0)
# Whether there is a decay at all is judged against rarer waves too, which are larger and sooner.
# Allowing for those in its size would leave a part of every long decay in.
RARE_UV, RARE_RISE_MS = (*EARLY_UV, 15.0), (0.0, 25.0)
WAVE_WIDTH = 0.25  # a wave's SD, over its latency
JITTER_UV = 0.05  # keeps the covariance invertible, as for EEG that was filtered
FREE_UV = 1000.0  # the offset and the hum may be anything


@dataclass(frozen=True)
class Decay:
    starts: Indices  # in the record, where each trial's blank ends
    curve_uv: Floats
    time_constant_ms: float
    is_sure: bool  # or else a large early wave may have passed for it

    def subtract(self, values_uv: Floats) -> None:
        for start in self.starts:
            part = values_uv[start : start + len(self.curve_uv)]
            part -= self.curve_uv[: len(part)]


@dataclass(frozen=True)
class _Model:
    """What all channels share, over the bins."""

    shapes: Floats  # one decay of 1 µV for each time constant
    usual: list[Floats]  # a covariance for each size of response, with the offset and the hum
    with_rare: list[Floats]
    lags: Floats


def fit_decay(
    values_uv: Floats, pulses: Indices, blank: range, span: range, rate_hz: float
) -> Decay | None:
    """`span` is as much of FIT_MS as was recorded. None if the mean is as likely without one."""
    step = max(1, round(BIN_MS * rate_hz / 1000))
    before = range(blank.start - (blank.start - span.start) // step * step, blank.start)
    after = range(blank.stop, blank.stop + (span.stop - blank.stop) // step * step)
    if min(len(before), len(after)) < 2 * step:
        return None

    rows = np.hstack([cut(values_uv, pulses, part) for part in (before, after)])
    trials = _usual_trials(_binned(rows, step))
    if len(trials) < 3 or not trials.any():
        return None
    model = _model(before, after, step, rate_hz)
    mean_uv = trials.mean(axis=0)
    noise = _covariance((trials - mean_uv)[:, len(before) // step :], model.lags) / len(trials)

    _, evidence, without = _weigh(mean_uv, noise, model.shapes, model.with_rare)
    best = max(evidence.max(), without.max())
    with_decay, with_none = np.exp(evidence - best).mean(), np.exp(without - best).mean()
    if with_decay <= LEAST_ODDS * with_none:
        return None
    sizes_uv, evidence, _ = _weigh(mean_uv, noise, model.shapes, model.usual)
    weights = np.exp(evidence - evidence.max())
    weights /= weights.sum()
    since_ms = np.arange(0, EPOCH_MS[1], 1000 / rate_hz)
    curve_uv = (weights * sizes_uv).sum(axis=0) @ _exponentials(since_ms)
    time_constant_ms = float(np.exp(weights.sum(axis=0) @ np.log(TIME_CONSTANTS_MS)))
    is_sure = bool(with_decay > SURE_ODDS * with_none)
    return Decay(pulses + blank.stop, curve_uv, time_constant_ms, is_sure)


def forget_model() -> None:
    """After a recording's last channel: it takes 5 MB, and a unit has little memory."""
    _model.cache_clear()


def _binned(rows: Floats, step: int) -> Floats:
    return np.asarray(rows.reshape(len(rows), -1, step).mean(axis=2))


@lru_cache(maxsize=1)
def _model(before: range, after: range, step: int, rate_hz: float) -> _Model:
    samples = np.array([*before, *after])
    time_ms = _binned(1000 * samples[None] / rate_hz, step)[0]
    since_ms = 1000 * (samples - after.start) / rate_hz
    log_ms = np.log(np.maximum(time_ms, 1))
    waves = np.exp(-0.5 * ((log_ms[:, None] - log_ms) / WAVE_WIDTH) ** 2)
    free, late = _offset_and_hum(time_ms), np.interp(time_ms, LATE_RISE_MS, (0, 1))

    def responses(early_uv: tuple[float, ...], rise_ms: Range) -> list[Floats]:
        early = np.interp(time_ms, rise_ms, (0, 1))
        envelopes_uv = (np.hypot(a * early, b * late) for a, b in product(early_uv, LATE_UV))
        return [free + waves * np.outer(each, each) for each in envelopes_uv]

    return _Model(
        _binned(_exponentials(since_ms) * (since_ms >= 0), step),
        responses(EARLY_UV, EARLY_RISE_MS),
        responses(RARE_UV, RARE_RISE_MS),
        np.abs(time_ms[:, None] - time_ms) * rate_hz / 1000 / step,
    )


def _exponentials(since_ms: Floats) -> Floats:
    return np.exp(-np.abs(since_ms) / TIME_CONSTANTS_MS[:, None])


def _usual_trials(trials: Floats) -> Floats:
    trials = trials[np.isfinite(trials).all(axis=1)]
    if not len(trials):
        return trials
    trials = trials - trials.mean(axis=1, keepdims=True)
    ranges_uv = np.ptp(trials - median(trials, axis=0), axis=1)
    return np.asarray(trials[ranges_uv <= OUTLIER_RANGE * np.median(ranges_uv)])


def _covariance(residuals_uv: Floats, lags: Floats) -> Floats:
    """Of stationary noise. This biased estimate, joined by lines, is positive definite."""
    length = residuals_uv.shape[1]
    power = np.mean(np.abs(np.fft.rfft(residuals_uv, 2 * length)) ** 2, axis=0)
    by_lag = np.fft.irfft(power)[: length + 1] / length
    covariance = np.interp(lags, np.arange(length + 1), by_lag, right=0)
    return np.asarray(covariance + JITTER_UV**2 * np.eye(len(lags)))


def _offset_and_hum(time_ms: Floats) -> Floats:
    """Hum survives the mean when the intervals are whole half-seconds."""
    apart_s = (time_ms[:, None] - time_ms) / 1000
    return np.asarray(FREE_UV**2 * sum(np.cos(2 * np.pi * hz * apart_s) for hz in (0, *MAINS_HZ)))


def _weigh(
    mean_uv: Floats, noise: Floats, shapes: Floats, responses: list[Floats]
) -> tuple[Floats, Floats, Floats]:
    """Generalised least squares. For each size of response × each time constant, the decay's size
    and its log evidence; then for each size of response, the log evidence with no decay."""
    columns = np.vstack([mean_uv, shapes]).T
    sizes_uv, evidence, without = [], [], []
    for response in responses:
        root = linalg.cholesky((noise + response).T, True, overwrite_a=True, check_finite=False)
        white = linalg.solve_triangular(root, columns, lower=True, check_finite=False).T
        precision = np.sum(white[1:] ** 2, axis=1) + DECAY_UV**-2
        sizes_uv.append(white[1:] @ white[0] / precision)
        without.append(-0.5 * white[0] @ white[0] - np.log(root.diagonal()).sum())
        gain = sizes_uv[-1] ** 2 * precision - np.log(precision * DECAY_UV**2)
        evidence.append(without[-1] + gain / 2)
    return np.array(sizes_uv), np.array(evidence), np.array(without)
