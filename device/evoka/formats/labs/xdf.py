"""XDF files from Lab Streaming Layer, through pyxdf: one stream of samples, and every marker."""

from pathlib import Path
from typing import Any, BinaryIO, TypeAlias
from xml.etree import ElementTree

import numpy as np

from evoka.analysis.estimate import Floats
from evoka.errors import EvokaError, MissingOptionError
from evoka.findings import Finding
from evoka.formats import limits
from evoka.formats.cut_short import COPY_AGAIN
from evoka.formats.labs import columns
from evoka.formats.labs.gaps import gap_findings
from evoka.formats.labs.stamps import follow_stamps
from evoka.formats.libraries import quietly
from evoka.formats.source import Format, Source
from evoka.recording import Event, Recording

Loaded: TypeAlias = Any  # a stream, as pyxdf gives it
MAGIC = b"XDF:"
HEADER, SAMPLES = 2, 3  # chunks' tags
SAME_RATE = 1e-3


def _read(source: Source) -> Recording:
    """Only the channels' labels and units are taken from a stream's header."""
    import pyxdf

    with quietly("XDF file") as said:
        is_whole = _check_size(source.path)
        streams, _ = pyxdf.load_xdf(str(source.path), dejitter_timestamps=False)
        streams = [stream for stream in streams if len(stream["time_stamps"])]
        chosen = _choose(streams, source.options.stream)
        markers = [
            m for each in streams if each is not chosen and _is_marks(each) for m in _marks(each)
        ]
        recording = _recording(chosen, markers)
    if not is_whole or any("corruption" in text for text in said):
        text = "The file was cut short or is damaged. What could be read of it was used."
        return recording.with_findings(Finding("file-length", text, COPY_AGAIN))
    return recording


def _check_size(path: Path) -> bool:
    """From the chunks' own counts, before pyxdf makes room for them. True if the file is whole."""
    widths: dict[bytes, int] = {}
    count, size = 0, path.stat().st_size
    with path.open("rb") as file:
        end = len(MAGIC)
        while file.seek(end) < size and (length := _count(file)) >= 2:
            end = file.tell() + length
            tag, stream = int.from_bytes(file.read(2), "little"), file.read(4)
            if tag == HEADER:
                limits.check_size(length, limits.MAX_DOCUMENT_BYTES)
                info = ElementTree.fromstring(
                    file.read(max(0, length - 6)).decode(errors="replace")
                )
                widths[stream] = int(info.findtext("channel_count", ""))
                limits.check_extent(widths[stream], 0, 0)
            elif tag == SAMPLES:
                count += _count(file) * widths.get(stream, 0)
                limits.check_extent(0, count, 0)
    return end == size


def _count(file: BinaryIO) -> int:
    width = int.from_bytes(file.read(1))
    return int.from_bytes(file.read(width), "little") if width in (1, 4, 8) else 0


def _field(node: Loaded, *path: str) -> str:
    for name in path:
        node = node[name][0] if isinstance(node, dict) and node.get(name) else ""
    return node.strip() if isinstance(node, str) else ""


def _is_text(stream: Loaded) -> bool:
    return _field(stream["info"], "channel_format") == "string"


def _is_marks(stream: Loaded) -> bool:
    info = stream["info"]
    is_irregular = not float(_field(info, "nominal_srate")) and _field(info, "channel_count") == "1"
    return _is_text(stream) or is_irregular or "marker" in _field(info, "type").lower()


def _marks(stream: Loaded) -> list[tuple[float, str]]:
    """A stream that is sampled evenly rests at 0 or at no text, and holds a code for a while."""
    stamps_s, values = stream["time_stamps"], stream["time_series"]
    if _is_text(stream):
        marks = [
            (t, " ".join(filter(None, row)))
            for t, row in zip(stamps_s.tolist(), values, strict=True)
        ]
    else:
        codes = np.nan_to_num(values[:, 0].astype(float))
        is_even = bool(float(_field(stream["info"], "nominal_srate")))
        at = (codes != 0) & (np.diff(codes, prepend=0) != 0) if is_even else np.isfinite(codes)
        marks = [
            (t, f"{code:.10g}") for t, code in zip(stamps_s[at].tolist(), codes[at], strict=True)
        ]
    marks = [mark for mark in marks if mark[1]]
    limits.check_count(len(marks), limits.MAX_EVENTS, "events")
    return marks


def _choose(streams: list[Loaded], wanted: str | None) -> Loaded:
    numeric = [stream for stream in streams if not _is_text(stream)]
    if not numeric:
        raise EvokaError("no stream in this XDF file holds samples; record it again")
    found = [stream for stream in numeric if not _is_marks(stream)] or numeric
    cause = f"{len(found)} streams hold samples"
    if wanted is not None:
        keys = [
            [
                each.casefold()
                for each in (_field(i, "name"), str(i["stream_id"]), _field(i, "type"))
            ]
            for i in (stream["info"] for stream in numeric)
        ]
        matches = (
            [s for s, k in zip(numeric, keys, strict=True) if k[n] == wanted.casefold()]
            for n in range(3)
        )
        found = next(filter(None, matches), [])
        cause = f"{len(found) or 'no'} streams of samples match {wanted!r}"
    if len(found) == 1:
        return found[0]
    infos = [stream["info"] for stream in found or numeric]
    listed = ", ".join(
        f"{info['stream_id']} or {_field(info, 'name')[:60]!r} ({_field(info, 'channel_count')} "
        f"channels at {float(_field(info, 'nominal_srate')):g} Hz)"
        for info in infos[:20]
    )
    raise MissingOptionError(
        f"{cause}; give --stream with one of: {listed}", stream=infos[0]["stream_id"]
    )


def _recording(stream: Loaded, marks: list[tuple[float, str]]) -> Recording:
    info, stamps_s = stream["info"], stream["time_stamps"]
    rows = stream["time_series"].T.astype(np.float64)
    if not np.isfinite(stamps_s).all():
        raise EvokaError("this XDF file's time stamps are damaged; copy it again")
    stated_hz = float(_field(info, "nominal_srate"))
    rate_hz = stated_hz or 1 / max(float(np.median(np.diff(stamps_s))), 1e-12)
    limits.check_rate(rate_hz, "choose another stream with --stream")
    steady = follow_stamps(stamps_s, np.arange(len(stamps_s)), rate_hz)
    findings = steady.findings(rate_hz)
    if not stated_hz or abs(steady.rate_hz / rate_hz - 1) > SAME_RATE:
        rate_hz = float(f"{steady.rate_hz:.7g}")
    listed = ((info["desc"] or [None])[0] or {}).get("channels") if "desc" in info else None
    described = (listed[0] or {}).get("channel", []) if listed else []
    described = described if len(described) == len(rows) else [None] * len(rows)
    channels = columns.named(
        [_field(each, "label") for each in described],
        [_field(each, "unit") for each in described],
        [rate_hz] * len(rows),
        [columns.at_slots(row, steady.slots, len(rows)) for row in rows],
    )
    times_s = _on_axis(
        np.array([time_s for time_s, _ in marks]), steady.times_s, steady.slots / rate_hz
    )
    events = [
        Event(t, label)
        for t, (_, label) in zip(times_s.tolist(), marks, strict=True)
        if abs(t) <= limits.MAX_DURATION_S
    ]
    events += columns.code_events(channels)
    return Recording(channels, tuple(events), findings=(*findings, *gap_findings(channels)))


def _on_axis(stamps_s: Floats, samples_s: Floats, axis_s: Floats) -> Floats:
    """By the samples around each, so that the two clocks' drift does not move a marker."""
    return np.round(stamps_s + np.interp(stamps_s, samples_s, axis_s - samples_s), 9)


FORMAT = Format("XDF", lambda source: source.head.startswith(MAGIC), _read, takes=("stream",))
