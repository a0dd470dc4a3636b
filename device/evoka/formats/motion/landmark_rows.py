"""A tracker's table with several rows to a frame: one for each hand, or for each landmark."""

import re

from evoka.errors import EvokaError
from evoka.formats.limits import check_table
from evoka.formats.motion.parts import TABLE_OPTIONS, WHOLE, header_with, plain_names, read_rows
from evoka.formats.source import Format, Source
from evoka.formats.tables.cells import Row
from evoka.formats.tables.headings import TIME_NAMES
from evoka.formats.tables.time_columns import COUNTER_NAME
from evoka.recording import Recording

WHEN = f"{COUNTER_NAME.pattern}|{'|'.join(TIME_NAMES)}"
NUMBERING = "(_?(id|idx|index|no|num|number|name|label|side))?"
HAND = f"(hand|handedness){NUMBERING}"
POINT = f"(landmark|lm|keypoint|point|joint|body_?part){NUMBERING}"
THUMB = r".*thumb.*x|x_.*thumb.*|(.*\D)?4_?x|x_?4"
LEADING_AXIS = re.compile(r"[xyz][\d_]")
SIDES = {side: re.compile(f"(?i){side}|^{side[0]}$") for side in ("left", "right")}
MEASURED = re.compile(r"(.*[^a-z])?([xyz]|likelihood|confidence|visibility|score)([^a-z].*)?")


def _header(source: Source) -> int | None:
    rows = source.sheet.rows
    by_point = header_with(rows, WHEN, POINT, "x", "y")
    return header_with(rows, WHEN, HAND, THUMB) if by_point is None else by_point


def _read(source: Source) -> Recording:
    header, *body = source.sheet.rows[_header(source) :]
    names = plain_names(header)
    times, hands, points = (
        [i for i, name in enumerate(names) if re.fullmatch(pattern, name)]
        for pattern in (WHEN, HAND, POINT)
    )
    measured = [i for i, name in enumerate(names) if MEASURED.fullmatch(name)]
    frames: dict[tuple[str, ...], tuple[int, dict[str, list[str]]]] = {}
    numbers: dict[str, int] = {}
    for row in body:
        cells = row.cells + [""] * (len(names) - len(row.cells))
        _, seen = frames.setdefault(tuple(cells[i] for i in times), (row.line, {}))
        if any(values := [cells[i] for i in measured]):
            point = [_point(cells[i]) for i in points[-1:]]
            if (key := "_".join([*_hand([cells[i] for i in hands], numbers), *point])) in seen:
                values = []  # two hands under one label: either could be the wrong one
            seen[key] = values
    keys = list(dict.fromkeys(key for _, seen in frames.values() for key in seen))
    check_table(len(frames), len(keys) * len(measured))
    if not any(values for _, seen in frames.values() for values in seen.values()):
        raise EvokaError("no frame has just one row for a landmark; check the rows and their hands")
    headings = [header.cells[i] for i in times]
    # As in `x4`, an axis that leads its name must stay in front.
    headings += [
        f"{names[i][0]}_{key}_{names[i][1:]}"
        if LEADING_AXIS.match(names[i])
        else f"{key}_{header.cells[i]}"
        for key in keys
        for i in measured
    ]
    rows, unseen = [Row(header.line, headings, len(headings))], [""] * len(measured)
    for when, (line, seen) in frames.items():
        cells = [*when, *(cell for key in keys for cell in seen.get(key) or unseen)]
        rows.append(Row(line, cells, len(cells)))
    return read_rows(source, rows, {})


def _point(label: str) -> str:
    return f"point_{number[1]}" if (number := WHOLE.fullmatch(label)) else label


def _hand(labels: list[str], numbers: dict[str, int]) -> list[str]:
    """A side if there is one. Any other label could be a name, so it gets a number."""
    sides = [side for label in labels for side, word in SIDES.items() if word.search(label)]
    return sides[:1] or [f"hand{numbers.setdefault(each, len(numbers) + 1)}" for each in labels[:1]]


FORMAT = Format("", lambda source: _header(source) is not None, _read, TABLE_OPTIONS)
