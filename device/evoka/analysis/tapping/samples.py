"""A sensor's samples, made fit to interpolate: no glitches, no clusters, and known gaps."""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from evoka.analysis.estimate import Flags, Floats
from evoka.analysis.tapping.scales import GYROSCOPE, MILLIMETRE, Scale
from evoka.analysis.tapping.stand_ins import NOT_SEEN, lost_frames, repeats
from evoka.analysis.traces import slot_means
from evoka.errors import EvokaError

# A distance is the opening itself, in any unit. An angle comes as a gyroscope's velocity.
Measure: TypeAlias = Literal["distance", "angle"]

# Limits of the input, by judgement.
MIN_SAMPLES = 20
MIN_RATE_HZ = 19.0  # what is left of 24 Hz when a fifth of the frames are dropped
MAX_RATE_HZ = 400.0  # ten times the highest cut-off; over twice this, samples are averaged
MAX_DURATION_S = 600.0  # ten of the publication's trials
MAX_VALUE = 1e9
# Gaps and bunches, by judgement.
BRIDGED_S, BRIDGED_STEPS = 0.045, 2.5  # three lost samples at 100 Hz, and one at any rate
LONG_STEP_QUANTILE = 0.95
MIN_STEP_SHARE = 0.35  # of the usual step
# Glitches and filler, by judgement, and tried on the simulated and the real trials.
BULK = (0.005, 0.995)  # the quantiles that span a signal without its glitches
JUMP_SHARE: dict[Measure, float] = {"distance": 0.3, "angle": 3.0}  # of that span; jolts are real
MAX_SPANS_A_SECOND = 35.0  # no finger is faster
MAX_GLITCH_SHARE = 0.01
SUDDEN_RATIO = 4.0  # a jump, to the steps beside it
STEEP_RATIO, STEEP_QUANTILE = 1.5, 0.97  # a jump, to the trial's steepest steps
MIN_LEVELS = 10  # with fewer, a signal is all runs of one value


@dataclass(frozen=True)
class Samples:
    measure: Measure
    time_s: Floats
    values: Floats
    rate_hz: float
    is_gap: Flags  # for each step: too long to interpolate across
    glitch_count: int
    repeat_count: int
    scale: Scale


def clean_samples(
    measure: Measure, time_s: Floats, values: Floats, scale: Scale | None = None
) -> Samples:
    check_length(time_s)
    if not np.all(np.abs(values) < MAX_VALUE):
        raise EvokaError("some values are far beyond any sensor's range; remove those rows")
    is_copy = repeats(values) & (measure == "distance")
    time_s, values = time_s[~is_copy], values[~is_copy]
    glitches = _filler(measure, values)
    if measure == "distance":
        glitches |= lost_frames(time_s, values)
    glitches[~glitches] = _glitches(measure, values[~glitches], _rate_hz(time_s))
    time_s, values = _thinned(time_s[~glitches], values[~glitches])
    check_length(time_s)
    rate_hz = _rate_hz(time_s)
    if rate_hz < MIN_RATE_HZ:
        raise EvokaError(
            f"{rate_hz:.3g} {'new ' * bool(is_copy.any())}samples a second cannot follow a tap; "
            "check the time column's unit, or record at 30 Hz or more"
        )
    is_gap = np.diff(time_s) > max(BRIDGED_S, BRIDGED_STEPS / rate_hz)
    scale = scale or (MILLIMETRE if measure == "distance" else GYROSCOPE)
    return Samples(
        measure, time_s, values, rate_hz, is_gap, int(glitches.sum()), int(is_copy.sum()), scale
    )


def check_length(time_s: Floats) -> None:
    if len(time_s) < MIN_SAMPLES:
        raise EvokaError(f"there are only {len(time_s)} usable samples; give the whole trial")
    if (span_s := time_s[-1] - time_s[0]) > MAX_DURATION_S:
        raise EvokaError(
            f"the recording spans {span_s:.0f} s, over the {MAX_DURATION_S:.0f} s allowed; "
            "check the time column's unit, or give --start and --end"
        )


def _rate_hz(time_s: Floats) -> float:
    """From the mean step, which rounded or bunched times do not bias, leaving out the gaps."""
    steps_s = np.diff(time_s)
    return 1 / float(
        steps_s[steps_s <= BRIDGED_STEPS * np.quantile(steps_s, LONG_STEP_QUANTILE)].mean()
    )


def _filler(measure: Measure, values: Floats) -> Flags:
    """Runs of one value with a sudden jump at both ends, as lost samples written as 0 or -999."""
    starts = np.flatnonzero(np.diff(values, prepend=np.nan))
    lengths = np.diff(starts, append=len(values))
    moving = values[starts[lengths == 1]]
    if len(np.unique(moving)) < MIN_LEVELS:
        return np.zeros(len(values), dtype=bool)
    least = JUMP_SHARE[measure] * np.ptp(np.quantile(moving, BULK))
    # A finger is also fast beside a real rest. Two steps, as at a low rate one can span the peak.
    steps = np.pad(np.abs(np.diff(values)), 3)
    # Steep taps jump too, and rounding can make their plateaus one value.
    is_moving = np.repeat(lengths == 1, lengths)
    if len(usual := np.abs(np.diff(values))[is_moving[:-1] & is_moving[1:]]):
        least = max(least, STEEP_RATIO * np.quantile(usual, STEEP_QUANTILE))
    ends = starts + lengths
    before = np.maximum(steps[starts], steps[starts + 1])
    after = np.maximum(steps[ends + 3], steps[ends + 4])
    enters = steps[starts + 2] > np.maximum(least, SUDDEN_RATIO * before)
    leaves = steps[ends + 2] > np.maximum(least, SUDDEN_RATIO * after)
    is_filler = (lengths > 1) & (enters | (starts == 0)) & (leaves | (ends == len(values)))
    # Where plateaus at several levels all look like filler, they are the taps.
    if measure == "distance" and is_filler.sum() >= MIN_LEVELS:
        levels = values[starts]
        if np.ptp(levels[is_filler]) > least:
            is_filler &= np.isin(levels, NOT_SEEN) | (levels < 0)
    return np.repeat(is_filler, lengths)


def _glitches(measure: Measure, values: Floats, rate_hz: float) -> Flags:
    """Lone samples that no finger could have reached and left again."""
    low, high = np.quantile(values, BULK)
    reach = max(JUMP_SHARE[measure], MAX_SPANS_A_SECOND / rate_hz * (measure == "distance"))
    before, after = np.pad(values, 1, mode="reflect")[:-2], np.pad(values, 1, mode="reflect")[2:]
    beyond = np.maximum(values - np.maximum(before, after), np.minimum(before, after) - values)
    is_lone = beyond > reach * (high - low)
    # Many of them are noise, and dropping its peaks would make the rest look like movement.
    return np.asarray(is_lone & (is_lone.sum() <= max(1, MAX_GLITCH_SHARE * len(values))))


def _thinned(time_s: Floats, values: Floats) -> tuple[Floats, Floats]:
    if _rate_hz(time_s) > 2 * MAX_RATE_HZ:
        return slot_means(np.floor((time_s - time_s[0]) * MAX_RATE_HZ), time_s, values)
    # A spline through two noisy samples that almost coincide swings far beyond both.
    least_s = MIN_STEP_SHARE / _rate_hz(time_s)
    if np.diff(time_s).min() >= least_s:
        return time_s.copy(), values.copy()
    kept, last_s = [], -math.inf
    for index, now_s in enumerate(time_s.tolist()):
        if now_s - last_s >= least_s:
            kept.append(index)
            last_s = now_s
    return time_s[kept], values[kept]
