"""DeepLabCut's CSV, whose header has a row for the body parts and one for their coordinates."""

from itertools import zip_longest

from evoka.formats.motion.parts import TABLE_OPTIONS, read_rows
from evoka.formats.source import Format, Source
from evoka.formats.tables.cells import Row
from evoka.recording import Recording

HEADER_ROWS = 12  # with a title or two


def _header(source: Source) -> dict[str, Row]:
    labels = ("individuals", "bodyparts", "coords")
    rows = source.sheet.rows[:HEADER_ROWS]
    return {row.cells[0].lower(): row for row in rows if row.cells[0].lower() in labels}


def _read(source: Source) -> Recording:
    """The scorer and the individuals can be names, so only a side is taken from them."""
    header = _header(source)
    coords = header["coords"]
    owners = header["individuals"].cells[1:] if "individuals" in header else []
    prefixes = {owner: _prefix(owner, n) for n, owner in enumerate(dict.fromkeys(owners), 1)}
    columns = zip_longest(owners, header["bodyparts"].cells[1:], coords.cells[1:], fillvalue="")
    names = [
        f"{prefixes.get(owner, '') * (len(prefixes) > 1)}{part}_{coord}"
        for owner, part, coord in columns
    ]
    body = [row for row in source.sheet.rows if row.line > coords.line]
    # Points that were triangulated are in the calibration's unit, which the file does not state.
    units = {} if "z" in coords.cells else {".*_[xy]": "px"}
    return read_rows(source, [Row(coords.line, ["frame", *names], 1 + len(names)), *body], units)


def _prefix(individual: str, number: int) -> str:
    sides = [side for side in ("left", "right") if side in individual.lower()]
    return f"{sides[0] if len(sides) == 1 else f'hand{number}'}_"


FORMAT = Format(
    "DeepLabCut",
    lambda source: {"bodyparts", "coords"} <= _header(source).keys(),
    _read,
    TABLE_OPTIONS,
)
