"""WitMotion's logs, in which the rows of several sensors can alternate."""

import re

import numpy as np

from evoka.errors import EvokaError
from evoka.formats.motion.parts import (
    header_with,
    noting_sheet,
    only_columns,
    plain_names,
    read_table,
    renamed,
    side_by_side,
)
from evoka.formats.source import Format, Source
from evoka.formats.tables.cells import Row, Sheet
from evoka.formats.tables.clock import CLOCK, clock_seconds
from evoka.formats.tables.table import parse_table
from evoka.recording import Recording

DEVICE, CHIP_TIME = "device_?name|address|设备名称", "chip_?time|片上时间"
SENSORS = ("(acc(eleration)?|a|加速度)_?", "(as|angular_velocity|w|角速度)_?", "(angle|角度)_?")
MOTION = f"({'|'.join(SENSORS)})[xyz]"
QUATERNION = "(q|quaternions?|四元数)_?[0-3]"
MAX_SENSORS, MIN_SHARE = 16, 0.05  # by judgement


def _header(source: Source) -> int | None:
    return header_with(source.sheet.rows, DEVICE, *(f"{each}x" for each in SENSORS))


def _read(source: Source) -> Recording:
    """A sensor's name can be a person's, so several are numbered in order of appearance."""
    header, *body = source.sheet.rows[_header(source) :]
    device = next(i for i, name in enumerate(plain_names(header)) if re.fullmatch(DEVICE, name))
    sensors: dict[str, list[Row]] = {}
    for row in body:
        if len(row.cells) > device + 1:
            sensors.setdefault(row.cells[device].casefold(), []).append(row)
    most = max(map(len, sensors.values()), default=0)
    # A name on a row or two is a damaged one, a row of units, or a sensor that dropped out at once.
    logs = [rows for rows in sensors.values() if len(rows) >= MIN_SHARE * most]
    if len(logs) > MAX_SENSORS:
        raise EvokaError(f"the log names {len(logs)} sensors; export it again with fewer")
    parts = [
        read_table(
            parse_table(_useful(source.sheet._replace(rows=[header, *rows])), source.options)
        )
        for rows in logs or [body]
    ]
    if len(parts) > 1:
        parts = [side_by_side(renamed(part, f"sensor{n}") for n, part in enumerate(parts, 1))]
    return noting_sheet(source, parts[0])


def _useful(sheet: Sheet) -> Sheet:
    """The motion, and one time: the chip's if it runs, since the other is that of arrival."""
    names = plain_names(sheet.rows[0])
    chips = [i for i, name in enumerate(names) if re.fullmatch(CHIP_TIME, name)]
    arrivals = [i for i, name in enumerate(names) if name in ("time", "时间")]
    motion = [i for i, name in enumerate(names) if re.fullmatch(f"{MOTION}|{QUATERNION}", name)]
    times = [i for i in chips if _runs(only_columns(sheet, 1, [i]), len(sheet.rows) - 1)] + arrivals
    return only_columns(sheet, 0, [*times[:1], *motion])


def _runs(column: Sheet, count: int) -> bool:
    texts, lines = [row.cells[0] for row in column.rows], [row.line for row in column.rows]
    if len(texts) < count or not all(map(CLOCK.fullmatch, texts)):
        return False
    return bool((np.diff(clock_seconds(texts, lines)) > 0).all())


FORMAT = Format(
    "WitMotion",
    lambda source: not source.options.columns and _header(source) is not None,
    _read,
    ("rate_hz", "time_unit", "sheet", "decimal"),
)
