"""Reasons to doubt the late responses, each with what to do about it."""

from collections.abc import Iterator

import numpy as np

from evoka.analysis.estimate import Flags, Floats
from evoka.analysis.fwave.late_response import LateResponses
from evoka.analysis.fwave.settings import FwaveSettings

ADVISED_SWEEPS = 100
NOTABLE_SHARE = 0.1
SAME_SHAPE_CORRELATION = 0.98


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
