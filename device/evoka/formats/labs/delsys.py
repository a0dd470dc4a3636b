"""Delsys's text exports, from EMGworks and from Trigno Discover. Each channel has its own rate."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest

import numpy as np

from evoka.analysis.estimate import Floats
from evoka.errors import EvokaError
from evoka.findings import Finding
from evoka.formats.labs import columns
from evoka.formats.labs.gaps import gap_findings
from evoka.formats.limits import check_rate
from evoka.formats.numerals import NUMBER
from evoka.formats.source import Format, Source
from evoka.formats.tables.cells import Row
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
    above, body, findings = columns.split_header(source)
    has_labels = any(row.cells[0].startswith("Label:") for row in above)
    headings, signals = _labelled(above) if has_labels else _discover(above)
    if not signals:
        raise EvokaError("this Delsys export names no channels; export it with its headers")
    cells = columns.cells_of(body, len(headings))
    if empty := [s for s in signals if not any(map(NUMBER.fullmatch, cells[s.column]))]:
        names = ", ".join(repr(signal.name[:30]) for signal in empty[:20])
        text = f"Passed over columns that hold no plain numbers: {names}."
        findings.append(Finding("text-columns", text, "If one is needed, export it again."))
    if not (signals := [signal for signal in signals if signal not in empty]):
        raise EvokaError(columns.NO_SAMPLES)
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
    return Recording(channels, tuple(events), findings=(*gap_findings(channels), *findings))


def _labelled(above: list[Row]) -> tuple[list[str], list[_Signal]]:
    """EMGworks writes a line about each channel, and further down the headings."""
    labels = [found for row in above if (found := LABEL.match(",".join(row.cells)[:500]))]
    headings, signals = above[-1].cells, []
    for index, heading in enumerate(headings):
        if TIME.fullmatch(heading):
            continue
        spellings = (heading.casefold(), _name_and_unit(heading)[0].casefold())
        label = next((m for m in labels if m["name"].casefold() in spellings), None)
        if label is None:
            signals.append(_Signal(index, *_name_and_unit(heading), None))
            continue
        labels.remove(label)
        rate_hz = columns.header_number(label["rate"], "rate")
        signals.append(_Signal(index, label["name"], label["unit"], rate_hz))
    return headings, signals if len(above) > 1 else []


def _discover(above: list[Row]) -> tuple[list[str], list[_Signal]]:
    """Rows of sensors, of their modes, of headings and of rates."""
    at = next((i for i, row in enumerate(above) if any(map(RATE.fullmatch, row.cells))), 0)
    if not at:
        return [], []
    headings, rates = above[at - 1].cells, above[at].cells
    pairs = pairwise(row.cells for row in above)
    sensors = next((cells for cells, below in pairs if below[0].startswith("sensor mode")), [])
    signals = []
    for index, (heading, cell) in enumerate(zip_longest(headings, rates, fillvalue="")):
        if heading and not TIME.fullmatch(heading):
            sensor = next((each for each in sensors[index::-1] if each), "")
            name, unit = _name_and_unit(heading)
            name = f"{_name_and_unit(sensor)[0]}: {name}" if sensor else name
            rate_hz = columns.header_number(m[1], "rate") if (m := RATE.fullmatch(cell)) else None
            signals.append(_Signal(index, name, unit, rate_hz))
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
        if (is_sample & np.isnan(times_s)).any():
            raise EvokaError(f"a sample of {signal.name!r} has no time; export the file again")
        is_sample &= np.arange(len(values)) <= np.nan_to_num(times_s).argmax()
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
