"""Sensor Logger's zip of CSVs, one of those alone, and its JSON. Their columns state no units."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from evoka.errors import EvokaError
from evoka.formats.archives import member_text, open_archive
from evoka.formats.motion.parts import (
    header_with,
    is_json_with,
    json_numbers,
    noting_sheet,
    only_columns,
    only_decimal,
    plain_names,
    read_json,
    read_numbers,
    read_table,
    renamed,
    side_by_side,
)
from evoka.formats.source import Format, Source
from evoka.formats.tables.cells import Sheet, split_rows
from evoka.formats.tables.table import parse_table
from evoka.recording import Recording

TIME = "seconds_elapsed"
# Each sensor's channels' name, and their unit. The app's Accelerometer is without gravity.
SENSORS = {
    "gyroscope": ("gyroscope", "rad/s"),
    "totalacceleration": ("acceleration", "m/s2"),
    "accelerometer": ("linear_acceleration", "m/s2"),
    "gravity": ("gravity", "m/s2"),
    "orientation": ("orientation", ""),
}
AXES = ("x", "y", "z", "qw", "qx", "qy", "qz")
WATCH_RATE = re.compile("rotationrate[xyz]")
HEAD_BYTES = 200


def _members(source: Source) -> dict[str, str]:
    """By their sensors. The app leaves an empty file for one that gave nothing."""
    found = {PurePosixPath(name).name.lower().removesuffix(".csv"): name for name in source.members}
    if not (found := {sensor: found[sensor] for sensor in SENSORS if sensor in found}):
        return {}
    with open_archive(source.path) as archive:
        heads = {sensor: archive.open(name).read(HEAD_BYTES) for sensor, name in found.items()}
    return {sensor: found[sensor] for sensor, head in heads.items() if TIME.encode() in head}


def _read_archive(source: Source) -> Recording:
    sheets = {
        sensor: split_rows(member_text(source.path, name), source.options.decimal)
        for sensor, name in _members(source).items()
    }
    return _joined({s: _of_sheet(source, sheet) for s, sheet in sheets.items() if sheet.rows[1:]})


def _read_table(source: Source) -> Recording:
    """Only the file's name tells one sensor's table from another's. A combined one says."""
    names = plain_names(source.sheet.rows[header_with(source.sheet.rows, TIME) or 0])
    if combined := [s for s in SENSORS if any(f"{s}_{axis}" in names for axis in AXES)]:
        parts = {sensor: _of_sheet(source, source.sheet, f"{sensor}_") for sensor in combined}
        return noting_sheet(source, _joined(parts))
    part, title = _of_sheet(source, source.sheet), re.sub("[^a-z]", "", source.path.stem.lower())
    is_raw = "accelerometeruncalibrated" in title  # in g on some phones
    sensor = next((sensor for sensor in SENSORS if sensor in title and not is_raw), None)
    is_bare = part.channels[0].name in AXES
    return noting_sheet(source, _joined({sensor: part}) if sensor and is_bare else part)


def _of_sheet(source: Source, sheet: Sheet, prefix: str = "") -> Recording:
    header = header_with(sheet.rows, TIME) or 0
    names = [name.removeprefix(prefix) for name in plain_names(sheet.rows[header])]
    kept = {i: f"{name} (rad/s)" for i, name in enumerate(names) if WATCH_RATE.fullmatch(name)}
    kept = kept or {names.index(axis): axis for axis in AXES if axis in names}
    if not kept or TIME not in names:
        raise EvokaError("this table holds no movement; give the app's zip, or its Gyroscope.csv")
    sheet = only_columns(sheet, header, [names.index(TIME), *kept])
    first, *body = sheet.rows
    # In a combined table, a row can belong to another sensor.
    body = [row for row in body if not prefix or any(row.cells[1:])]
    rows = [first._replace(cells=["time_s", *kept.values()]), *body]
    return read_table(parse_table(sheet._replace(rows=rows), only_decimal(source.options)))


def _read_json(source: Source) -> Recording:
    readings: dict[str, list[dict[str, object]]] = {}
    for each in document if isinstance(document := read_json(source), list) else []:
        if isinstance(each, dict) and (sensor := str(each.get("sensor")).lower()) in SENSORS:
            readings.setdefault(sensor, []).append(each)
    parts = {}
    for sensor, rows in readings.items():
        keys = (key for key in (TIME, *AXES) if key == TIME or key in rows[0])
        columns = {key: json_numbers([row.get(key) for row in rows], key) for key in keys}
        parts[sensor] = read_numbers(columns.pop(TIME), columns)
    return _joined(parts)


def _joined(parts: dict[str, Recording]) -> Recording:
    if not (named := list(_named(parts))):
        raise EvokaError("this export has no gyroscope or accelerometer; switch them on in the app")
    return side_by_side(named)


def _named(parts: dict[str, Recording]) -> Iterator[Recording]:
    """An iPhone gives the whole acceleration only in two parts, at the same times."""
    gravity, own = parts.pop("gravity", None), parts.get("accelerometer")
    if gravity and own and len(gravity.channels) == len(own.channels):
        pairs = list(zip(own.channels, gravity.channels, strict=True))
        if all(np.array_equal(a.time_s, b.time_s) for a, b in pairs):
            sums = tuple(replace(a, samples=a.values + b.values) for a, b in pairs)
            parts.setdefault("totalacceleration", replace(own, channels=sums))
    for sensor, (name, unit) in SENSORS.items():
        if part := parts.get(sensor):
            channels = tuple(replace(channel, unit=unit) for channel in part.channels)
            yield renamed(replace(part, channels=channels), name)


def _is_table(source: Source) -> bool:
    axis = f"(({'|'.join(SENSORS)})_)?q?x|{WATCH_RATE.pattern}"
    return not source.options.columns and header_with(source.sheet.rows, TIME, axis) is not None


ARCHIVE = Format(
    "Sensor Logger", lambda source: bool(_members(source)), _read_archive, ("decimal",)
)
JSON = Format("", lambda source: is_json_with(source, TIME), _read_json)
TABLE = Format("", _is_table, _read_table, ("sheet", "decimal"))
