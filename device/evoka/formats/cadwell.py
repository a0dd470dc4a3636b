"""Cadwell's text export: labelled header rows, then one column a sweep."""

import re

import numpy as np

from evoka.errors import EvokaError
from evoka.formats.cells import Row, to_numbers
from evoka.formats.units import is_voltage
from evoka.recording import Channel, Recording

DATA_LABEL = "trace data"


def is_cadwell(rows: list[Row]) -> bool:
    return any(_label(row).startswith(DATA_LABEL) for row in rows[:50])


def read_cadwell(rows: list[Row]) -> Recording:
    """The header does not say when the stimulus came. The patient's name and id are not read."""
    first = next(i for i, row in enumerate(rows) if _label(row).startswith(DATA_LABEL))
    header = {_label(row): row for row in rows[:first]}
    for row in rows[first + 1 :]:
        if row.cells[0]:
            raise EvokaError(
                f"line {row.line} begins with {row.cells[0][:30]!r} among the samples; "
                "export one test to a file"
            )
    step_ms = _common_value(header, "ms/Sample")
    width = len(header["ms/sample"].cells) - 1
    values = to_numbers([Row(row.line, row.cells[1:]) for row in rows[first:]], width)
    if (missing := np.isnan(values).any(axis=1)).any():
        line = rows[first + int(missing.argmax())].line
        raise EvokaError(f"line {line} lacks a sample; export the test again")
    if len(values) != (count := _common_value(header, "Samples")):
        raise EvokaError(
            f"the header promises {count:g} samples and there are {len(values)}; export it again"
        )
    stated = re.search(r"\((.*)\)", rows[first].cells[0])
    unit = stated[1] if stated and is_voltage(stated[1]) else ""
    channels = tuple(
        Channel(f"Tr {number}", unit, 1000 / step_ms, sweep)
        for number, sweep in enumerate(values.T, start=1)
    )
    return Recording(channels, layout="sweeps", start_s=None)


def _label(row: Row) -> str:
    return row.cells[0].lower()


def _common_value(header: dict[str, Row], label: str) -> float:
    row = header.get(label.lower())
    if row is None or len(row.cells) < 2:
        raise EvokaError(f"this Cadwell export has no {label!r} row; export it with its header")
    values = to_numbers([Row(row.line, row.cells[1:])], len(row.cells) - 1)[0]
    if not (values[0] > 0 and np.all(values == values[0])):
        raise EvokaError(
            f"line {row.line}: the traces do not share one positive {label!r}; "
            "export traces of one sweep speed together"
        )
    return float(values[0])
