"""Sweeps from a continuous recording, one for each stimulus."""

from dataclasses import dataclass

import numpy as np

from evoka.analysis.estimate import Flags, Floats, Indices
from evoka.analysis.fwave.method import BEFORE_MS
from evoka.analysis.fwave.sweeps import Sweeps, batches
from evoka.errors import EvokaError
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
    before = min(round(BEFORE_MS * rate_hz / 1000), spacing - 1 - after)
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
    lost = {
        "too near an end of the file": ~inside,
        "touching missed samples or a span marked bad": spoilt,
        "too near another stimulus": crowded & inside & ~spoilt,
    }
    sweeps = Sweeps(values, rate_hz, -before * 1000 / rate_hz)
    kept_count = np.sum(inside & ~spoilt & ~crowded)
    pause_count = sum(event.label == GAP for event in recording.events)
    if kept_count < len(samples) / 2 <= pause_count:
        raise EvokaError(
            f"the recording pauses between its {len(samples)} stimuli, and its stretches do not "
            f"cover {sweeps.start_ms:.0f} to {sweeps.end_ms:.0f} ms around each; export it as one "
            "continuous recording, or as a table with one sweep in each column"
        )
    if not kept_count:
        counts = [f"{why}: {at.sum()} of {len(samples)}" for why, at in lost.items() if at.any()]
        raise EvokaError(f"no {label!r} event gives a sweep ({'; '.join(counts)}); record again")
    return Cut(sweeps, lost)


def _touches_bad_span(recording: Recording, starts_s: Floats, ends_s: Floats) -> Flags:
    touched = np.zeros(len(starts_s), dtype=bool)
    for start_s, end_s in recording.bad_spans_s():
        touched |= (starts_s <= end_s) & (ends_s >= start_s)
    return touched
