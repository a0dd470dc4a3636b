"""Which of a recording's channels are the axes of one gyroscope, accelerometer or quaternion."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from evoka.analysis.estimate import Floats
from evoka.errors import EvokaError
from evoka.formats.physical_units import (
    DEGREES_PER_S,
    METRES_PER_S2,
    known_unit,
    scale_to,
    unit_in_force,
)
from evoka.recording import Channel, Recording

AXES: tuple[Sequence[str], ...] = ("xyz", ("roll", "pitch", "yaw"), "012", "123")
QUATERNION_PARTS = ("wxyz", "0123", "1234")
GYROSCOPE_NAME = re.compile(r"gyr|angular_?(?:vel|rate|speed)|rotation_?rate", re.IGNORECASE)
ACCELEROMETER_NAME = re.compile(r"acc", re.IGNORECASE)
QUATERNION_NAME = re.compile(r"quat|(?<![a-z])q(?![a-z])|orientation|attitude")
WITHOUT_GRAVITY = re.compile(r"free|(?<![a-z])lin|user")
KIND_WORDS = re.compile(
    r"gyr(oscope|o)?|acc(el(erometer|eration)?)?|total|angular_?velocity"
    r"|(?<![a-z])(as|[agw])(?![a-z])"
)
SIDES = {
    "left": re.compile(r"left|(?<![a-z])l(?![a-z])"),
    "right": re.compile(r"right|(?<![a-z])r(?![a-z])"),
}
MAX_BRIDGED_STEPS = 3.0  # by judgement, where two sensors have their own times


@dataclass(frozen=True)
class Sensor:
    name: str  # its channels' name, without the axis
    channels: tuple[Channel, ...]
    scales: tuple[float, ...]  # to deg/s or m/s²

    def samples(self, recording: Recording) -> tuple[Floats, Floats]:
        """Times, and one row an axis, without the gaps and what is marked bad."""
        first = self.channels[0]
        rows = np.array([each.values for each in self.channels]) * np.array(self.scales)[:, None]
        kept = np.isfinite(rows).all(axis=0)
        kept &= recording.outside_bad_spans(first.time_s, 0.1 / first.rate_hz)
        if (np.diff(first.time_s[kept]) <= 0).any():
            raise EvokaError("the samples' times do not rise; record again")
        return first.time_s[kept], rows[:, kept]

    def samples_at(self, recording: Recording, time_s: Floats) -> Floats | None:
        """On another sensor's times. None if it misses too many of them."""
        own_s, rows = self.samples(recording)
        if len(own_s) < 2:
            return None
        after = np.clip(np.searchsorted(own_s, time_s), 1, len(own_s) - 1)
        away_s = np.minimum(np.abs(own_s[after] - time_s), np.abs(own_s[after - 1] - time_s))
        if np.quantile(away_s, 0.98) > MAX_BRIDGED_STEPS * np.median(np.diff(own_s)):
            return None
        return np.array([np.interp(time_s, own_s, row) for row in rows])

    @property
    def limit(self) -> float | None:
        limit = self.channels[0].full_scale
        return limit and limit * self.scales[0]

    def holds(self, channel: Channel) -> bool:
        return any(each.name == channel.name for each in self.channels)


def gyroscopes(recording: Recording, unit: str | None) -> list[Sensor]:
    return _sensors(recording, DEGREES_PER_S, GYROSCOPE_NAME, ACCELEROMETER_NAME, unit)


def accelerometers(recording: Recording, unit: str | None) -> list[Sensor]:
    return _sensors(recording, METRES_PER_S2, ACCELEROMETER_NAME, GYROSCOPE_NAME, unit)


def quaternions(recording: Recording) -> list[Sensor]:
    return [
        Sensor(name, channels, (1.0,) * len(channels))
        for name, channels in _groups(recording.channels, QUATERNION_PARTS)
        if QUATERNION_NAME.search(name) or (not name and channels[0].name.lower() == "w")
    ]


def lone_gyroscope(channel: Channel, unit: str | None) -> Sensor | None:
    in_force = unit_in_force(channel.unit, unit)
    is_named = GYROSCOPE_NAME.search(channel.name) and not known_unit(channel.unit)
    if known_unit(in_force) not in DEGREES_PER_S and not is_named:
        return None
    return Sensor(channel.name, (channel,), (scale_to(DEGREES_PER_S, in_force, channel.name),))


def accelerometer_beside(recording: Recording, gyroscope: Sensor) -> Sensor | None:
    """One in the same housing that still feels gravity. It must state its own unit."""
    stating = [each for each in recording.channels if known_unit(each.unit) in METRES_PER_S2]
    found = [
        each
        for each in accelerometers(Recording(tuple(stating)), None)
        if not WITHOUT_GRAVITY.search(each.name)
    ]
    turning = [each for each in recording.channels if known_unit(each.unit) in DEGREES_PER_S]
    if len(found) > 1 or len(turning) > len(gyroscope.channels):
        found = [each for each in found if _place(each.name) == _place(gyroscope.name)]
    return found[0] if len(found) == 1 else None


def choose(
    sensors: list[Sensor], wanted: str | None, side: str | None, usual_place: re.Pattern[str]
) -> Sensor | None:
    """By a part of its name, or else by the side and the place where such a sensor is worn."""
    if wanted:
        key = _plain(wanted)
        sensors = [each for each in sensors if _plain(each.name) == key] or [
            each for each in sensors if key and key in _plain(each.name)
        ]
    if side and len(sensors) > 1:
        sensors = [each for each in sensors if not is_other_side(each.name, side)] or sensors
    sensors = [each for each in sensors if usual_place.search(each.name)] or sensors
    if len(sensors) > 1:
        names = ", ".join(each.name for each in sensors[:10])
        raise EvokaError(f"there are several motion sensors; give --channel with one of: {names}")
    return sensors[0] if sensors else None


def is_other_side(name: str, side: str) -> bool:
    return any(word.search(name.lower()) for each, word in SIDES.items() if each != side)


def _sensors(
    recording: Recording,
    units: dict[str, float],
    own_name: re.Pattern[str],
    other_name: re.Pattern[str],
    given: str | None,
) -> list[Sensor]:
    found = []
    for name, channels in _groups(recording.channels, AXES):
        in_force = [unit_in_force(each.unit, given) for each in channels]
        states_none = not any(known_unit(each.unit) for each in channels)
        if states_none and (other_name.search(name) or re.search("mag|quat|eul|angle", name)):
            continue
        is_named = states_none and own_name.search(name) and not known_unit(given or "")
        if is_named or all(known_unit(unit) in units for unit in in_force):
            scales = (scale_to(units, u, c.name) for u, c in zip(in_force, channels, strict=True))
            found.append(Sensor(name, channels, tuple(scales)))
    return found


def _groups(
    channels: Sequence[Channel], namings: Sequence[Sequence[str]]
) -> Iterator[tuple[str, tuple[Channel, ...]]]:
    """Channels on one time axis whose names differ only in an axis's letter, word or number."""
    by_name = {each.name.lower(): each for each in channels if each.rate_hz}
    for axes in namings:
        for name in list(by_name):
            for match in re.finditer(axes[0], name):
                before, after = name[: match.start()], name[match.end() :]
                names = [before + axis + after for axis in axes]
                if not all(each in by_name for each in names):
                    continue
                if len({(len(by_name[n].samples), by_name[n].rate_hz) for n in names}) == 1:
                    stem = re.sub(r"[\W_]+", "_", before + after).strip("_")
                    yield stem, tuple(by_name.pop(each) for each in names)


def _place(name: str) -> str:
    return _plain(KIND_WORDS.sub("", name))


def _plain(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.lower())
