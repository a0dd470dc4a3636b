"""Cadwell's text export: labelled header rows, then one column a sweep."""

import re

import numpy as np

from evoka.errors import EvokaError
from evoka.formats.limits import check_rate, check_table
from evoka.formats.numerals import decimal_mark, to_numbers
from evoka.formats.physical_units import is_voltage
from evoka.formats.source import Format, Source
from evoka.formats.tables.cells import Row
from evoka.formats.tables.sheets import unused_on_sheet
from evoka.formats.text import DecimalMark
from evoka.recording import Channel, Recording

DATA_LABEL = "trace data"


def _recognises(source: Source) -> bool:
    return any(_label(row).startswith(DATA_LABEL) for row in source.sheet.rows[:50])


def _read(source: Source) -> Recording:
    """The header does not say when the stimulus came. The patient's name and id are not read."""
    sheet, decimal = source.sheet, source.options.decimal
    rows = sheet.rows
    first = next(i for i, row in enumerate(rows) if _label(row).startswith(DATA_LABEL))
    header = {_label(row): row for row in rows[:first]}
    for row in rows[first + 1 :]:
        if row.cells[0]:
            raise EvokaError(
                f"line {row.line} begins with {row.cells[0][:30]!r} among the samples; "
                "export one test to a file"
            )
    step_row = _header_row(header, "ms/Sample")
    width = len(step_row.cells) - 1
    check_table(len(rows), width)
    for row in rows[first:]:
        if len(row.cells) > 1 + width:
            raise EvokaError(f"line {row.line} has more than {width} traces; export the test again")
    lines = [row.line for row in (step_row, *rows[first:])]
    cells = [
        row.cells[1:] + [""] * (1 + width - len(row.cells)) for row in (step_row, *rows[first:])
    ]
    columns = list(zip(*cells, strict=True))
    mark = decimal or decimal_mark(columns, lines, sheet.usual_mark)
    step_ms = _common_value(header, "ms/Sample", mark)
    check_rate(1000 / step_ms, "export the test again")
    values = np.array([to_numbers(column[1:], lines[1:], mark) for column in columns]).T
    if len(values) != (count := _common_value(header, "Samples", mark)):
        raise EvokaError(
            f"the header promises {count:g} samples and there are {len(values)}; export it again"
        )
    stated = re.search(r"[(\[](.*)[)\]]", rows[first].cells[0])
    unit = stated[1] if stated and is_voltage(stated[1]) else ""
    channels = tuple(
        Channel(f"Tr {number}", unit, 1000 / step_ms, sweep)
        for number, sweep in enumerate(values.T, start=1)
    )
    unused = tuple(unused_on_sheet(sheet, source.options))
    return Recording(channels, layout="sweeps", start_s=None, findings=unused)


def _label(row: Row) -> str:
    return " ".join(row.cells[0].lower().split())


def _header_row(header: dict[str, Row], label: str) -> Row:
    row = header.get(label.lower())
    if row is None or len(row.cells) < 2:
        raise EvokaError(f"this Cadwell export has no {label!r} row; export it with its header")
    return row


def _common_value(header: dict[str, Row], label: str, mark: DecimalMark) -> float:
    row = _header_row(header, label)
    values = to_numbers(row.cells[1:], [row.line] * (len(row.cells) - 1), mark)
    if not (values[0] > 0 and np.all(values == values[0])):
        raise EvokaError(
            f"line {row.line}: the traces do not share one positive {label!r}; "
            "export traces of one sweep speed together"
        )
    return float(values[0])


FORMAT = Format("Cadwell text", _recognises, _read, takes=("sheet", "decimal"))
