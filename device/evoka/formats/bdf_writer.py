"""Write a recording as BDF+, with evoka's note of its origin."""

import json
import math
from pathlib import Path

import edfio
import numpy as np

from evoka.formats.edf import FORMAT, ORIGIN_PREFIX, TIMING_CHANNEL
from evoka.formats.output import write_atomically
from evoka.recording import BAD_PREFIX, Channel, Event, Recording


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
