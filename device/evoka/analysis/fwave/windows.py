"""Where in a sweep to look for each wave."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from evoka.analysis.estimate import Floats
from evoka.analysis.fwave.settings import FwaveSettings, Nerve, Window
from evoka.analysis.fwave.sweeps import ARTEFACT_MAX_MS, Sweeps
from evoka.errors import EvokaError

# Wide on purpose: a window that fits health would hide the slowed F-waves of disease.
F_SEARCH_MS: dict[Nerve | None, Window] = {
    "median": (18.0, 65.0),
    "ulnar": (18.0, 65.0),
    "tibial": (30.0, 95.0),
    "peroneal": (30.0, 95.0),
    None: (18.0, 95.0),
}
# Sweeps that end sooner may have missed even a healthy subject's F-waves.
NEEDED_MS: dict[Nerve | None, float] = {"tibial": 70.0, "peroneal": 70.0}
NEEDED_OTHERWISE_MS = 45.0
ANCHOR_MS = 3.0
MAX_M_OVERRUN_MS = 15.0
CALM_SHARE_PER_MS = 0.02  # of the M-wave: slower than this, it has given way to its tail
MIN_F_WINDOW_MS = 5.0
EDGE_MS = 2.0  # filtering leaves more noise at a sweep's end
MIN_TAIL_MS = 20.0


@dataclass(frozen=True)
class Windows:
    m_ms: Window
    f_ms: Window | None  # None when the sweeps end too early to hold an F-wave
    anchor_ms: Window  # tail alone, between the two


def choose_windows(sweeps: Sweeps, settings: FwaveSettings) -> Windows:
    """The user's windows, or ones that begin where the artefact and the M-wave have ended."""
    mean_uv = sweeps.values_uv.mean(axis=0)
    earliest_ms, latest_ms = settings.f_window_ms or F_SEARCH_MS[settings.nerve]
    if settings.f_window_ms:
        calm_ms = _first_calm_ms(sweeps, mean_uv, earliest_ms - 8, earliest_ms - 2)
        tail_ms, f_start_ms = max(calm_ms, 1.0), earliest_ms
    else:
        first_ms = earliest_ms - ANCHOR_MS
        tail_ms = _first_calm_ms(sweeps, mean_uv, first_ms, first_ms + MAX_M_OVERRUN_MS)
        f_start_ms = tail_ms + ANCHOR_MS

    m_start_ms, m_end_ms = settings.m_window_ms or (
        _artefact_end_ms(sweeps, mean_uv, f_start_ms),
        min(max(tail_ms, min(f_start_ms, 25.0)), 35.0),
    )
    m_ms = (max(m_start_ms, sweeps.start_ms), min(m_end_ms, sweeps.end_ms))
    if m_ms[1] - m_ms[0] < 2:
        raise EvokaError(
            f"the sweeps run from {sweeps.start_ms:g} to {sweeps.end_ms:g} ms and hold under 2 ms "
            f"of the M window ({m_start_ms:g} to {m_end_ms:g} ms); check that time counts from "
            "the stimulus, or give --stimulus-ms or --m-window"
        )
    f_ms = (f_start_ms, min(latest_ms, sweeps.end_ms - EDGE_MS))
    fits = f_ms[1] - f_ms[0] >= MIN_F_WINDOW_MS and sweeps.end_ms - tail_ms >= MIN_TAIL_MS
    return Windows(m_ms, f_ms if fits else None, (tail_ms, min(tail_ms + ANCHOR_MS, f_start_ms)))


def ends_too_soon(windows: Windows, settings: FwaveSettings) -> bool:
    needed_ms = NEEDED_MS.get(settings.nerve, NEEDED_OTHERWISE_MS)
    if settings.f_window_ms:
        needed_ms = min(needed_ms, settings.f_window_ms[1])
    return windows.f_ms is None or windows.f_ms[1] < needed_ms - EDGE_MS - 1


def rest_level_uv(sweeps: Sweeps) -> Floats:
    """Each sweep's level before the stimulus or, failing that, its most usual level."""
    before = sweeps.time_ms < -1
    return np.asarray(np.median(sweeps.values_uv[:, before if before.any() else ~before], axis=1))


def _artefact_end_ms(sweeps: Sweeps, mean_uv: Floats, limit_ms: float) -> float:
    """A strong artefact decays for some ms, and would pass for the M-wave's deepest point."""
    part = sweeps.within(ARTEFACT_MAX_MS, limit_ms)
    lag = sweeps.samples(0.4)
    if part.sum() <= 2 * lag:
        return ARTEFACT_MAX_MS
    offset_uv = mean_uv[part] - rest_level_uv(sweeps).mean()
    away_uv = offset_uv * np.sign(offset_uv[0])
    decaying = (away_uv[lag:] < away_uv[:-lag]) & (away_uv[:-lag] > 0.05 * np.ptp(offset_uv))
    return max(ARTEFACT_MAX_MS, float(sweeps.time_ms[part][decaying.argmin()]))


def _first_calm_ms(sweeps: Sweeps, mean_uv: Floats, first_ms: float, last_ms: float) -> float:
    """The start of the first calm `ANCHOR_MS` in the range, or else of the calmest."""
    lag, length = sweeps.samples(1), sweeps.samples(ANCHOR_MS - 1)
    if sweeps.end_ms < first_ms + 2 * ANCHOR_MS or len(mean_uv) <= lag + length:
        return first_ms
    change_uv = sliding_window_view(np.abs(mean_uv[lag:] - mean_uv[:-lag]), length).max(axis=1)
    time_ms = sweeps.time_ms[: len(change_uv)]
    candidates = np.flatnonzero((time_ms >= first_ms) & (time_ms <= last_ms))
    if not len(candidates):
        return first_ms
    m_uv = np.ptp(mean_uv[sweeps.time_ms >= ARTEFACT_MAX_MS])
    usual_uv = np.quantile(change_uv[candidates[0] :], 0.25)  # hum and noise are never calm
    calm_uv = max(CALM_SHARE_PER_MS * m_uv, 2 * usual_uv, change_uv[candidates].min())
    later = candidates[np.argmax(change_uv[candidates] <= calm_uv) :][: sweeps.samples(2.5)]
    # Go on past the M-wave's last corner, on which the tail's fit would ring.
    ahead_uv = change_uv[np.minimum(later + sweeps.samples(0.5), len(change_uv) - 1)]
    settling = change_uv[later] - ahead_uv > np.maximum(0.2 * change_uv[later], usual_uv)
    return float(time_ms[later[np.argmin(np.append(settling[:-1], False))]])
