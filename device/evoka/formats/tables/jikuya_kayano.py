"""The CSV layout of Jikuya and Kayano (2004), which has no header and states no units.

A is the time in seconds, B and C the two sensors, D1 the offset, D2 the residual error, and E, F
and G the angular acceleration, the velocity and the angle.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from evoka.formats.output import write_atomically
from evoka.formats.tables.table import Table
from evoka.formats.tables.time_table import read_time_table
from evoka.recording import Recording

LETTERS = "ABCDEFG"
SUMMED_ANGLE = "summed_angle"
READ = {"A": ("time", "s"), "B": ("accel1", ""), "C": ("accel2", ""), "G": (SUMMED_ANGLE, "")}


def is_published_layout(table: Table) -> bool:
    """A spreadsheet may have added its column letters as a header."""
    if "".join(column.heading for column in table.columns) not in ("", LETTERS):
        return False
    return len(table.columns) == len(LETTERS) and bool(np.isnan(table.columns[3].values[2:]).all())


def read_published_layout(table: Table) -> Recording:
    columns = tuple(
        replace(column, heading=letter, name=READ[letter][0], unit=READ[letter][1])
        for letter, column in zip(LETTERS, table.columns, strict=True)
        if letter in READ
    )
    return read_time_table(replace(table, columns=columns))


def write_published_layout(
    path: Path,
    time_s: NDArray[np.float64],
    sensors: NDArray[np.float64],
    motion: NDArray[np.float64],
    *,
    offset: float,
    residual: float,
) -> None:
    """`sensors` has the rows B and C, and `motion` the rows E, F and G."""
    lines = []
    for number, values in enumerate(np.vstack([time_s, sensors, motion]).T):
        cells = [f"{value:.9g}" for value in values]
        cells.insert(3, f"{(offset, residual)[number]:.9g}" if number < 2 else "")
        lines.append(",".join(cells) + "\n")
    write_atomically(path, "".join(lines).encode())
