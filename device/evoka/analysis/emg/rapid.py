"""Rapid contractions and force, each as a share of the maximal contraction's."""

from dataclasses import replace

import numpy as np

from evoka.analysis.emg.electrodes import ArraySignals
from evoka.analysis.emg.measures import NAMES, Measures
from evoka.analysis.emg.metric_groups import RAPID_MFCV
from evoka.analysis.emg.windows import Windows
from evoka.analysis.estimate import Estimate, Floats
from evoka.analysis.intervals import mean_estimate
from evoka.analysis.traces import true_spans
from evoka.findings import Finding

SD_PER_DEVIATION = 1.48  # a normal SD, over the median deviation
# The rest are by judgement: no real force has been tried.
BASELINE_S = 0.2
PEAK_WITHIN_S = 0.6  # of the onset: force lags the potentials
FORCE_SMOOTHING_S = 0.02
RELAXATION_S = 0.5
MIN_FORCE_SNR = 5.0
MAX_MISSED_SHARE = 0.05  # of the samples around a peak

NO_RAPID = "no rapid contraction was found; mark each with --rapid-at or --rapid-event"
NO_FORCE_REST = "no rest shows the force sensor's zero; record some before the contraction"
NO_FORCE_CHANGE = "the force does not follow the contraction; check the sensor"


def rapid_estimates(trials: list[Measures], maximal: dict[str, Estimate]) -> dict[str, Estimate]:
    estimates = {"rapid_count": Estimate(len(trials))}
    for name in NAMES:
        # Doubtful velocities count only if there are no others.
        kept = (_with_sound_mfcv(trials) or trials) if name == "mfcv" else trials
        mean = _mean([trial.by_name()[name] for trial in kept], len(trials))
        estimates[f"rapid_{name}"] = mean
        estimates[f"rapid_{name}_ratio"] = _percent(mean, maximal[name])
    return estimates


def rapid_mfcv_findings(trials: list[Measures]) -> list[Finding]:
    found = [trial.mfcv_finding for trial in trials if trial.mfcv_finding]
    if not found or _with_sound_mfcv(trials):
        return []
    text = f"No rapid contraction gave a sound MFCV. {found[0].text}"
    return [Finding("rapid-mfcv-unsound", text, found[0].remedy, RAPID_MFCV)]


def _with_sound_mfcv(trials: list[Measures]) -> list[Measures]:
    return [trial for trial in trials if trial.mfcv.value is not None and not trial.mfcv_finding]


def force_estimates(
    array: ArraySignals, force: Floats, windows: Windows, arv_ratio: Estimate
) -> dict[str, Estimate]:
    """Above the resting force, whichever way the sensor points."""
    maximal = _held_force(array, force, windows)
    peaks = [_peak_force(array, force, burst) for burst in windows.rapid]
    rapid = _mean(peaks, len(peaks))
    ratio = _percent(rapid, maximal)
    return {
        "force": maximal,
        "rapid_force": rapid,
        "rapid_force_ratio": ratio,
        "rapid_arv_per_force": replace(_percent(arv_ratio, ratio), interval=None),
    }


def _held_force(array: ArraySignals, force: Floats, windows: Windows) -> Estimate:
    if windows.maximal is None:
        return Estimate.missing(windows.reason)
    resting = ~array.missed
    for span in [*windows.contractions, windows.maximal]:
        resting[span.start : span.stop + round(RELAXATION_S * array.rate_hz)] = False
    rests = [s for s in true_spans(resting) if s.stop - s.start >= BASELINE_S * array.rate_hz]
    if not windows.contractions or not rests:
        return Estimate.missing(NO_FORCE_REST)
    start = windows.maximal.start
    nearest = min(rests, key=lambda rest: (rest.start > start, abs(rest.start - start)))
    held = force[windows.maximal][~array.missed[windows.maximal]]
    return _above(held.mean(keepdims=True), force[nearest]) if len(held) else _no_change()


def _peak_force(array: ArraySignals, force: Floats, burst: slice) -> Estimate:
    before = burst.start - round(BASELINE_S * array.rate_hz)
    if before < 0:
        return Estimate.missing(NO_FORCE_REST)
    span = slice(before, burst.start + round(PEAK_WITHIN_S * array.rate_hz))
    if array.missed[span].mean() > MAX_MISSED_SHARE:
        return Estimate.missing("samples were missed around the force's peak; record it again")
    taken = force[burst.start : span.stop][~array.missed[burst.start : span.stop]]
    width = round(FORCE_SMOOTHING_S * array.rate_hz)
    return _above(np.convolve(taken, np.ones(width) / width, "valid"), force[before : burst.start])


def _above(levels: Floats, rest: Floats) -> Estimate:
    zero = np.median(rest)
    size = float(np.abs(levels - zero).max())
    noise = SD_PER_DEVIATION * np.median(np.abs(rest - zero))
    return Estimate(size) if size > MIN_FORCE_SNR * noise + 1e-9 * abs(zero) else _no_change()


def _no_change() -> Estimate:
    return Estimate.missing(NO_FORCE_CHANGE)


def _mean(trials: list[Estimate], count: int) -> Estimate:
    known = [trial for trial in trials if trial.value is not None]
    if not known:
        return trials[0] if trials else Estimate.missing(NO_RAPID)
    note = known[0].note or f"{len(known)} of {count} trials" * (len(known) < count)
    mean = mean_estimate(np.array([trial.value for trial in known]))
    return replace(mean, note=note, reliable=known[0].reliable)


def _percent(part: Estimate, whole: Estimate) -> Estimate:
    if part.value is None:
        return part
    if not whole.value:
        return Estimate.missing(whole.reason or "the maximal contraction's value is zero")
    scale = 100 / whole.value
    interval = part.interval and (scale * part.interval[0], scale * part.interval[1])
    return replace(part, value=scale * part.value, interval=interval)
