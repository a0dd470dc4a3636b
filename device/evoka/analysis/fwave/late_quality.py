"""Reasons to doubt the late responses, each with what to do about it."""

from collections.abc import Iterator

import numpy as np

from evoka.analysis.estimate import Flags, Floats, Indices
from evoka.analysis.fwave.late_response import LateResponses
from evoka.analysis.fwave.metric_groups import F_WAVE_METRICS, MIXTURE_METRICS, ROUTINE_METRICS
from evoka.analysis.fwave.quality import as_ranges
from evoka.analysis.fwave.settings import FwaveSettings
from evoka.findings import Finding

ADVISED_SWEEPS = 100  # by judgement: a share's 95 % interval is then within 0.1 either way
LEAST_ROUTINE_SWEEPS = 10  # the fewest that a routine F-wave study gives
NOTABLE_SHARE = 0.1  # by judgement
IDENTICAL_PERCENT = 1e-6  # closer than any export rounds
# These two were chosen on simulated sweeps, to keep persistence within about 3 points.
HIDDEN_SHARE = 0.02
HIDING_FLOORS = 1.5  # a limit this many times the floor leaves no hint of what lies under it
SAME_SHAPE_CORRELATION = 0.98  # by judgement, as are the next two
SAME_SHAPE_SHARE = 0.9
SAME_SHAPE_MIN_COUNT = 5
FIXED_SPREAD = 0.04  # SD over median; by judgement, a little over what noise gives a fixed wave
LESION_PERCENT = 25.0  # the publication's patients have F/M of 10 to 20 %, but for spinal injury
# By judgement: twice the top of health's F/M, and far beyond the series' own tail.
OUTLIER_PERCENT, OUTLIER_FACTOR, OUTLIER_QUANTILE = 10.0, 4.0, 0.9
OUTLIER_MIN_COUNT = 10
SET_WINDOW = "Look at the sweeps, and set --f-window to leave out what is not an F-wave."


def no_f_window(reason: str) -> Finding:
    return Finding(
        "no-f-window",
        f"No F-wave can be measured: {reason}.",
        "Export 100 ms, or set --f-window.",
        voids=F_WAVE_METRICS,
    )


def short_sweeps(end_ms: float) -> Finding:
    return Finding(
        "short-sweeps",
        f"The sweeps end at {end_ms:.0f} ms, so later F-waves are missed.",
        "Export 100 ms, or set --f-window.",
        spoils=F_WAVE_METRICS,
    )


def ratio_findings(f_m_percent: Floats) -> Iterator[Finding]:
    count = len(f_m_percent)
    if count < ADVISED_SWEEPS:
        what = "mixture" if count >= LEAST_ROUTINE_SWEEPS else "F-wave"
        yield Finding(
            "too-few-sweeps",
            f"Too few sweeps for a reliable {what}: {count}, where the method uses 300.",
            f"Record at least {ADVISED_SWEEPS}.",
            spoils=MIXTURE_METRICS if count >= LEAST_ROUTINE_SWEEPS else F_WAVE_METRICS,
        )
    if not f_m_percent.any():
        yield Finding(
            "no-f-wave",
            f"No F-wave was found in any of the {count} sweeps.",
            "Check the nerve and the F window before taking them to be absent.",
        )
    elif count > 1 and np.ptp(f_m_percent) < IDENTICAL_PERCENT:
        yield Finding(
            "identical-ratios",
            "Every F/M value is identical, which real F-waves never are.",
            "Check the export.",
            spoils=F_WAVE_METRICS,
        )
    if above := int((f_m_percent > 100).sum()):
        yield Finding(
            "f-exceeds-m",
            f"F/M is above 100 % in {above} sweeps. An F-wave cannot exceed a maximal M-wave: "
            "these may be H-reflexes, or the values may not be percentages.",
            "Stimulate supramaximally, check the export, or leave stray sweeps out with --exclude.",
            spoils=F_WAVE_METRICS,
        )


def outlier_findings(f_m_percent: Floats, numbers: Indices) -> Iterator[Finding]:
    """A twitch or a knock passes for an F-wave, and one is enough to rule the means."""
    if np.count_nonzero(f_m_percent) < OUTLIER_MIN_COUNT:
        return
    high = np.quantile(f_m_percent[f_m_percent > 0], OUTLIER_QUANTILE, method="lower")
    if (outlying := f_m_percent > max(OUTLIER_PERCENT, OUTLIER_FACTOR * high)).any():
        yield Finding(
            "f-outlier",
            f"The largest F/M, {f_m_percent.max():.0f} %, stands apart from the rest, which seldom "
            f"pass {high:.2g} %. A lead or the limb may have moved.",
            f"Look at the sweeps, and try --exclude {as_ranges(numbers[outlying])}.",
            spoils=("f_m_ratio_mean", "f_amplitude_mean", "inhibition_index"),
        )


def late_response_findings(
    late: LateResponses, m_uv: Floats, used: Flags, settings: FwaveSettings
) -> Iterator[Finding]:
    count = int(used.sum())
    present = used & (late.amplitude_uv > 0)
    if (restless := int(late.restless[used].sum())) > NOTABLE_SHARE * count:
        yield Finding(
            "not-at-rest",
            f"The muscle was not at rest, or the leads were noisy, in {restless} of {count} "
            "sweeps. That can both hide F-waves and pass for them.",
            "Relax the limb, and repeat.",
            spoils=F_WAVE_METRICS,
        )
    least_uv = float(np.median(late.least_visible_uv[used]))
    if _may_hide_f_waves(late.amplitude_uv[used], least_uv, settings.f_threshold_uv):
        yield Finding(
            "noise-hides-f-waves",
            f"Noise hides F-waves under about {least_uv:.0f} µV, so persistence may read low.",
            "Check the electrodes and the earth.",
            spoils=ROUTINE_METRICS,
        )
    if (cut_off := int(late.cut_off[used].sum())) > NOTABLE_SHARE * present.sum():
        yield Finding(
            "f-window-cuts-wave",
            f"The late response runs over an end of the F window in {cut_off} sweeps. "
            "It may be the M-wave's end, or only part of an F-wave.",
            "Look at the sweeps, and set --f-window.",
            spoils=F_WAVE_METRICS,
        )
    is_constant = present.sum() >= max(SAME_SHAPE_MIN_COUNT, SAME_SHAPE_SHARE * count)
    if (fixed := int(late.is_fixed[used].sum())) > NOTABLE_SHARE * present.sum():
        yield Finding(
            "same-late-wave",
            f"In {fixed} sweeps, the late response is mostly a wave of one time and size. F-waves "
            "seldom are, but an H-reflex, an A-wave or a late part of the M-wave is.",
            SET_WINDOW,
            spoils=F_WAVE_METRICS,
        )
    elif is_constant and _all_alike(late.traces.values_uv[present]):
        yield _same_late_wave(100 * late.amplitude_uv[present] / m_uv[present])


def _same_late_wave(f_m_percent: Floats) -> Finding:
    low, median, high = np.quantile(f_m_percent, [0.16, 0.5, 0.84])
    if high - low > 2 * FIXED_SPREAD * median and median <= LESION_PERCENT:
        return Finding(
            "recurring-f-wave",
            "Nearly every sweep has the same late wave, in the varying sizes of F-waves that recur "
            "after a central lesion. A submaximal stimulus can give an H-reflex that is similar.",
            "Make sure that the stimulus was supramaximal.",
        )
    return Finding(
        "same-late-wave",
        "Nearly every sweep has the same late wave, which is very large or of one size. F-waves "
        "seldom are, but an H-reflex, an A-wave or a late part of the M-wave is.",
        SET_WINDOW,
        spoils=F_WAVE_METRICS,
    )


def _may_hide_f_waves(amplitude_uv: Floats, least_uv: float, floor_uv: float) -> bool:
    """About as many lie between the floor and the noise's limit as in the same span above it."""
    absent = amplitude_uv == 0
    just_seen = ~absent & (amplitude_uv < 2 * least_uv - floor_uv)
    suspects = absent if least_uv > HIDING_FLOORS * floor_uv else just_seen
    return bool(min(suspects.mean(), absent.mean()) > HIDDEN_SHARE)


def _all_alike(traces_uv: Floats) -> bool:
    mean_uv = traces_uv.mean(axis=0)
    lengths = np.linalg.norm(traces_uv, axis=1) * np.linalg.norm(mean_uv)
    return bool(np.median(traces_uv @ mean_uv - SAME_SHAPE_CORRELATION * lengths) > 0)
