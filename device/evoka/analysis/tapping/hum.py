"""Mains hum, which a low rate folds down among the taps, where no filter can remove it."""

from collections.abc import Iterator

import numpy as np

from evoka.analysis.estimate import Floats, Indices
from evoka.analysis.tapping.motion import MIN_TAP_HZ
from evoka.analysis.tapping.trial import Trial
from evoka.findings import EVERY_METRIC, Finding

MAINS_HZ = (50.0, 60.0)
MAINS_WANDER_HZ = 0.15  # a grid's frequency usually keeps within 0.1 Hz
# These were chosen on simulated taps, so that none of the real hands is flagged.
MIN_SHARE = 0.02  # of the taps' amplitude
MIN_PROMINENCE = 4.5  # over the median of the spectrum nearby
NEARBY_HZ = 1.5
FILTERED = 1.25  # times the cut-off: the smoothing takes most of what is higher
PHASE_POINTS = 32
EDGE_SHARE = 0.35  # of the amplitude, either side of its middle


def hum_findings(trial: Trial) -> Iterator[Finding]:
    """For a distance. A gyroscope's hum is lost in the sum that gives its angle."""
    rate_hz = trial.samples.rate_hz
    for mains_hz in MAINS_HZ:
        folded_hz = abs(mains_hz - rate_hz * round(mains_hz / rate_hz))
        if not MIN_TAP_HZ < folded_hz < FILTERED * trial.motion.cutoff_hz:
            continue
        time_s, residual_mm = _without_mean_tap(trial)
        if len(time_s) < PHASE_POINTS:
            continue
        # Two points to each line of the spectrum.
        offsets_hz = np.arange(-NEARBY_HZ, NEARBY_HZ, 0.5 / np.ptp(time_s))
        sizes_mm = np.array(
            [
                2 * abs(np.mean(residual_mm * np.exp(2j * np.pi * (folded_hz + offset) * time_s)))
                for offset in offsets_hz
            ]
        )
        hum_mm = sizes_mm[np.abs(offsets_hz) <= MAINS_WANDER_HZ].max(initial=0)
        least_mm = MIN_SHARE * trial.taps.amplitude.mean()
        if hum_mm > max(least_mm, MIN_PROMINENCE * np.median(sizes_mm)):
            yield Finding(
                "tap-hum",
                f"A steady ripple of {2 * hum_mm:.2g} mm lies at {folded_hz:.1f} Hz, where "
                f"{mains_hz:g} Hz mains appears at this rate.",
                "Move away from mains leads and flickering lamps, or record at 100 Hz.",
                EVERY_METRIC,
            )


def _without_mean_tap(trial: Trial) -> tuple[Floats, Floats]:
    """Even taps have harmonics as steady as hum. This leaves what does not repeat with them."""
    taps, time_s = trial.taps, trial.samples.time_s
    tap = np.searchsorted(taps.start_s, time_s, side="right") - 1
    phase = (time_s - taps.start_s[tap]) / taps.interval_s[tap]
    inside = (phase >= 0) & (phase < 1)
    tap, values = tap[inside], trial.samples.values[inside]
    slot = (phase[inside] * PHASE_POINTS).astype(np.intp)
    shape = (values - _means(tap, values)) / taps.amplitude[tap]
    mean_tap = _means(slot, shape)
    # On the edges, a slight error in a tap's timing leaves much behind.
    is_level = np.abs(mean_tap - (mean_tap.max() + mean_tap.min()) / 2) > EDGE_SHARE * np.ptp(
        mean_tap
    )
    return time_s[inside][is_level], ((shape - mean_tap) * taps.amplitude[tap])[is_level]


def _means(groups: Indices, values: Floats) -> Floats:
    """For each value, the mean of its group."""
    return np.asarray(np.bincount(groups, values)[groups] / np.bincount(groups)[groups])
