"""Tell from their names and units which channels hold a leg's angle or its accelerometers."""

import re

from evoka.analysis.pendulum.euler import Axis
from evoka.analysis.pendulum.settings import PendulumSettings
from evoka.errors import EvokaError
from evoka.exam_base.motion_sensors import is_other_side
from evoka.formats.physical_units import DEGREES, known_unit, unit_in_force
from evoka.recording import Channel, Recording

SENSOR_NAME = re.compile(r"(?:a|acc|accel|acceleration|accelerometer)[\W_]*([012])", re.IGNORECASE)
ANGLE_NAME = re.compile(r"knee|angle|角度", re.IGNORECASE)
# Beside a model's other knee coordinates, such as `knee_adduction_l` or `knee_angle_l_beta`.
MODEL_KNEE = re.compile(r"knee_[a-z]+_[lr](_|$)", re.IGNORECASE)
MODEL_FLEXION = re.compile(r"knee_(angle|flexion)_[lr](_value)?$", re.IGNORECASE)
QUATERNION_NAME = re.compile(r"quat|^q[\W_]?[wxyz0-4]$", re.IGNORECASE)
EULER_NAME = re.compile(
    r"(.*?)(roll|pitch|yaw|heading|azimuth)(.*)"
    r"|(.*(?:eul|euler|ang|angles?|ori|orientation|rot|rotation|角度)[\W_]*)([xyz])((?:[\W_\d].*)?)"
)
AXES: dict[str, Axis] = {"roll": "roll", "x": "roll", "pitch": "pitch", "y": "pitch"}


def by_unit(
    recording: Recording, settings: PendulumSettings
) -> tuple[list[Channel], list[Channel]]:
    """Two columns with no names are the sensors in order, and a lone one is the angle."""
    channels = list(recording.channels)
    if len(channels) == 1 and known_unit(unit_in_force(channels[0].unit, settings.unit)) in DEGREES:
        return [], channels
    return (
        channels if [channel.name.isdecimal() for channel in channels] == [True] * 2 else []
    ), []


def sensor_channels(recording: Recording) -> list[Channel]:
    named = [(m[1], c) for c in recording.channels if (m := SENSOR_NAME.fullmatch(c.name))]
    named.sort(key=lambda pair: pair[0])
    return [channel for _, channel in named] if [n for n, _ in named] == ["1", "2"] else []


def angle_channels(recording: Recording) -> list[Channel]:
    angles = [
        channel
        for channel in recording.channels
        if known_unit(channel.unit) in DEGREES
        or (not known_unit(channel.unit) and ANGLE_NAME.search(channel.name))
    ]
    angles = [channel for channel in angles if "knee" in channel.name.lower()] or angles
    if len(angles) > 1 and (side := recording.origin.side):
        angles = [channel for channel in angles if not is_other_side(channel.name, side)] or angles
    flexions = [channel for channel in angles if MODEL_FLEXION.search(channel.name)]
    is_modelled = all(MODEL_KNEE.search(channel.name) for channel in angles)
    return flexions if flexions and is_modelled else angles


def euler_channels(recording: Recording, chosen: Channel) -> dict[Axis, Channel]:
    """The chosen channel and its sensor's other Euler angles; empty if it is not named as one."""
    if not (own := _euler_name(chosen)):
        return {}
    found = {
        named[1]: channel
        for channel in recording.channels
        if (named := _euler_name(channel))
        and named[0] == own[0]
        and (channel.unit, len(channel.samples)) == (chosen.unit, len(chosen.samples))
    }
    return found | {own[1]: chosen}


def _euler_name(channel: Channel) -> tuple[tuple[str, str], Axis] | None:
    """What surrounds the axis in the name, and the axis. A joint's own angles are no sensor's."""
    name = channel.name.lower()
    if not (match := EULER_NAME.fullmatch(name)) or ("knee" in name and not match[2]):
        return None
    before, axis, after = (part for part in match.groups() if part is not None)
    return (before, after), AXES.get(axis, "yaw")


def no_input_error(recording: Recording) -> EvokaError:
    channels = recording.channels
    names = ", ".join(channel.name for channel in channels[:8])
    if angles := [channel.name for channel in channels if _euler_name(channel)]:
        return EvokaError(
            f"the file holds Euler angles; give --channel with one of: {', '.join(angles)}"
        )
    for channel in channels:
        refuse_lone_quaternion(channel)
    return EvokaError(
        f"there is no knee angle, gyroscope, quaternion or pair of accelerometers (found {names}); "
        "name the columns knee_angle_deg, or gyro_x_deg_s and so on, or accel1_m_s2 and "
        "accel2_m_s2, in the file or with --columns; for a gyroscope's x, y and z, give --unit"
    )


def refuse_lone_quaternion(channel: Channel) -> None:
    if QUATERNION_NAME.search(channel.name) and known_unit(channel.unit) not in DEGREES:
        raise EvokaError(
            f"{channel.name} is a part of a quaternion; export all four, w, x, y and z"
        )
