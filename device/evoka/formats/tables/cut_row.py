"""The last row of a text file that was cut short."""

import re

from evoka.findings import Finding
from evoka.formats.cut_short import COPY_AGAIN
from evoka.formats.tables.cells import Row

ALIKE_ROWS = 20  # by judgement: so many in a row show a fixed format
DECIMALS = re.compile(r"[-+]?[0-9]+[.,]([0-9]+(?:[eE][-+]?[0-9]+)?)")


def without_cut_row(body: list[Row], open_line: int) -> tuple[list[Row], list[Finding]]:
    """A last row with no line end may stop within a number, so that 85.25 reads as 8."""
    if not body:
        return body, []
    last, above = body[-1], body[-1 - ALIKE_ROWS : -1]
    shapes = {_shape(row) for row in above}
    if last.line != open_line or len(above) < ALIKE_ROWS or len(shapes) > 1:
        return body, []
    if len(above[0].cells) < 2 or _shape(last) >= shapes.pop():
        return body, []
    text = f"The file ends within line {last.line}, which was left out. It may have been cut short."
    return body[:-1], [Finding("file-length", text, COPY_AGAIN)]


def _shape(row: Row) -> tuple[int, int]:
    """Its cells, and the characters after the last one's decimal mark."""
    match = DECIMALS.fullmatch(row.cells[-1])
    return len(row.cells), len(match[1]) if match else 0
