"""The OpenBCI GUI's text files. The header gives the rate; the stamps tell only of arrival."""

import re
from collections.abc import Sequence

import numpy as np

from evoka.analysis.estimate import Floats, Indices
from evoka.errors import EvokaError
from evoka.findings import Finding
from evoka.formats.labs import columns
from evoka.formats.labs.gaps import gap_findings
from evoka.formats.labs.stamps import follow_stamps
from evoka.formats.limits import check_rate
from evoka.formats.numerals import NUMBER
from evoka.formats.source import Format, Source
from evoka.formats.tables.cells import Row
from evoka.formats.tables.clock import CLOCK, clock_seconds
from evoka.formats.text import DecimalMark
from evoka.recording import Event, Recording

UNITS = {"exg": "µV", "eeg": "µV", "accel": "g"}
NO_CHANNEL = re.compile(r"(?i)sample index|timestamp|not used|$")
GANGLION_TOP = 200  # that board numbers its packets, and in another way
REGULAR_SHARE = 0.6  # of a counter's steps; by judgement, since some boards count packets
UNIX_MS = 1e11  # as seconds, this is thousands of years away


def _recognises(source: Source) -> bool:
    is_openbci = any(row.cells[0].startswith("%OpenBCI") for row in source.sheet.rows[:5])
    return is_openbci and not source.options.columns  # with those, it is read as a plain table


def _read(source: Source) -> Recording:
    """The stamps' date is not kept."""
    above, body, findings = columns.split_header(source)
    header = "\n".join(",".join(row.cells) for row in above)
    stated = re.search(r"(?i)Sample Rate\s*=\s*([\d.,]*\d)", header)
    rate_hz = columns.header_number(stated[1] if stated else "", "sample rate")
    check_rate(rate_hz, "export the file again")
    headings = _headings(above[-1], header, body)
    cells = columns.cells_of(body, len(headings))
    kept = [index for index, heading in enumerate(headings) if not NO_CHANNEL.match(heading)]
    if not kept:
        raise EvokaError("this OpenBCI file names no channels; export it again")
    if wide := next((row for row in body if len(row.cells) > len(headings)), None):
        raise EvokaError(
            f"line {wide.line} has {len(wide.cells)} cells where {len(headings)} belong; "
            "check its separators, and use semicolons with decimal commas"
        )
    mark = columns.mark_of(source, [cells[index] for index in kept], body)
    slots = _counted(np.nan_to_num(columns.numbers(cells[0], body, mark)))
    if source.options.rate_hz not in (None, rate_hz):
        text = f"The header gives {rate_hz:g} Hz, so --rate was not used."
        findings.append(Finding("option-unused", text, "Leave it out."))
    stamps = [c for h, c in zip(headings, cells, strict=True) if h.lower().startswith("timestamp")]
    if (stamps_s := _stamps_s(stamps, body, mark)) is not None:
        stream = follow_stamps(stamps_s, slots, rate_hz)
        slots, findings = stream.slots, [*stream.findings(rate_hz), *findings]
    channels = columns.named(
        [headings[index] for index in kept],
        [UNITS.get(headings[index].split()[0].lower(), "") for index in kept],
        [rate_hz] * len(kept),
        [columns.at_slots(columns.numbers(cells[i], body, mark), slots, len(kept)) for i in kept],
    )
    events = [
        Event(sample / rate_hz, f"{channel.values[sample]:g}")
        for channel in channels
        if channel.name.lower().startswith("marker")
        for codes in [np.nan_to_num(channel.values)]
        for sample in np.flatnonzero((codes != 0) & (np.diff(codes, prepend=0) != 0)).tolist()
    ]
    return Recording(channels, tuple(events), findings=(*findings, *gap_findings(channels)))


def _headings(last: Row, header: str, body: list[Row]) -> list[str]:
    """Before version 5 there are none: a count, the electrodes, three more values, and times."""
    if last.cells[0].lstrip("%").lower().startswith("sample index"):
        return [last.cells[0].lstrip("%"), *last.cells[1:]]
    cells = body[len(body) // 2].cells if body else []
    timed = next((i for i, cell in enumerate(cells) if CLOCK.fullmatch(cell)), len(cells))
    stated = re.search(r"(?i)Number of channels\s*=\s*(\d{1,3})", header)
    count = int(stated[1]) if stated else max((n for n in (4, 8, 16) if n < timed), default=0)
    names = [f"EXG Channel {number}" for number in range(count)]
    names += [f"Aux Channel {number}" for number in range(timed - 1 - count)]
    return ["Sample Index", *names, *["Timestamp"] * (len(cells) - timed)]


def _counted(counts: Floats) -> Indices:
    """The count wraps after a byte, and a board of 16 channels counts in twos."""
    steps = np.diff(counts) % 256
    stride = float(np.median(steps))
    is_byte = counts.max() > GANGLION_TOP or (np.diff(counts) > 0).all()
    if not (is_byte and stride in (1, 2) and np.mean(steps == stride) >= REGULAR_SHARE):
        return np.arange(len(counts))
    steps = np.maximum(1, np.round(steps / stride))
    steps[0] = 1  # the GUI may open with a row of zeros
    return np.cumsum(np.r_[0, steps]).astype(np.intp)


def _stamps_s(stamps: list[Sequence[str]], body: list[Row], mark: DecimalMark) -> Floats | None:
    for cells in stamps:
        if all(map(CLOCK.fullmatch, cells)):
            return clock_seconds(cells, [row.line for row in body])
        if all(map(NUMBER.fullmatch, cells)):
            values = columns.numbers(cells, body, mark)
            values = values / 1000 if values[-1] > UNIX_MS else values
            # Some versions print too few digits to tell one second from the next.
            if len(np.unique(values)) > 2 * np.ptp(values) > 0:
                return values
    return None


FORMAT = Format("OpenBCI text", _recognises, _read, takes=("sheet", "decimal", "rate_hz"))
