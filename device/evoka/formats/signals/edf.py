"""Read EDF and BDF files, with or without the plus.

edfio, which writes them, neither places discontinuous records in time nor lets a header be checked
before the samples are loaded.
"""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationError

from evoka.errors import EvokaError
from evoka.findings import Finding
from evoka.formats import limits
from evoka.formats.signals.edf_header import Header, SignalHeader, damaged, read_header
from evoka.formats.signals.edf_samples import EdfSamples
from evoka.formats.signals.pauses import pause_findings
from evoka.formats.source import Format, Source
from evoka.formats.text import decode
from evoka.formats.triggers import TRIGGER_NAME, are_codes, trigger_events
from evoka.recording import GAP, Channel, Event, Origin, Recording, Segment, unique_names

FORMAT = 1
ORIGIN_PREFIX = "evoka/"  # an annotation: evoka/FORMAT, a space, then the origin as JSON
TIMING_CHANNEL = "Lateness"  # only in stored recordings: true times less nominal ones, in ms
EDF_MAGIC, BDF_MAGIC = b"0       ", b"\xffBIOSEMI"
SECONDS = rb"[0-9]{1,10}(?:\.[0-9]*)?"
# An onset, perhaps a duration, and texts that each end in byte 20.
ANNOTATIONS = re.compile(rb"([-+]%b)(?:\x15(%b))?\x14([^\0]*)\x14" % (SECONDS, SECONDS))
STAMP_SLACK_S = 1e-4

Bytes = NDArray[np.uint8]


def _recognises(source: Source) -> bool:
    is_edf = source.head.startswith(EDF_MAGIC) and not source.ends_with(".txt", ".csv")
    return is_edf or source.head.startswith(BDF_MAGIC) or source.ends_with(".edf", ".bdf")


def _read(source: Source) -> Recording:
    if not source.head.startswith((EDF_MAGIC, BDF_MAGIC)):
        raise EvokaError("this does not begin as an EDF or BDF file does; export it again")
    recording = read_edf(source.path, is_bdf=source.head.startswith(BDF_MAGIC))
    return recording.with_findings(*pause_findings(recording))


def read_edf(path: Path, *, is_bdf: bool) -> Recording:
    width = 3 if is_bdf else 2
    with path.open("rb") as file:
        header = read_header(file, path.stat().st_size, width)
        shape = (header.record_count, header.record_bytes)
        records = np.fromfile(file, np.uint8, shape[0] * shape[1]).reshape(shape)
    blocks = [
        (s, records[:, width * s.first : width * (s.first + s.count)]) for s in header.signals
    ]
    onsets_s, annotations = _annotations([b for s, b in blocks if s.holds_annotations])
    measured = [(signal, block) for signal, block in blocks if not signal.holds_annotations]
    names = unique_names([signal.label for signal, _ in measured])
    channels = [
        _channel(name, signal, block, header, width)
        for name, (signal, block) in zip(names, measured, strict=True)
    ]
    origin, events, findings = Origin(), [], header.findings
    segments: tuple[Segment, ...] = ()
    for event in annotations:
        if event.label.startswith(ORIGIN_PREFIX):
            origin = _parse_origin(event.label)
        else:
            events.append(event)
    if origin.unit_id:  # other writers' ranges need not be their converter's
        channels = [
            replace(channel, full_scale=signal.physical[1])
            for channel, (signal, _) in zip(channels, measured, strict=True)
        ]
    if gaps := _gaps(onsets_s, header, channels):
        channels = [_with_gaps(channel, gaps, header) for channel in channels]
        events += [gap for _, gap in gaps]
        segments = _segments(gaps, header)
        lost_s = sum(gap.duration_s for _, gap in gaps)
        text = (
            f"The recording has gaps in time: {len(gaps)}, of {lost_s:g} s in all, "
            f"the first at {gaps[0][1].time_s:g} s."
        )
        findings += (Finding("time-gaps", text, "Check that the pauses were meant."),)
    if origin.exam and len(channels) > 1 and channels[-1].name == TIMING_CHANNEL:
        times_s = channels[-1].time_s + channels[-1].values / 1000
        if any(len(channel.samples) != len(times_s) for channel in channels):
            raise damaged("its sample times do not fit its channels")
        channels = [replace(channel, times_s=times_s) for channel in channels[:-1]]
    for channel in channels:
        if TRIGGER_NAME.fullmatch(channel.name) and are_codes(channel.values):
            triggers = trigger_events(channel)
            events += [] if _are_annotated(triggers, annotations, channel.rate_hz) else triggers
    return Recording(
        tuple(channels), tuple(events), origin=origin, findings=findings, segments=segments
    )


def _are_annotated(triggers: list[Event], annotations: list[Event], rate_hz: float) -> bool:
    """Converters keep the trigger channel beside the annotations that they made of it."""
    marked = {(each.label, round(each.time_s * rate_hz)) for each in annotations}
    return all((each.label, round(each.time_s * rate_hz)) in marked for each in triggers)


def _channel(name: str, signal: SignalHeader, block: Bytes, header: Header, width: int) -> Channel:
    rate_hz = header.rate_hz(signal)
    if width == 3 and signal.label.lower() == "status":  # its top byte tells of the amplifier
        return Channel(name, "", rate_hz, EdfSamples(block, width, mask=0xFFFF))
    (low, high), (low_code, high_code) = signal.physical, signal.digital
    if low == high or low_code == high_code:
        return Channel(name, "uncalibrated", rate_hz, EdfSamples(block, width))
    gain = (high - low) / (high_code - low_code)
    samples = EdfSamples(block, width, high / gain - high_code, gain)
    return Channel(name, signal.unit, rate_hz, samples)


def _annotations(blocks: list[Bytes]) -> tuple[list[float], list[Event]]:
    """The records' onsets, and the events. Both count from the first sample, which may come a
    fraction of a second after the header's start time."""
    onsets_s, events = [], []
    for number, block in enumerate(blocks):
        for record in block:
            found = ANNOTATIONS.findall(record.tobytes().rstrip(b"\0"))
            if number == 0 and found and found[0][2][:1] in (b"", b"\x14"):
                onsets_s.append(float(found[0][0]))
            for onset, duration, texts in found:
                events += [
                    Event(float(onset), decode(text), float(duration or 0))
                    for text in texts.split(b"\x14")
                    if text
                ]
            limits.check_count(len(events), limits.MAX_EVENTS, "events or more")
    first_s = onsets_s[0] if onsets_s else 0.0
    events = [replace(event, time_s=round(event.time_s - first_s, 12)) for event in events]
    return [each - first_s for each in onsets_s], sorted(events, key=lambda event: event.time_s)


def _gaps(
    onsets_s: list[float], header: Header, channels: list[Channel]
) -> list[tuple[int, Event]]:
    """Each gap, with the number of records before it. A file that calls itself continuous may
    have careless time stamps, so there only a clear leap forwards counts."""
    slack_s = max(STAMP_SLACK_S, 0.5 / max(channel.rate_hz for channel in channels))
    pauses_s = np.diff(onsets_s) - header.record_s
    is_stamped = len(onsets_s) == header.record_count
    if not header.is_discontinuous:
        leaps = pauses_s >= header.record_s / 2
        if not (is_stamped and leaps.any() and (leaps | (np.abs(pauses_s) <= slack_s)).all()):
            return []
    if not is_stamped:
        raise damaged("it is discontinuous, and not every record states its time")
    if (pauses_s < -slack_s).any():
        raise damaged(f"time runs backwards after {onsets_s[np.argmax(pauses_s < -slack_s)]:g} s")
    lost = pauses_s.sum() * sum(channel.rate_hz for channel in channels)
    limits.check_extent(0, 0, onsets_s[-1] + header.record_s)
    limits.check_count(lost, limits.MAX_GAP_SAMPLES, "samples lost in gaps")
    return [
        (i + 1, Event(round(onsets_s[i] + header.record_s, 9), GAP, round(float(pauses_s[i]), 9)))
        for i in np.flatnonzero(pauses_s > slack_s).tolist()
    ]


def _segments(gaps: list[tuple[int, Event]], header: Header) -> tuple[Segment, ...]:
    starts_s = [0.0, *(round(gap.time_s + gap.duration_s, 9) for _, gap in gaps)]
    counts = np.diff([0, *(before for before, _ in gaps), header.record_count]).tolist()
    return tuple(
        Segment(s, count * header.record_s) for s, count in zip(starts_s, counts, strict=True)
    )


def _with_gaps(channel: Channel, gaps: list[tuple[int, Event]], header: Header) -> Channel:
    """Every run of records at its true time, to the nearest sample, with NaN between."""
    count = len(channel.samples) // header.record_count
    first, *runs = np.split(channel.values, [count * before for before, _ in gaps])
    parts, length = [first], len(first)
    for (_, gap), run in zip(gaps, runs, strict=True):
        lost = max(0, round((gap.time_s + gap.duration_s) * channel.rate_hz) - length)
        parts += [np.full(lost, np.nan), run]
        length += lost + len(run)
    return replace(channel, samples=np.concatenate(parts))


def _parse_origin(text: str) -> Origin:
    version, _, fields = text.removeprefix(ORIGIN_PREFIX).partition(" ")
    if version != str(FORMAT):
        raise EvokaError(f"recording format {version[:10]} needs a newer evoka; upgrade this one")
    try:
        return Origin.model_validate_json(fields)
    except ValidationError:
        raise EvokaError("evoka's own note in this recording is damaged; copy it again") from None


EDF = Format("EDF, BDF", _recognises, _read, is_standard=True)
