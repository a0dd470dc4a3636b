"""The even sampling behind time stamps that were rounded in print, or that have gaps."""

from dataclasses import dataclass

import numpy as np

from evoka.analysis.estimate import Floats, Indices

EXACT = 1e-6  # of a step
LEAST_SLACK = 0.01  # of a step, for stamps that were once single precision
JITTER = 1.2  # of a step, from the earliest stamp to the latest
# By judgement.
MAX_GAP_SHARE = 0.2  # of the steps; with more, the sampling is uneven
MAX_REPEATS = 25  # rows that share one rounded stamp
MIN_REGULAR = 5  # odd steps; fewer are lost or doubled rows, not rounding


@dataclass(frozen=True)
class Grid:
    start_s: float
    rate_hz: float
    slots: Indices  # each stamp's sample number

    @property
    def times_s(self) -> Floats:
        return self.start_s + self.slots / self.rate_hz


def printed_grid(times_s: Floats, resolution_s: float) -> Grid | None:
    """The simplest grid that, printed to this resolution, gives these stamps."""
    for slots in _countings(times_s):
        step_s = _slope(slots, times_s)
        if _spread(times_s, slots, 1 / step_s) <= EXACT * step_s:
            return Grid(float(times_s[0]), float(f"{1 / step_s:.9g}"), slots)
        slack_s = max(resolution_s * (1 + EXACT), LEAST_SLACK * step_s)
        if slack_s > MAX_REPEATS * step_s or _has_lone_slips(times_s, slots, step_s):
            continue
        for rate_hz in (float(f"{1 / step_s:.{digits}g}") for digits in range(2, 10)):
            if _spread(times_s, slots, rate_hz) <= slack_s:
                return Grid(_start_s(times_s, slots, rate_hz, slack_s), rate_hz, slots)
    return None


def nearest_grid(times_s: Floats) -> Grid | None:
    """Also for stamps that jitter about their samples' true times."""
    for slots in _countings(times_s):
        step_s = _slope(slots, times_s)
        rate_hz = float(f"{1 / step_s:.9g}")
        spread_s = _spread(times_s, slots, rate_hz)
        if spread_s <= JITTER * step_s and not _has_lone_slips(times_s, slots, step_s):
            return Grid(round(float(np.mean(times_s - slots / rate_hz)), 7), rate_hz, slots)
    return None


def resolution(values: Floats) -> float:
    """The last decimal place in use at either end, where `%g` prints the fewest."""
    count = max(10, len(values) // 50)
    return max(_last_place(values[:count]), _last_place(values[-count:]))


def _last_place(values: Floats) -> float:
    for decimals in range(10):
        if np.allclose(values, np.round(values, decimals), rtol=1e-15, atol=1e-12):
            return float(10.0**-decimals)
    return 0.0


def _countings(times_s: Floats) -> list[Indices]:
    """The samples' numbers if there are no gaps, and then if the long steps are gaps."""
    steps_s, rows = np.diff(times_s), np.arange(len(times_s))
    countings = [rows]
    for usual_s in np.unique(np.quantile(steps_s, [0.5, 0.97], method="lower")):
        is_gap = steps_s > 1.5 * (1 + EXACT) * usual_s
        if not (usual_s > 0 and 0 < is_gap.mean() <= MAX_GAP_SHARE):
            continue
        # One step for all the unbroken runs, and then each run's offset in steps.
        run = np.cumsum(np.r_[False, is_gap])
        row_means, means_s = (np.bincount(run, each) / np.bincount(run) for each in (rows, times_s))
        step_s = _slope(rows - row_means[run], times_s - means_s[run])
        missing = np.round(np.diff(means_s / step_s - row_means))
        if missing.min() >= 0 and missing.sum() < 1e12:
            countings.append(rows + np.cumsum(np.r_[0, missing]).astype(np.intp)[run])
    return countings


def _slope(slots: Indices | Floats, times_s: Floats) -> float:
    centred = slots - slots.mean()
    return float(centred @ (times_s - times_s.mean()) / (centred @ centred))


def _spread(times_s: Floats, slots: Indices, rate_hz: float) -> float:
    return float(np.ptp(times_s - slots / rate_hz))


def _has_lone_slips(times_s: Floats, slots: Indices, step_s: float) -> bool:
    """Rounding makes odd steps often and regularly. A lost or a doubled row makes few."""
    odd = np.abs(np.diff(times_s) - step_s * np.diff(slots)) > 0.75 * step_s
    return bool(odd.any() and (odd.sum() < MIN_REGULAR or odd.mean() < 0.005))


def _start_s(times_s: Floats, slots: Indices, rate_hz: float, slack_s: float) -> float:
    """A whole number of samples from zero, if the stamps allow it."""
    starts_s = times_s - slots / rate_hz
    middle_s = float(starts_s.max() + starts_s.min()) / 2
    whole_s = round(middle_s * rate_hz) / rate_hz
    return whole_s if np.abs(starts_s - whole_s).max() <= slack_s / 2 else middle_s
