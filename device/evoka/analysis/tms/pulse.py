"""The pulse's artefact: finding it, measuring how long it lasts, and mending its place."""

import math

import numpy as np

from evoka.analysis.estimate import Floats, Indices
from evoka.analysis.tms.settings import BANDS_HZ, CYCLES, EPOCH_MS, Range
from evoka.kernels.quantile import median

ARTEFACT_STEP_UV = 100.0  # within 1 ms; no brain signal is that steep
STEEP_STEP_UV = 5.0  # within 1 ms; 25 µV at 30 Hz is as steep
SPIKE_STEP_UV = 20.0  # within 1 ms; chosen on synthetic recharging spikes
QUIET_MS = (-300.0, -50.0)  # by judgement: clear of an early artefact
SEARCH_MS = (-30.0, 60.0)  # by judgement: how far a marker errs and an artefact lasts
TAIL_MS = 3.0  # chosen on synthetic decays
ONE_PULSE_MS = 100.0  # by judgement: longer than an artefact, far shorter than the intervals
MAINS_HZ = (50.0, 60.0)
HUM_RATE_HZ = 2.5 * max(MAINS_HZ)  # nearer to Nyquist's limit, a short fit is unstable
HUM_REPEAT_MS = 200.0  # whole cycles of either, and longer than any blank
MEDIAN_ERROR = 1.86  # a normal median's standard error times √n, over the median deviation
# The rest were chosen on synthetic artefacts, among hum, blinks and pops.
OVER_USUAL_STEP = 20.0  # a pulse's step, over the record's median step
PULSE_OVER_POP = 5.0
FLOOR_MARGIN = 1.5  # over the steepest step before the pulse
OVER_FLOOR = 2.0  # an artefact's steepest step, over that floor
SPIKE_CONTRAST, BACKGROUND_QUANTILE = 3.0, 0.95  # a spike's step, over that quantile of the epoch's
WIDENING = 1.5  # the blank's end, over that of the artefact's steep part


def offsets(range_ms: Range, rate_hz: float) -> range:
    """The samples that lie in a range of times, counted from the pulse's."""
    start, end = (round(ms * rate_hz / 1000, 6) for ms in range_ms)
    return range(math.ceil(start), math.floor(end) + 1)


def cut(values: Floats, pulses: Indices, span: range) -> Floats:
    """Trials × samples. Beyond the record, its end value is held."""
    return values.take(pulses[:, None] + np.arange(span.start, span.stop), mode="clip")


def find_pulses(channels_uv: list[Floats], rate_hz: float) -> Indices:
    """The first sample of each artefact, for a record without markers."""
    lag = _one_ms(rate_hz)
    steps_uv = np.max([np.nan_to_num(np.abs(v[lag:] - v[:-lag])) for v in channels_uv], axis=0)
    if not len(steps_uv):
        return np.empty(0, dtype=np.intp)
    steep = np.flatnonzero(
        steps_uv > max(ARTEFACT_STEP_UV, OVER_USUAL_STEP * float(np.median(steps_uv)))
    )
    starts = steep[np.diff(steep, prepend=-np.inf) > ONE_PULSE_MS * rate_hz / 1000]
    if not len(starts):
        return starts
    # Electrode pops and the stimulator's recharging are steep too, but much smaller.
    sizes_uv = np.maximum.reduceat(steps_uv, starts)
    usual_uv = np.median(np.sort(sizes_uv)[len(sizes_uv) // 2 :])
    return np.asarray(starts[sizes_uv >= usual_uv / PULSE_OVER_POP] + lag)


def artefact_span_ms(channels_uv: list[Floats], pulses: Indices, rate_hz: float) -> Range | None:
    """The first and last samples that the artefact moves steeply, or None if there is none."""
    lag = _one_ms(rate_hz)
    search, quiet = offsets(SEARCH_MS, rate_hz), offsets(QUIET_MS, rate_hz)
    steep = np.zeros(len(search) - lag, dtype=bool)
    for values in channels_uv:
        steps_uv = _usual_steps_uv(cut(values, pulses, search), lag)
        # Mains hum is steep too, and keeps its phase when intervals are whole half-seconds.
        floor_uv = FLOOR_MARGIN * _usual_steps_uv(cut(values, pulses, quiet), lag).max()
        if steps_uv.max() > max(ARTEFACT_STEP_UV, OVER_FLOOR * floor_uv):
            steep |= steps_uv > max(STEEP_STEP_UV, floor_uv)
    if not steep.any():
        return None
    first, last = search.start + np.flatnonzero(steep)[[0, -1]]
    return float((first + lag) * 1000 / rate_hz), float(max(last, first + lag) * 1000 / rate_hz)


def spike_ms(
    values: Floats, pulses: Indices, blank: range | None, window_ms: Range, rate_hz: float
) -> float | None:
    """When a steep artefact recurs outside the blank, near enough to lock phase in the window.

    It may be the stimulator's recharging, or the pulse itself where the markers are wrong."""
    lag, epoch = _one_ms(rate_hz), offsets(EPOCH_MS, rate_hz)
    steps_uv = _usual_steps_uv(cut(values, pulses, epoch), lag)
    ends = np.arange(epoch.start + lag, epoch.stop)
    if blank:
        steps_uv[(ends >= blank.start) & (ends - lag < blank.stop)] = 0
    # Hum and noise are steep throughout.
    steps_uv[steps_uv < SPIKE_CONTRAST * np.quantile(steps_uv, BACKGROUND_QUANTILE)] = 0
    time_ms = ends * 1000 / rate_hz
    wavelet_sd_ms = 1000 * CYCLES / (2 * math.pi * BANDS_HZ["theta"][0])
    steps_uv *= np.exp(-0.5 * ((time_ms - np.clip(time_ms, *window_ms)) / wavelet_sd_ms) ** 2)
    steep = np.flatnonzero(steps_uv > max(SPIKE_STEP_UV * lag * 1000 / rate_hz, steps_uv.max() / 2))
    return float(time_ms[steep[0]]) if len(steep) else None


def widened_ms(blank_ms: Range, artefact_ms: Range) -> Range:
    """A decay outlasts its steep part, so half as much again is taken."""
    start, end = artefact_ms
    return (
        blank_ms[0] if start >= blank_ms[0] else math.floor(start - 1),
        blank_ms[1] if end <= blank_ms[1] else math.ceil(min(WIDENING * end, SEARCH_MS[1])),
    )


def leftover_uv(values: Floats, pulses: Indices, blank: range, rate_hz: float) -> float:
    """How far the signal is, for certain, from where it was when the blank began."""
    ends = pulses[:, None] + np.array([blank.start - 1, blank.stop])
    without_hum_uv = values[ends] - values[ends - round(HUM_REPEAT_MS * rate_hz / 1000)]
    jumps_uv = np.nan_to_num(without_hum_uv[:, 1] - without_hum_uv[:, 0])
    usual_uv = np.median(jumps_uv)
    error_uv = MEDIAN_ERROR * np.median(np.abs(jumps_uv - usual_uv)) / math.sqrt(len(pulses))
    return max(0.0, float(abs(usual_uv) - 2 * error_uv))


def tail_uv(values: Floats, pulses: Indices, blank: range, rate_hz: float) -> float:
    """The leftover that lasts. The end of a fast decay is too brief to move a peak."""
    longer = range(blank.start, blank.stop + round(TAIL_MS * rate_hz / 1000))
    return min(leftover_uv(values, pulses, each, rate_hz) for each in (blank, longer))


def continue_hum(values: Floats, pulses: Indices, blank: range, rate_hz: float) -> None:
    """Add to each blank's line, in place, the mains hum fitted just before it.

    A gap in the hum is an impulse at the pulse, which the low-pass does not remove."""
    if rate_hz < HUM_RATE_HZ:
        return
    fitted = range(blank.start - round(HUM_REPEAT_MS * rate_hz / 1000), blank.start)
    pulses = pulses[(pulses + fitted.start >= 0) & (pulses + blank.stop < len(values))]
    time_s = np.arange(fitted.start, blank.stop + 1) / rate_hz
    angles = 2 * np.pi * np.outer(time_s, MAINS_HZ)
    basis = np.column_stack([np.cos(angles), np.sin(angles), np.ones_like(time_s), time_s])
    across = basis[len(fitted) - 1 :]
    beyond_line = (across - np.linspace(across[0], across[-1], len(across)))[1:-1]
    weights = np.linalg.pinv(basis[: len(fitted)]) @ cut(values, pulses, fitted).T
    values[pulses[:, None] + np.array(blank)] += (beyond_line @ weights).T


def _one_ms(rate_hz: float) -> int:
    return max(1, round(rate_hz / 1000))


def _usual_steps_uv(trials: Floats, lag: int) -> Floats:
    return np.asarray(np.abs(median(np.nan_to_num(trials[:, lag:] - trials[:, :-lag]), axis=0)))
