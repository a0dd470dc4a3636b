"""Where in a sweep to look for each wave."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from evoka.analysis.estimate import Floats
from evoka.analysis.fwave.artefact import decay_span_ms, without_tail
from evoka.analysis.fwave.last_phase import after_last_phase_ms
from evoka.analysis.fwave.settings import FwaveSettings, Nerve, Window
from evoka.analysis.fwave.sweeps import ARTEFACT_MAX_MS, Sweeps, round_trip_uv
from evoka.errors import EvokaError

# Wide on purpose: a window that fits health would hide the slowed F-waves of disease.
# By judgement, around the normal minimum latencies of 26 ms (ulnar) and 47 ms (tibial).
F_SEARCH_MS: dict[Nerve | None, Window] = {
    "median": (18.0, 65.0),
    "ulnar": (18.0, 65.0),
    "tibial": (30.0, 95.0),
    "peroneal": (30.0, 95.0),
    None: (18.0, 95.0),
}
# Sweeps that end sooner may have missed even a healthy subject's F-waves. By judgement.
NEEDED_MS: dict[Nerve | None, float] = {"tibial": 70.0, "peroneal": 70.0}
NEEDED_OTHERWISE_MS = 45.0
# Chosen on simulated sweeps and on the Cadwell exports.
ANCHOR_MS = 3.0
ANCHOR_LEAD_MS = (8.0, 2.0)  # how long before the user's F window the anchor may begin
MAX_M_OVERRUN_MS = 15.0
CALM_SHARE_PER_MS = 0.02  # of the M-wave: slower than this, it has given way to its tail
USUAL_QUANTILE = 0.25  # of the changes in a ms; twice that is calm too
SETTLING_SHARE = 0.2  # by which the change falls in SETTLING_STEP_MS, at the M-wave's last corner
SETTLING_STEP_MS = 0.5
MAX_SETTLING_MS = 2.5
EDGE_MS = 2.0  # filtering leaves more noise at a sweep's end
MIN_F_WINDOW_MS = 5.0
MIN_M_WINDOW_MS = 2.0
MIN_TAIL_MS = 20.0
USUAL_M_END_MS = 25.0
LATEST_M_END_MS = 35.0  # as the authors of the Cadwell exports measured
EARLIEST_LATE_MS = F_SEARCH_MS[None][0]
# To tell an H-reflex from the M-wave; chosen on the same.
M_BODY_MS = 12.0  # from its onset, an M-wave shows most of its size within this
DWARFING_FACTOR = 2.5
LEAST_DWARFED_SHARE = 0.1  # of the sweeps, so that one loose lead moves no window
STRONGEST_QUANTILE = 0.97  # likewise
STRONG_SHARE = 0.7  # of that sweep's size


@dataclass(frozen=True)
class Windows:
    m_ms: Window
    f_ms: Window | None  # None when the sweeps end too early to hold an F-wave
    anchor_ms: Window  # tail alone, between the two
    decay_ms: Window  # the artefact's tail alone, before the M-wave


def choose_windows(sweeps: Sweeps, settings: FwaveSettings) -> Windows:
    """The user's windows, or ones that begin where the artefact and the M-wave have ended."""
    mean_uv = sweeps.values_uv.mean(axis=0)
    earliest_ms, latest_ms = settings.f_window_ms or F_SEARCH_MS[settings.nerve]
    if settings.f_window_ms:
        calm_ms = _first_calm_ms(sweeps, mean_uv, *(earliest_ms - ms for ms in ANCHOR_LEAD_MS))
        tail_ms, f_start_ms = max(calm_ms, 1.0), earliest_ms
    else:
        first_ms = earliest_ms - ANCHOR_MS
        tail_ms = _first_calm_ms(sweeps, mean_uv, first_ms, first_ms + MAX_M_OVERRUN_MS)
        f_start_ms = tail_ms + ANCHOR_MS

    apex_ms, onset_ms, m_start_ms = _artefact_tail_ms(sweeps, f_start_ms)
    m_end_ms = min(max(tail_ms, min(f_start_ms, USUAL_M_END_MS)), LATEST_M_END_MS)
    if late_ms := _late_response_ms(sweeps, (apex_ms, onset_ms), m_end_ms, settings):
        m_end_ms = late_ms
        if not settings.f_window_ms and late_ms > earliest_ms:
            tail_ms, f_start_ms = late_ms - ANCHOR_MS, late_ms
    m_start_ms, m_end_ms = settings.m_window_ms or (m_start_ms, m_end_ms)
    m_ms = (max(m_start_ms, sweeps.start_ms), min(m_end_ms, sweeps.end_ms))
    if m_ms[1] - m_ms[0] < MIN_M_WINDOW_MS:
        raise EvokaError(
            f"the sweeps run from {sweeps.start_ms:g} to {sweeps.end_ms:g} ms and hold under "
            f"{MIN_M_WINDOW_MS:g} ms of the M window ({m_start_ms:g} to {m_end_ms:g} ms); check "
            "that time counts from the stimulus, or give --stimulus-ms or --m-window"
        )
    f_ms = (f_start_ms, min(latest_ms, sweeps.end_ms - EDGE_MS))
    fits = f_ms[1] - f_ms[0] >= MIN_F_WINDOW_MS and sweeps.end_ms - tail_ms >= MIN_TAIL_MS
    fits = fits and sweeps.start_ms < f_ms[0]
    anchor_ms = (tail_ms, min(tail_ms + ANCHOR_MS, f_start_ms))
    return Windows(m_ms, f_ms if fits else None, anchor_ms, (apex_ms, onset_ms))


def ends_too_soon(windows: Windows, settings: FwaveSettings) -> bool:
    needed_ms = NEEDED_MS.get(settings.nerve, NEEDED_OTHERWISE_MS)
    if settings.f_window_ms:
        needed_ms = min(needed_ms, settings.f_window_ms[1])
    return windows.f_ms is None or windows.f_ms[1] < needed_ms - EDGE_MS - 1


def strongest(sweeps: Sweeps) -> Sweeps:
    """Those with the largest M-waves. At rising current, the mean of all may be mostly artefact."""
    early = sweeps.crop(ARTEFACT_MAX_MS, EARLIEST_LATE_MS)
    if not early.values_uv.size:
        return sweeps
    size_uv = round_trip_uv(early.values_uv)
    top_uv = np.quantile(size_uv, STRONGEST_QUANTILE, method="higher")
    return sweeps.select(size_uv >= STRONG_SHARE * top_uv)


def _artefact_tail_ms(sweeps: Sweeps, limit_ms: float) -> tuple[float, float, float]:
    strong = strongest(sweeps)
    part = strong.crop(ARTEFACT_MAX_MS, limit_ms)
    if not part.values_uv.size:
        return ARTEFACT_MAX_MS, ARTEFACT_MAX_MS, ARTEFACT_MAX_MS
    return decay_span_ms(part, part.values_uv.mean(axis=0) - strong.rest_level_uv.mean())


def _late_response_ms(
    sweeps: Sweeps, decay_ms: Window, m_end_ms: float, settings: FwaveSettings
) -> float | None:
    """Where an H-reflex begins, if one follows so closely that the M window would take it in.

    It shows in the weaker sweeps, as a wave that dwarfs what came in the M-wave's own time.
    """
    part = without_tail(sweeps, *decay_ms, m_end_ms)
    early_count = int(np.sum(part.time_ms <= max(EARLIEST_LATE_MS, decay_ms[1] + M_BODY_MS)))
    if not 0 < early_count < part.values_uv.shape[1]:
        return None
    range_uv = np.maximum.accumulate(part.values_uv, axis=1)
    range_uv -= np.minimum.accumulate(part.values_uv, axis=1)
    early_uv = range_uv[:, early_count - 1]
    dwarfed = range_uv[:, -1] > DWARFING_FACTOR * early_uv + settings.m_threshold_uv
    if dwarfed.mean() < LEAST_DWARFED_SHARE:
        return None
    has_begun = range_uv[dwarfed] > early_uv[dwarfed, None] + settings.m_threshold_uv / 2
    return float(part.time_ms[has_begun.argmax(axis=1).min() - 1])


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
    usual_uv = np.quantile(
        change_uv[candidates[0] :], USUAL_QUANTILE
    )  # hum and noise are never calm
    calm_uv = max(CALM_SHARE_PER_MS * m_uv, 2 * usual_uv, change_uv[candidates].min())
    later = candidates[np.argmax(change_uv[candidates] <= calm_uv) :][
        : sweeps.samples(MAX_SETTLING_MS)
    ]
    # Go on past the M-wave's last corner, on which the tail's fit would ring.
    ahead_uv = change_uv[np.minimum(later + sweeps.samples(SETTLING_STEP_MS), len(change_uv) - 1)]
    settling = change_uv[later] - ahead_uv > np.maximum(SETTLING_SHARE * change_uv[later], usual_uv)
    settled_ms = float(time_ms[later[np.argmin(np.append(settling[:-1], False))]])
    return after_last_phase_ms(sweeps, (settled_ms, last_ms), ANCHOR_MS - 1, m_uv)
