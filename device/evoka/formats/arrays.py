"""Arrays as a `Recording`, read by the same rules as a table."""

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from evoka.errors import EvokaError
from evoka.formats.limits import MAX_CHANNELS, MAX_DURATION_S, check_extent
from evoka.formats.numerals import LARGEST
from evoka.formats.physical_units import PERCENT, known_unit
from evoka.formats.tables.options import TableOptions
from evoka.formats.tables.sweep_table import read_ratio_list
from evoka.formats.tables.table import Column, Table
from evoka.formats.tables.time_table import read_time_table
from evoka.recording import Event, Recording


def from_arrays(
    values: object,
    unit: str | Sequence[str],
    rate_hz: float | None,
    time_s: object,
    names: Sequence[str] | None,
    events: Mapping[str, object],
) -> Recording:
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
    return identified(_with_events(recording, events), "array")


def as_floats(values: object, what: str) -> NDArray[np.float64]:
    """A copy, in which masked values are NaN."""
    try:
        array = np.asanyarray(values)
    except (TypeError, ValueError):
        raise EvokaError(f"{what} is no array; give rows of numbers, of one length") from None
    if array.dtype.kind not in "iuf" or not array.ndim:
        raise EvokaError(f"{what} is no array of real numbers; convert it to floats")
    floats: NDArray[np.float64] = np.array(np.ma.filled(array.astype(np.float64), np.nan))
    if (np.abs(floats) >= LARGEST).any():
        raise EvokaError(f"{what} holds infinite or huge values; write NaN for a lost sample")
    return floats


def _with_events(recording: Recording, events: Mapping[str, object]) -> Recording:
    added = [
        Event(time_s, label)
        for label, times_s in events.items()
        for time_s in as_floats(times_s, f"the times of {label!r}").ravel().tolist()
    ]
    if not all(abs(event.time_s) <= MAX_DURATION_S for event in added):
        raise EvokaError("an event's time is missing or far too large; give them in seconds")
    return replace(recording, events=(*recording.events, *added))


def _read(table: Table, time_s: object) -> Recording:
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


def identified(recording: Recording, source: str) -> Recording:
    """Results are told apart by a hash, which here is of the samples in place of a file."""
    digest = hashlib.sha256(json.dumps([(e.time_s, e.label) for e in recording.events]).encode())
    for channel in recording.channels:
        digest.update(json.dumps([channel.name, channel.unit, channel.rate_hz]).encode())
        digest.update(np.ascontiguousarray(channel.values).data)
    if (times_s := recording.channels[0].times_s) is not None:
        digest.update(np.ascontiguousarray(times_s).data)
    return replace(recording, source=source, sha256=digest.hexdigest())
