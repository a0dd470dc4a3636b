"""What the studies use of the surface EMG exam, which measures their simulated muscles."""

import numpy as np

from evoka.analysis.emg.cleaning import clean
from evoka.analysis.emg.electrodes import ArraySignals
from evoka.analysis.emg.measures import measure_array
from evoka.analysis.emg.motor_units.agreement import pair_trains
from evoka.analysis.emg.motor_units.image_model import Array, fit_image_model
from evoka.analysis.emg.motor_units.method import (
    Decomposition,
    Stretch,
    correlation,
    find_motor_units,
)
from evoka.analysis.emg.motor_units.tissue import MUSCLE_DEPTH_MM, RANGES, Tissue, corrected, terms
from evoka.analysis.emg.motor_units.trains import HALF
from evoka.analysis.emg.settings import BAND_HZ, EmgSettings
from evoka.analysis.emg.spectra import band_pass
from evoka.analysis.estimate import Floats
from evoka.exams.emg.motor_unit_figures import draw_motor_units
from evoka.exams.emg.motor_units import NO_MOTOR_UNIT, motor_unit_metrics, motor_unit_series
from evoka.exams.emg.simulated import array_recording

__all__ = [
    "BAND_HZ",
    "HALF",
    "MUSCLE_DEPTH_MM",
    "NO_MOTOR_UNIT",
    "RANGES",
    "Array",
    "Decomposition",
    "Stretch",
    "Tissue",
    "array_recording",
    "band_pass",
    "corrected",
    "correlation",
    "draw_motor_units",
    "fit_image_model",
    "invert",
    "measure_array",
    "motor_unit_metrics",
    "motor_unit_series",
    "pair_trains",
    "terms",
]


def invert(
    differential_uv: Floats, rate_hz: float, spacing_mm: float, tissue: Tissue
) -> tuple[Stretch, Decomposition]:
    """As the exam would, and from nothing but these."""
    settings, (channels, samples) = EmgSettings(), differential_uv.shape
    cleaned = clean(
        ArraySignals(differential_uv, rate_hz, False, np.zeros(samples, bool)), settings
    )
    sound = np.ones(channels, bool)
    stretch = Stretch(
        cleaned.signals_uv, cleaned.spoilt, sound, rate_hz, settings.band_hz, spacing_mm
    )
    return stretch, find_motor_units(stretch, tissue)
