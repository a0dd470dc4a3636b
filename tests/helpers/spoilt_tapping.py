"""Good tapping signals of every sensor, spoilt, and what `evoka.analyze_tapping` makes of them."""

from dataclasses import dataclass

import numpy as np

import evoka
from evoka.exams.tapping.calibration import CoilCalibration
from evoka.exams.tapping.patient import (
    COIL_ALPHA_MM,
    COIL_EPSILON_MM,
    TappingPatient,
    coil_voltage_v,
)
from tests.helpers import spoiling
from tests.helpers.spoiling import Expected
from tests.helpers.tapping_signals import flat_topped

COIL = CoilCalibration(name="known", alpha_mm=COIL_ALPHA_MM, epsilon_mm=COIL_EPSILON_MM)
SENSORS = ("distance", "video", "coil", "gyroscope")
DURATION_S = 20


@dataclass(frozen=True)
class Good:
    """A signal, and the truth about each of its taps."""

    unit: str
    time_s: np.ndarray
    values: np.ndarray
    peak_s: np.ndarray
    start_s: np.ndarray
    end_s: np.ndarray
    amplitude: np.ndarray


def simulated(sensor, rng):
    if sensor == "video":
        return _video(rng)
    patient = TappingPatient(rng.choice(["healthy", "mild", "severe"]), seed=rng.integers(10**6))
    rate_hz = 200 if sensor == "gyroscope" else 100
    time_s = np.arange(DURATION_S * rate_hz) / rate_hz
    distance_mm, noise = patient.distance_mm(time_s), rng.normal(size=len(time_s))
    unit, values = {
        "distance": ("mm", distance_mm + 0.2 * noise),
        "coil": ("V", coil_voltage_v(distance_mm) + 0.0005 * noise),
        "gyroscope": ("deg/s", np.gradient(distance_mm, time_s) + 2 * noise),
    }[sensor]
    start_s, end_s, size = np.transpose(
        [(t.start_s, t.end_s, t.amplitude_mm) for t in patient.taps]
    )
    # The first tap starts from rest, not from a contact.
    return Good(unit, time_s, values, (start_s + end_s) / 2, start_s[1:], end_s[1:], size[1:])


def _video(rng):
    """Steep, flat-topped taps that fade."""
    rate_hz, tap_hz, fade = rng.choice([24, 29.97, 60]), rng.uniform(1.5, 3.8), rng.uniform(0, 0.4)
    time_s = np.arange(round(DURATION_S * rate_hz)) / rate_hz
    peak_s = (np.arange(round(DURATION_S * tap_hz) + 1) + 0.5) / tap_hz
    size_mm = rng.uniform(50, 110) * (1 - fade * peak_s / DURATION_S)
    shape = flat_topped(time_s * tap_hz, rng.uniform(1.5, 6))
    values = 8 + size_mm[(time_s * tap_hz).astype(int)] * shape + rng.normal(0, 1, len(time_s))
    return Good(
        "mm", time_s, values, peak_s, peak_s - 0.625 / tap_hz, peak_s + 0.375 / tap_hz, size_mm
    )


def real(unit, time_s, values, result, peak_s=None):
    """A real signal has no truth but its marks, so it is held to its own unspoilt result."""
    if peak_s is None:
        peak_s = result.motion.time_s[result.contacts.peaks]
    taps = result.taps
    return Good(unit, time_s, values, peak_s, taps.start_s, taps.end_s, taps.amplitude)


def expected(good, from_s, to_s):
    """The headline metrics of the taps in that span, with the tolerances that the manual states."""
    count = np.sum((good.peak_s > from_s) & (good.peak_s < to_s))
    truth = {"tap_count": Expected(count, 0.05, 2)}
    is_whole = (good.start_s > from_s) & (good.end_s < to_s)
    amplitude = good.amplitude[is_whole]
    if len(amplitude):
        truth["amplitude_mean"] = Expected(amplitude.mean(), 0.1)
        interval_s = (good.end_s - good.start_s)[is_whole].mean()
        truth["interval_mean"] = Expected(interval_s, max(0.05, 2 / max(count, 10)))
    if quarter := len(amplitude) // 4:
        left = amplitude[-quarter:].mean() / amplitude[:quarter].mean()
        truth["amplitude_decrement"] = Expected(100 * (1 - left), absolute=10)
    return truth


def slipping_coil(time_s, volts, rng):
    """Drift of the distance. That of the voltage looks like a change in the taps, and is missed."""
    distance_mm = COIL_ALPHA_MM / np.cbrt(volts) - COIL_EPSILON_MM
    drifted_mm = spoiling.drift(time_s, distance_mm, rng)[1]
    return time_s, coil_voltage_v(np.maximum(drifted_mm, 1 - COIL_EPSILON_MM))


def spoil(good, spoiler, rng):
    time_s, values = good.time_s, good.values[None]
    if spoiler:
        time_s, values = spoiler(time_s, values, rng)
    return time_s, values[0]


def judge(good, spoiler, rng, calibration=None):
    """`calibration` is a file that holds COIL."""
    time_s, values = spoil(good, spoiler, rng)
    options = {"unit": good.unit, "calibration": calibration if good.unit == "V" else None}
    return spoiling.judge(
        lambda: evoka.analyze_tapping(values, time_s=time_s, **options),
        expected(good, time_s[0], time_s[-1]),
    )
