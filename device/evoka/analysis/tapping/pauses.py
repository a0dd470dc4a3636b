"""Time in which no tap was seen: gaps, a rest between two trials, and idle ends."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

from evoka.analysis.estimate import Floats, Indices
from evoka.analysis.tapping.indices import MIN_TAPS
from evoka.analysis.tapping.metric_groups import COUNTS, SPREADS
from evoka.analysis.tapping.trial import Trial
from evoka.findings import EVERY_METRIC, Finding

# No marked interval of the 119 real trials exceeds 3.9 s, or 1.8 s over its trial's median.
REST_S, REST_INTERVALS = 4.0, 3.0
# The rest are by judgement, and tried on spoilt simulated and real trials.
MAX_IDLE_SHARE = 0.15
MARGIN_INTERVALS = 0.75  # beyond the first and last peaks
MAX_HIDDEN_TAPS, MAX_HIDDEN_SHARE = 2.0, 0.04
MAX_LEFT_OUT_SHARE = 0.1
MAX_MEAN_SHIFT = 0.02  # the share of the taps that is left out, times their CV


def gap_findings(trial: Trial) -> Iterator[Finding]:
    samples, taps = trial.samples, trial.taps
    if not (gap_count := int(samples.is_gap.sum())):
        return
    lost_s = float(np.diff(samples.time_s)[samples.is_gap].sum())
    spoils: tuple[str, ...] = EVERY_METRIC
    if len(taps) >= MIN_TAPS:
        # A gap hides the taps within it, and can cut off the peak of one beside it.
        hidden = lost_s / np.median(taps.interval_s) + gap_count
        spoils = COUNTS * bool(hidden > max(MAX_HIDDEN_TAPS, MAX_HIDDEN_SHARE * len(taps)))
        left_out = (hidden + gap_count) / (hidden + gap_count + len(taps))
        spoils += SPREADS * bool(left_out > MAX_LEFT_OUT_SHARE)
        if left_out * stats.variation(taps.interval_s) > MAX_MEAN_SHIFT:
            spoils += ("interval_*",)
        if left_out * stats.variation(taps.amplitude) > MAX_MEAN_SHIFT:
            spoils += ("amplitude_*", "*_velocity_*")
    is_low = "tap_count" in spoils or spoils == EVERY_METRIC
    yield Finding(
        "tap-gaps",
        f"{lost_s:.2f} s are missing, in {gap_count} gap{'s' * (gap_count > 1)}. Taps that touch a "
        f"gap are left out{', so the count and the total distance are low' * is_low}.",
        "Check the sensor's link or the tracking, and record again." * bool(spoils),
        spoils,
    )


def trial_spans_s(trial: Trial) -> list[tuple[float, float]]:
    """Each bout of tapping between rests. A stray movement or two is no trial."""
    if len(trial.taps) < MIN_TAPS:
        return []
    peaks_s = trial.motion.time_s[trial.contacts.peaks]
    rests = _rests(peaks_s, float(np.median(trial.taps.interval_s)))
    bouts = [bout for bout in np.split(peaks_s, rests + 1) if len(bout) > MIN_TAPS]
    margins_s = [MARGIN_INTERVALS * np.median(np.diff(bout)) for bout in bouts]
    spans_s = [(float(b[0] - m), float(b[-1] + m)) for b, m in zip(bouts, margins_s, strict=True)]
    return spans_s if len(rests) else []


def _rests(peaks_s: Floats, usual_s: float) -> Indices:
    return np.flatnonzero(np.diff(peaks_s) - usual_s > max(REST_S, REST_INTERVALS * usual_s))


def pause_findings(trial: Trial) -> Iterator[Finding]:
    """For a trial with enough taps to measure."""
    time_s, taps = trial.samples.time_s, trial.taps
    usual_s = float(np.median(taps.interval_s))
    peaks_s = trial.motion.time_s[trial.contacts.peaks]
    if len(_rests(peaks_s, usual_s)):
        at = int(np.diff(peaks_s).argmax())
        yield Finding(
            "two-trials",
            f"The tapping stops from {peaks_s[at]:.1f} to {peaks_s[at + 1]:.1f} s, so this is "
            "two trials or more, unless the hand froze for that long.",
            "Give --trial all for their medians, or --trial with a number.",
            EVERY_METRIC,
        )
    duration_s = float(np.ptp(time_s))
    idle_s = duration_s - (peaks_s[-1] - peaks_s[0]) - 2 * usual_s
    if idle_s > MAX_IDLE_SHARE * duration_s:
        yield Finding(
            "idle-ends",
            f"No taps were found in about {idle_s:.0f} s at the start or end. That time counts "
            "against the total distance, but not as a hesitation.",
            "Unless the hand froze, give --start and --end.",
            ("total_distance*", "hesitation_count"),
        )
