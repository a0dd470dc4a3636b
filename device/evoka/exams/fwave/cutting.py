"""Sweeps from a continuous or a segmented recording, one for each stimulus."""

from dataclasses import dataclass

import numpy as np

from evoka.analysis.estimate import Flags, Floats, Indices
from evoka.analysis.fwave.method import BEFORE_MS
from evoka.analysis.fwave.sweeps import Sweeps, batches
from evoka.errors import EvokaError
from evoka.formats.segments import bounds, room_around, usual_room
from evoka.recording import GAP, Channel, Recording


@dataclass(frozen=True)
class Cut:
    sweeps: Sweeps  # one a stimulus, in the channel's own unit
    lost: dict[str, Flags]  # those that cannot be used, by the reason


def cut_sweeps(
    recording: Recording, channel: Channel, label: str, after_ms: float, delay_ms: float
) -> Cut:
    rate_hz = channel.rate_hz
    times_s = np.array(recording.event_times_s()[label]) + delay_ms / 1000
    samples: Indices = np.unique(np.round(times_s * rate_hz).astype(np.intp))
    # A neighbour's M-wave must stay out of the sweep.
    spacing = int(np.median(np.diff(samples))) if len(samples) > 1 else len(channel.samples)
    after = min(round(after_ms * rate_hz / 1000), spacing - 1)
    before = round(BEFORE_MS * rate_hz / 1000)
    beyond_segment = np.zeros(len(samples), dtype=bool)
    if recording.segments:
        room_before, room_after = room_around(samples, *bounds(recording, rate_hz))
        after = usual_room(room_after, after)
        before = usual_room(room_before, min(before, spacing - 1 - after))
        beyond_segment = (room_before < before) | (room_after < after)
    before = min(before, spacing - 1 - after)
    inside = (samples >= 0) & (samples + after < len(channel.samples))
    before = int(samples[inside].min(initial=before))
    spoilt = inside & _touches_bad_span(
        recording, (samples - before) / rate_hz, (samples + after) / rate_hz
    )
    values = np.zeros((len(samples), before + 1 + after))
    for batch in batches(int(inside.sum())):
        rows = np.flatnonzero(inside)[batch]
        values[rows] = channel.samples.take(samples[rows, None] + np.arange(-before, after + 1))
    spoilt |= ~np.isfinite(values).all(axis=1)
    crowded = np.diff(samples, prepend=-np.inf) <= before + after // 2
    crowded |= np.diff(samples, append=np.inf) <= after
    beyond_segment &= inside & ~spoilt
    lost = {
        "too near an end of the file": ~inside,
        "touching missed samples or a span marked bad": spoilt,
        "too near an end of their segment": beyond_segment,
        "too near another stimulus": crowded & inside & ~spoilt & ~beyond_segment,
    }
    sweeps = Sweeps(values, rate_hz, -before * 1000 / rate_hz)
    if np.any(list(lost.values()), axis=0).all():
        counts = [f"{why}: {at.sum()} of {len(samples)}" for why, at in lost.items() if at.any()]
        raise EvokaError(f"no {label!r} event gives a sweep ({'; '.join(counts)}); record again")
    return Cut(sweeps, lost)


def _touches_bad_span(recording: Recording, starts_s: Floats, ends_s: Floats) -> Flags:
    touched = np.zeros(len(starts_s), dtype=bool)
    for event in recording.events:
        # A pause between segments ends where a sweep may begin.
        if event.is_bad and not (recording.segments and event.label == GAP):
            touched |= (starts_s <= event.time_s + event.duration_s) & (ends_s >= event.time_s)
    return touched
