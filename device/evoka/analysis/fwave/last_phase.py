"""An M-wave's last phase: too small to look steep, but too brisk for the tail's fit to follow."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from evoka.analysis.fwave.background import can_tell_hum
from evoka.analysis.fwave.baseline import fit_baseline
from evoka.analysis.fwave.settings import Window
from evoka.analysis.fwave.sweeps import ARTEFACT_MAX_MS, Sweeps
from evoka.kernels.quantile import median, quantile

# All were chosen on simulated sweeps.
LEAST_SWEEPS = 10  # fewer can be alike by chance
LEAST_TAIL_MS = 20.0
BEND_MS = 1.0
STRAIGHT_SHARE = 0.0015  # of the M-wave, for the bend
MAX_MISFIT_SHARE = 0.0015  # of the M-wave; a smooth tail leaves under 0.001
NOISE_MS = 40.0  # beyond the search, so that F-waves cannot fill all that the noise is read on
NOISE_QUANTILE = 0.25
NOISE_FACTOR = 2.0
UNLIKE_QUANTILE = 0.98  # of the sweeps, so that even rare F-waves are not passed over
UNLIKE_SHARE = 0.1  # of the phase's bend, by which it may vary along with the M-wave


def after_last_phase_ms(sweeps: Sweeps, search_ms: Window, length_ms: float, m_uv: float) -> float:
    """The start of the first straight stretch, if all the sweeps are alike until it has ended.

    Where they differ sooner, F-waves may have begun, and the search's start is kept. So it is
    where too little would remain to tell hum by, or where the fit follows the phase after all.
    """
    first_ms, last_ms = search_ms
    part = sweeps.crop(first_ms - BEND_MS, last_ms + NOISE_MS)
    lag, length = sweeps.samples(BEND_MS), sweeps.samples(length_ms)
    has_tail = first_ms > ARTEFACT_MAX_MS and part.end_ms >= first_ms + LEAST_TAIL_MS
    if len(sweeps) < LEAST_SWEEPS or not has_tail:
        return first_ms
    smooth_uv = ndimage.uniform_filter1d(part.values_uv, lag, axis=1)
    bends_uv = smooth_uv[:, 2 * lag :] - 2 * smooth_uv[:, lag:-lag] + smooth_uv[:, : -2 * lag]
    common_uv = median(bends_uv, axis=0)
    unlike_uv = quantile(np.abs(bends_uv - common_uv), UNLIKE_QUANTILE, axis=0)
    bend_uv = sliding_window_view(np.abs(common_uv), length).max(axis=1)
    straight_uv = max(STRAIGHT_SHARE * m_uv, NOISE_FACTOR * np.quantile(bend_uv, NOISE_QUANTILE))
    start = int(np.argmax(bend_uv <= straight_uv))
    noise_uv = NOISE_FACTOR * np.quantile(unlike_uv, NOISE_QUANTILE)
    alike_uv = noise_uv + UNLIKE_SHARE * np.maximum.accumulate(np.abs(common_uv))
    start_ms = first_ms + start * 1000 / sweeps.rate_hz
    is_alike = np.all((unlike_uv <= alike_uv)[: start + length])
    keeps_hum = can_tell_hum(sweeps, start_ms) == can_tell_hum(sweeps, first_ms)
    if not (is_alike and keeps_hum and first_ms < start_ms <= last_ms):
        return first_ms
    misfit_uv = _misfit_uv(part, (first_ms, first_ms + length_ms), start_ms + length_ms)
    return start_ms if misfit_uv > MAX_MISFIT_SHARE * m_uv else first_ms


def _misfit_uv(sweeps: Sweeps, anchor_ms: Window, end_ms: float) -> float:
    """What the fit would leave of the median sweep before any F-wave, hum and noise aside."""
    usual = replace(sweeps, values_uv=median(sweeps.values_uv, axis=0)[None])
    mains_hz = [50.0, 60.0] if can_tell_hum(usual, anchor_ms[0]) else []
    residual_uv = fit_baseline(usual, anchor_ms, mains_hz).residual_uv[0]
    smooth_uv = ndimage.uniform_filter1d(residual_uv, usual.samples(BEND_MS))
    return float(np.ptp(smooth_uv[usual.within(anchor_ms[0], end_ms)]))
