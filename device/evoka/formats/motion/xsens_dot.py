"""The CSV of an Xsens or Movella DOT, whose columns state no units."""

from dataclasses import replace

import numpy as np

from evoka.formats.motion.parts import (
    TABLE_OPTIONS,
    header_with,
    noting_sheet,
    read_table,
    with_units,
)
from evoka.formats.source import Format, Source
from evoka.formats.tables.table import parse_table
from evoka.recording import Recording

CLOCK = "sample_?time_?fine"
UNITS = {"euler_?[xyz]": "deg", "gyr_?[xyz]": "deg/s", "(free_?)?acc_?[xyz]": "m/s2"}
# Xsens's other sensors use the same names for ticks of 100 µs and for rad/s. A DOT is never faster.
MIN_STEP_US = 1000


def _header(source: Source) -> int | None:
    return header_with(source.sheet.rows, CLOCK)


def _read(source: Source) -> Recording:
    """The sensor's tag and the date above the table are not read."""
    sheet = source.sheet._replace(rows=source.sheet.rows[_header(source) :])
    table = parse_table(sheet, source.options)
    clock = next((c for c in table.columns if c.name.replace("_", "") == "sampletimefine"), None)
    is_own_clock = False
    if clock is None or np.nanmedian(np.diff(clock.values, append=np.inf)) >= MIN_STEP_US:
        columns = (replace(c, name="time", unit="us") if c is clock else c for c in table.columns)
        table = with_units(replace(table, columns=tuple(columns)), UNITS)
        is_own_clock = clock is not None
    recording = noting_sheet(source, read_table(table))
    return _from_zero(recording) if is_own_clock else recording


def _from_zero(recording: Recording) -> Recording:
    """The clock counts from when the sensor was switched on, which tells the user nothing."""
    channels = (replace(c, times_s=c.time_s - c.time_s[0]) for c in recording.channels)
    return replace(recording, channels=tuple(channels))


def _recognises(source: Source) -> bool:
    return _header(source) is not None and not source.head_text.startswith("//")


FORMAT = Format("Xsens DOT", _recognises, _read, TABLE_OPTIONS)
