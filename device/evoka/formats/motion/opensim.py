"""OpenSim's motion and storage files, whose header says whether angles are in degrees."""

import re

from evoka.formats.motion.parts import TABLE_OPTIONS, read_rows
from evoka.formats.source import Format, Source
from evoka.formats.tables.table_layout import MAX_TITLE_ROWS
from evoka.recording import Recording

IN_DEGREES = re.compile(r"^indegrees\s*=\s*(yes|no)|^angles are in (degrees|radians)", re.MULTILINE)
NO_ANGLE = r".*(_t[xyz]|_[vp][xyz]|force|moment|torque|activation|length|reserve)(_.*)?"


def _end_of_header(source: Source) -> int | None:
    rows = source.sheet.rows[:MAX_TITLE_ROWS]
    return next((i for i, row in enumerate(rows) if row.cells[0].lower() == "endheader"), None)


def _read(source: Source) -> Recording:
    end, rows = _end_of_header(source) or 0, source.sheet.rows
    stated = IN_DEGREES.search("\n".join(" ".join(row.cells).lower() for row in rows[:end]))
    units = {"time": "s", NO_ANGLE: ""}
    if stated:
        unit = "deg" if (stated[1] or stated[2]) in ("yes", "degrees") else "rad"
        units |= {".*_(speed|u)": f"{unit}/s", ".*": unit}
    return read_rows(source, rows[end + 1 :], units)


FORMAT = Format("OpenSim", lambda source: _end_of_header(source) is not None, _read, TABLE_OPTIONS)
