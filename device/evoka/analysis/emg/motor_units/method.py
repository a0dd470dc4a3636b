"""The whole inverse analysis, from the array's signals to its motor units."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy import signal

from evoka.analysis.emg.motor_units.false_trains import is_artefact, may_be_one
from evoka.analysis.emg.motor_units.image_model import (
    FEWEST_CHANNELS,
    SIZE,
    Array,
    ImageFit,
    fit_image_model,
)
from evoka.analysis.emg.motor_units.properties import properties_of
from evoka.analysis.emg.motor_units.regularity import confidence
from evoka.analysis.emg.motor_units.separation import separate
from evoka.analysis.emg.motor_units.tissue import Tissue
from evoka.analysis.emg.motor_units.trains import PHASES, RATE_HZ, Places, add_waveform, without
from evoka.analysis.emg.spectra import usable_band_hz
from evoka.analysis.estimate import Estimate, Flags, Floats
from evoka.kernels.muap import add_train

LEAST_CONFIDENCE = 0.75  # chosen on simulated motor units and on noise
LEAST_SEPARATION = 4.0  # in the background's SD; likewise
NO_SPACING = "the electrodes' spacing is not known; give --spacing-mm"
TOO_FEW = f"the model needs {FEWEST_CHANNELS} sound channels"


@dataclass(frozen=True)
class Stretch:
    """Single differentials of one contraction, filtered to `band_hz`."""

    signals_uv: Floats  # (channels, samples)
    spoilt: Flags  # samples
    sound: Flags  # channels; at least one
    rate_hz: float
    band_hz: tuple[float, float]
    spacing_mm: float | None
    start_s: float = 0.0


@dataclass(frozen=True)
class MotorUnit:
    places: Places
    firings_s: Floats  # when the wave leaves the end plates or, if that is unknown, is largest
    waveform_uv: Floats  # (samples, sound channels)
    confidence: float
    fit: ImageFit | None
    estimates: dict[str, Estimate]


@dataclass(frozen=True)
class Decomposition:
    """Its signals are shaped (samples, sound channels), at its own rate."""

    motor_units: list[MotorUnit]  # largest first
    withheld: int
    measured_uv: Floats
    spoilt: Flags
    rate_hz: float
    array: Array | None
    changing: bool = False  # a train was withheld as another part of a unit

    @property
    def explained_share(self) -> float:
        """Of the measured power, by the reported units' mean waveforms."""
        waveforms_uv = [motor_unit.waveform_uv for motor_unit in self.motor_units]
        left_uv = without(self.measured_uv, waveforms_uv, [u.places for u in self.motor_units])
        left, whole = (np.square(each[~self.spoilt]).sum() for each in (left_uv, self.measured_uv))
        return float(1 - left / whole) if whole else 0.0

    def rebuilt_uv(self, *, filtered: bool = True) -> Floats:
        """From each unit's firing times and fitted parameters alone. Only where the array allows
        no model do the mean waveforms stand in, and those are always filtered."""
        rebuilt_uv = np.zeros(self.measured_uv.shape)
        for motor_unit in self.motor_units:
            if motor_unit.fit and self.array:
                potential_uv = motor_unit.fit.potential_uv(self.array, filtered=filtered)
                fine_uv = signal.resample(potential_uv, PHASES * SIZE)
                speeds = np.full(len(motor_unit.places), float(PHASES))
                add_train(rebuilt_uv, fine_uv, motor_unit.places / PHASES - SIZE // 2, speeds)
            else:
                add_waveform(rebuilt_uv, motor_unit.waveform_uv, motor_unit.places)
        return rebuilt_uv


def find_motor_units(stretch: Stretch, tissue: Tissue) -> Decomposition:
    signals_uv, spoilt, rate_hz = _resampled(stretch)
    array = None
    if stretch.spacing_mm and stretch.sound.sum() >= FEWEST_CHANNELS:
        electrodes_mm = stretch.spacing_mm * np.arange(len(stretch.sound) + 1.0)
        band_hz = usable_band_hz(stretch.band_hz, stretch.rate_hz)
        array = Array(electrodes_mm, stretch.sound, rate_hz, band_hz)
    if not signals_uv[~spoilt].any():
        return Decomposition([], 0, signals_uv, spoilt, rate_hz, array)

    found, motor_units = separate(signals_uv, spoilt), []
    trains = found.match.trains
    for index in np.argsort([-np.square(each).sum() for each in found.waveforms_uv]):
        places, waveform_uv = trains[index], found.waveforms_uv[index]
        trust = confidence(places)
        if trust < LEAST_CONFIDENCE or found.match.separations[index] < LEAST_SEPARATION:
            continue
        fit = fit_image_model(waveform_uv, array) if array else None
        if is_artefact(waveform_uv, fit):
            continue
        estimates = properties_of(fit, tissue, TOO_FEW if stretch.spacing_mm else NO_SPACING)
        firings_s = stretch.start_s + places / PHASES / rate_hz
        if fit and estimates["velocity"].value is not None:
            firings_s += fit.fibre.onset_ms / 1000
        estimates["rate"] = Estimate(float(1 / np.median(np.diff(firings_s))))
        motor_units.append(MotorUnit(places, firings_s, waveform_uv, trust, fit, estimates))
    distinct = [
        motor_unit
        for motor_unit in motor_units
        if not any(_outdoes(other, motor_unit) for other in motor_units)
    ]
    withheld, changing = len(trains) - len(distinct), len(distinct) < len(motor_units)
    return Decomposition(distinct, withheld, signals_uv, spoilt, rate_hz, array, changing)


def correlation(first: Floats, second: Floats) -> float | None:
    """Pearson's, over all samples of all channels at once, with no shift or gain for any."""
    if not first.size or not first.std() or not second.std():
        return None
    return float(np.corrcoef(first.ravel(), second.ravel())[0, 1])


def _outdoes(first: MotorUnit, second: MotorUnit) -> bool:
    """Of two trains that may be one unit's, the one that explains more is reported."""
    energies = [len(each.places) * np.square(each.waveform_uv).sum() for each in (first, second)]
    return energies[0] > energies[1] and may_be_one(first.places, second.places)


def _resampled(stretch: Stretch) -> tuple[Floats, Flags, float]:
    """To within a tenth of `RATE_HZ`."""
    signals_uv = stretch.signals_uv[stretch.sound].T
    ratio = RATE_HZ / stretch.rate_hz
    step = Fraction(ratio).limit_denominator(5) if ratio > 1 / 5 else Fraction(1, round(1 / ratio))
    if step == 1:
        return signals_uv, stretch.spoilt, stretch.rate_hz
    signals_uv = signal.resample_poly(signals_uv, step.numerator, step.denominator)
    before = np.arange(len(signals_uv)) * step.denominator // step.numerator
    return signals_uv, stretch.spoilt[before], stretch.rate_hz * float(step)
