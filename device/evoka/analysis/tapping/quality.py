"""What casts doubt on a tapping trial, and on which of its numbers."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import stats

from evoka.analysis.estimate import Floats
from evoka.analysis.tapping import corners
from evoka.analysis.tapping.motion import Motion
from evoka.analysis.tapping.samples import Measure, Samples
from evoka.analysis.tapping.taps import Taps

# The beginnings of metrics' names.
SPEEDS = ("opening_velocity", "closing_velocity", "zero_crossings")
SIZES = ("total_distance", "amplitude", *SPEEDS)
EVERYTHING = ("tap_count", "interval", "hesitation", *SIZES)

ADVISED_TAPS = 10
ADVISED_RATE_HZ = 49.0
MIN_SAMPLES_A_TAP = 6
ABRUPT_SKEW = -0.2  # at any rate, the samples of a sine have 0 and those of |sine| -0.5
MAX_AMPLITUDE: dict[Measure, float] = {"distance": 250.0, "angle": 180.0}
MIN_INTERVAL_S = 0.1
# The usual change in log interval from one tap to the next. Smoothed noise overlaps with the
# least regular patients between these two, so there it only warns.
ODD_SCATTER, MAX_SCATTER = 0.28, 0.5
MAX_IDLE_SHARE = 0.15
MAX_NOISE_SHARE = 0.1  # of the peak velocity
REVERSED_RATIO = 1.15
CLIP_STEP_SHARES = (0.12, 0.6)


@dataclass(frozen=True)
class Doubt:
    warning: str
    unreliable: tuple[str, ...] = ()


def recording_doubts(samples: Samples, *, is_coil: bool) -> Iterator[Doubt]:
    if gap_count := int(samples.is_gap.sum()):
        lost_s = np.diff(samples.time_s)[samples.is_gap].sum()
        yield Doubt(
            f"{lost_s:.2f} s are missing, in {gap_count} gap{'s' * (gap_count > 1)}. "
            "Taps that touch a gap are left out, so the count and the total distance are low.",
            ("tap_count", "hesitation") * bool(lost_s > 0.05 * np.ptp(samples.time_s)),
        )
    if samples.glitch_count:
        yield Doubt(f"Samples far from their neighbours were dropped: {samples.glitch_count}.")
    if samples.rate_hz < ADVISED_RATE_HZ:
        yield Doubt(
            f"At {samples.rate_hz:.0f} samples a second, peak velocities and zero crossings read "
            "low, as do the amplitudes of fast, abrupt taps. Compare only trials at this rate."
        )
    # Closed fingers also hold a distance at its least, but a coil then reads about 0 mm.
    may_clip_low = samples.measure == "angle" or (is_coil and samples.values.min() > 2)
    if _is_cut_off(samples.values) or (may_clip_low and _is_cut_off(-samples.values)):
        yield Doubt(
            "The sensor clipped, so amplitudes and velocities are wrong. Widen its range.", SIZES
        )
    if is_coil and np.quantile(samples.values, 0.02) < -5:
        yield Doubt(
            "The distance goes well below 0 mm, so the calibration does not fit these coils. "
            "Calibrate again with the coils in place.",
            SIZES,
        )


def tapping_doubts(samples: Samples, motion: Motion, taps: Taps) -> Iterator[Doubt]:
    """For a trial with enough taps to measure."""
    interval_s = float(np.median(taps.interval_s))
    scatter = np.median(np.abs(np.diff(np.log(taps.interval_s))))
    opening, closing = np.median(taps.opening_velocity), np.median(taps.closing_velocity)
    is_noisy = np.median(motion.velocity_noise) > MAX_NOISE_SHARE * min(opening, closing)
    if interval_s < MIN_INTERVAL_S:
        yield Doubt(
            "This repeats faster than fingers can tap. Check the time column and the sensor.",
            EVERYTHING,
        )
    elif len(taps) >= ADVISED_TAPS and scatter > ODD_SCATTER:
        yield Doubt(
            "The movement has little rhythm, as noise or drift would. Check the waveform.",
            EVERYTHING if is_noisy or scatter > MAX_SCATTER else (),
        )
    if len(taps) < ADVISED_TAPS:
        yield Doubt(
            f"Only {len(taps)} whole taps: the indices are rough. Record for longer.",
            EVERYTHING if is_noisy else (),  # too few to tell from the noise by their rhythm
        )
    if taps.amplitude.max() > MAX_AMPLITUDE[samples.measure]:
        yield Doubt("No fingers open this wide. Check the column's unit and the waveform.", SIZES)
    samples_a_tap = interval_s * samples.rate_hz
    if samples_a_tap < MIN_SAMPLES_A_TAP:
        yield Doubt(
            f"A tap has under {MIN_SAMPLES_A_TAP} samples, too few for its shape. Record faster.",
            SIZES,
        )
    elif (
        samples.measure == "distance"
        and samples_a_tap < corners.MIN_SAMPLES_A_TAP
        # An abrupt contact's harmonics fold back and pass for noise.
        and (is_noisy or stats.skew(samples.values) < ABRUPT_SKEW)
    ):
        yield Doubt(
            f"A tap has only {samples_a_tap:.0f} samples, and abrupt contacts fall between them, "
            "so amplitudes may read a quarter too low. Record faster.",
            SIZES,
        )
    if is_noisy:
        yield Doubt("Noise is large beside the taps' velocity. Check the sensor.", SPEEDS)
    if samples.measure == "angle" and opening > REVERSED_RATIO * closing:
        yield Doubt(
            "The fingers open faster than they close, which is unusual. "
            "If the gyroscope is the other way round, change the setting opening_sign."
        )
    duration_s = float(np.ptp(samples.time_s))
    idle_s = duration_s - (taps.end_s[-1] - taps.start_s[0]) - 2 * interval_s
    if idle_s > MAX_IDLE_SHARE * duration_s:
        yield Doubt(
            f"No taps were found in about {idle_s:.0f} s at the start or end. That time counts "
            "against the total distance, but not as a hesitation."
        )


def _is_cut_off(values: Floats) -> bool:
    """Whether samples pile up at the very top, and run into it at speed as no finger does."""
    levels, counts = np.unique(values, return_counts=True)
    if len(levels) < 10 or counts[-1] < max(6, 4 * counts[-4:-1].mean()):
        return False
    at_top, steps = values == levels[-1], np.diff(values)
    arrivals = np.flatnonzero(at_top[2:] & ~at_top[1:-1]) + 1
    stays = np.sum(at_top[1:] & at_top[:-1])
    if len(arrivals) == 0 or stays < 3:
        return False
    # The last step is itself cut short, so the one before it may be the witness.
    last, before = steps[arrivals].mean(), steps[arrivals - 1].mean()
    fast = np.quantile(np.abs(steps), 0.95)
    return bool(last > CLIP_STEP_SHARES[0] * fast or before > CLIP_STEP_SHARES[1] * fast)
