"""The fingers' opening, velocity and acceleration, on an even grid."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np
from scipy import integrate, interpolate, signal

from evoka.analysis.estimate import Flags, Floats, Indices
from evoka.analysis.tapping.noise import noise_sd as sample_noise_sd
from evoka.analysis.tapping.samples import Measure, Samples
from evoka.analysis.traces import true_spans
from evoka.kernels.filters import sos_filter_zero_phase

MIN_TAP_HZ, MAX_TAP_HZ = 0.2, 8.0  # physiology: beyond the slowest and the fastest tapping
# The grid and the filter, by judgement.
MIN_GRID_HZ = 199.0  # so that a rate a hair under 200 Hz is not doubled
FILTER_ORDER = 4
MIN_CUTOFF_HZ, CUTOFFS_TRIED = 5.0, 16
MAX_CUTOFF_SHARE = 0.45  # of the rate: just under Nyquist's half
CUTOFF_OVER_RHYTHM = 2.0  # the filter then passes 99.6 % of the taps' own frequency
PAD_PERIODS = 3  # of the cut-off, in which the filter settles
SEGMENT_S = 4  # of the spectrum
# Chosen on simulated taps, the real gyroscope trials at low rates, and the video hands.
CORNER_SDS = 3.5  # beyond this much noise, what the filter takes off is movement
RHYTHM_OVER_NOISE = 10.0  # in power
NOISE_MARGIN = 1.5  # noise that is underrated passes for movement over the whole band
MAX_NOISE_SHARE: dict[Measure, float] = {"distance": 0.03, "angle": 0.015}  # of a rhythm's swing
# Chosen on simulated drift: a bias is followed by a polynomial, with a degree for each WANDER_S.
WANDER_S, MAX_WANDER_DEGREE, WANDER_RATIO = 2.5, 7, 3.0


@dataclass(frozen=True)
class Rhythm:
    rate_hz: float
    swing: float  # roughly, in mm or degrees


@dataclass(frozen=True)
class Motion:
    """In mm or in degrees, and their derivatives by seconds."""

    measure: Measure
    time_s: Floats
    rate_hz: float
    cutoff_hz: float
    highest_cutoff_hz: float  # that the settings and the rate allow
    is_recorded: Flags  # False inside a gap
    opening: Floats  # smoothed
    sharp_opening: Floats  # with the corner at each contact, which smoothing rounds off
    velocity: Floats
    opening_noise: Floats  # SDs, at each point
    velocity_noise: Floats
    sample_noise: Floats  # SDs of the input, at each of its own samples

    @property
    def acceleration(self) -> Floats:
        return np.asarray(np.gradient(self.velocity, 1 / self.rate_hz))

    def stretches(self, part: slice = slice(None)) -> list[slice]:
        """The runs without a gap."""
        inside = np.zeros(len(self.time_s), dtype=bool)
        inside[part] = self.is_recorded[part]
        return true_spans(inside)

    def zeroed_at(self, closures: Indices) -> Self:
        """An integrated angle drifts and has no zero, so each closure is taken as zero."""
        if len(closures) == 0:
            return self
        drift = np.interp(self.time_s, self.time_s[closures], self.sharp_opening[closures])
        return replace(self, opening=self.opening - drift, sharp_opening=self.sharp_opening - drift)


def derive_motion(samples: Samples, max_cutoff_hz: float) -> Motion:
    # A whole multiple of the rate keeps even samples on the grid.
    rate_hz = samples.rate_hz * math.ceil(MIN_GRID_HZ / samples.rate_hz)
    count = round((samples.time_s[-1] - samples.time_s[0]) * rate_hz) + 1
    time_s = samples.time_s[0] + np.arange(count) / rate_hz
    raw, is_recorded = _interpolate(samples, time_s)
    sample_noise = sample_noise_sd(samples)
    noise_sd = np.interp(time_s, samples.time_s, sample_noise)
    is_angle = samples.measure == "angle"
    if is_angle:
        raw[is_recorded] -= _bias(raw[is_recorded], rate_hz)
        raw[~is_recorded] = 0

    # How strongly each frequency of the input shows in the velocity.
    segment = min(count, round(SEGMENT_S * rate_hz))
    frequencies_hz, _, powers = signal.spectrogram(raw, rate_hz, "hann", segment, segment // 2)
    in_band = frequencies_hz <= samples.rate_hz / 2
    frequencies_hz, power = frequencies_hz[in_band], powers[in_band].mean(axis=1)
    emphasis = np.ones_like(power) if is_angle else (2 * np.pi * frequencies_hz) ** 2
    noise_power = NOISE_MARGIN * float(np.mean(noise_sd**2)) / (samples.rate_hz / 2)
    top_hz = min(max_cutoff_hz, MAX_CUTOFF_SHARE * samples.rate_hz)
    cutoff_hz = _best_cutoff_hz(frequencies_hz, emphasis * power, emphasis * noise_power, top_hz)
    rhythm = _rhythm(samples.measure, frequencies_hz, power, noise_power)
    if rhythm:
        cutoff_hz = max(cutoff_hz, min(CUTOFF_OVER_RHYTHM * rhythm.rate_hz, top_hz))
    passed = _gain(frequencies_hz, cutoff_hz) ** 2

    if is_angle:
        velocity = _low_pass(raw, cutoff_hz, rate_hz)
        opening, sharp = (
            integrate.cumulative_trapezoid(each, dx=1 / rate_hz, initial=0)
            for each in (_low_pass(raw, top_hz, rate_hz), raw)  # the integral smooths enough
        )
        opening_noise = noise_sd / math.sqrt(samples.rate_hz)  # its random walk over 1 s
    else:
        opening = _low_pass(raw, cutoff_hz, rate_hz)
        velocity = np.asarray(np.gradient(opening, 1 / rate_hz))
        sharp = np.where(np.abs(raw - opening) > CORNER_SDS * noise_sd, raw, opening)
        opening_noise = noise_sd * math.sqrt(passed.mean())
    if rhythm:
        # At a low rate steep edges and jolts pass for noise, and would hide the taps themselves.
        opening_noise = np.minimum(opening_noise, MAX_NOISE_SHARE[samples.measure] * rhythm.swing)
    return Motion(
        measure=samples.measure,
        time_s=time_s,
        rate_hz=rate_hz,
        cutoff_hz=cutoff_hz,
        highest_cutoff_hz=top_hz,
        is_recorded=is_recorded,
        opening=opening,
        sharp_opening=sharp,
        velocity=velocity,
        opening_noise=opening_noise,
        velocity_noise=noise_sd * math.sqrt((emphasis * passed).mean()),
        sample_noise=sample_noise,
    )


def _interpolate(samples: Samples, time_s: Floats) -> tuple[Floats, Flags]:
    """A spline through each run of samples, and a straight line across each gap."""
    values = np.interp(time_s, samples.time_s, samples.values)
    is_recorded = np.zeros(len(time_s), dtype=bool)
    margin_s = (time_s[1] - time_s[0]) / 2
    for run in np.split(np.arange(len(samples.time_s)), np.flatnonzero(samples.is_gap) + 1):
        if len(run) > 3:
            known_s = samples.time_s[run]
            part = slice(*np.searchsorted(time_s, [known_s[0] - margin_s, known_s[-1] + margin_s]))
            values[part] = interpolate.CubicSpline(known_s, samples.values[run])(time_s[part])
            is_recorded[part] = True
    return values, is_recorded


def _bias(angular_velocity: Floats, rate_hz: float) -> Floats:
    """The slope of the angle. Unlike the mean, it hardly depends on where in a tap the ends lie.
    It is taken as constant, unless its wander outweighs the movement."""
    angle, place = np.cumsum(angular_velocity), np.arange(len(angular_velocity))
    degree = min(MAX_WANDER_DEGREE, 2 + int(len(place) / rate_hz / WANDER_S))
    line, curve = (np.polynomial.Chebyshev.fit(place, angle, each) for each in (1, degree))
    wanders = np.std(curve(place) - line(place)) > WANDER_RATIO * np.std(angle - curve(place))
    return np.asarray((curve if wanders else line).deriv()(place))


def _rhythm(
    measure: Measure, frequencies_hz: Floats, power: Floats, noise_power: float
) -> Rhythm | None:
    """None unless the input's spectrum has a peak far above its noise."""
    band = (frequencies_hz >= MIN_TAP_HZ) & (frequencies_hz <= MAX_TAP_HZ)
    # Drift would outweigh the taps in a distance's own spectrum.
    peak = int(np.argmax(band * power * (1 if measure == "angle" else frequencies_hz)))
    # Fast taps put harmonics where the noise is measured, but leave the spectrum low between them.
    floor = NOISE_MARGIN * float(np.median(power))
    beyond = power[frequencies_hz > MAX_TAP_HZ]  # uneven taps fill the band below it
    floor = min(floor, noise_power if measure == "angle" else NOISE_MARGIN * np.median(beyond))
    if not band[peak] or power[peak] <= RHYTHM_OVER_NOISE * floor:
        return None
    rate_hz = float(frequencies_hz[peak])
    swing = 2 * math.sqrt(2 * power.sum() * frequencies_hz[1])  # as of a sine
    return Rhythm(rate_hz, swing / (2 * np.pi * rate_hz) if measure == "angle" else swing)


def _gain(frequencies_hz: Floats, cutoff_hz: float) -> Floats:
    """Of a Butterworth filter run both ways."""
    return 1 / (1 + (frequencies_hz / cutoff_hz) ** (2 * FILTER_ORDER))


def _best_cutoff_hz(frequencies_hz: Floats, power: Floats, noise: Floats, top_hz: float) -> float:
    """The cut-off with the least squared error: movement lost plus noise let through."""

    def error(cutoff_hz: float) -> float:
        gain = _gain(frequencies_hz, cutoff_hz)
        return float(np.sum((1 - gain) ** 2 * (power - noise) + gain**2 * noise))

    return float(min(np.geomspace(top_hz, MIN_CUTOFF_HZ, CUTOFFS_TRIED).tolist(), key=error))


def _low_pass(values: Floats, cutoff_hz: float, rate_hz: float) -> Floats:
    # An odd mirror keeps the slope at the ends, where an even one would make a false turn.
    pad = round(PAD_PERIODS * rate_hz / cutoff_hz)
    padded = np.pad(values, pad, mode="reflect", reflect_type="odd")
    return sos_filter_zero_phase(_sections(cutoff_hz, rate_hz), padded, pad_samples=0)[pad:-pad]


@lru_cache(maxsize=CUTOFFS_TRIED)
def _sections(cutoff_hz: float, rate_hz: float) -> Floats:
    return np.asarray(signal.butter(FILTER_ORDER, cutoff_hz, fs=rate_hz, output="sos"), dtype=float)
