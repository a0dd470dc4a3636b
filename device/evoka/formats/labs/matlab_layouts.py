"""The variables that AcqKnowledge, LabChart and FieldTrip save in a MATLAB file."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from evoka.errors import EvokaError, MissingOptionError
from evoka.formats.arrays import as_floats
from evoka.formats.labs import columns
from evoka.formats.labs.gaps import gap_findings
from evoka.formats.limits import check_rate
from evoka.formats.physical_units import SECONDS, known_unit
from evoka.formats.segments import end_to_end
from evoka.recording import Channel, Event, Recording

Variables: TypeAlias = Mapping[str, Any]

BIOPAC = {"data", "isi", "isi_units", "labels", "units"}
LABCHART = {"data", "datastart", "dataend", "titles", "samplerate", "unittext", "unittextmap"}
FIELDTRIP = {"trial", "time", "label"}


def read_known(variables: Variables, wanted: str | None, segment: int | None) -> Recording | None:
    """None if the file has no such layout, or the user asks for another variable."""
    if wanted in (None, "data") and variables.keys() >= BIOPAC:
        return end_to_end([_biopac(variables)], segment)
    if wanted in (None, "data") and variables.keys() >= LABCHART:
        return end_to_end(_labchart(variables), segment)
    names = [
        name
        for name, value in sorted(variables.items())
        if isinstance(value, dict) and value.keys() >= FIELDTRIP and wanted in (None, name)
    ]
    if len(names) > 1:
        text = (
            f"several variables hold trials; give --variable with one of: {', '.join(names[:20])}"
        )
        raise MissingOptionError(text, variable=names[0])
    return end_to_end(_fieldtrip(variables[names[0]]), segment) if names else None


def _texts(value: object) -> list[str]:
    items = value if isinstance(value, list) else np.atleast_1d(np.asarray(value)).tolist()
    return [each.strip(" \0") if isinstance(each, str) else "" for each in items]


def _part(labels: list[str], units: list[str], rates_hz: list[float], rows: Any) -> Recording:  # noqa: ANN401
    for rate_hz in rates_hz:
        check_rate(rate_hz, "export the file again")
    channels: tuple[Channel, ...] = columns.named(
        labels, units, rates_hz, [as_floats(row, "the data") for row in rows]
    )
    return Recording(
        channels, tuple(columns.code_events(channels)), findings=gap_findings(channels)
    )


def _biopac(variables: Variables) -> Recording:
    labels, units = _texts(variables["labels"]), _texts(variables["units"])
    if (unit := known_unit(_texts(variables["isi_units"])[0])) not in SECONDS:
        raise EvokaError("this AcqKnowledge export is no signal in time; export the recording")
    rate_hz = float(f"{1 / (float(variables['isi']) * SECONDS[unit]):.9g}")
    data = np.asarray(variables["data"])
    rows = data.reshape(len(data), -1).T
    return _part(labels, units or [""] * len(rows), [rate_hz] * len(rows), rows)


def _labchart(variables: Variables) -> list[Recording]:
    """One vector holds every block of every channel. The tables are channels × blocks."""
    titles, units = _texts(variables["titles"]), _texts(variables["unittext"])

    def table(name: str, default: float = 0.0) -> Any:  # noqa: ANN401
        if name not in variables:
            return np.full(np.size(variables["datastart"]), default).reshape(len(titles), -1)
        return np.asarray(variables[name], dtype=float).reshape(len(titles), -1)

    starts, ends, unit_numbers = (
        table(n).astype(int) for n in ("datastart", "dataend", "unittextmap")
    )
    rates_hz, scales, offsets = table("samplerate"), table("scaleunits", 1.0), table("scaleoffset")
    # Each comment is a channel, a block, a tick, a type and its text's number.
    comments = np.reshape(variables.get("com", []), (-1, 5)).astype(int)
    texts, ticks_hz = _texts(variables.get("comtext", "")), np.ravel(variables.get("tickrate", []))
    data, parts = np.ravel(variables["data"]), []
    if ends.max() > len(data):
        raise EvokaError("this LabChart export lacks some of its samples; export it again")
    for block in range(starts.shape[1]):
        if not (held := np.flatnonzero(starts[:, block] > 0).tolist()):
            continue
        part = _part(
            [titles[i] for i in held],
            [units[n - 1] if (n := unit_numbers[i, block]) > 0 else "" for i in held],
            rates_hz[held, block].tolist(),
            [
                (data[starts[i, block] - 1 : ends[i, block]] + offsets[i, block]) * scales[i, block]
                for i in held
            ],
        )
        events = (
            Event(float(c[2] / ticks_hz[block]), texts[c[4] - 1])
            for c in comments
            if c[1] == block + 1
        )
        parts.append(replace(part, events=(*part.events, *events)))
    return parts


def _fieldtrip(structure: Variables) -> list[Recording]:
    """It states no units."""
    labels, trials, times = _texts(structure["label"]), structure["trial"], structure["time"]
    if not isinstance(times, list):  # one trial, or several in one array
        is_stack = np.size(trials) > len(labels) * np.size(times)
        trials = list(trials) if is_stack else [trials]
        times = [times] * len(trials)
    parts = []
    for trial, times_s in zip(trials, times, strict=True):
        rate_hz = float(f"{(len(times_s) - 1) / (times_s[-1] - times_s[0]):.7g}")
        rows = np.reshape(trial, (len(labels), len(times_s)))
        part = _part(labels, [""] * len(labels), [rate_hz] * len(labels), rows)
        parts.append(replace(part, start_s=float(times_s[0])))
    return parts
