"""LabChart's text export: blocks of samples, each below its own rows of `Key=` and values."""

import re
from itertools import groupby, zip_longest

import numpy as np

from evoka.errors import EvokaError
from evoka.formats.labs import columns
from evoka.formats.labs.gaps import gap_findings
from evoka.formats.numerals import NUMBER
from evoka.formats.physical_units import SECONDS, known_unit
from evoka.formats.segments import end_to_end
from evoka.formats.source import Format, Source
from evoka.formats.tables.cells import Row
from evoka.formats.tables.cut_row import without_cut_row
from evoka.formats.tables.sheets import unused_on_sheet
from evoka.formats.text import DecimalMark
from evoka.recording import Event, Recording

KEY = re.compile(r"[A-Za-z][A-Za-z_ ]{0,40}=")
COMMENT = re.compile(r"(?:^|\s)#(?:\*|\d+)\s*")  # on every channel, or on one
QUANTITY = re.compile(r"([-+]?[\d.,]+(?:[eE][-+]?\d+)?)\s*(.*)")
UNCONVERTED = "*"  # as a unit's name: the channel is in the unit of its range


def _key(row: Row) -> str:
    return row.cells[0][:-1].strip().lower() if KEY.fullmatch(row.cells[0]) else ""


def _rows(source: Source) -> list[Row]:
    """Below one channel with no time, only the header shows that tabs are the separators."""
    rows = source.sheet.rows
    if not any(row.cells[0].startswith("Interval=\t") for row in rows[:30]):
        return rows
    parted = (",".join(row.cells).split("\t") for row in rows)
    return [
        row._replace(cells=[cell.strip() for cell in cells])
        for row, cells in zip(rows, parted, strict=True)
    ]


def _recognises(source: Source) -> bool:
    rows = _rows(source)
    if not {"interval", "channeltitle"} <= {_key(row) for row in rows[:30]}:
        return False
    # With --columns, the user reads one block as a plain table.
    return not source.options.columns or sum(_key(row) == "interval" for row in rows) > 1


def _read(source: Source) -> Recording:
    """The date and the time of day are not read."""
    rows = _rows(source)
    rows = rows[next(index for index, row in enumerate(rows) if _key(row)) :]
    rows, cut = without_cut_row(rows, source.sheet.open_line)
    runs = [list(run) for _, run in groupby(rows, lambda row: bool(_key(row)))]
    if len(runs) % 2:
        raise EvokaError(f"the block at line {runs[-1][0].line} has no samples; export it again")
    blocks = [
        _block(source, header, body) for header, body in zip(runs[::2], runs[1::2], strict=True)
    ]
    recording = end_to_end(blocks, source.options.segment)
    return recording.with_findings(*cut, *unused_on_sheet(source.sheet, source.options))


def _block(source: Source, header_rows: list[Row], rows: list[Row]) -> Recording:
    header = {_key(row): row.cells[1:] for row in header_rows}
    titles, first = header.get("channeltitle"), rows[0]
    interval = QUANTITY.fullmatch(" ".join(header.get("interval", [])))
    if not titles or not interval or (unit := known_unit(interval[2] or "s")) not in SECONDS:
        raise EvokaError(
            f"the block at line {header_rows[0].line} lacks its header; export it again"
        )
    rate_hz = float(f"{1 / (columns.header_number(interval[1], 'interval') * SECONDS[unit]):.9g}")
    widths = [_width(row) for row in rows]
    lead = max(widths) - len(titles)  # the time and the date, each only if it was asked for
    if not 0 <= lead <= 2 or np.median(widths) < lead + 1:
        raise EvokaError(
            f"the {len(titles)} channel titles do not fit the cells below line {first.line - 1}; "
            "export the file again"
        )
    samples = [
        row._replace(cells=row.cells[:n]) if n < len(row.cells) else row
        for row, n in zip(rows, widths, strict=True)
    ]
    cells = columns.cells_of(samples, lead + len(titles))
    time_cells = [each for each in cells[:lead] if NUMBER.fullmatch(each[0])][:1]
    mark: DecimalMark = (
        "comma" if "," in interval[1] else columns.mark_of(source, time_cells + cells[lead:], rows)
    )
    mark = source.options.decimal or mark
    times_s = np.arange(len(rows)) / rate_hz
    if time_cells:
        times_s = columns.numbers(time_cells[0], rows, mark)
    if np.isnan(times_s).any():
        raise EvokaError(
            f"line {rows[np.isnan(times_s).argmax()].line} has no time; export it again"
        )
    rate_hz, slots = columns.sampling(times_s, rate_hz, first.line)
    values = [
        columns.at_slots(columns.numbers(c, rows, mark), slots, len(titles)) for c in cells[lead:]
    ]
    channels = columns.named(
        titles, _units(header, len(titles)), *columns.at_own_rates(values, rate_hz)
    )
    events = [
        Event(slot / rate_hz, text.strip())
        for row, width, slot in zip(rows, widths, slots.tolist(), strict=True)
        if width < len(row.cells)
        for text in COMMENT.split(" ".join(row.cells[width:]))
        if text.strip()
    ]
    events += columns.code_events(channels)
    return Recording(
        channels, tuple(events), start_s=float(times_s[0]), findings=gap_findings(channels)
    )


def _width(row: Row) -> int:
    """Without its comments."""
    if "#" not in "".join(row.cells):
        return len(row.cells)
    return next((i for i, cell in enumerate(row.cells) if COMMENT.match(cell)), len(row.cells))


def _units(header: dict[str, list[str]], count: int) -> list[str]:
    ranges = [QUANTITY.fullmatch(cell.lstrip("± ")) for cell in header.get("range", [])]
    names = header.get("unitname", [UNCONVERTED] * count)
    units = [
        (found[2] if found else "") if name == UNCONVERTED else name or ""
        for name, found in zip_longest(names, ranges)
    ]
    return (units + [""] * count)[:count]


FORMAT = Format("LabChart text", _recognises, _read, takes=("sheet", "decimal", "segment"))
