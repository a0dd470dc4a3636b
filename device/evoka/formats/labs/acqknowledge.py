"""AcqKnowledge's text export: the interval, each channel's name and unit, and then the samples."""

import re

from evoka.errors import EvokaError
from evoka.findings import Finding
from evoka.formats.cut_short import COPY_AGAIN
from evoka.formats.labs import columns
from evoka.formats.labs.gaps import gap_findings
from evoka.formats.limits import check_rate
from evoka.formats.numerals import NUMBER
from evoka.formats.source import Format, Source
from evoka.formats.tables.cut_row import without_cut_row
from evoka.formats.tables.sheets import unused_on_sheet
from evoka.recording import Recording

INTERVAL = re.compile(r"(\S+) msec/sample")
COUNT = re.compile(r"([1-9]\d{0,3}) channels?")
HEADING = re.compile(r"CH\d+")


def _start(source: Source) -> tuple[int, str, int] | None:
    """The line that counts the channels, the interval above it, and that count."""
    texts = {row.line: ",".join(row.cells)[:80] for row in source.sheet.rows[:8]}
    for line, text in texts.items():
        interval, count = INTERVAL.fullmatch(texts.get(line - 1, "")), COUNT.fullmatch(text)
        if interval and count:
            return line, interval[1], int(count[1])
    return None


def _read(source: Source) -> Recording:
    """The first line, which names the original file, is not read."""
    line, interval, count = _start(source) or (0, "", 0)
    rate_hz = float(f"{1000 / columns.header_number(interval, 'interval'):.9g}")
    check_rate(rate_hz, "export the file again")
    rows, last = source.sheet.rows, line + 2 * count
    texts = {row.line: ",".join(row.cells) for row in rows[: last + 1]}
    labels, units = ([texts.get(n, "") for n in range(line + k, last + 1, 2)] for k in (1, 2))
    below = [row for row in rows if row.line > last]
    headings = below[0].cells if below else []
    kept = [index for index, heading in enumerate(headings) if HEADING.fullmatch(heading)]
    if not kept and len(headings) - count in (0, 1) and all(map(NUMBER.fullmatch, headings)):
        kept = [*range(len(headings))][-count:]  # no headings, and perhaps the time first
    else:
        below = below[1:]
    if len(kept) != count or not below:
        raise EvokaError(f"the headings do not fit the {count} channels; export the file again")
    counts = _counts(below[0].cells, kept)
    body, findings = without_cut_row(below[bool(counts) :], source.sheet.open_line)
    if wide := next((row for row in body if len(row.cells) > len(headings)), None):
        raise EvokaError(f"line {wide.line} has too many cells; export the file with tabs")
    cells = columns.cells_of(body, len(headings))[kept[0] :][:count]
    mark = columns.mark_of(source, cells, body)
    if (stated := max(counts, default=0)) > len(body):
        text = f"The file holds {len(body)} rows, and its header promises {stated}."
        findings.append(Finding("file-length", text, COPY_AGAIN))
    rates_hz, values = columns.at_own_rates(
        [columns.numbers(c, body, mark) for c in cells], rate_hz
    )
    channels = columns.named(labels, units, rates_hz, values)
    findings += [*gap_findings(channels), *unused_on_sheet(source.sheet, source.options)]
    return Recording(channels, tuple(columns.code_events(channels)), findings=tuple(findings))


def _counts(cells: list[str], kept: list[int]) -> list[int]:
    """Of each channel's samples, if the row states those. It has no time."""
    filled = [cell.removesuffix(" samples") for cell in cells if cell]
    is_counts = len(filled) == len(kept) and all(c.isdecimal() and len(c) < 12 for c in filled)
    return [*map(int, filled)] if is_counts and all(map(int, filled)) else []


FORMAT = Format(
    "AcqKnowledge text",
    lambda source: bool(_start(source)) and not source.options.columns,
    _read,
    takes=("sheet", "decimal"),
)
