"""Make a file's angle one that a knee could have had, and find where it was cut off."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from evoka.analysis.estimate import Floats
from evoka.analysis.pendulum.outcomes import FIRST_SWING
from evoka.analysis.pendulum.release import Drop
from evoka.analysis.pendulum.signals import check_times, flat_tops, noise_rms
from evoka.analysis.traces import true_spans
from evoka.errors import EvokaError
from evoka.findings import EVERY_METRIC, Finding

# By judgement. A healthy leg reaches about 450°/s and 3,000°/s².
MAX_SPEED_DEG_S = 1000.0
MAX_ACCELERATION_DEG_S2 = 5000.0
MAX_SPAN_DEG = 400.0  # a full turn, and some noise
WRAP_DEG = 270.0  # only a step of nearly a full turn is a wrap; a smaller one is a fault
SPIKE_DEG, SPIKE_SDS = 3.0, 5.0
JUMP_DEG, JUMP_SDS = 10.0, 8.0
MIN_KEPT_SHARE = 0.5
APPROACH_S, APPROACH_SHARE = 0.1, 0.15  # of the peak speed, just before the leg stops for good
SPAN_QUANTILES = (0.02, 0.98)
MEDIAN_SAMPLES = 5  # outvotes a spike of two
STRAIGHT_DEG = 180.0  # or 0
HOLD_BEFORE_S = (0.2, 0.5)  # a free leg falls by 30° in 0.2 s
MIN_BEYOND_DEG = 2.5  # less leaves the first swing within about 3°
CORNER_SHARE = 0.5  # of the hold's distance from straight; the rest can fall between samples
RISE_SDS = 4.5  # of the hold's own unsteadiness
EDGE_SAMPLES, EDGE_LEVELS, EDGE_SDS = 3, 2.0, 4.0  # beside a flat top


def check_span(angle_deg: Floats) -> None:
    if np.ptp(np.quantile(angle_deg, SPAN_QUANTILES)) > MAX_SPAN_DEG:
        raise EvokaError(f"the angle spans {np.ptp(angle_deg):.0f}°; check its unit")


def cleaned(time_s: Floats, angle_deg: Floats) -> tuple[Floats, Floats, list[Finding]]:
    kept_s, kept_deg = time_s, angle_deg
    for clean in (_without_spikes, _without_filler):
        # Again after the spikes, since resampling leaves one half-way through each wrap.
        kept_s, kept_deg = clean(kept_s, np.unwrap(kept_deg, discont=WRAP_DEG, period=360))
        if len(kept_s) < MIN_KEPT_SHARE * len(time_s):
            raise EvokaError("the angle jumps about too much for a knee's; check the sensor")
    check_times(kept_s)
    if len(jumps := impossible_steps(kept_s, kept_deg)):
        raise EvokaError(
            f"the angle jumps faster than a knee can at {kept_s[jumps[0]]:.2f} s; "
            "check the sensor, or remove those rows; if another drop begins there, give --trial"
        )
    lost = len(time_s) - len(kept_s)
    left_out = Finding("angle-jumps", f"Left out {lost} samples at sudden jumps in the angle.")
    return kept_s, kept_deg, [left_out] if lost else []


def _without_spikes(time_s: Floats, angle_deg: Floats) -> tuple[Floats, Floats]:
    """Leave out jumps of a sample or two, as when a camera loses a marker."""
    offsets = np.abs(angle_deg - ndimage.median_filter(angle_deg, MEDIAN_SAMPLES, mode="nearest"))
    # A true peak stands out too.
    peak_deg = MAX_ACCELERATION_DEG_S2 / 2 * (1.5 * float(np.median(np.diff(time_s)))) ** 2
    jumps = offsets > SPIKE_DEG + peak_deg + SPIKE_SDS * noise_rms(time_s, angle_deg)
    # On a slope the median is itself displaced, so the neighbours are in doubt as well.
    kept = ~ndimage.binary_dilation(jumps)
    return time_s[kept], angle_deg[kept]


def impossible_steps(time_s: Floats, angle_deg: Floats) -> NDArray[np.intp]:
    """The samples that no knee could have reached from the one before."""
    slack_deg = JUMP_DEG + JUMP_SDS * noise_rms(time_s, angle_deg)
    reach_deg = MAX_SPEED_DEG_S * np.diff(time_s) + slack_deg
    return np.flatnonzero(np.abs(np.diff(angle_deg)) > reach_deg) + 1


def _without_filler(time_s: Floats, angle_deg: Floats) -> tuple[Floats, Floats]:
    """Leave out stretches that jump to one value and stay there, as lost samples written as 0."""
    parts = np.split(angle_deg, impossible_steps(time_s, angle_deg))
    kept = np.concatenate([np.full(len(p), len(parts) == 1 or np.ptp(p) > 0) for p in parts])
    return time_s[kept], angle_deg[kept]


def clipping_findings(
    time_s: Floats, extension_deg: Floats, drop: Drop, file_level_deg: float
) -> Iterator[Finding]:
    """`file_level_deg` is the file's resolution, which an unfolded angle no longer shows."""
    within = time_s <= drop.time_s(drop.end - 1)
    swinging = within & (time_s > drop.time_s(drop.release))
    if not swinging.any():
        return
    noise_deg = noise_rms(time_s, extension_deg)
    slack_deg = EDGE_LEVELS * file_level_deg + EDGE_SDS * noise_deg
    ends = {
        "deepest": flat_tops(-extension_deg[swinging], noise_deg, file_level_deg).any()
        or _is_cut_off(time_s[swinging], -extension_deg[swinging], slack_deg)
        or _ends_on_a_stop(time_s[swinging], extension_deg[swinging], drop, slack_deg),
        "highest": _is_cut_off(time_s[within], extension_deg[within], slack_deg),
    }
    if where := " and ".join(name for name, is_cut in ends.items() if is_cut):
        yield Finding(
            "angle-clipped",
            f"The angle is cut off flat at its {where}: the sensor clipped, or the leg hit "
            "something.",
            "Repeat the drop.",
            EVERY_METRIC,
        )


def straight_knee_findings(time_s: Floats, angle_deg: Floats, drop: Drop) -> Iterator[Finding]:
    """An angle between three landmarks has no sign. A knee that is held beyond straight then
    seems to straighten as it begins to fall, and that part of the swing is lost."""
    release_s = drop.time_s(drop.release)
    before_s = release_s - time_s
    hold_deg = angle_deg[(before_s > HOLD_BEFORE_S[0]) & (before_s < HOLD_BEFORE_S[1])]
    if not len(hold_deg) or not 0 <= angle_deg.min() <= angle_deg.max() <= STRAIGHT_DEG:
        return
    straight_deg = STRAIGHT_DEG if drop.sign > 0 else 0
    hold_off_deg = abs(straight_deg - float(np.median(hold_deg)))
    nearest_deg = np.abs(straight_deg - angle_deg[np.abs(before_s) < HOLD_BEFORE_S[0]])
    rise_deg = hold_off_deg - nearest_deg.min(initial=np.inf)
    least_deg = max(CORNER_SHARE * hold_off_deg, RISE_SDS * float(hold_deg.std()))
    if hold_off_deg > MIN_BEYOND_DEG and rise_deg > least_deg:
        yield Finding(
            "angle-folded",
            f"The angle touches {straight_deg:g}° just as the leg falls. An angle without a sign "
            "does so if the knee was held beyond straight, and the first swing then reads short.",
            "Export an angle with its sign, or hold the knee just short of straight.",
            (*FIRST_SWING, "release_time", "duration"),
        )


def _ends_on_a_stop(time_s: Floats, extension_deg: Floats, drop: Drop, slack_deg: float) -> bool:
    """A stiff leg falls too slowly to show a corner, but would not keep its pace to the end."""
    arrival = int(extension_deg.argmin())
    if time_s[-1] - time_s[arrival] < APPROACH_S or np.ptp(extension_deg[arrival:]) > 0:
        return False
    before_deg = np.interp(time_s[arrival] - APPROACH_S, time_s, extension_deg)
    reach_deg = APPROACH_SHARE * drop.peak_speed_deg_s * APPROACH_S + slack_deg
    return bool(before_deg - extension_deg[arrival] > reach_deg)


def _is_cut_off(time_s: Floats, angle_deg: Floats, slack_deg: float) -> bool:
    """Whether the trace meets its highest value, where it stays, faster than a leg can stop."""
    for run in true_spans(angle_deg == angle_deg.max()):
        for edge, outwards in ((run.start, -1), (run.stop - 1, 1)):
            beside = edge + outwards * np.arange(1, EDGE_SAMPLES + 1)
            beside = beside[(beside >= 0) & (beside < len(time_s))]
            reach_deg = (
                MAX_ACCELERATION_DEG_S2 / 2 * (time_s[beside] - time_s[edge]) ** 2 + slack_deg
            )
            if run.stop - run.start > 1 and (angle_deg[edge] - angle_deg[beside] > reach_deg).any():
                return True
    return False
