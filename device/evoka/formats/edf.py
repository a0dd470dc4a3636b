"""EDF and BDF files, with or without the plus. The unit's own recordings are BDF+."""

import json
import math
import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path

import edfio
import numpy as np
from pydantic import ValidationError

from evoka.errors import EvokaError
from evoka.formats.output import write_atomically
from evoka.formats.text import decode
from evoka.recording import BAD_PREFIX, Channel, Event, Origin, Recording

FORMAT = 1
ORIGIN_PREFIX = "evoka/"  # an annotation: evoka/FORMAT, a space, then the origin as JSON
TIMING_CHANNEL = "Lateness"
EDF_MAGIC, BDF_MAGIC = b"0       ", b"\xffBIOSEMI"


def read_edf(path: Path, *, is_bdf: bool) -> Recording:
    reader = edfio.read_bdf if is_bdf else edfio.read_edf
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            file = reader(path, header_encoding="latin-1")
            channels = _channels(file, is_bdf)
            annotations = file.annotations
            is_continuous = not file.reserved.endswith("+D") or file.is_continuous
    except (ValueError, IndexError, ArithmeticError, OSError) as error:
        raise EvokaError(f"this EDF or BDF file is damaged ({error}); export it again") from None
    if not is_continuous:
        raise EvokaError("this EDF+ or BDF+ file has gaps in time; export each part by itself")

    origin, events = Origin(), []
    for annotation in annotations:
        if annotation.text.startswith(ORIGIN_PREFIX):
            origin = _parse_origin(annotation.text)
        else:
            events.append(Event(annotation.onset, annotation.text, annotation.duration or 0.0))
    if origin.exam and channels[-1].name == TIMING_CHANNEL:
        times_s = channels[-1].time_s + channels[-1].values / 1000
        channels = tuple(replace(channel, times_s=times_s) for channel in channels[:-1])
    for channel in channels:
        if is_bdf and channel.name.lower() == "status":
            events += _trigger_events(channel)
    notes = tuple(dict.fromkeys(f"The file is irregular: {each.message}" for each in caught))
    return Recording(channels, tuple(events), origin=origin, notes=notes)


def write_bdf(path: Path, recording: Recording) -> None:
    """Channels share one whole-number rate and state their full scale. A last part-second is
    filled with its last value and marked bad, because BDF holds only whole records."""
    rate_hz, length = round(recording.channels[0].rate_hz), len(recording.channels[0].values)
    filler = -length % rate_hz
    events = list(recording.events)
    if filler:
        events.append(Event(length / rate_hz, f"{BAD_PREFIX}_padding", filler / rate_hz))
    origin = recording.origin
    text = f"{ORIGIN_PREFIX}{FORMAT} {json.dumps(origin.model_dump(mode='json'))}"
    file = edfio.Bdf(
        [_signal(channel, filler) for channel in _with_timing(recording.channels)],
        recording=edfio.Recording(
            startdate=origin.time.date() if origin.time and origin.time.year >= 1985 else None,
            equipment_code="evoka",
            additional=["SIMULATED"] if origin.simulated else [],
        ),
        starttime=origin.time.time().replace(microsecond=0) if origin.time else None,
        data_record_duration=1,
        annotations=[
            edfio.EdfAnnotation(0, None, text),
            *(edfio.EdfAnnotation(e.time_s, e.duration_s or None, e.label) for e in events),
        ],
    )
    write_atomically(path, file.to_bytes())


def _with_timing(channels: tuple[Channel, ...]) -> tuple[Channel, ...]:
    """BDF knows only even sampling, so true sample times travel as a channel of their own."""
    first = channels[0]
    if first.times_s is None:
        return channels
    late_ms = 1000 * (first.times_s - np.arange(len(first.values)) / first.rate_hz)
    return (*channels, Channel(TIMING_CHANNEL, "ms", first.rate_hz, late_ms))


def _signal(channel: Channel, filler: int) -> edfio.BdfSignal:
    limit = channel.full_scale or math.ceil(np.abs(channel.values).max()) + 1
    # The header has 8 characters for the limit, so use codes that are symmetric about zero.
    top = 2**23 - 1
    codes = np.clip(np.round(channel.values * (top / limit)), -top, top).astype(np.int32)
    return edfio.BdfSignal.from_digital(
        np.pad(codes, (0, filler), mode="edge"),
        round(channel.rate_hz),
        label=channel.name,
        physical_dimension=channel.unit.replace("µ", "u"),
        physical_range=(-limit, limit),
        digital_range=(-top, top),
    )


def _channels(file: edfio.Edf | edfio.Bdf, is_bdf: bool) -> tuple[Channel, ...]:
    repeats = Counter(file.labels)
    seen: Counter[str] = Counter()
    channels = []
    for signal in file.signals:
        name, unit = (
            decode(t.encode("latin-1")) for t in (signal.label, signal.physical_dimension)
        )
        if repeats[signal.label] > 1:
            name += f"-{seen[signal.label]}"
            seen[signal.label] += 1
        if is_bdf and name.lower() == "status":
            unit, values = "", (signal.digital & 0xFFFF).astype(np.float64)
        elif signal.digital_min == signal.digital_max or signal.physical_min == signal.physical_max:
            unit, values = "uncalibrated", signal.digital.astype(np.float64)
        else:
            values = signal.data
        channels.append(Channel(name, unit, signal.sampling_frequency, values))
    if not any(len(channel.values) for channel in channels):
        raise ValueError("it holds no samples")
    return tuple(channels)


def _trigger_events(channel: Channel) -> list[Event]:
    codes = channel.values
    starts = np.flatnonzero((codes[1:] != codes[:-1]) & (codes[1:] > 0)) + 1
    return [Event(int(index) / channel.rate_hz, f"{codes[index]:.0f}") for index in starts]


def _parse_origin(text: str) -> Origin:
    version, _, fields = text.removeprefix(ORIGIN_PREFIX).partition(" ")
    if version != str(FORMAT):
        raise EvokaError(f"recording format {version[:10]} needs a newer evoka; upgrade this one")
    try:
        return Origin.model_validate_json(fields)
    except ValidationError:
        raise EvokaError("evoka's own note in this recording is damaged; copy it again") from None
