"""Find the sensor's channel in a recording, and bring it to the method's units."""

import re
from dataclasses import dataclass, replace

import numpy as np

from evoka.analysis.estimate import Floats
from evoka.analysis.tapping.coil import coil_distance_mm
from evoka.analysis.tapping.metric_groups import SIZES
from evoka.analysis.tapping.samples import Measure
from evoka.errors import EvokaError
from evoka.exam_base.calibration import recorded_calibration
from evoka.exams.tapping.axes import axis_findings
from evoka.exams.tapping.calibration import CoilCalibration
from evoka.exams.tapping.protocol import DISTANCE_CHANNEL, VOLTAGE_CHANNEL
from evoka.findings import EVERY_METRIC, Finding
from evoka.formats.physical_units import (
    DEGREES_PER_S,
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
COLUMNS = "distance_mm, voltage_v or angular_velocity_rad_s"
GIVEN_UNITS = ("mm", "cm", "m", "V", "rad/s", "deg/s")
UNSCALED = re.compile(r"(?i)(?<![a-z])(px|pixels?|norm|normali[sz]ed)(?![a-z])")
OTHER_SIDE = {"left": "right", "right": "left"}
MAX_DEAD_SHARE = 0.01
EDGE_S = 1e-6  # annotations' times are rounded


@dataclass(frozen=True)
class Selection:
    channel: str
    measure: Measure
    time_s: Floats  # from the recording's first sample
    values: Floats  # mm, or deg/s
    findings: list[Finding]
    calibration: CoilCalibration | None = None


def check_unit(unit: str | None) -> str | None:
    if unit is not None and not any(known_unit(unit) in units for units in UNITS_BY_NAME.values()):
        raise EvokaError(f"--unit {unit!r} is not known here; give mm, cm, m, V, rad/s or deg/s")
    return unit


def select_signal(
    recording: Recording, channel_name: str | None, unit: str | None = None
) -> Selection:
    if recording.layout != "continuous":
        raise EvokaError(
            f"this file holds {recording.layout}; give a table of time_s and {COLUMNS}"
        )
    stated = {channel.name: channel.unit for channel in recording.channels}
    channels = (replace(c, unit=unit_in_force(c.unit, unit)) for c in recording.channels)
    recording = replace(recording, channels=tuple(channels))
    channel = recording.channel(channel_name) if channel_name else _find_channel(recording)
    findings = overruled_notes([stated[channel.name]], unit)
    if any(finding.code == "trial-column" for finding in recording.findings):
        text, remedy = "The file holds several trials.", "Put each trial in a file of its own."
        findings.append(Finding("two-trials", text, remedy, EVERY_METRIC))
    time_s, values = channel.time_s, channel.values
    usable = recording.outside_bad_spans(time_s, EDGE_S) & ~np.isnan(values)
    time_s, values = time_s[usable] - time_s[0], values[usable]
    what = f"the channel {channel.name!r}"
    units = _units_of(channel)
    if units is None or not known_unit(channel.unit):
        raise _unreadable(channel)
    values = values * scale_to(units, channel.unit, what)
    if units is DEGREES_PER_S:
        findings += axis_findings(recording, channel)
        return Selection(channel.name, "angle", time_s, values, findings)
    if units is MILLIMETRES:
        if _is_unscaled(channel) and not known_unit(stated[channel.name]):
            findings.append(
                Finding(
                    "distance-unscaled",
                    f"The column {channel.heading or channel.name!r} seems to be in pixels or "
                    f"normalised, not in {unit}.",
                    "For sizes and velocities, convert it to mm.",
                    SIZES,
                )
            )
        return Selection(channel.name, "distance", time_s, values, findings)

    calibration, volts = _calibration(recording), values / 1e6
    is_live = volts > 0
    if np.sum(~is_live) > MAX_DEAD_SHARE * len(volts):
        raise EvokaError(
            f"the coil's voltage is zero or negative in {np.mean(~is_live):.0%} of the samples; "
            "check its leads and the amplifier's gain, and record again"
        )
    distance_mm = coil_distance_mm(volts[is_live], calibration.alpha_mm, calibration.epsilon_mm)
    return Selection(channel.name, "distance", time_s[is_live], distance_mm, findings, calibration)


def _units_of(channel: Channel) -> dict[str, float] | None:
    stated = (units for units in UNITS_BY_NAME.values() if known_unit(channel.unit) in units)
    return UNITS_BY_NAME.get(channel.name.casefold()) or next(stated, None)


def _is_unscaled(channel: Channel) -> bool:
    return bool(UNSCALED.search(f"{channel.heading} {channel.name} {channel.unit}"))


def _unreadable(channel: Channel) -> EvokaError:
    what = f"the channel {channel.name!r}"
    if known_unit(channel.unit):
        return EvokaError(
            f"{what} is in {channel.unit}, so it is no distance, coil's voltage or angular "
            f"velocity; give a column of {COLUMNS}"
        )
    if _is_unscaled(channel):
        return EvokaError(f"{what} is in pixels or normalised; convert it to distance_mm")
    cause = f"is in {channel.unit!r}" if channel.unit else "states no unit"
    choices = ", ".join(_units_of(channel) or GIVEN_UNITS)
    return EvokaError(
        f"{what} {cause}; give --unit only if it is truly in one of {choices}, and convert pixels "
        "or a normalised distance to distance_mm"
    )


def _find_channel(recording: Recording) -> Channel:
    for name in UNITS_BY_NAME:
        if any(channel.name.casefold() == name for channel in recording.channels):
            return recording.channel(name)
    if any(channel.name.casefold().startswith("likelihood") for channel in recording.channels):
        raise EvokaError(
            "these are a tracker's landmarks, which evoka does not read; "
            "give the distance from thumb to index finger as a column distance_mm"
        )
    found = [channel for channel in recording.channels if _units_of(channel)]
    if not found:
        if len(recording.channels) == 1:
            raise _unreadable(recording.channels[0])
        names = ", ".join(repr(channel.name) for channel in recording.channels[:5])
        raise EvokaError(
            f"no distance, coil's voltage or angular velocity is among {names}, and landmarks "
            f"and accelerations are not read; give a column named {COLUMNS}, or --channel and "
            "--unit if one of these is such a signal"
        )
    names = ", ".join(channel.name for channel in found[:10])
    if side := recording.origin.side:
        found = [channel for channel in found if OTHER_SIDE[side] not in channel.name.casefold()]
    if len(found) != 1:
        raise EvokaError(
            f"no one channel is the hand's signal; give --channel with one of: {names}"
        )
    return found[0]


def _calibration(recording: Recording) -> CoilCalibration:
    calibration = recorded_calibration(recording, CoilCalibration)
    if calibration is None:
        raise EvokaError(
            "a coil's voltage needs a calibration; "
            "give --calibration with a file from `evoka unit calibrate`"
        )
    return calibration
