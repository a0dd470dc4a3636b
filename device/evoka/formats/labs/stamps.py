"""A stream of known rate, stamped by a computer: where it lost samples, and how fast it ran."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import ndimage

from evoka.analysis.estimate import Floats, Indices
from evoka.findings import EVERY_METRIC, Finding
from evoka.formats.limits import check_extent

# All by judgement.
WINDOW_S = 1.0  # some sample of so long a stretch is stamped promptly
LEAST_WINDOW = 4
STALL_WINDOWS = 5  # a longer delay is taken for a loss
LEAST_LEAP = 0.75  # samples
CLOCK_ERROR = 0.02  # a sensor that seems slower than this may have lost samples
WANDER_S = 0.02  # a computer's clock ticks more finely


@dataclass(frozen=True)
class Stream:
    slots: Indices  # each row's sample number
    times_s: Floats  # its stamp, less the jitter
    rate_hz: float  # by the stamps
    is_steady: bool

    def findings(self, nominal_hz: float) -> tuple[Finding, ...]:
        if self.is_steady and abs(self.rate_hz / nominal_hz - 1) <= CLOCK_ERROR:
            return ()
        cause = f"they give {self.rate_hz:.5g} Hz" if self.is_steady else "they wander about it"
        text = (
            f"The time stamps do not bear out the stated {nominal_hz:g} Hz: {cause}. "
            "Samples may have been lost, at places that are not known."
        )
        remedy = "Record again, nearer to the receiver and on a computer that is not busy."
        return (Finding("samples-lost", text, remedy, spoils=EVERY_METRIC),)


def follow_stamps(stamps_s: Floats, slots: Indices, nominal_hz: float) -> Stream:
    """A delay passes, whereas after a loss every stamp stays late. `slots` hold the losses that a
    counter has shown."""
    check_extent(0, 0, float(np.ptp(stamps_s)))
    size = max(LEAST_WINDOW, round(WINDOW_S * nominal_hz))
    if len(slots) < 2 * size:
        size = max(1, len(slots) // 2)
    if size < LEAST_WINDOW:
        return Stream(slots, stamps_s, nominal_hz, is_steady=True)
    start_s, stamps_s = stamps_s[0], stamps_s - stamps_s[0]
    period_s = _period_s(stamps_s, slots, size, nominal_hz)
    lags_s = stamps_s - slots * period_s
    jitter_s = float(np.median(np.ptp(_windows(lags_s, size), axis=1)))
    least_s = max(LEAST_LEAP * period_s, 2 * jitter_s)
    # The least lag from each row onwards ignores delays, and steps up at every loss.
    ahead = STALL_WINDOWS * size
    floor_s = ndimage.minimum_filter1d(lags_s, ahead, mode="nearest", origin=-(ahead // 2))
    # After the last few rows, too little follows to tell.
    leaps = 1 + np.flatnonzero(np.diff(floor_s[:-LEAST_WINDOW]) > least_s)
    lost = np.zeros(len(slots), dtype=np.intp)
    for earlier, row in pairwise([0, *leaps.tolist()]):
        lost[row] = round((floor_s[row] - lags_s[max(earlier, row - size) : row].min()) / period_s)
    slots, runs = slots + np.cumsum(lost), np.cumsum(lost > 0)

    def centred(values: Floats) -> Floats:
        return np.asarray(values - (np.bincount(runs, values) / np.bincount(runs))[runs])

    places = centred(slots.astype(float))
    if places.any():
        period_s = float(places @ stamps_s / (places @ places))
    residuals_s = centred(stamps_s) - places * period_s
    wander_s = np.ptp(_windows(residuals_s, size).min(axis=1))
    is_steady = bool(period_s > 0 and wander_s <= max(least_s, WANDER_S))
    rate_hz = 1 / period_s if period_s > 0 else nominal_hz
    return Stream(slots, start_s + stamps_s - residuals_s, rate_hz, is_steady)


def _windows(values: Floats, size: int) -> Floats:
    return values[: len(values) // size * size].reshape(-1, size)


def _period_s(stamps_s: Floats, slots: Indices, size: int, nominal_hz: float) -> float:
    """From the most prompt sample of each window, and no further from the stated one than a clock
    errs, so that losses are not taken for slowness."""
    prompt = _windows(stamps_s - slots / nominal_hz, size).argmin(axis=1)
    prompt += size * np.arange(len(prompt))
    pace = np.median(np.diff(stamps_s[prompt]) / np.diff(slots[prompt])) * nominal_hz
    return float(pace if abs(pace - 1) <= CLOCK_ERROR else 1.0) / nominal_hz
