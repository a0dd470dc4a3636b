"""Find the hand's signal in a recording, and bring it to the method's units."""

import re
from dataclasses import dataclass, replace

import numpy as np

from evoka.analysis.estimate import Floats
from evoka.analysis.inertial.rotation import summed_turns_deg
from evoka.analysis.tapping.coil import coil_distance_mm
from evoka.analysis.tapping.metric_groups import SIZES
from evoka.analysis.tapping.samples import Measure, check_length
from evoka.analysis.tapping.scales import (
    GYROSCOPE,
    MILLIMETRE,
    NORMALISED,
    OPENING_ANGLE,
    TIMING,
    Scale,
)
from evoka.analysis.tapping.settings import TappingSettings
from evoka.analysis.tapping.three_axes import main_rotation, main_velocity
from evoka.errors import EvokaError, MissingOptionError
from evoka.exam_base.calibration import recorded_calibration
from evoka.exam_base.motion_sensors import (
    WITHOUT_GRAVITY,
    Sensor,
    accelerometers,
    choose,
    gyroscopes,
    is_other_side,
    quaternions,
)
from evoka.exams.tapping.axes import axis_findings
from evoka.exams.tapping.calibration import CoilCalibration
from evoka.exams.tapping.landmarks import opening_of
from evoka.exams.tapping.protocol import DISTANCE_CHANNEL, VOLTAGE_CHANNEL
from evoka.exams.tapping.units import COLUMNS, relative_scale, unreadable
from evoka.findings import EVERY_METRIC, Finding
from evoka.formats.physical_units import (
    DEGREES,
    DEGREES_PER_S,
    METRES_PER_S2,
    MICROVOLTS,
    MILLIMETRES,
    known_unit,
    overruled_notes,
    scale_to,
    unit_in_force,
)
from evoka.recording import Channel, Recording

# In order of preference, where a file has several.
UNITS_BY_NAME = {
    DISTANCE_CHANNEL: MILLIMETRES,
    VOLTAGE_CHANNEL: MICROVOLTS,
    "angular_velocity": DEGREES_PER_S,
}
FINGER = re.compile("index|finger")
POSE_NAME = re.compile(r"roll|pitch|yaw|eul|angle_?[xyz]$")
MAX_DEAD_SHARE = 0.01
EDGE_S = 1e-6  # annotations' times are rounded


@dataclass(frozen=True)
class Selection:
    channel: str
    measure: Measure
    scale: Scale
    time_s: Floats
    values: Floats  # in the scale's unit or, for an angle, in that a second
    findings: list[Finding]
    calibration: CoilCalibration | None = None
    has_sign: bool = True  # whether opening is meant to be positive
    is_tracked: bool = False


def select_signal(
    recording: Recording, settings: TappingSettings, name: str | None, unit: str | None = None
) -> Selection:
    """Times count from the first sample, unless a part of the file was asked for by its times."""
    if recording.layout != "continuous":
        raise EvokaError(
            f"this file holds {recording.layout}; give a table of time_s and {COLUMNS}"
        )
    found = _named(recording, name, unit) if name else _unnamed(recording, settings, unit)
    if any(finding.code == "trial-column" for finding in recording.findings):
        text, remedy = "The file holds several trials.", "Give --trial, or --start and --end."
        found.findings.append(Finding("two-trials", text, remedy, EVERY_METRIC))
    if (settings.trial, settings.start_s, settings.end_s) != (None, None, None):
        return found
    first = next((c for c in recording.channels if c.name == found.channel), recording.channels[0])
    return replace(found, time_s=found.time_s - first.time_s[0])


def _named(recording: Recording, name: str, unit: str | None) -> Selection:
    """A channel's name, or else a part of a motion sensor's."""
    try:
        channel = recording.channel(name)
    except EvokaError:
        if found := _turning(recording, name, unit) or _accelerating(recording, name, unit):
            return found
        raise
    return _of_channel(recording, channel, unit)


def _unnamed(recording: Recording, settings: TappingSettings, unit: str | None) -> Selection:
    """The most direct measure that the file holds."""
    for name in () if settings.points else UNITS_BY_NAME:
        if any(channel.name.casefold() == name for channel in recording.channels):
            return _of_channel(recording, recording.channel(name), unit)
    direct = [each for each in recording.channels if _units_of(each, unit)]
    own = _of_side(recording, direct)
    if (len(own) != 1 or settings.points) and (opening := opening_of(recording, settings, unit)):
        samples = _usable(recording, opening.on.time_s, opening.values)
        return Selection(
            opening.name, "distance", opening.scale, *samples, opening.findings, is_tracked=True
        )
    if len(own) != 1 and (turning := _turning(recording, None, unit)):
        return turning
    candidates = direct or [each for each in recording.channels if _indirect_scale(each, unit)]
    if not candidates and (accelerating := _accelerating(recording, None, unit)):
        return accelerating
    if not candidates and len(recording.channels) == 1:
        return _of_channel(recording, recording.channels[0], unit)
    if not candidates:
        names = ", ".join(repr(channel.name) for channel in recording.channels[:5])
        raise MissingOptionError(
            f"no distance, landmarks, gyroscope, accelerometer or coil's voltage is among {names}; "
            f"give --unit if they state none, with --channel unless they are one sensor's axes",
            unit="g",
        )
    if len(own := _of_side(recording, candidates)) != 1:
        names = ", ".join(channel.name for channel in candidates[:10])
        raise EvokaError(
            f"no one channel is the hand's signal; give --channel with one of: {names}"
        )
    return _of_channel(recording, own[0], unit)


def _of_side(recording: Recording, channels: list[Channel]) -> list[Channel]:
    side = recording.origin.side
    return [each for each in channels if not (side and is_other_side(each.name, side))]


def _turning(recording: Recording, name: str | None, unit: str | None) -> Selection | None:
    side = recording.origin.side
    if sensor := choose(gyroscopes(recording, unit), name, side, FINGER):
        time_s, rates_deg_s = sensor.samples(recording)
    elif sensor := choose(quaternions(recording), name, side, FINGER):
        time_s, poses = sensor.samples(recording)
        check_length(time_s)
        rates_deg_s = np.diff(summed_turns_deg(poses)) / np.diff(time_s)
        time_s = (time_s[1:] + time_s[:-1]) / 2
    else:
        return None
    rate_deg_s, findings = main_rotation(time_s, rates_deg_s, sensor.limit)
    findings += overruled_notes((each.unit for each in sensor.channels), unit)
    return Selection(sensor.name, "angle", GYROSCOPE, time_s, rate_deg_s, findings, has_sign=False)


def _accelerating(recording: Recording, name: str | None, unit: str | None) -> Selection | None:
    found = accelerometers(recording, unit)
    found = [each for each in found if WITHOUT_GRAVITY.search(each.name) and not name] or found
    sensor = choose(found, name, recording.origin.side, FINGER)
    return _timing(recording, sensor, unit) if sensor else None


def _timing(recording: Recording, sensor: Sensor, unit: str | None) -> Selection:
    time_s, accelerations_m_s2 = sensor.samples(recording)
    velocity = main_velocity(time_s, accelerations_m_s2)
    findings = overruled_notes((each.unit for each in sensor.channels), unit)
    return Selection(sensor.name, "angle", TIMING, time_s, velocity, findings, has_sign=False)


def _usable(recording: Recording, time_s: Floats, values: Floats) -> tuple[Floats, Floats]:
    usable = recording.outside_bad_spans(time_s, EDGE_S) & ~np.isnan(values)
    return time_s[usable], values[usable]


def _of_channel(recording: Recording, channel: Channel, unit: str | None) -> Selection:
    name, in_force = channel.name, unit_in_force(channel.unit, unit)
    time_s, values = _usable(recording, channel.time_s, channel.values)
    findings = overruled_notes([channel.unit], unit)
    if scale := _indirect_scale(channel, unit):
        if scale is OPENING_ANGLE:
            values = values * scale_to(DEGREES, in_force, name)
        elif not known_unit(channel.unit):
            findings = _relative_unit_findings(scale, unit)
        return Selection(name, "distance", scale, time_s, values, findings)
    if (key := known_unit(in_force)) in METRES_PER_S2:
        return _timing(recording, Sensor(name, (channel,), (METRES_PER_S2[key],)), unit)
    if (units := _units_of(channel, unit)) is None or not key:
        raise unreadable(channel, in_force)
    values = values * scale_to(units, in_force, f"the channel {name!r}")
    if units is DEGREES_PER_S:
        axes = tuple(replace(c, unit=unit_in_force(c.unit, unit)) for c in recording.channels)
        findings += axis_findings(Recording(axes), replace(channel, unit=in_force))
        return Selection(name, "angle", GYROSCOPE, time_s, values, findings)
    if units is MILLIMETRES:
        if _stated_scale(channel):
            findings.append(
                Finding(
                    "distance-unscaled",
                    f"The column {channel.heading or name!r} seems to be in pixels or "
                    f"normalised, not in {unit}.",
                    "Leave out --unit.",
                    SIZES,
                )
            )
        return Selection(name, "distance", MILLIMETRE, time_s, values, findings)

    calibration, volts = _calibration(recording), values / 1e6
    is_live = volts > 0
    if np.sum(~is_live) > MAX_DEAD_SHARE * len(volts):
        raise EvokaError(
            f"the coil's voltage is zero or negative in {np.mean(~is_live):.0%} of the samples; "
            "check its leads and the amplifier's gain, and record again"
        )
    distance_mm = coil_distance_mm(volts[is_live], calibration.alpha_mm, calibration.epsilon_mm)
    time_s = time_s[is_live]
    return Selection(name, "distance", MILLIMETRE, time_s, distance_mm, findings, calibration)


def _units_of(channel: Channel, unit: str | None) -> dict[str, float] | None:
    key = known_unit(unit_in_force(channel.unit, unit))
    stated = (units for units in UNITS_BY_NAME.values() if key in units)
    return UNITS_BY_NAME.get(channel.name.casefold()) or next(stated, None)


def _stated_scale(channel: Channel) -> Scale | None:
    words = f"{channel.heading} {channel.name} {channel.unit}"
    return None if known_unit(channel.unit) else relative_scale(words)


def _indirect_scale(channel: Channel, unit: str | None) -> Scale | None:
    """Of an opening that is no length in mm. A sensor's Euler angle is no opening."""
    if key := known_unit(unit_in_force(channel.unit, unit)):
        return OPENING_ANGLE if key in DEGREES and not POSE_NAME.search(channel.name) else None
    stated, given = _stated_scale(channel), relative_scale(unit or "")
    return given or stated if stated in (None, NORMALISED) else stated


def _relative_unit_findings(scale: Scale, unit: str | None) -> list[Finding]:
    if not unit or relative_scale(unit) is scale:
        return []
    text = f"The file holds a {scale.measure}, so --unit {unit} was not used."
    return [Finding("option-unused", text, "Leave it out.")]


def _calibration(recording: Recording) -> CoilCalibration:
    calibration = recorded_calibration(recording, CoilCalibration)
    if calibration is None:
        raise EvokaError(
            "a coil's voltage needs a calibration; "
            "give --calibration with a file from `evoka unit calibrate`"
        )
    return calibration
