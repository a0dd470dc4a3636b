"""What the taps themselves show to be wrong with a trial, and with which of its numbers."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

from evoka.analysis.tapping import corners
from evoka.analysis.tapping.metric_groups import SIZES, SPEEDS, SPREADS
from evoka.analysis.tapping.scales import TIMING
from evoka.analysis.tapping.trial import Trial
from evoka.analysis.tapping.twins import LARGE_SHARE, SMALL_SHARE, plain_peaks
from evoka.findings import EVERY_METRIC, Finding

MIN_INTERVAL_S = 0.1  # physiology: beyond what any hand does
ADVISED_TAPS = 10  # as many as the clinical rating asks for
# These four were chosen on simulated taps.
MIN_SAMPLES_A_TAP = 6
ABRUPT_SKEW = -0.2  # at any rate, the samples of a sine have 0 and those of |sine| -0.5
MAX_NOISE_SHARE = 0.1  # of the peak velocity
MAX_STEP_SHARE = 0.5  # of the amplitude, covered in one sample at the peak velocity
ODD_INTERVAL, MAX_ODD_SHARE = 1.5, 0.03  # chosen on the real trials, turned into accelerations
# Chosen on smoothed noise, which exceeds both, and on the real trials, which seldom do.
MAX_SCATTER = 0.28  # the usual change in log interval from one tap to the next
MAX_SMALL_TO_LARGE = 1.5  # peaks of all sizes, to large ones


def tap_findings(trial: Trial) -> Iterator[Finding]:
    """For a trial with enough taps to measure."""
    taps = trial.taps
    slower = min(np.median(taps.opening_velocity), np.median(taps.closing_velocity))
    is_noisy = bool(np.median(trial.motion.velocity_noise) > MAX_NOISE_SHARE * slower)
    yield from _rhythm(trial)
    yield from _size(trial)
    if trial.samples.scale is TIMING:
        yield from _hidden_taps(trial)
    yield from _resolution(trial, is_noisy=is_noisy)
    steepest = np.maximum(taps.opening_velocity, taps.closing_velocity) / trial.samples.rate_hz
    # Such edges also pass for noise.
    if (
        trial.samples.measure == "distance"
        and np.median(steepest / taps.amplitude) > MAX_STEP_SHARE
    ):
        # Intervals that are rounded to whole samples have an SD of at most half a sample.
        timing_cv = 1 / (2 * trial.samples.rate_hz * taps.interval_s.mean())
        yield Finding(
            "edges-undersampled",
            "The fingers open or close within two samples, so peak velocities read low, and "
            f"even taps can show an interval CV of up to about {timing_cv:.2f}.",
            "For those, record faster.",
            SPEEDS,
        )
    elif is_noisy:
        yield Finding(
            "tap-noise", "Noise is large beside the taps' velocity.", "Check the sensor.", SPEEDS
        )


def _rhythm(trial: Trial) -> Iterator[Finding]:
    taps = trial.taps
    scatter = np.median(np.abs(np.diff(np.log(taps.interval_s))))
    is_ragged = (scatter > MAX_SCATTER or len(taps) < ADVISED_TAPS) and (
        len(plain_peaks(trial, SMALL_SHARE))
        > MAX_SMALL_TO_LARGE * len(plain_peaks(trial, LARGE_SHARE))
    )
    if np.median(taps.interval_s) < MIN_INTERVAL_S:
        yield Finding(
            "taps-too-fast",
            "This repeats faster than fingers can tap.",
            "Check the time column and the sensor.",
            EVERY_METRIC,
        )
    elif scatter > MAX_SCATTER and is_ragged:
        yield Finding(
            "no-rhythm",
            "The movement has little rhythm and no usual size, as noise or drift would.",
            "Check the waveform.",
            EVERY_METRIC,
        )
    if len(taps) < ADVISED_TAPS:
        yield Finding(
            "few-taps",
            f"Only {len(taps)} whole taps: their spread and their trend are rough.",
            "Record for longer.",
            EVERY_METRIC if is_ragged else SPREADS,  # too few to tell from noise by their rhythm
        )


def _hidden_taps(trial: Trial) -> Iterator[Finding]:
    """Gravity can cancel a slow tap's acceleration, so a long interval may be two."""
    intervals_s = trial.taps.interval_s
    ratios = intervals_s / np.median(intervals_s)
    if odd := int(np.sum((ratios > ODD_INTERVAL) | (ratios < 1 / ODD_INTERVAL))):
        yield Finding(
            "taps-uneven",
            f"{odd} of {len(ratios)} intervals are far from the usual one. An accelerometer "
            "cannot tell those from taps that it missed or split.",
            "Use a gyroscope for uneven tapping.",
            EVERY_METRIC if odd > max(1, MAX_ODD_SHARE * len(ratios)) else SPREADS,
        )


def _size(trial: Trial) -> Iterator[Finding]:
    amplitude, scale = trial.taps.amplitude, trial.samples.scale
    if amplitude.max() > scale.most:
        yield Finding(
            "taps-too-wide",
            "No fingers open this wide.",
            "Check the column's unit and the waveform.",
            SIZES,
        )
    elif np.median(amplitude) < scale.least:
        yield Finding(
            "taps-too-small",
            "These movements are too small for taps: the unit is wrong, or they are a tremor.",
            "Check the column's unit. For a normalised distance, give --unit normalised.",
            EVERY_METRIC,
        )


def _resolution(trial: Trial, *, is_noisy: bool) -> Iterator[Finding]:
    samples, taps = trial.samples, trial.taps
    samples_a_tap = float(np.median(taps.interval_s)) * samples.rate_hz
    if samples_a_tap < MIN_SAMPLES_A_TAP:
        yield Finding(
            "taps-undersampled",
            f"A tap has under {MIN_SAMPLES_A_TAP} samples, too few for its shape.",
            "Record faster.",
            SIZES if samples.measure == "distance" else EVERY_METRIC,  # missed jolts hide taps
        )
    elif (
        samples.measure == "distance"
        and samples_a_tap < corners.MIN_SAMPLES_A_TAP
        and not trial.has_flat_floors
        # An abrupt contact's harmonics fold back and pass for noise.
        and (is_noisy or stats.skew(samples.values) < ABRUPT_SKEW)
    ):
        yield Finding(
            "contacts-undersampled",
            f"A tap has only {samples_a_tap:.0f} samples, and abrupt contacts fall between them, "
            "so amplitudes may read a quarter too low.",
            "Record faster.",
            SIZES,
        )
