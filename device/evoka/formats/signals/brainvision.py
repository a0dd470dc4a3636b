"""BrainVision sets: a header, a file of markers and a file of samples.

MNE's reader stops at a marker file in an ANSI code page, and at a renamed file of samples.
"""

import re
from bisect import bisect
from dataclasses import replace
from itertools import pairwise
from pathlib import Path, PureWindowsPath

import numpy as np
from numpy.typing import NDArray

from evoka.errors import EvokaError
from evoka.findings import Finding
from evoka.formats import limits
from evoka.formats.cut_short import COPY_AGAIN, events_beyond_the_end
from evoka.formats.numerals import to_numbers
from evoka.formats.segments import segmented
from evoka.formats.signals.pauses import pause_findings
from evoka.formats.source import Format, Source, sha256_of
from evoka.formats.text import DecimalMark, read_text
from evoka.recording import NEW_SEGMENT, Channel, Event, Recording, Segment, unique_names

TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
ZERO_MARKER = "Time 0"
SAMPLE_ENDINGS = (".eeg", ".dat", ".seg")

Fields = dict[str, str]


def _read(source: Source) -> Recording:
    if source.ends_with(".eeg") and not any(source.path.parent.glob("*.[vV][hH][dD][rR]")):
        raise EvokaError(
            "several programs write .eeg files; if this is one part of a BrainVision set, give its "
            ".vhdr file, and otherwise export it as EDF"
        )
    if not source.ends_with(".vhdr"):
        raise EvokaError("this is one part of a BrainVision set; give its .vhdr file")
    path = source.path
    fields = _fields(path)
    if fields.get("datatype", "TIMEDOMAIN").upper() != "TIMEDOMAIN":
        raise EvokaError("this BrainVision set holds spectra; export the continuous recording")
    if fields.get("averaged", "").upper() == "YES":
        raise EvokaError("this BrainVision set holds averages; export the continuous recording")
    count = int(_number(fields.get("numberofchannels", ""), "number of channels", least=1))
    limits.check_extent(count, 0, 0)
    rate_hz = 1e6 / _number(fields.get("samplinginterval", ""), "sampling interval", least=1e-3)
    limits.check_rate(rate_hz, "check SamplingInterval in the .vhdr file")
    findings: list[Finding] = []
    samples_path, markers_path = _parts(path, fields, findings)
    is_text = fields.get("dataformat", "").upper() == "ASCII"
    rows = (_text_rows if is_text else _binary_rows)(samples_path, fields, count, rate_hz, findings)
    if not rows.size:
        raise _damaged("it holds no samples")
    stated = int(_number(fields.get("datapoints") or "0", "number of samples", least=0))
    if stated > rows.shape[1]:
        text = f"The file was cut short: it holds {rows.shape[1]} of {stated} samples."
        findings.append(Finding("file-length", text, COPY_AGAIN))
    events = (
        _events(_fields(markers_path), rate_hz, rows.shape[1], findings) if markers_path else []
    )
    channels = _channels(fields, rows, rate_hz)
    sha256 = sha256_of(samples_path)
    recording = Recording(channels, tuple(events), sha256=sha256, findings=tuple(findings))
    if fields.get("segmentationtype", "NOTSEGMENTED").upper() != "NOTSEGMENTED":
        return _in_segments(recording, fields)
    return recording.with_findings(*pause_findings(recording))


def _in_segments(recording: Recording, fields: Fields) -> Recording:
    """Analyzer marks where each begins, and the moment that it was cut around."""
    rate_hz, length = recording.channels[0].rate_hz, len(recording.channels[0].samples)
    seams = [e for e in recording.events if e.label.startswith(NEW_SEGMENT)]
    zeros = [e for e in recording.events if e.label.startswith(ZERO_MARKER)]
    size = int(_number(fields.get("segmentdatapoints") or "0", "segment's length", least=0))
    limits.check_count(length // (size or length), limits.MAX_EVENTS, "segments")
    marked = {round(seam.time_s * rate_hz) for seam in seams}
    firsts = sorted({0, *(range(0, length, size) if size else marked)} - {length})
    zero_at = {bisect(firsts, round(zero.time_s * rate_hz)) - 1: zero.time_s for zero in zeros}
    segments = [
        Segment(first / rate_hz, (stop - first) / rate_hz, zero_at.get(index))
        for index, (first, stop) in enumerate(pairwise([*firsts, length]))
    ]
    events = (e for e in recording.events if not e.label.startswith((NEW_SEGMENT, ZERO_MARKER)))
    return segmented(replace(recording, events=tuple(events)), segments)


def _damaged(cause: str) -> EvokaError:
    return EvokaError(f"this BrainVision set is damaged ({cause}); export it again")


def _fields(path: Path) -> Fields:
    """Keys are unique across the sections that matter, and the comment comes last."""
    text = re.split(r"(?im)^\[comment\]", read_text(path))[0]
    if not re.match(r"(?i)\s*brain ?vision", text):
        raise _damaged(f"{path.name} does not begin as its files do")
    text = re.sub(r"(?ims)^\[(coordinates|[a-z ]*user infos)\].*?(?=^\[|\Z)", "", text)
    pairs = re.findall(r"(?m)^(\w+)[ \t]*=(.*)$", text)
    return {key.lower(): value.strip() for key, value in pairs}


def _number(text: str, what: str, *, least: float) -> float:
    if re.fullmatch(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*", text) and (
        least <= float(text) < 1e15
    ):
        return float(text)
    raise _damaged(f"{text[:20]!r} is no {what}")


def _parts(header: Path, fields: Fields, findings: list[Finding]) -> tuple[Path, Path | None]:
    """The samples and the markers, only ever from beside the header. A renamed set's header still
    names the old files, which may by now be another recording's, so its own name comes first."""
    beside = {each.name: each for each in header.parent.iterdir() if each.is_file()}
    beside = {name.casefold(): each for name, each in beside.items()} | beside

    def first_of(*names: str) -> Path | None:
        found = (beside.get(name) or beside.get(name.casefold()) for name in names)
        return next((each for each in found if each and each.name != header.name), None)

    samples_name, markers_name = (
        PureWindowsPath(fields.get(key, "").replace("$b", header.stem)).name
        for key in ("datafile", "markerfile")
    )
    endings = (PureWindowsPath(samples_name).suffix, *SAMPLE_ENDINGS)
    samples = first_of(*(header.stem + ending for ending in endings), samples_name)
    if samples is None:
        raise EvokaError(
            f"{samples_name or 'its file of samples'} is missing; "
            "keep the .vhdr, .vmrk and .eeg files together, under one name"
        )
    is_renamed = samples.name.casefold() != samples_name.casefold()
    order = (f"{header.stem}.vmrk", markers_name)
    markers = first_of(*(order if is_renamed else order[::-1])) if markers_name else None
    if is_renamed or (markers and markers.name.casefold() != markers_name.casefold()):
        read = " and ".join(each.name for each in (samples, markers) if each)
        text = f"The header names other files, as after a renaming. Read {read}."
        findings.append(Finding("renamed-set", text, "Check that they belong together."))
    if markers_name and not markers:
        text = "The set's .vmrk file is missing, so it has no events."
        findings.append(Finding("markers-missing", text, "Put it beside the .vhdr file."))
    return samples, markers


def _is_vectorised(fields: Fields) -> bool:
    orientation = fields.get("dataorientation", "MULTIPLEXED").upper()
    if orientation not in ("MULTIPLEXED", "VECTORIZED"):
        raise _damaged(f"{orientation[:20]!r} is no orientation")
    return orientation == "VECTORIZED"


def _binary_rows(
    path: Path, fields: Fields, count: int, rate_hz: float, findings: list[Finding]
) -> NDArray[np.generic]:
    """One row a channel."""
    if (kind := TYPES.get(fields.get("binaryformat", "").upper())) is None:
        raise _damaged(f"its BinaryFormat is none of {', '.join(TYPES)}")
    dtype = np.dtype((">" if fields.get("usebigendianorder", "").upper() == "YES" else "<") + kind)
    length, spare = divmod(path.stat().st_size, count * dtype.itemsize)
    limits.check_extent(count, count * length, length / rate_hz)
    values = np.fromfile(path, dtype, count * length)
    if _is_vectorised(fields):
        if spare or fields.get("datapoints", str(length)) != str(length):
            raise _damaged("it was cut short, and its channels lie one after another")
        return values.reshape(count, length)
    if spare:
        text = "The file ends within a sample, so it may have been cut short."
        findings.append(Finding("file-length", text, COPY_AGAIN))
    return values.reshape(length, count).T


def _text_rows(
    path: Path, fields: Fields, count: int, rate_hz: float, findings: list[Finding]
) -> NDArray[np.generic]:
    skipped_lines, skipped_columns = (
        int(_number(fields.get(key, "0"), "count", least=0)) for key in ("skiplines", "skipcolumns")
    )
    mark: DecimalMark = "comma" if fields.get("decimalsymbol") == "," else "point"
    rows = []
    for number, line in enumerate(read_text(path).split("\n")[skipped_lines:], skipped_lines + 1):
        if cells := re.findall(r"[^\s;]+" if mark == "comma" else r"[^\s,]+", line):
            cells = cells[skipped_columns:]
            rows.append(to_numbers(cells, [number] * len(cells), mark))
    if len({len(row) for row in rows}) != 1:
        raise _damaged("its rows of samples differ in length")
    values = np.array(rows) if _is_vectorised(fields) else np.array(rows).T
    if len(values) != count:
        raise _damaged(f"it holds {len(values)} channels of {count}")
    limits.check_extent(count, values.size, values.shape[1] / rate_hz)
    return values


def _channels(fields: Fields, rows: NDArray[np.generic], rate_hz: float) -> tuple[Channel, ...]:
    """The format says that an empty unit is µV, and an empty resolution 1."""
    entries = []
    for number in range(1, len(rows) + 1):
        if (entry := fields.get(f"ch{number}")) is None:
            raise _damaged(f"channel {number} is not described")
        entries.append([part.replace(r"\1", ",").strip() for part in f"{entry},,,".split(",")])
    if f"ch{len(rows) + 1}" in fields:
        raise _damaged(f"it describes more than its {len(rows)} channels")
    names = unique_names([entry[0] for entry in entries])
    channels = []
    for name, (_, _, resolution, unit, *_), row in zip(names, entries, rows, strict=True):
        with np.errstate(invalid="ignore"):  # floats may be NaN of any kind
            values = row.astype(np.float64) * _number(resolution or "1", "resolution", least=-1e15)
        channels.append(Channel(name, unit or "µV", rate_hz, values))
    return tuple(channels)


def _events(markers: Fields, rate_hz: float, length: int, findings: list[Finding]) -> list[Event]:
    """Labelled as in MNE. Positions count from 1."""
    entries = [entry for key, entry in markers.items() if re.fullmatch(r"mk\d+", key)]
    limits.check_count(len(entries), limits.MAX_EVENTS, "events")
    events, beyond = [], 0
    for number, entry in enumerate(entries):
        kind, text, position, size, *_ = f"{entry},,,".split(",")
        sample = _number(position, "marker's position", least=0) - 1
        label = f"{kind}/{text}".replace(r"\1", ",")
        if sample > length:
            beyond += 1
        elif number or not (label.startswith(NEW_SEGMENT) and sample < 1):
            duration_s = _number(size or "0", "marker's size", least=0) / rate_hz
            events.append(Event(sample / rate_hz, label, min(duration_s, length / rate_hz)))
    if beyond:
        findings.append(events_beyond_the_end(beyond))
    return sorted(events, key=lambda event: event.time_s)


FORMAT = Format(
    "BrainVision",
    lambda source: source.ends_with(".vhdr", ".eeg", ".vmrk"),
    _read,
    is_standard=True,
)
