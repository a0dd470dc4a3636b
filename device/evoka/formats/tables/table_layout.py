"""Where a sheet's header and its rows of numbers are, among titles, remarks and footers."""

import re
from collections import Counter
from itertools import zip_longest
from typing import NamedTuple

from evoka.errors import EvokaError
from evoka.formats.limits import check_table
from evoka.formats.numerals import NUMBER, is_missing
from evoka.formats.physical_units import PERCENT, SECONDS, known_unit
from evoka.formats.tables.cells import Row
from evoka.formats.tables.clock import CLOCK
from evoka.formats.tables.headings import TIME_NAMES, TOTALS, name_and_unit

MAX_TITLE_ROWS = 60  # by judgement; vendors' preambles are shorter
SPREADSHEET_ERRORS = ("inf", "-inf", "#div/0!", "#value!", "#ref!", "#num!")


class Layout(NamedTuple):
    headings: list[str]  # one a column, empty where there is none
    body: list[Row]
    footer: list[Row]


def find_layout(rows: list[Row], *, is_named: bool) -> Layout:
    """`is_named` says that the user has named the columns, so the header need not fit them."""
    rows = [row for row in rows if not (row.cells[0][:2] in ("--", "==") and _is_rule(row))]
    text_columns = _text_columns(rows)

    def is_data(row: Row) -> bool:
        cells = [cell for index, cell in enumerate(row.cells) if index not in text_columns]
        return any(map(is_value, cells)) and all(is_value(c) or is_missing(c) for c in cells)

    widths = Counter(len(row.cells) for row in _sample(rows) if is_data(row))
    if not widths:
        raise EvokaError(_why_no_numbers(rows))
    width = widths.most_common(1)[0][0]
    # A title can be a lone number, such as a year, or a label and a number.
    starts = (
        index
        for index in range(_sure_header(rows, width), len(rows))
        if is_data(rows[index]) and len(rows[index].cells) >= min(2, width)
    )
    first = next((index for index in starts if not _is_title(rows, index)), len(rows) // 2)
    while first > 1 and _is_incomplete_data(rows[first - 1].cells, rows[first - 2].cells):
        first -= 1
    end = len(rows)
    while width > 1 and not any(is_value(cell) or is_missing(cell) for cell in rows[end - 1].cells):
        end -= 1
    body = [row for row in rows[first:end] if not _is_comment(row.cells[0])]
    if 0 not in text_columns:
        _check_one_block(rows[:first], body)
    # A row of units may be all dashes, and then says nothing.
    above = _up_to_header([r for r in rows[:first] if "".join(r.cells).strip("()[] -")], width)
    headings = _headings(above)
    if above and not is_named:
        _check_header(above[-1], width - (width - 1 in text_columns))
    if not headings and len(body) > 2 and _labels_columns(body):
        headings, body = ["", *body[0].cells[1:]], body[1:]
    width = max(width, len(headings), *(index + 1 for index in text_columns))
    check_table(len(body), width)
    _check_widths(body, width)
    refuse_totals(body[-10:], "a sample")
    return Layout(headings + [""] * (width - len(headings)), body, rows[end:])


def is_value(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or CLOCK.fullmatch(cell))


def refuse_totals(rows: list[Row], wanted: str) -> None:
    for row in rows:
        if totals := [cell for cell in row.cells if cell.lower().rstrip(":") in TOTALS]:
            raise EvokaError(f"line {row.line} holds {totals[0]!r}, not {wanted}; remove it")


def _is_rule(row: Row) -> bool:
    return not "".join(row.cells).strip("-=+ ")


def _is_comment(cell: str) -> bool:
    return cell.startswith("#") and not is_missing(cell) and cell.lower() not in SPREADSHEET_ERRORS


def _sample(rows: list[Row]) -> list[Row]:
    """From the second half, which is clear of titles."""
    half = rows[len(rows) // 2 :]
    return half[:: 1 + len(half) // 200]


def _text_columns(rows: list[Row]) -> set[int]:
    """Those, such as remarks, that have text and no number in the data."""
    sample = [row.cells for row in _sample(rows) if any(map(is_value, row.cells))]
    check_table(len(sample), max(map(len, sample), default=0))
    kinds = [
        {is_value(cell) for cell in column if not is_missing(cell)}
        for column in zip_longest(*sample, fillvalue="")
    ]
    return {i for i, found in enumerate(kinds) if found == {False}} if len(sample) > 1 else set()


def _sure_header(rows: list[Row], width: int) -> int:
    """An early row of words that names a time or a percentage. Numbers above it are no data."""
    for index, row in enumerate(rows[: min(MAX_TITLE_ROWS, len(rows) // 2)]):
        if len(row.cells) >= min(2, width) and not any(map(is_value, row.cells)):
            named = map(name_and_unit, row.cells[:5])
            if any(n in TIME_NAMES or known_unit(u) in (*SECONDS, PERCENT) for n, u in named):
                return index
    return 0


def _up_to_header(above: list[Row], width: int) -> list[Row]:
    """Without remarks between the header and the data."""
    for end in range(len(above), max(0, len(above) - 4), -1):
        if len(above[end - 1].cells) > 1:
            is_header = len(above[end - 1].cells) == width and not _units(above[-1].cells)
            return above[:end] if is_header else above
    return above


def _check_one_block(above: list[Row], body: list[Row]) -> None:
    firsts = {row.cells[0] for row in above}
    words = {cell for cell in firsts if not (is_value(cell) or is_missing(cell))}
    if again := next((row for row in body if row.cells[0] in words), None):
        raise EvokaError(
            f"the header begins again at line {again.line}, so the file holds several recordings "
            "or blocks; export one to a file"
        )


def _check_header(header: Row, width: int) -> None:
    """Else a decimal comma taken for a separator, or R's row names, would shift every column."""
    unit = known_unit(name_and_unit(header.cells[0])[1])
    if header.width < width and (len(header.cells) > 1 or (unit and unit not in SECONDS)):
        raise EvokaError(
            f"line {header.line} names {len(header.cells)} columns, and the rows hold {width}; "
            "use semicolons with decimal commas, or name every column with --columns"
        )


def _is_title(rows: list[Row], index: int) -> bool:
    """Whether a row that begins with a word has a header, all words, soon below it."""
    cells = rows[index].cells
    return not is_value(cells[0]) and any(
        len(row.cells) > len(cells) and not any(map(is_value, row.cells))
        for row in rows[index + 1 : min(index + 30, len(rows) // 2)]
    )


def _is_incomplete_data(cells: list[str], cells_above: list[str]) -> bool:
    """`time_ms,1,2,3` is a header. `NaN,1.5,2.5`, `0,1.5,start` and `0` below a header are not."""
    if _units(cells):
        return False
    if len(cells) == len(cells_above) and re.search(r"\d\.\d", cells[0]):
        return True
    if len(cells) == 1 and is_value(cells[0]):
        return len(cells_above) > 1 or is_value(cells_above[0])
    if not cells[0] or cells[0] == "-":
        return False
    return is_value(cells[0]) or is_missing(cells[0]) or cells[0].lower() in SPREADSHEET_ERRORS


def _units(cells: list[str]) -> list[str]:
    """Empty unless this is a row of units."""
    units = [cell.strip("()[] -") for cell in cells]
    return units if any(units) and all(known_unit(unit) for unit in units if unit) else []


def _headings(above: list[Row]) -> list[str]:
    if not above:
        return []
    last = above[-1].cells
    units = _units(last)
    if len(above) > 1 and len(above[-2].cells) >= len(last) and _names_time_unit(last):
        units = [cell.strip("()[] -") for cell in last]
    if len(above) > 1 and units and len(above[-2].cells) >= min(2, len(units)):
        pairs = zip_longest(above[-2].cells, units, fillvalue="")
        return [f"{name} ({unit})" if unit else name for name, unit in pairs]
    return [last[0].lstrip("# "), *last[1:]]


def _names_time_unit(cells: list[str]) -> bool:
    """As in `s,uV,N`, a row of units of which only some are known here."""
    return known_unit(cells[0].strip("()[] ")) in ("s", "ms") and all(len(c) < 9 for c in cells)


def _labels_columns(body: list[Row]) -> bool:
    """Whether a first row of numbers, such as stimulus strengths, is off the time grid."""
    try:
        corner, *times = (float(row.cells[0].replace(",", ".") or "inf") for row in body[:20])
    except ValueError:
        return False
    return len(body[0].cells) > 1 and corner >= times[0] and times == sorted(set(times))


def _check_widths(body: list[Row], width: int) -> None:
    for row in body:
        if len(row.cells) > width and any(map(is_value, row.cells[width:])):
            raise EvokaError(
                f"line {row.line} has {len(row.cells)} cells where {width} belong; "
                "check its separators, and use semicolons with decimal commas"
            )


def _why_no_numbers(rows: list[Row]) -> str:
    texts = (c for row in rows[:0:-1] for c in row.cells if not (is_value(c) or is_missing(c)))
    if (cell := next(texts, None)) is None:
        return "the file has no rows of numbers; export it again with its data"
    line = next(row.line for row in reversed(rows) if cell in row.cells)
    return f"no row holds only numbers (line {line} has {cell[:30]!r}); export plain numbers"
