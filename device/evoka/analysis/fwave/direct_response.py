"""The M-wave, and whether the amplifier recorded all of it."""

import numpy as np
from scipy import signal

from evoka.analysis.estimate import Flags, Floats
from evoka.analysis.fwave.artefact import LATEST_APEX_MS, without_spikes, without_tail
from evoka.analysis.fwave.clipping import at_rail, tops_are_pinned
from evoka.analysis.fwave.onset import find_onsets
from evoka.analysis.fwave.settings import Window
from evoka.analysis.fwave.sweeps import ARTEFACT_MAX_MS, Sweeps, round_trip_uv
from evoka.analysis.fwave.windows import ANCHOR_MS, M_BODY_MS, MIN_M_WINDOW_MS, Windows, strongest

# By judgement, and checked on the real recordings.
LEAST_SMOOTH_SHARE = 0.5  # of its size that a wave keeps once spikes are taken out
MAX_GROWTH = 1.03  # of the amplitude, were its window longer
MAX_EDGE_SHARE = 0.1  # of the amplitude, for a peak that lies on the window's edge
LEAST_LOCKED_SHARE = 0.5  # of the sweeps' size, that their mean keeps
# Chosen on simulated artefacts under high-pass filters, and checked on the real recordings.
STROKE_MS = 0.5
FADING_SHARE = 0.6  # of one stroke's steepness, that the next keeps at most in a recovery
LEAST_STROKE_SHARE = 0.02  # of the steepest; less is noise
LATEST_START_MS = 2.5  # of the sweeps: a healthy hand's M-wave can have begun by then


def m_amplitudes_uv(sweeps: Sweeps, window_ms: Window) -> Floats:
    return np.asarray(np.ptp(sweeps.crop(*window_ms).values_uv, axis=1))


def m_latency_ms(sweeps: Sweeps, window_ms: Window) -> float | None:
    """The onset in the mean sweep, or None if it is lost in the artefact."""
    part = sweeps.crop(min(window_ms[0], ARTEFACT_MAX_MS), window_ms[1])
    slope = np.gradient(part.values_uv.mean(axis=0))
    steepness = np.abs(slope)
    artefact_end = int(np.argmin(steepness[1:] < steepness[:-1]))
    inside = np.arange(len(slope)) >= artefact_end
    noise = np.median(np.abs(np.diff(np.gradient(sweeps.values_uv.mean(axis=0)))))
    onset = max(int(find_onsets(slope[None], inside[None], np.array([noise]))[0]), artefact_end)
    return float(part.time_ms[onset]) if onset else None


def find_clipped(sweeps: Sweeps, window_ms: Window) -> Flags:
    """Sweeps that touch the amplifier's limit within the window."""
    part = sweeps.crop(min(window_ms[0], ARTEFACT_MAX_MS), window_ms[1])
    touching = at_rail(part, sweeps.rest_level_uv)
    return np.asarray(touching[:, part.within(*window_ms)].any(axis=1))


def is_pinned(sweeps: Sweeps, window_ms: Window) -> bool:
    return tops_are_pinned(sweeps.crop(*window_ms), sweeps.rest_level_uv)


def is_locked(sweeps: Sweeps, window_ms: Window) -> bool:
    """A response follows every stimulus alike, whereas hum cancels in the mean."""
    values_uv = sweeps.crop(*window_ms).values_uv
    size_uv = np.ptp(values_uv, axis=1).mean()
    return bool(np.ptp(values_uv.mean(axis=0)) >= LEAST_LOCKED_SHARE * size_uv)


def is_recovery(sweeps: Sweeps, window_ms: Window) -> bool:
    """A high-pass filter swings the artefact's tail past rest and back, ever more slowly.

    An M-wave sets off afresh, so one of its strokes is about as steep as the one before.
    """
    part = strongest(sweeps).crop(ARTEFACT_MAX_MS, window_ms[1])
    mean_uv, lag = part.values_uv.mean(axis=0), sweeps.samples(STROKE_MS)
    if len(mean_uv) <= 2 * lag:
        return False
    steepness = np.abs(mean_uv[lag:] - mean_uv[:-lag])
    least = LEAST_STROKE_SHARE * steepness.max()
    strokes = signal.find_peaks(np.pad(steepness, 1), prominence=least)[0] - 1
    if not len(strokes) or part.time_ms[strokes[0]] > LATEST_APEX_MS:
        return False
    return bool(np.all(steepness[strokes[1:]] <= FADING_SHARE * steepness[strokes[:-1]]))


def find_m_waves(sweeps: Sweeps, window_ms: Window, least_uv: Floats) -> Flags:
    """An M-wave is large enough, is no spike, and both rises and falls, as no decay does."""
    after_artefact_ms = min(ARTEFACT_MAX_MS, window_ms[1] - MIN_M_WINDOW_MS)
    part = sweeps.crop(max(window_ms[0], after_artefact_ms), window_ms[1])
    size_uv, smooth_uv = np.ptp(part.values_uv, axis=1), without_spikes(part).values_uv
    return np.asarray(
        (size_uv >= least_uv)
        & (np.ptp(smooth_uv, axis=1) >= LEAST_SMOOTH_SHARE * size_uv)
        & (round_trip_uv(smooth_uv) >= least_uv / 2)
    )


def tail_free_amplitudes_uv(sweeps: Sweeps, windows: Windows) -> Floats:
    free = without_tail(sweeps, *windows.decay_ms, windows.m_ms[1])
    return np.asarray(np.ptp(free.values_uv, axis=1))


def window_cuts_wave(sweeps: Sweeps, windows: Windows) -> bool:
    """Whether the M amplitude depends on where its window, or the sweep, begins or ends."""
    start_ms, end_ms = windows.m_ms
    if sweeps.start_ms > LATEST_START_MS or sweeps.end_ms < windows.decay_ms[1] + M_BODY_MS:
        return True
    strong = strongest(sweeps)
    mean_uv = strong.values_uv.mean(axis=0) - strong.rest_level_uv.mean()
    inside_uv = mean_uv[sweeps.within(start_ms, end_ms)]
    size_uv = np.ptp(inside_uv)
    peaks = {int(inside_uv.argmin()), int(inside_uv.argmax())}
    opens_on_peak, ends_on_peak = (
        edge in peaks and abs(inside_uv[edge]) > MAX_EDGE_SHARE * size_uv
        for edge in (0, len(inside_uv) - 1)
    )
    longer_ms = max(end_ms + ANCHOR_MS * ends_on_peak, windows.anchor_ms[0])
    if opens_on_peak or (ends_on_peak and longer_ms > sweeps.end_ms):
        return True
    return bool(np.ptp(mean_uv[sweeps.within(start_ms, longer_ms)]) > MAX_GROWTH * size_uv)
