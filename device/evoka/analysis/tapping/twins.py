"""Plain estimates of the count and the amplitude, against which the method's are checked."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import fft, ndimage, signal

from evoka.analysis.estimate import Floats, Indices
from evoka.analysis.tapping.contacts import tap_peaks
from evoka.analysis.tapping.metric_groups import SIZES
from evoka.analysis.tapping.motion import MAX_TAP_HZ, MIN_TAP_HZ
from evoka.analysis.tapping.settings import TappingSettings
from evoka.analysis.tapping.trial import Trial
from evoka.findings import EVERY_METRIC, Finding

COUNT_TAPS, COUNT_SHARE = 2, 0.05  # the tolerance by which counts are validated
# Chosen on simulated taps, the real gyroscope trials and the video hands.
SMALL_SHARE, PLAIN_SHARE, LARGE_SHARE = 0.1, 0.25, 0.5  # of the range nearby
NEARBY_S = 3.0
QUIET_SHARE, LOUD_SHARE = 0.3, 0.8  # of the usual amplitude: the least range that a rest is given
SMOOTHING_S = 0.016  # a Gaussian's SD, which halves the power at 8 Hz
EVEN_SHARE, EVEN_LOG = 0.8, 0.3  # so many intervals lie within about 30 % of the period
NOISE_FACTOR = 1.5  # the noise may be misjudged by this factor
MAX_AMPLITUDE_DIFFERENCE = 0.08
RANGE_NOISE_SDS = 3.0  # by about this much, noise widens the range of a few samples
PADDING = 8  # by judgement: reads the spectrum's peak to an eighth of a tap


def counts_agree(count: float, other: float) -> bool:
    return abs(count - other) <= max(COUNT_TAPS, COUNT_SHARE * other)


def twin_findings(trial: Trial, settings: TappingSettings) -> Iterator[Finding]:
    yield from _count_findings(trial, settings)
    if trial.samples.measure == "distance":
        yield from _amplitude_findings(trial)


def _amplitude_findings(trial: Trial) -> Iterator[Finding]:
    amplitude, raw = float(trial.taps.amplitude.mean()), _raw_range(trial)
    unit = trial.samples.scale.unit
    allowed = MAX_AMPLITUDE_DIFFERENCE * raw
    # Noise widens the raw range, which excuses up to as much again.
    noise = RANGE_NOISE_SDS * float(np.median(trial.motion.sample_noise))
    under = np.clip(noise, allowed, 2 * allowed)
    # Samples miss no part of a flat top, which excuses half as much.
    over = allowed / 2 if trial.has_flat_tops else allowed
    if not -under <= amplitude - raw <= over:
        yield Finding(
            "amplitude-disagrees",
            f"The mean amplitude is {amplitude:.3g} {unit}, but a tap's own samples span "
            f"{raw:.3g} {unit}.",
            "Check the waveform for noise, or record faster.",
            SIZES,
        )


def _count_findings(trial: Trial, settings: TappingSettings) -> Iterator[Finding]:
    motion, count, plain = trial.motion, trial.robust_count, len(plain_peaks(trial))
    # The tapping lasts as long as either finds taps, so that any lost at the ends show.
    peaks = np.append(trial.contacts.peaks, plain_peaks(trial, LARGE_SHARE, LOUD_SHARE))
    tapping_s = motion.is_recorded[peaks.min() : peaks.max()].sum() / motion.rate_hz
    rate_hz = _spectral_rate_hz(trial)
    by_spectrum = 1 + rate_hz * tapping_s
    # Small taps escape a plain count, and uneven taps have no one rate. Either twin may vouch.
    is_even = np.mean(np.abs(np.log(trial.taps.interval_s * rate_hz)) < EVEN_LOG) >= EVEN_SHARE
    if not (counts_agree(count, plain) or (is_even and counts_agree(count, by_spectrum))):
        yield Finding(
            "count-disagrees",
            f"{count} taps were found, but a plain count of the large peaks gives {plain}. The "
            f"spectrum's rate gives {by_spectrum:.0f}{', but fits badly' * (not is_even)}.",
            "Check the contacts on the waveform, and the sensor or the tracking.",
            EVERY_METRIC,
        )
        return
    most, fewest = (
        len(tap_peaks(replace(motion, opening_noise=factor * motion.opening_noise), settings))
        for factor in (1 / NOISE_FACTOR, NOISE_FACTOR)
    )
    if most - fewest > NOISE_FACTOR * max(COUNT_TAPS, COUNT_SHARE * count):
        yield Finding(
            "faint-taps",
            f"Some movements barely clear the noise, so there may be {fewest} to {most} taps.",
            "Check the contacts on the waveform, and cut off any part that is not tapping.",
            EVERY_METRIC,
        )


def _spectral_rate_hz(trial: Trial) -> float:
    """The strongest rhythm from the first opening to the last."""
    motion, peaks = trial.motion, trial.contacts.peaks
    velocity = motion.velocity[peaks[0] : peaks[-1] + 1]
    length = PADDING << len(velocity).bit_length()
    frequencies_hz = fft.rfftfreq(length, 1 / motion.rate_hz)
    band = (frequencies_hz >= MIN_TAP_HZ) & (frequencies_hz <= MAX_TAP_HZ)
    power = np.abs(fft.rfft(velocity - velocity.mean(), length)[band]) ** 2
    # Halfway between the velocity, where harmonics can win, and the distance, where drift can.
    return float(frequencies_hz[band][np.argmax(power / frequencies_hz[band])])


def plain_peaks(trial: Trial, share: float = PLAIN_SHARE, at_rest: float = QUIET_SHARE) -> Indices:
    """Peaks that stand out by a share of the range nearby, with no regard to noise or rhythm."""
    motion, samples = trial.motion, trial.samples
    raw: Floats = motion.sharp_opening
    if samples.measure == "distance":
        raw = np.interp(motion.time_s, samples.time_s, samples.values)
    level = ndimage.gaussian_filter1d(raw, SMOOTHING_S * motion.rate_hz)
    size = round(NEARBY_S * motion.rate_hz)
    nearby = ndimage.maximum_filter1d(level, size) - ndimage.minimum_filter1d(level, size)
    least = share * np.maximum(nearby, at_rest * np.median(trial.taps.amplitude))
    return np.concatenate(
        [
            stretch.start + signal.find_peaks(level[stretch], prominence=least[stretch])[0]
            for stretch in motion.stretches()
        ]
    )


def _raw_range(trial: Trial) -> float:
    time_s, values = trial.samples.time_s, trial.samples.values
    firsts, lasts = np.searchsorted(time_s, [trial.taps.start_s, trial.taps.end_s])
    return float(
        np.mean([np.ptp(values[max(0, a - 1) : b + 1]) for a, b in zip(firsts, lasts, strict=True)])
    )
