"""Read EDF and BDF files, with or without the plus."""

import warnings
from collections import Counter
from dataclasses import replace
from pathlib import Path

import edfio
import numpy as np
from pydantic import ValidationError

from evoka.errors import EvokaError
from evoka.formats.text import decode
from evoka.recording import Channel, Event, Origin, Recording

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
