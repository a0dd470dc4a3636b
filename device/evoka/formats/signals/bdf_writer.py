"""Write a recording as BDF+, with evoka's note of its origin."""

import json
import math
from pathlib import Path

import edfio
import numpy as np
from numpy.typing import NDArray

from evoka.formats.output import write_atomically
from evoka.formats.signals.edf import FORMAT, ORIGIN_PREFIX
from evoka.recording import BAD_PREFIX, Channel, Event, Origin, Recording

PADDING = f"{BAD_PREFIX}_padding"
TOP_CODE = 2**23 - 1  # the header has 8 characters for a limit, so codes are symmetric about zero


def origin_note(origin: Origin) -> str:
    return f"{ORIGIN_PREFIX}{FORMAT} {json.dumps(origin.model_dump(mode='json'))}"


def to_codes(values: NDArray[np.float64], limit: float | NDArray[np.float64]) -> NDArray[np.int32]:
    return np.clip(np.round(values * (TOP_CODE / limit)), -TOP_CODE, TOP_CODE).astype(np.int32)


def write_bdf(path: Path, recording: Recording) -> None:
    """Channels are evenly sampled at one whole-number rate. A last part-second is filled with its
    last value and marked bad, because BDF holds only whole records."""
    rate_hz, length = round(recording.channels[0].rate_hz), len(recording.channels[0].values)
    filler = -length % rate_hz
    events = list(recording.events)
    if filler:
        events.append(Event(length / rate_hz, PADDING, filler / rate_hz))
    origin = recording.origin
    file = edfio.Bdf(
        [_signal(channel, filler) for channel in recording.channels],
        recording=edfio.Recording(
            startdate=origin.time.date() if origin.time and origin.time.year >= 1985 else None,
            equipment_code="evoka",
            additional=["SIMULATED"] if origin.simulated else [],
        ),
        starttime=origin.time.time().replace(microsecond=0) if origin.time else None,
        data_record_duration=1,
        annotations=[
            edfio.EdfAnnotation(0, None, origin_note(origin)),
            *(edfio.EdfAnnotation(e.time_s, e.duration_s or None, e.label) for e in events),
        ],
    )
    write_atomically(path, file.to_bytes())


def _signal(channel: Channel, filler: int) -> edfio.BdfSignal:
    limit = channel.full_scale or math.ceil(np.abs(channel.values).max()) + 1
    return edfio.BdfSignal.from_digital(
        np.pad(to_codes(channel.values, limit), (0, filler), mode="edge"),
        round(channel.rate_hz),
        label=channel.name,
        physical_dimension=channel.unit.replace("µ", "u"),
        physical_range=(-limit, limit),
        digital_range=(-TOP_CODE, TOP_CODE),
    )
