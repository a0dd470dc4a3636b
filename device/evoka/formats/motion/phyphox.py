"""phyphox's zip of CSVs and its workbook: a table for each sensor. A lone CSV is a plain table."""

import html
import re
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from evoka.errors import EvokaError
from evoka.findings import Finding
from evoka.formats.archives import member_text
from evoka.formats.motion.parts import only_decimal, plain_names, read_table, renamed, side_by_side
from evoka.formats.physical_units import DEGREES_PER_S, METRES_PER_S2, known_unit
from evoka.formats.source import Format, Source
from evoka.formats.tables.cells import Sheet, split_rows
from evoka.formats.tables.headings import name_and_unit
from evoka.formats.tables.table import parse_table
from evoka.formats.tables.workbook import read_workbook
from evoka.recording import Recording

WORKBOOK = "xl/workbook.xml"
MOTION = re.compile(r"raw data|gyro.*|.*accel.*|orientation", re.IGNORECASE)
EVENTS = re.compile(r"time|metadata time", re.IGNORECASE)
BARE_AXES = {"x", "y", "z"}


def _tables(source: Source) -> dict[str, str]:
    """Each one's title, and its name in the archive or the workbook."""
    if WORKBOOK in source.members:
        names = re.findall(
            r'<(?:\w+:)?sheet\s[^>]*?\bname="([^"]*)"', member_text(source.path, WORKBOOK)
        )
        return {name: name for name in map(html.unescape, names)}
    return {PurePosixPath(name).stem: name for name in source.members if name.endswith(".csv")}


def _recognises(source: Source) -> bool:
    titles = _tables(source)
    if WORKBOOK in source.members:
        return "Metadata Device" in titles and not (source.options.sheet or source.options.columns)
    return any(map(MOTION.fullmatch, titles)) or any("meta/" in each for each in source.members)


def _sheet(source: Source, name: str) -> Sheet:
    if WORKBOOK in source.members:
        return read_workbook(source.path, name)
    return split_rows(member_text(source.path, name), source.options.decimal)


def _read(source: Source) -> Recording:
    """The phone's make and the date are not read."""
    tables, parts = _tables(source), []
    for title, name in tables.items():
        if not MOTION.fullmatch(title) or len((sheet := _sheet(source, name)).rows) < 2:
            continue
        units = {known_unit(name_and_unit(cell)[1]) for cell in sheet.rows[0].cells}
        if units & {*DEGREES_PER_S, *METRES_PER_S2} or "w" in plain_names(sheet.rows[0]):
            part = read_table(parse_table(sheet, only_decimal(source.options)))
            is_bare = {channel.name for channel in part.channels} >= BARE_AXES
            is_titled = is_bare and title.lower() != "raw data"
            parts.append(renamed(part, name_and_unit(title)[0]) if is_titled else part)
    if not parts:
        raise EvokaError("this export has no gyroscope or accelerometer; record with Gyroscope")
    events = [_sheet(source, name) for title, name in tables.items() if EVENTS.fullmatch(title)]
    return _with_pauses(side_by_side(parts), events[0]) if events else side_by_side(parts)


def _with_pauses(recording: Recording, events: Sheet) -> Recording:
    """The experiment's clock stops during a pause, which would hide that samples are missing."""
    starts = np.array(
        [
            [float(cell.replace(",", ".")) for cell in row.cells[1:3]]
            for row in events.rows
            if row.cells[0].upper() == "START" and sum(map(_is_number, row.cells[1:3])) == 2
        ]
    )
    if len(starts) < 2:
        return recording
    own_s, system_s = starts.T
    paused_s = np.maximum.accumulate(system_s - own_s) - (system_s[0] - own_s[0])
    channels = (
        replace(c, times_s=c.time_s + paused_s[np.searchsorted(own_s[1:], c.time_s, "right")])
        for c in recording.channels
    )
    text = f"Pauses in the recording became gaps of their true length: {len(starts) - 1}."
    paused = Finding("time-gaps", text, "Times after a pause are later than in phyphox.")
    return replace(recording, channels=tuple(channels)).with_findings(paused)


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"\d+([.,]\d+)?([eE][-+]?\d\d?)?", cell))


FORMAT = Format("phyphox", _recognises, _read, ("decimal",))
