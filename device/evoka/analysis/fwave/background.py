"""What the raw sweeps show of hum and drift where they are quietest.

Hum never pauses, so it is nowhere larger than there. A response comes and goes.
"""

import numpy as np
from scipy import ndimage

from evoka.analysis.estimate import Floats
from evoka.analysis.fwave.sweeps import LAST_QUIET_MS, Sweeps

CYCLE_MS = 20.0  # at 50 Hz, the slower mains
LEAST_CYCLES = 2  # the fewest in which something can repeat
MAX_HUM_PER_SWING = 2.5  # a tail's slope can cancel half a cycle's swing down to 0.42 of the hum
# By judgement.
SWEEPS_TO_JUDGE = 16
NOTABLE_SHARE = 0.1  # of the sweeps
QUIETER_QUANTILE = 0.25
SMOOTHING_MS = 1.0
DRIFT_MS = 10.0  # about the longest time between an M-wave's peaks


def some_of(sweep_count: int) -> slice:
    return slice(None, None, max(1, sweep_count // SWEEPS_TO_JUDGE))


def can_tell_hum(sweeps: Sweeps, tail_start_ms: float) -> bool:
    """Hum is known by repeating. One cycle of it looks just like an H-reflex or a large F-wave."""
    before_ms = max(0.0, LAST_QUIET_MS - sweeps.start_ms)
    return before_ms + sweeps.end_ms - tail_start_ms >= LEAST_CYCLES * CYCLE_MS


def imitates_response(hum_uv: Floats, values_uv: Floats, sweeps: Sweeps) -> bool:
    """Whether a fitted hum is one that the same sweeps' quietest half cycles rule out.

    Most must do so: in a few, a response or a tail happens to cancel true hum.
    """
    length = sweeps.samples(CYCLE_MS / 2)
    swings_uv = ndimage.maximum_filter1d(values_uv, length, axis=1)
    swings_uv -= ndimage.minimum_filter1d(values_uv, length, axis=1)
    least_uv = swings_uv[:, length // 2 : -length // 2].min(axis=1)
    ruled_out = np.ptp(hum_uv, axis=1) / 2 > MAX_HUM_PER_SWING * least_uv
    return bool(ruled_out.sum() > len(ruled_out) / 2)


def background_uv(sweeps: Sweeps) -> float | None:
    """The amplitude of hum or noise, or None in sweeps so short that the M-wave may fill them.

    A sine's slope and bend give its amplitude at any moment, so a quiet 5 ms is enough.
    """
    if sweeps.end_ms - sweeps.start_ms < LEAST_CYCLES * CYCLE_MS:
        return None
    lag = sweeps.samples(CYCLE_MS / 8)
    angle = 2e3 * np.pi * lag / sweeps.rate_hz / CYCLE_MS
    few_uv = sweeps.values_uv[some_of(len(sweeps))]
    smooth_uv = ndimage.uniform_filter1d(few_uv, sweeps.samples(SMOOTHING_MS), axis=1)
    earlier, middle, later = (
        smooth_uv[:, : -2 * lag],
        smooth_uv[:, lag:-lag],
        smooth_uv[:, 2 * lag :],
    )
    amplitude_uv = np.hypot(
        (later - earlier) / (2 * np.sin(angle)),
        (later - 2 * middle + earlier) / (2 - 2 * np.cos(angle)),
    )
    lasting_uv = ndimage.maximum_filter1d(amplitude_uv, sweeps.samples(SMOOTHING_MS), axis=1)
    return float(np.quantile(lasting_uv, QUIETER_QUANTILE, axis=0).min())


def drift_uv(sweeps: Sweeps) -> float:
    """At the sweeps' end. Drift rises in some and falls in others, as no response's tail does."""
    if sweeps.end_ms < LEAST_CYCLES * CYCLE_MS:
        return 0.0
    change_uv = sweeps.values_uv[:, -1] - sweeps.values_uv[:, -sweeps.samples(DRIFT_MS) :][:, 0]
    low_uv, high_uv = np.quantile(change_uv, [NOTABLE_SHARE, 1 - NOTABLE_SHARE])
    return max(0.0, float(min(-low_uv, high_uv)))
