"""The eleven indices, their inverted forms, and the two that clinicians rate."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from evoka.analysis.estimate import Estimate, Floats
from evoka.analysis.tapping.scales import Scale
from evoka.analysis.tapping.taps import Taps

MIN_TAPS = 3  # by judgement: the fewest that give a spread any meaning
MIN_TREND_TAPS = 8  # two for each quarter
USUAL_TAPS = 15  # the neighbours that set the usual interval, by judgement
# Index 11, as published.
RESAMPLE_HZ = 10.0
WINDOW_POINTS = 256
BAND_HZ = (0.2, 2.0)
MAX_MISSING_SHARE = 0.1  # of its span, by judgement


@dataclass(frozen=True)
class Spectrum:
    frequency_hz: Floats
    density_ms2_per_hz: Floats

    def band_power_ms2(self) -> float:
        band = (self.frequency_hz >= BAND_HZ[0]) & (self.frequency_hz <= BAND_HZ[1])
        return float(self.density_ms2_per_hz[band].sum() * self.frequency_hz[1])


def tap_indices(taps: Taps, travel_rate: float, scale: Scale) -> dict[str, Estimate]:
    """Needs MIN_TAPS. Successive taps are not independent, so the means get no interval."""
    values = {"zero_crossings_mean": float(taps.zero_crossings.mean())}
    for name, each in (
        ("amplitude", taps.amplitude),
        ("interval", taps.interval_s),
        ("opening_velocity", taps.opening_velocity),
        ("closing_velocity", taps.closing_velocity),
    ):
        values[f"{name}_mean"] = float(each.mean())
        values[f"{name}_cv"] = float(each.std(ddof=1) / each.mean())
        if name != "interval":
            values[f"{name}_inverse"] = float(np.mean(scale.per_large_unit / each))
    if travel_rate > 0:
        # For each second, so that a short trial does not score as a slow one.
        values["total_distance_inverse"] = scale.per_large_unit / travel_rate
    estimates = {name: Estimate(value) for name, value in values.items()}
    spectrum = interval_spectrum(taps)
    estimates["interval_variability"] = (
        Estimate.missing(spectrum)
        if isinstance(spectrum, str)
        else Estimate(spectrum.band_power_ms2())
    )
    return estimates


def interval_spectrum(taps: Taps) -> Spectrum | str:
    """Or the reason why there is none."""
    span_s = float(np.ptp(taps.end_s)) if len(taps) else 0.0
    count = int(span_s * RESAMPLE_HZ) + 1
    if count < WINDOW_POINTS:
        return (
            f"it needs {WINDOW_POINTS / RESAMPLE_HZ:g} s of intervals, and there are {span_s:.1f} s"
        )
    if taps.interval_s[1:].sum() < (1 - MAX_MISSING_SHARE) * span_s:
        return "gaps took too many of the intervals"
    even_s = taps.end_s[0] + np.arange(count) / RESAMPLE_HZ
    intervals_ms = 1000 * np.interp(even_s, taps.end_s, taps.interval_s)
    # Welch's method. `signal.welch` itself transforms the hundreds of windows one by one.
    frequency_hz, _, densities = signal.spectrogram(
        intervals_ms - intervals_ms.mean(),
        RESAMPLE_HZ,
        window="hamming",
        nperseg=WINDOW_POINTS,
        noverlap=WINDOW_POINTS - 1,
        detrend=False,
    )
    return Spectrum(frequency_hz, densities.mean(axis=1))


def clinical_signs(taps: Taps, hesitation_ratio: float) -> dict[str, Estimate]:
    if len(taps) < MIN_TREND_TAPS:
        too_few = Estimate.missing(f"it needs {MIN_TREND_TAPS} whole taps")
        return {"amplitude_decrement": too_few, "hesitation_count": too_few}
    quarter = len(taps) // 4
    left = taps.amplitude[-quarter:].mean() / taps.amplitude[:quarter].mean()
    usual_s = ndimage.median_filter(taps.interval_s, min(USUAL_TAPS, len(taps)), mode="mirror")
    return {
        "amplitude_decrement": Estimate(float(100 * (1 - left))),
        "hesitation_count": Estimate(int(np.sum(taps.interval_s > hesitation_ratio * usual_s))),
    }
