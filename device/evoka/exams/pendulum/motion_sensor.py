"""Find the motion sensor on the shin: a gyroscope with any accelerometer, or quaternions."""

import re

from pydantic import JsonValue

from evoka.analysis.inertial.rotation import summed_turns_deg
from evoka.analysis.pendulum.inertial import Inertial
from evoka.analysis.pendulum.settings import PendulumSettings
from evoka.analysis.pendulum.signals import check_times
from evoka.errors import EvokaError
from evoka.exam_base.motion_sensors import (
    Sensor,
    accelerometer_beside,
    choose,
    gyroscopes,
    lone_gyroscope,
    quaternions,
)
from evoka.recording import Channel, Recording

SHIN = re.compile(r"shin|shank|tibia|calf|lower_?leg")
QUATERNION_PARTS = 4


def find_sensor(recording: Recording, settings: PendulumSettings) -> Sensor | None:
    """A gyroscope comes first, since quaternions are some other program's work."""
    side = recording.origin.side
    return (
        choose(gyroscopes(recording, settings.unit), settings.channel, side, SHIN)
        or choose(quaternions(recording), settings.channel, side, SHIN)
        or (None if settings.channel else _only_axis(recording, settings))
    )


def sensor_of(recording: Recording, channel: Channel, unit: str | None) -> Sensor | None:
    if alone := lone_gyroscope(channel, unit):
        return next((each for each in gyroscopes(recording, unit) if each.holds(channel)), alone)
    return next((each for each in quaternions(recording) if each.holds(channel)), None)


def inertial_input(
    recording: Recording, sensor: Sensor, chosen: Channel | None = None
) -> tuple[Inertial, dict[str, JsonValue]]:
    """With the choices, for the summary's settings."""
    time_s, values = sensor.samples(recording)
    check_times(time_s)
    if len(values) == QUATERNION_PARTS:
        is_given = values.any(axis=0)  # loggers write zeros until their filter has started
        check_times(time_s[is_given])
        turns = Inertial(time_s[is_given], summed_turns_deg(values[:, is_given]), is_rate=False)
        return turns, {"input": "quaternions", "channel": sensor.name}
    if chosen and len(values) > 1:
        row = [each.name for each in sensor.channels].index(chosen.name)
        axis = Inertial(time_s, values, limit_deg_s=sensor.limit, chosen_row=row)
        return axis, {"input": "gyroscope", "channel": chosen.name}
    beside = accelerometer_beside(recording, sensor)
    accelerations = beside.samples_at(recording, time_s) if beside else None
    rates = Inertial(time_s, values, accelerations_m_s2=accelerations, limit_deg_s=sensor.limit)
    return rates, {"input": "gyroscope", "channel": sensor.name}


def _only_axis(recording: Recording, settings: PendulumSettings) -> Sensor | None:
    found = [axis for c in recording.channels if (axis := lone_gyroscope(c, settings.unit))]
    if len(found) > 1:
        names = ", ".join(axis.name for axis in found[:10])
        raise EvokaError(
            f"these are not a gyroscope's x, y and z; give --channel with one of: {names}"
        )
    return found[0] if found else None
