"""Recordings from files, from arrays and from virtual patients."""

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from evoka.api.arguments import Array, FilePath, as_floats, as_path, checked
from evoka.errors import EvokaError
from evoka.exams.names import ExamName
from evoka.exams.registry import load_exam
from evoka.formats import reading
from evoka.formats.limits import MAX_CHANNELS, MAX_DURATION_S, check_extent
from evoka.formats.options import TableOptions
from evoka.formats.sweep_table import read_ratio_list
from evoka.formats.table import Column, Table
from evoka.formats.time_table import read_time_table
from evoka.formats.units import PERCENT, known_unit
from evoka.recording import Event, Recording


@checked
def read_recording(
    path: FilePath,
    *,
    columns: Sequence[str] = (),
    rate_hz: float | None = None,
    time_unit: str | None = None,
    sheet: str | int | None = None,
    decimal: Literal["point", "comma"] | None = None,
) -> Recording:
    """Read a table, a workbook or a signal file, as `evoka inspect` does.

    The keywords say what a table does not: its columns' names, its rate if it has no time column,
    that column's unit, a workbook's sheet (by name, or by position from 1) and the decimal mark.
    """
    name = None if sheet is None else str(sheet)
    options = TableOptions(tuple(columns), rate_hz, time_unit, name, decimal)
    return reading.read_recording(as_path(path), options=options).unpacked()


@checked
def make_recording(
    values: Array,
    *,
    unit: str | Sequence[str],
    rate_hz: float | None = None,
    time_s: Array | None = None,
    names: Sequence[str] | None = None,
    events: Mapping[str, Array] | None = None,
) -> Recording:
    """A recording of arrays, which are copied.

    `values` is one channel, or is shaped (channels, samples), with NaN for a lost sample. Give one
    `unit` or one a channel, and either `rate_hz` or each sample's `time_s`. `events` maps each
    label to its times in seconds. One row in `%`, with no time, is a list of F/M ratios.
    """
    rows = np.atleast_2d(as_floats(values, "the data"))
    if rows.ndim > 2 or not rows.size or len(rows) > min(MAX_CHANNELS, 8 * rows.shape[1]):
        raise EvokaError(f"the data has the shape {rows.shape}; give (channels, samples)")
    check_extent(len(rows), rows.size, 0)
    units = [unit] * len(rows) if isinstance(unit, str) else unit
    names = [str(number + 1) for number in range(len(rows))] if names is None else names
    if not len(rows) == len(units) == len(names):
        raise EvokaError(f"the data has {len(rows)} channels; give as many names and units")
    columns = [Column(n, n, u, row) for n, u, row in zip(names, units, rows, strict=True)]
    table = Table(tuple(columns), list(range(rows.shape[1])), options=TableOptions(rate_hz=rate_hz))
    try:
        recording = _read(table, time_s)
    except EvokaError as error:
        raise EvokaError(_of_arrays(str(error))) from None
    findings = tuple(replace(each, text=_of_arrays(each.text)) for each in recording.findings)
    recording = replace(recording, findings=findings)
    return _identified(_with_events(recording, events or {}), "array")


@checked
def simulate_recording(
    exam: ExamName, *, patient: Literal["healthy", "mild", "severe"] = "healthy", seed: int = 0
) -> Recording:
    """A virtual patient's recording, labelled as simulated. Another seed is another subject."""
    if seed < 0:
        raise EvokaError(f"the seed is {seed}; give 0 or more")
    return _identified(load_exam(exam).simulate(patient, seed), f"{exam}-{patient}-{seed}")


def _with_events(recording: Recording, events: Mapping[str, Array]) -> Recording:
    added = [
        Event(time_s, label)
        for label, times_s in events.items()
        for time_s in as_floats(times_s, f"the times of {label!r}").ravel().tolist()
    ]
    if not all(abs(event.time_s) <= MAX_DURATION_S for event in added):
        raise EvokaError("an event's time is missing or far too large; give them in seconds")
    return replace(recording, events=(*recording.events, *added))


def _read(table: Table, time_s: Array | None) -> Recording:
    first, *others = table.columns
    if time_s is None and table.options.rate_hz is None:
        if others or known_unit(first.unit) != PERCENT:
            raise EvokaError("an array does not say when its samples came; give rate_hz")
        return read_ratio_list(replace(table, columns=(replace(first, name="f_m"),)))
    if time_s is not None:
        times_s = as_floats(time_s, "time_s")
        if times_s.shape != first.values.shape:
            raise EvokaError(f"time_s does not fit {len(first.values)} samples; give one time each")
        table = replace(table, columns=(Column("time_s", "time", "s", times_s), *table.columns))
    return read_time_table(table)


def _of_arrays(message: str) -> str:
    return re.sub(r"\bline (?=\d)", "index ", message).replace("Empty cells", "NaN values")


def _identified(recording: Recording, source: str) -> Recording:
    """Results are told apart by a hash, which here is of the samples in place of a file."""
    digest = hashlib.sha256(json.dumps([(e.time_s, e.label) for e in recording.events]).encode())
    for channel in recording.channels:
        digest.update(json.dumps([channel.name, channel.unit, channel.rate_hz]).encode())
        digest.update(np.ascontiguousarray(channel.values).data)
    if (times_s := recording.channels[0].times_s) is not None:
        digest.update(np.ascontiguousarray(times_s).data)
    return replace(recording, source=source, sha256=digest.hexdigest())
