"""Reasons to doubt an F-wave result, each with what to do about it."""

from collections.abc import Iterator

import numpy as np

from evoka.analysis.estimate import Flags, Floats
from evoka.analysis.fwave.direct_response import m_amplitudes_uv
from evoka.analysis.fwave.late_response import LateResponses
from evoka.analysis.fwave.settings import FwaveSettings
from evoka.analysis.fwave.sweeps import Sweeps
from evoka.analysis.fwave.windows import Windows

ADVISED_SWEEPS = 100
ADVISED_RATE_HZ = 2000.0
MAX_M_SPREAD = 0.2  # 5th to 95th percentile, over the median
MAX_PLAUSIBLE_M_UV = 50_000.0
NOTABLE_SHARE = 0.1
MAX_DISTURBED_SHARE = 0.2
SAME_SHAPE_CORRELATION = 0.98


def find_disturbed(sweeps: Sweeps, usable: Flags, windows: Windows) -> Flags:
    """No response outgrows the whole muscle's, but a loose lead does, and one would rule the means.

    Where many sweeps do so, the M-wave is more likely too small, which other warnings tell.
    """
    if windows.f_ms is None:
        return np.zeros_like(usable)
    largest_uv = np.quantile(m_amplitudes_uv(sweeps, windows.m_ms)[usable], 0.95)
    swings_uv = np.ptp(sweeps.crop(*windows.f_ms).values_uv, axis=1)
    disturbed = usable & (swings_uv > largest_uv)
    is_rare = disturbed.sum() <= MAX_DISTURBED_SHARE * usable.sum()
    return np.asarray(disturbed & is_rare)


def ratio_warnings(f_m_percent: Floats) -> Iterator[str]:
    if len(f_m_percent) < ADVISED_SWEEPS:
        yield (
            f"Too few sweeps for a reliable mixture: {len(f_m_percent)}, where the method uses "
            f"300. Record at least {ADVISED_SWEEPS}."
        )
    if not f_m_percent.any():
        yield f"No F-wave was found in any of the {len(f_m_percent)} sweeps."
    elif len(f_m_percent) > 1 and np.ptp(f_m_percent) < 1e-6:
        yield "Every F/M value is identical, which real F-waves never are. Check the export."
    if above := int((f_m_percent > 100).sum()):
        yield (
            f"F/M is above 100 % in {above} sweeps. An F-wave cannot exceed a maximal M-wave: "
            "these may be H-reflexes, or the values may not be percentages."
        )


def m_wave_warnings(m_uv: Floats, rate_hz: float) -> Iterator[str]:
    low_uv, median_uv, high_uv = np.quantile(m_uv, [0.05, 0.5, 0.95])
    if high_uv - low_uv > MAX_M_SPREAD * median_uv:
        yield (
            f"The M-wave varies from {m_uv.min() / 1000:.2f} to {m_uv.max() / 1000:.2f} mV, so "
            "stimulation was not supramaximal throughout. Late responses may be H-reflexes, and "
            "F/M is not comparable. Raise the current or secure the stimulator, and repeat."
        )
    if median_uv > MAX_PLAUSIBLE_M_UV:
        yield f"An M-wave of {median_uv / 1000:.0f} mV is beyond any muscle. Check the unit."
    if rate_hz < ADVISED_RATE_HZ:
        yield (
            f"At {rate_hz:g} Hz, peaks fall between samples and amplitudes read low. "
            f"Record at {ADVISED_RATE_HZ:g} Hz or more."
        )


def late_response_warnings(
    late: LateResponses, used: Flags, settings: FwaveSettings
) -> Iterator[str]:
    count = int(used.sum())
    present = used & (late.amplitude_uv > 0)
    if (restless := int(late.restless[used].sum())) > NOTABLE_SHARE * count:
        yield (
            f"The muscle was not at rest, or the leads were noisy, in {restless} of {count} "
            "sweeps. That can both hide F-waves and pass for them. Relax the limb, and repeat."
        )
    least_uv = float(np.median(late.least_visible_uv[used]))
    if least_uv > 2 * settings.f_threshold_uv and not present[used].all():
        yield (
            f"Noise hides F-waves under about {least_uv:.0f} µV, so persistence may read low. "
            "Check the electrodes and the earth."
        )
    if (cut_off := int(late.cut_off[used].sum())) > NOTABLE_SHARE * present.sum():
        yield (
            f"The late response runs over an end of the F window in {cut_off} sweeps. "
            "Look at the sweeps, and set --f-window."
        )
    if present.sum() >= max(5, 0.9 * count) and _all_alike(late.traces.values_uv[present]):
        yield (
            "Nearly every sweep has the same late wave. F-waves can recur so after a central "
            "lesion, but an H-reflex, an A-wave or a late part of the M-wave looks the same. "
            "Look at the sweeps, and set --f-window to leave out what is not an F-wave."
        )


def _all_alike(traces_uv: Floats) -> bool:
    mean_uv = traces_uv.mean(axis=0)
    lengths = np.linalg.norm(traces_uv, axis=1) * np.linalg.norm(mean_uv)
    return bool(np.median(traces_uv @ mean_uv - SAME_SHAPE_CORRELATION * lengths) > 0)
