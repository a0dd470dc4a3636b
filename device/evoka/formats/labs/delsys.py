"""Delsys's text exports, from EMGworks and from Trigno Discover. Each channel has its own rate."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evoka.analysis.estimate import Floats
from evoka.errors import EvokaError
from evoka.formats.labs import columns
from evoka.formats.labs.gaps import gap_findings
from evoka.formats.limits import check_rate
from evoka.formats.numerals import NUMBER
from evoka.formats.source import Format, Source
from evoka.formats.tables.cells import Row
from evoka.formats.tables.cut_row import without_cut_row
from evoka.formats.tables.sheets import unused_on_sheet
from evoka.formats.text import DecimalMark
from evoka.recording import Event, Recording

LABEL = re.compile(
    r"Label: (?P<name>.*?)\s+Sampling frequency: (?P<rate>\S+)\s"
    r".*?Unit: (?P<unit>.*?)\s*Domain Unit"
)
TIME = re.compile(r"X ?\[s\]|.*Time Series \(s\)", re.IGNORECASE)
WITH_UNIT = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
RATE = re.compile(r"(\S+) ?Hz")


@dataclass(frozen=True)
class _Signal:
    column: int
    name: str
    unit: str
    rate_hz: float | None


def _recognises(source: Source) -> bool:
    starts = (" ".join(row.cells)[:300] for row in source.sheet.rows[:10])
    is_delsys = any(LABEL.match(s) or re.match("Application: ?Trigno Discover", s) for s in starts)
    return is_delsys and not source.options.columns  # with those, it is read as a plain table


def _read(source: Source) -> Recording:
    """The date and the sensors' serial numbers are not read."""
    rows = source.sheet.rows
    first = next((i for i, row in enumerate(rows) if NUMBER.fullmatch(row.cells[0])), len(rows))
    above, (body, cut) = rows[:first], without_cut_row(rows[first:], source.sheet.open_line)
    has_labels = any(row.cells[0].startswith("Label:") for row in above)
    headings, signals = _labelled(above) if has_labels else _discover(above)
    if not signals:
        raise EvokaError("this Delsys export names no channels; export it with its headers")
    cells = columns.cells_of(body, len(headings))
    mark = columns.mark_of(source, cells, body)
    parts = []
    for signal in signals:
        timed = [i for i in range(signal.column) if TIME.fullmatch(headings[i])]
        times_s = columns.numbers(cells[timed[-1]], body, mark) if timed else None
        values = columns.numbers(cells[signal.column], body, mark)
        parts.append(_sampled(signal, values, times_s, body[0].line, len(signals)))
    start_s = min(part[0] for part in parts)
    leads = [round((own_s - start_s) * rate_hz) for own_s, rate_hz, _ in parts]
    channels = columns.named(
        [signal.name for signal in signals],
        [signal.unit for signal in signals],
        [rate_hz for _, rate_hz, _ in parts],
        [
            columns.at_slots(v, n + np.arange(len(v)), len(parts))
            for n, (_, _, v) in zip(leads, parts, strict=True)
        ],
    )
    events = [Event(time_s - start_s, label) for time_s, label in _markers(above[-1], body, mark)]
    findings = (*gap_findings(channels), *cut, *unused_on_sheet(source.sheet, source.options))
    return Recording(channels, tuple(events), findings=findings)


def _labelled(above: list[Row]) -> tuple[list[str], list[_Signal]]:
    """EMGworks writes a line about each channel, and further down the headings."""
    labels = [found for row in above if (found := LABEL.match(",".join(row.cells)[:500]))]
    headings, signals = above[-1].cells, []
    for index, heading in enumerate(headings):
        if TIME.fullmatch(heading):
            continue
        label = next(
            (m for m in labels if heading in (m["name"], f"{m['name']} [{m['unit']}]")), None
        )
        if label is None:
            signals.append(_Signal(index, *_name_and_unit(heading), None))
            continue
        labels.remove(label)
        rate_hz = columns.header_number(label["rate"], "rate")
        signals.append(_Signal(index, label["name"], label["unit"], rate_hz))
    return headings, signals if any(map(TIME.fullmatch, headings)) or signals[0].rate_hz else []


def _discover(above: list[Row]) -> tuple[list[str], list[_Signal]]:
    """Rows of sensors, of their modes, of headings and of rates."""
    at = next((i for i, row in enumerate(above) if any(map(RATE.fullmatch, row.cells))), 0)
    if at < 3:
        return [], []
    sensors, headings, rates = (above[at - back].cells for back in (3, 1, 0))
    signals = []
    for index, (heading, cell) in enumerate(zip(headings, rates, strict=False)):
        if (rate := RATE.fullmatch(cell)) and not TIME.fullmatch(heading):
            sensor = next((each for each in sensors[index::-1] if each), "")
            name, unit = _name_and_unit(heading)
            name = f"{_name_and_unit(sensor)[0]}: {name}"
            signals.append(_Signal(index, name, unit, columns.header_number(rate[1], "rate")))
    return headings, signals


def _name_and_unit(heading: str) -> tuple[str, str]:
    found = WITH_UNIT.fullmatch(heading[:200])
    return (found[1], found[2]) if found else (heading, "")


def _sampled(
    signal: _Signal, values: Floats, times_s: Floats | None, line: int, count: int
) -> tuple[float, float, Floats]:
    """Its start, rate and samples. Blanks or zeros fill a slower channel's column to the end."""
    is_sample = np.isfinite(values)
    if times_s is not None:
        is_sample &= np.isfinite(times_s) & (
            np.arange(len(values)) <= np.nan_to_num(times_s).argmax()
        )
    if is_sample.sum() < 2:
        raise EvokaError(f"{signal.name!r} has no samples; export the file without it")
    if times_s is not None:
        rate_hz, slots = columns.sampling(times_s[is_sample], signal.rate_hz, line)
        return (
            float(times_s[is_sample][0]),
            rate_hz,
            columns.at_slots(values[is_sample], slots, count),
        )
    if signal.rate_hz is None:
        raise EvokaError(f"{signal.name!r} has neither times nor a rate; export it with its times")
    check_rate(signal.rate_hz, "export the file again")
    return 0.0, signal.rate_hz, values[: np.flatnonzero(is_sample)[-1] + 1]


def _markers(header: Row, body: Sequence[Row], mark: DecimalMark) -> list[tuple[float, str]]:
    """Trigno Discover lists them in a small table to the right of the samples."""
    if not {"Label", "Time (s)"} <= {*header.cells}:
        return []
    label, time = (header.cells.index(name) for name in ("Label", "Time (s)"))
    rows = [row for row in body if len(row.cells) > max(label, time) and row.cells[time]]
    times_s = (
        columns.numbers([row.cells[time] for row in rows], rows, mark) if rows else np.empty(0)
    )
    return [
        (float(t), row.cells[label] or "marker")
        for t, row in zip(times_s, rows, strict=True)
        if np.isfinite(t)
    ]


FORMAT = Format("Delsys text", _recognises, _read, takes=("sheet", "decimal"))
