"""What a recording holds, without its samples."""

import numpy as np
from pydantic import BaseModel

from evoka.recording import Channel, Event, Recording, Segment


class ChannelFacts(BaseModel):
    name: str
    unit: str  # empty if the file states none
    rate_hz: float | None  # None for values that have no time
    rms: float | None  # in that unit, and without the gaps
    samples: int
    missing: int  # of those
    position: int


class Contents(BaseModel):
    source: str
    channels: list[ChannelFacts]
    events: list[Event]
    duration_s: float | None
    simulated: bool
    warnings: list[str]
    segments: list[Segment]


def describe(recording: Recording) -> Contents:
    timed = [channel for channel in recording.channels if channel.rate_hz]
    return Contents(
        source=recording.source,
        channels=[_facts(channel, position) for position, channel in recording.numbered().items()],
        events=sorted(recording.events, key=lambda event: event.time_s),
        duration_s=max(map(_duration_s, timed), default=None),
        simulated=recording.origin.simulated,
        warnings=[*recording.origin.faults, *recording.notes],
        segments=[*recording.segments],
    )


def _facts(channel: Channel, position: int) -> ChannelFacts:
    values = channel.values
    present = values[np.isfinite(values)]
    return ChannelFacts(
        name=channel.name,
        unit=channel.unit,
        rate_hz=channel.rate_hz or None,
        rms=float(np.sqrt(np.mean(np.square(present)))) if len(present) else None,
        samples=len(values),
        missing=len(values) - len(present),
        position=position,
    )


def _duration_s(channel: Channel) -> float:
    if channel.times_s is None:
        return len(channel.samples) / channel.rate_hz
    return round(float(np.ptp(channel.times_s)) + 1 / channel.rate_hz, 9)
