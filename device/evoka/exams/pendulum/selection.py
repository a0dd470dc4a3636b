"""Choose a recording's knee angle, motion sensor or two accelerometers, in known units."""

from dataclasses import dataclass, field, replace

import numpy as np
from pydantic import JsonValue

from evoka.analysis.estimate import Floats
from evoka.analysis.pendulum.euler import EulerAngles, leading_axis
from evoka.analysis.pendulum.inertial import Inertial
from evoka.analysis.pendulum.settings import PendulumSettings
from evoka.analysis.pendulum.signals import check_times
from evoka.errors import EvokaError
from evoka.exam_base.calibration import recorded_calibration
from evoka.exam_base.motion_sensors import SIDES, Sensor, is_other_side
from evoka.exams.pendulum.calibration import AccelerometerCalibration
from evoka.exams.pendulum.channels import (
    angle_channels,
    by_unit,
    euler_channels,
    no_input_error,
    refuse_lone_quaternion,
    sensor_channels,
)
from evoka.exams.pendulum.motion_sensor import find_sensor, inertial_input, sensor_of
from evoka.findings import EVERY_METRIC, Finding
from evoka.formats.physical_units import (
    DEGREES,
    METRES_PER_S2,
    MICROVOLTS,
    known_unit,
    overruled_notes,
    scale_to,
    unit_in_force,
)
from evoka.formats.tables.jikuya_kayano import SUMMED_ANGLE
from evoka.recording import Channel, Recording

# No sensor of 5 V or less reads this many volts, nor a falling leg this many g.
SURELY_M_S2 = 5.5
KNOCK_S = 0.1  # a knock can, but not for this long
UNIT_SWING_V = 1.15  # the unit's ADXL335 clips a little further than this from its zero
UNCHECKED_SUM = Finding(
    "summed-angle",
    "Column G is acceleration summed twice, which can drift by tens of degrees unseen.",
    "Give --l1 and --l2, and the sensors' unit, to use columns B and C instead.",
    EVERY_METRIC,
)
UNIT_GUESSED = Finding(
    "sensor-unit-assumed",
    "The accelerometers state no unit, and were read as m/s² from their size.",
    "Give --unit to be sure.",
)
CALIBRATION_UNUSED = Finding(
    "option-unused",
    "The calibration was not used: the values are not voltages.",
    "Leave out --calibration.",
)


@dataclass(frozen=True)
class Selection:
    time_s: Floats
    values: Floats  # m/s² with one row a sensor, one row of degrees, or those of `inertial`
    made: dict[str, JsonValue]  # the choices, for the summary's settings
    findings: list[Finding] = field(default_factory=list)
    range_g: float | None = None
    euler: EulerAngles | None = None
    inertial: Inertial | None = None

    @property
    def is_angle(self) -> bool:
        return self.made["input"] == "angle"


def select_input(recording: Recording, settings: PendulumSettings) -> Selection:
    """A file that has both kinds gives its sensors, unless only its angle can be used."""
    if recording.layout != "continuous":
        raise EvokaError(f"this file holds {recording.layout}; give a knee's angle over time")
    sensors, angles = sensor_channels(recording), angle_channels(recording)
    if not (sensors or angles) and recording.is_tabular:
        sensors, angles = by_unit(recording, settings)
    if settings.channel:
        return _named(recording, settings.channel, settings)
    no_lengths = settings.l1_m is None and settings.l2_m is None
    has_angle = any(
        known_unit(unit_in_force(each.unit, settings.unit)) in DEGREES for each in angles
    )
    if sensors and not (no_lengths and has_angle):
        return _sensors(recording, sensors, settings)
    if len(angles) == 1:
        return _angle(recording, angles[0], settings)
    is_one_sensors = bool(angles) and len(euler_channels(recording, angles[0])) == len(angles)
    if not any("knee" in each.name.lower() for each in angles):
        if sensor := find_sensor(recording, settings):
            return _inertial(recording, sensor, settings)
        if is_one_sensors and (leading := _leading_angle(recording, angles[0], settings)):
            return leading
    if angles:
        names = ", ".join(channel.name for channel in angles)
        sides = [each for each in SIDES if any(is_other_side(c.name, each) for c in angles)]
        options = "--side, or --channel" if len(sides) > 1 else "--channel"
        raise EvokaError(f"there are several angles; give {options} with one of: {names}")
    raise no_input_error(recording)


def _named(recording: Recording, name: str, settings: PendulumSettings) -> Selection:
    """A channel's name, or else a part of a motion sensor's."""
    try:
        channel = recording.channel(name)
    except EvokaError:
        if sensor := find_sensor(recording, settings):
            return _inertial(recording, sensor, settings)
        raise
    if sensor := sensor_of(recording, channel, settings.unit):
        return _inertial(recording, sensor, settings, channel)
    return _angle(recording, channel, settings)


def _inertial(
    recording: Recording, sensor: Sensor, settings: PendulumSettings, chosen: Channel | None = None
) -> Selection:
    inertial, made = inertial_input(recording, sensor, chosen)
    findings = overruled_notes((each.unit for each in sensor.channels), settings.unit)
    findings += [CALIBRATION_UNUSED] if recording.origin.calibration else []
    return Selection(inertial.time_s, inertial.values, made, findings, inertial=inertial)


def _leading_angle(
    recording: Recording, any_one: Channel, settings: PendulumSettings
) -> Selection | None:
    """Of one sensor's Euler angles."""
    first = _angle(recording, any_one, settings)
    axis = leading_axis(first.time_s, first.euler.angles_deg) if first.euler else None
    return _angle(recording, euler_channels(recording, any_one)[axis], settings) if axis else None


def _samples(recording: Recording, channels: list[Channel]) -> tuple[Floats, Floats]:
    """Without those that are marked bad, which then are gaps."""
    if len({(len(channel.samples), channel.rate_hz) for channel in channels}) > 1:
        raise EvokaError("the two accelerometers have different rates; export them at one")
    time_s, values = channels[0].time_s, np.array([channel.values for channel in channels])
    kept = np.isfinite(values).all(axis=0)
    kept &= recording.outside_bad_spans(time_s, 0.1 / channels[0].rate_hz)
    if (np.diff(time_s[kept]) <= 0).any():
        raise EvokaError("the samples' times do not rise; record the drop again")
    check_times(time_s[kept])
    return time_s[kept], values[:, kept]


def _angle(recording: Recording, channel: Channel, settings: PendulumSettings) -> Selection:
    refuse_lone_quaternion(channel)
    time_s, values = _samples(recording, [channel])
    if not (unit := unit_in_force(channel.unit, settings.unit)):
        raise EvokaError(f"{channel.name} states no unit; give --unit deg or --unit rad")
    scale = scale_to(DEGREES, unit, channel.name)
    findings = overruled_notes([channel.unit], settings.unit)
    findings += [UNCHECKED_SUM] if channel.name == SUMMED_ANGLE else []
    findings += [CALIBRATION_UNUSED] if recording.origin.calibration else []
    made: dict[str, JsonValue] = {"input": "angle", "channel": channel.name}
    euler = _euler_angles(recording, channel, time_s, scale)
    return Selection(time_s, scale * values, made, findings, euler=euler)


def _euler_angles(
    recording: Recording, chosen: Channel, time_s: Floats, scale: float
) -> EulerAngles | None:
    """An angle that lacks a value at any of these times is left out."""
    if not (channels := euler_channels(recording, chosen)):
        return None
    kept = np.isin(chosen.time_s, time_s)
    angles_deg = {axis: scale * channel.values[kept] for axis, channel in channels.items()}
    return EulerAngles(
        next(axis for axis, channel in channels.items() if channel is chosen),
        {axis: channel.name for axis, channel in channels.items()},
        {axis: values for axis, values in angles_deg.items() if np.isfinite(values).all()},
    )


def _sensors(
    recording: Recording, channels: list[Channel], settings: PendulumSettings
) -> Selection:
    time_s, values = _samples(recording, channels)
    settings.lengths_m()
    calibration = recorded_calibration(recording, AccelerometerCalibration)
    units = [unit_in_force(c.unit, settings.unit) or ("V" if calibration else "") for c in channels]
    findings = overruled_notes((channel.unit for channel in channels), settings.unit)
    if all(known_unit(unit) in MICROVOLTS for unit in units):
        volts = values * [[scale_to(MICROVOLTS, unit, "a sensor") / 1e6] for unit in units]
        return replace(_calibrated(recording, time_s, volts, calibration), findings=findings)
    findings += [CALIBRATION_UNUSED] if calibration else []
    if not any(units):
        large_share = np.mean(np.abs(values).max(axis=0) >= SURELY_M_S2)
        if large_share * np.ptp(time_s) < KNOCK_S:
            raise EvokaError(
                "the accelerometers state no unit; give --unit m/s2 or --unit g, "
                "or --calibration for volts"
            )
        units = ["m/s2", "m/s2"]
        findings.append(UNIT_GUESSED)
    scales = [[scale_to(METRES_PER_S2, u, c.name)] for u, c in zip(units, channels, strict=True)]
    return Selection(time_s, values * scales, {"input": "accelerometers"}, findings)


def _calibrated(
    recording: Recording,
    time_s: Floats,
    volts: Floats,
    calibration: AccelerometerCalibration | None,
) -> Selection:
    if calibration is None:
        raise EvokaError(
            "the accelerometers are in volts and have no calibration; "
            "give --calibration with a file from `evoka unit calibrate`"
        )
    zeros_v = np.array([[sensor.zero_v] for sensor in calibration.sensors])
    slopes = np.array([[sensor.volts_per_m_s2] for sensor in calibration.sensors])
    if np.abs(slopes).min() < 1e-9:
        raise EvokaError(f"the calibration {calibration.name!r} has no sensitivity; make it again")
    made: dict[str, JsonValue] = {
        "input": "accelerometers",
        "calibration": calibration.name,
        "calibration_zero_v": zeros_v.ravel().tolist(),
        "calibration_volts_per_m_s2": slopes.ravel().tolist(),
    }
    range_g = UNIT_SWING_V / float(np.abs(slopes).max()) / METRES_PER_S2["g"]
    is_units_own = recording.origin.exam is not None
    return Selection(
        time_s, (volts - zeros_v) / slopes, made, [], range_g if is_units_own else None
    )
