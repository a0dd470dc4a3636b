"""Findings about the M-waves. Their amplitudes are checked against other ways to measure them."""

from collections.abc import Iterator

import numpy as np

from evoka.analysis.estimate import Flags, Floats
from evoka.analysis.fwave import direct_response
from evoka.analysis.fwave.artefact import without_spikes
from evoka.analysis.fwave.background import background_uv, drift_uv
from evoka.analysis.fwave.measurements import Measurements
from evoka.analysis.fwave.metric_groups import F_WAVE_METRICS, MIXTURE_METRICS
from evoka.analysis.fwave.quality import EVERY_MEASURE, LOWER_GAIN, as_ranges
from evoka.analysis.fwave.sweeps import Sweeps
from evoka.findings import Finding

LARGEST = ("m_amplitude_max",)
USUAL = ("m_amplitude_median", "f_m_ratio_mean", *MIXTURE_METRICS)
LESSEN_ARTEFACT = (
    "Dry the skin, put the earth between stimulator and electrodes, turn the anode, and repeat."
)

MAX_PLAUSIBLE_M_UV = 50_000.0  # well above the 30 mV of the largest real one that was tried
# By judgement.
MAX_M_SPREAD = 0.2  # 5th to 95th percentile, over the median
MAX_GAP = 0.1  # between two measures of one amplitude
# Chosen on simulated sweeps, and checked on the real ones.
MAX_SPIKE_SHARE = 0.3  # of the amplitude, that is lost once spikes are taken out
MAX_BACKGROUND_SHARE = 0.04  # of the amplitude; hum adds up to twice the background
WORST_DRIFT_FACTOR = 2.0  # the largest M comes from the sweep that drifted most
SOONEST_M_MS = 3.0  # a tail that is larger than the M-wave here hides where the M-wave begins


def m_wave_findings(found: Measurements, raw: Sweeps) -> Iterator[Finding]:
    """`raw` are the same sweeps before hum was removed."""
    sweeps, m_uv = found.sweeps.select(found.has_m), found.m_uv[found.has_m]
    yield from _series_findings(found, m_uv)
    if direct_response.window_cuts_wave(sweeps, found.windows):
        yield Finding(
            "m-window-cuts",
            "The M amplitude is set by an end of the M window, which may cut the wave or hold "
            "the stimulus artefact.",
            "Look at the sweeps, and set --m-window or export more of them.",
            spoils=(*LARGEST, *USUAL),
        )
    if direct_response.is_pinned(sweeps, found.windows.m_ms):
        yield Finding(
            "m-clipped",
            "The M-waves vary, but their blunt peaks keep one height, as when an amplifier clips "
            "before a filter.",
            LOWER_GAIN,
            spoils=(*LARGEST, *USUAL),
        )
    yield from _twin_findings(found, sweeps, raw.select(found.has_m), m_uv)
    swing_uv = max(background_uv(found.sweeps) or 0.0, WORST_DRIFT_FACTOR * drift_uv(found.sweeps))
    if spoils := _spoilt(m_uv, m_uv + swing_uv, MAX_BACKGROUND_SHARE):
        yield Finding(
            "m-on-noise",
            f"Away from any response, the sweeps swing by up to {swing_uv:.0f} µV, so hum, "
            "drift or noise is part of the M amplitudes.",
            "Check the electrodes and the earth, and repeat.",
            spoils,
        )


def find_weak(found: Measurements) -> Flags:
    """Too few to unsteady the series, they may still hold H-reflexes that would rule the means."""
    m_uv = found.m_uv[found.has_m]
    is_weak = found.m_uv < (1 - MAX_M_SPREAD) * np.median(m_uv)
    return np.asarray(found.has_m & is_weak & _is_steady(m_uv))


def _is_steady(m_uv: Floats) -> bool:
    low_uv, median_uv, high_uv = np.quantile(m_uv, [0.05, 0.5, 0.95])
    return bool(high_uv - low_uv <= MAX_M_SPREAD * median_uv)


def _series_findings(found: Measurements, m_uv: Floats) -> Iterator[Finding]:
    median_uv, high_uv = np.quantile(m_uv, [0.5, 0.95])
    outlying = found.has_m & (found.m_uv > (1 + MAX_GAP) * high_uv)
    if not _is_steady(m_uv):
        yield Finding(
            "not-supramaximal",
            f"The M-wave varies from {m_uv.min() / 1000:.2f} to {m_uv.max() / 1000:.2f} mV, so "
            "stimulation was not supramaximal throughout. Late responses may be H-reflexes, and "
            "F/M is not comparable.",
            "Raise the current or secure the stimulator, and repeat; or leave the weaker sweeps "
            "out with --exclude.",
            spoils=(*F_WAVE_METRICS, "m_amplitude_median"),
        )
    elif outlying.any():
        yield Finding(
            "m-outlier",
            f"The largest M-wave, {m_uv.max() / 1000:.2f} mV, stands apart from a steady "
            f"{median_uv / 1000:.2f} mV. A lead or the limb may have moved.",
            f"Look at the sweeps, and try --exclude {as_ranges(found.numbers[outlying])}.",
            spoils=LARGEST,
        )
    if median_uv > MAX_PLAUSIBLE_M_UV:
        text = f"An M-wave of {median_uv / 1000:.0f} mV is beyond any muscle."
        yield Finding("m-implausible", text, "Check the unit.", spoils=EVERY_MEASURE)


def _twin_findings(
    found: Measurements, sweeps: Sweeps, raw: Sweeps, m_uv: Floats
) -> Iterator[Finding]:
    def compared(twin_uv: Floats) -> str:
        return (
            f"the largest would be {twin_uv.max() / 1000:.2f} mV, not {m_uv.max() / 1000:.2f}, and "
            f"the median {np.median(twin_uv) / 1000:.2f} mV, not {np.median(m_uv) / 1000:.2f}."
        )

    raw_uv = direct_response.m_amplitudes_uv(raw, found.windows.m_ms)
    if spoils := _spoilt(m_uv, raw_uv, MAX_GAP):
        yield Finding(
            "m-differs-from-raw",
            f"Removing hum changed the M amplitudes. In the raw sweeps, {compared(raw_uv)}",
            "If the raw sweeps show no hum, give --set mains_hz=off; else check the earth.",
            spoils,
        )
    free_uv = direct_response.tail_free_amplitudes_uv(sweeps, found.windows)
    soonest = int(np.abs(sweeps.time_ms - min(SOONEST_M_MS, found.windows.decay_ms[1])).argmin())
    tail_uv = np.abs(sweeps.values_uv[:, soonest] - sweeps.rest_level_uv)
    if spoils := _spoilt(m_uv, free_uv, MAX_GAP) + _spoilt(m_uv, np.maximum(m_uv, tail_uv), 0):
        yield Finding(
            "m-on-artefact",
            "The M-wave rides on the stimulus artefact's tail, which is part of its amplitude. "
            f"By a rough fit of that tail, {compared(free_uv)}",
            LESSEN_ARTEFACT,
            (*spoils, "m_latency"),
        )
    smooth_uv = np.ptp(without_spikes(sweeps.crop(*found.windows.m_ms)).values_uv, axis=1)
    if spoils := _spoilt(m_uv, smooth_uv, MAX_SPIKE_SHARE):
        yield Finding(
            "spike-in-m",
            "A spike too brief for a muscle, such as a second artefact, adds to the M amplitude.",
            "Look at the sweeps, and set --m-window or --exclude.",
            (*spoils, "m_latency"),
        )


def _spoilt(m_uv: Floats, twin_uv: Floats, tolerance: float) -> tuple[str, ...]:
    """The metrics that depend on the largest amplitude, or the usual one, if the twin differs."""
    largest_differs = abs(twin_uv.max() / m_uv.max() - 1) > tolerance
    usual_differs = abs(np.median(twin_uv) / np.median(m_uv) - 1) > tolerance
    return LARGEST * bool(largest_differs) + USUAL * bool(usual_differs)
