"""A pair of coils as a distance sensor: distance = alpha * volts^(-1/3) - epsilon."""

import numpy as np
from numpy.typing import ArrayLike

from evoka.analysis.estimate import Floats
from evoka.errors import EvokaError

MIN_SPAN_MM = 30.0  # by judgement; the published spacers span 70 mm
MAX_MISFIT = 0.02  # of the spacers' span; the publication's sensor is good to about 2 %
MAX_EPSILON_MM = 150.0  # by judgement: far more than two fingers are thick


def coil_distance_mm(voltage_v: Floats, alpha_mm: float, epsilon_mm: float) -> Floats:
    """Voltages must be positive."""
    return alpha_mm / np.cbrt(voltage_v) - epsilon_mm


def fit_coil(spacers_mm: ArrayLike, voltages_v: ArrayLike) -> tuple[float, float]:
    """Alpha and epsilon in mm, by least squares from the voltage read at each spacer."""
    widths_mm, volts = np.asarray(spacers_mm, dtype=float), np.asarray(voltages_v, dtype=float)
    _check_readings(widths_mm, volts)
    slope_mm, intercept_mm = np.polyfit(1 / np.cbrt(volts), widths_mm, 1)
    alpha_mm, epsilon_mm = float(slope_mm), -float(intercept_mm)
    misfit_mm = np.abs(coil_distance_mm(volts, alpha_mm, epsilon_mm) - widths_mm).max()
    allowed_mm = MAX_MISFIT * np.ptp(widths_mm)
    if misfit_mm > allowed_mm:
        raise EvokaError(
            f"the calibration misses a spacer by {misfit_mm:.1f} mm, over the {allowed_mm:.1f} mm "
            "allowed; check the spacers' widths, keep the coils parallel, and calibrate again"
        )
    # Epsilon is how far apart the coils are when the fingers touch.
    if not 0 < epsilon_mm <= MAX_EPSILON_MM:
        raise EvokaError(
            f"the calibration puts the coils {epsilon_mm:.0f} mm apart on closed fingers, which "
            "cannot be; check the amplifier's offset and the spacers' widths, and calibrate again"
        )
    return alpha_mm, epsilon_mm


def _check_readings(widths_mm: Floats, volts: Floats) -> None:
    if widths_mm.ndim != 1 or widths_mm.shape != volts.shape:
        raise EvokaError(f"{widths_mm.size} spacers have {volts.size} voltages; give one for each")
    if not np.all(np.isfinite(widths_mm) & (widths_mm >= 0)):
        raise EvokaError("a spacer's width is negative or not a number; give each in mm")
    # Any two points fit the law exactly, so they could not show a fault.
    if len(np.unique(widths_mm)) < 3 or np.ptp(widths_mm) < MIN_SPAN_MM:
        raise EvokaError(
            f"a calibration needs three different spacers that span {MIN_SPAN_MM:g} mm or more; "
            "use 20, 30 and 90 mm"
        )
    if not np.all(np.isfinite(volts) & (volts > 0)):
        raise EvokaError("a spacer gave no voltage; check the coils' leads and their amplifier")
    if np.any((widths_mm[:, None] > widths_mm) & (volts[:, None] >= volts)):
        raise EvokaError(
            "the voltage does not fall as the spacers widen; "
            "hold them in the order asked, and check that the amplifier is not saturated"
        )
