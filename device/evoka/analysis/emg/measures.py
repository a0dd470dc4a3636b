"""ARV, MDF and MFCV of single-differential channels, and which channels they are taken from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from evoka.analysis.emg.propagation import SPEEDS_M_S, Propagation, find_propagation
from evoka.analysis.emg.settings import BAND_HZ, EPOCH_S
from evoka.analysis.emg.spectra import Spectra, band_pass, epoch_spectra, quantile_hz, split_epochs
from evoka.analysis.emg.velocity import Delay, fit_delay
from evoka.analysis.emg.velocity_checks import delay_finding
from evoka.analysis.estimate import Estimate, Flags, Floats
from evoka.errors import EvokaError
from evoka.findings import Finding

NAMES = ("arv", "mdf", "mfcv")
MIN_DURATION_S = 0.05  # one period of the band's lowest frequency
FLAT_UV = 1e-6  # rounding error, far below any amplifier's noise
FLAT_SHARE, NOISY_FACTOR = 0.02, 3.0  # of the median channel's RMS; by judgement

ALL_FLAT = "every channel is flat or only hum; check the electrodes and the export"
NO_SPACING = "the electrodes' spacing is not known; give --spacing-mm, or spacing_mm in the config"
TOO_FEW = "no three sound electrodes are neighbours; record from four or more in a row"
NOTHING_TRAVELS = (
    f"no potentials travel along the array at {SPEEDS_M_S[0]:g} to {SPEEDS_M_S[1]:g} m/s; "
    "check the contraction, the spacing, the electrodes' order and that they follow the fibres"
)


@dataclass(frozen=True)
class Layout:
    """What each single-differential channel is good for."""

    faults: dict[int, str]  # a word for each bad channel
    sound: Flags
    used: Flags
    propagation: Propagation | None


@dataclass(frozen=True)
class Measures:
    arv: Estimate
    mdf: Estimate
    mfcv: Estimate
    delay: Delay | None = None
    mfcv_finding: Finding | None = None

    def by_name(self) -> dict[str, Estimate]:
        return dict(zip(NAMES, (self.arv, self.mdf, self.mfcv), strict=True))


def values_of(each: Sequence[Measures], name: str) -> Floats:
    """NaN where there is none."""
    return np.array([measures.by_name()[name].value for measures in each], dtype=float)


def measure_array(
    differential_uv: Floats, rate_hz: float, spacing_mm: float
) -> dict[str, Estimate]:
    """ARV (µV), MDF (Hz) and MFCV (m/s) of all of (channels, samples), which must be free of hum.
    The band and the choice of channels are the exam's."""
    length = differential_uv.shape[1]
    if length < MIN_DURATION_S * rate_hz or not np.isfinite(differential_uv).all():
        raise EvokaError(f"the signals are short or have gaps; give {MIN_DURATION_S:g} s or more")
    signals_uv = band_pass(differential_uv, rate_hz, BAND_HZ)
    epochs = split_epochs(slice(0, length), rate_hz, EPOCH_S)
    spectra = epoch_spectra(signals_uv, epochs, rate_hz, BAND_HZ)
    layout = find_layout(signals_uv, epochs, spectra, spacing_mm, {})
    found = measure(signals_uv, epochs, spectra, layout, spacing_mm)
    if finding := found.mfcv_finding:  # there are no warnings here to carry it
        found = replace(found, mfcv=replace(found.mfcv, reliable=False, note=finding.text))
    return found.by_name()


def find_layout(
    signals_uv: Floats,
    epochs: Sequence[slice],
    spectra: Spectra,
    spacing_mm: float | None,
    known_faults: dict[int, str],
) -> Layout:
    rms_uv = np.sqrt(np.mean([np.square(signals_uv[:, e]).mean(axis=1) for e in epochs], axis=0))
    faults = {int(channel): "flat" for channel in np.flatnonzero(rms_uv < FLAT_UV)} | known_faults
    channels = np.arange(len(rms_uv))
    sound = ~np.isin(channels, list(faults))
    if not sound.any():
        return Layout(faults, sound, sound, None)
    flat = sound & (rms_uv < FLAT_SHARE * np.median(rms_uv[sound]))
    sound &= ~flat
    propagation = find_propagation(spectra, sound, spacing_mm)
    travelled = np.zeros_like(sound)
    if propagation:
        travelled[[c for run in propagation.runs for c in propagation.channels(run)]] = True
    # A large channel with travelling potentials is no fault: the rest may be off the muscle.
    usual_uv = np.median(rms_uv[travelled if propagation else sound])
    noisy = sound & ~travelled & (rms_uv > NOISY_FACTOR * usual_uv)
    sound &= ~noisy
    faults |= dict.fromkeys(channels[flat].tolist(), "flat")
    faults |= dict.fromkeys(channels[noisy].tolist(), "noisy")
    used = travelled if propagation else sound
    return Layout(faults, sound, used, propagation)


def measure(
    signals_uv: Floats,
    epochs: Sequence[slice],
    spectra: Spectra,
    layout: Layout,
    spacing_mm: float | None,
) -> Measures:
    """Over all the epochs together."""
    power = spectra.power[:, layout.used].sum(axis=0)
    if not power.any():
        missing = Estimate.missing(ALL_FLAT)
        return Measures(missing, missing, missing)
    rectified_uv = sum(np.abs(signals_uv[layout.used, e]).mean(axis=0).sum() for e in epochs)
    arv_uv = float(rectified_uv) / sum(epoch.stop - epoch.start for epoch in epochs)
    mdf_hz = float(np.mean([quantile_hz(row, spectra.step_hz, 0.5) for row in power]))
    delay = fit_delay(spectra, layout.propagation) if layout.propagation else None
    finding = None
    if delay and layout.propagation and spacing_mm:
        finding = delay_finding(delay, layout.propagation, layout.sound, spacing_mm)
    mfcv = _velocity(delay, layout, spacing_mm)
    return Measures(Estimate(arv_uv), Estimate(mdf_hz), mfcv, delay, finding)


def _velocity(delay: Delay | None, layout: Layout, spacing_mm: float | None) -> Estimate:
    if not (layout.sound[1:] & layout.sound[:-1]).any():
        return Estimate.missing(TOO_FEW)
    if delay is None or layout.propagation is None:
        return Estimate.missing(NOTHING_TRAVELS)
    if spacing_mm is None:
        return Estimate.missing(NO_SPACING)
    note = "from single pairs of channels" * (layout.propagation.longest.pair_count == 1)
    return Estimate(spacing_mm / 1000 / delay.seconds, note=note, reliable=True)
