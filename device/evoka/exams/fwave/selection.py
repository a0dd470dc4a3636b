"""From a recording to the sweeps that are analysed: which channel, which event, which unit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from evoka.analysis.estimate import Flags, Floats
from evoka.analysis.fwave.method import AFTER_F_MS, BEFORE_MS
from evoka.analysis.fwave.settings import FwaveSettings
from evoka.analysis.fwave.sweeps import Sweeps, batches, find_artefact_ms
from evoka.analysis.fwave.windows import F_SEARCH_MS
from evoka.errors import EvokaError
from evoka.exams.fwave.protocol import EMG_CHANNEL, EXAM
from evoka.formats.even import as_sweeps
from evoka.formats.triggers import TRIGGER_NAME
from evoka.formats.units import is_voltage, microvolts_per_unit, voltage_notes
from evoka.recording import Channel, Recording

ARTEFACT_SLACK_MS = 2.5
MAX_CHANNELS_TO_TRY = 16
MAX_LABELS_TO_TRY = 20


@dataclass(frozen=True)
class Choices:
    """What the user says about a file that the file does not."""

    unit: str | None = None
    channel: str | None = None
    event: str | None = None
    stimulus_ms: float | None = None

    def __post_init__(self) -> None:
        if not abs(self.stimulus_ms or 0) < 1e6:
            raise EvokaError(
                f"--stimulus-ms {self.stimulus_ms} is no time in a sweep; give a number of ms"
            )


@dataclass(frozen=True)
class Selection:
    sweeps: Sweeps
    made: Choices
    notes: list[str]


def candidate_sweeps(
    recording: Recording, choices: Choices, settings: FwaveSettings
) -> Iterator[Selection]:
    """One selection for each channel that could be meant."""
    recording = as_sweeps(recording)
    if recording.layout == "sweeps":
        yield _from_table(recording, choices)
        return
    channels = _channels(recording, choices)
    label, label_notes = _label(recording, channels, choices)
    after_ms = (settings.f_window_ms or F_SEARCH_MS[settings.nerve])[1] + AFTER_F_MS
    for channel in channels:
        sweeps, notes = _cut(recording, channel, label, after_ms, choices.stimulus_ms or 0.0)
        sweeps.values_uv[:] *= microvolts_per_unit(channel.unit, choices.unit)
        notes += voltage_notes([channel.unit], choices.unit) + _artefact_notes(sweeps)
        unit = channel.unit if is_voltage(channel.unit) else choices.unit
        made = replace(choices, unit=unit, channel=channel.name, event=label)
        yield Selection(sweeps, made, label_notes + notes)


def _from_table(recording: Recording, choices: Choices) -> Selection:
    channels, notes = _whole_sweeps(recording)
    values_uv = np.array([c.values * microvolts_per_unit(c.unit, choices.unit) for c in channels])
    start_ms = round(1000 * (recording.start_s or 0.0), 9)
    sweeps = Sweeps(values_uv, round(channels[0].rate_hz, 6), start_ms)
    stimulus_ms = choices.stimulus_ms
    if stimulus_ms is None and recording.start_s is None:
        stimulus_ms = find_artefact_ms(sweeps)
        if stimulus_ms is None:
            raise EvokaError(
                "the file does not say when the stimulus came, and shows no artefact; "
                "give its time in the sweep with --stimulus-ms"
            )
        stimulus_ms = round(stimulus_ms, 3)
    sweeps = replace(sweeps, start_ms=sweeps.start_ms - (stimulus_ms or 0.0))
    unit = channels[0].unit if is_voltage(channels[0].unit) else choices.unit
    notes += voltage_notes((c.unit for c in channels), choices.unit) + _artefact_notes(sweeps)
    return Selection(sweeps, Choices(unit=unit, stimulus_ms=stimulus_ms), notes)


def _whole_sweeps(recording: Recording) -> tuple[list[Channel], list[str]]:
    """A gap could hide an F-wave or a peak, so it is never bridged."""
    whole = [sweep for sweep in recording.channels if np.isfinite(sweep.values).all()]
    if not whole:
        raise EvokaError("every sweep has empty cells; export every sample of each")
    broken = [s.heading or s.name for s in recording.channels if not np.isfinite(s.values).all()]
    note = (
        f"Left out {len(broken)} of {len(recording.channels)} sweeps, which have gaps: "
        f"{', '.join(broken[:10])}. The others are numbered without them."
    )
    return whole, [note] if broken else []


def _channels(recording: Recording, choices: Choices) -> list[Channel]:
    if choices.channel or recording.origin.exam == EXAM:
        return [recording.channel(choices.channel or EMG_CHANNEL)]
    channels = [c for c in recording.channels if is_voltage(c.unit)] or [
        c for c in recording.channels if not TRIGGER_NAME.fullmatch(c.name)
    ]
    if not 0 < len(channels) <= MAX_CHANNELS_TO_TRY:
        names = ", ".join(channel.name for channel in recording.channels)
        raise EvokaError(f"the muscle's channel is not known; give --channel with one of: {names}")
    return channels


def _label(
    recording: Recording, channels: list[Channel], choices: Choices
) -> tuple[str, list[str]]:
    if choices.event:
        return recording.event_label(choices.event), []
    labels = list(recording.event_times_s())
    if len(labels) == 1:
        return labels[0], []
    marked = [
        label
        for label in (labels if len(labels) <= MAX_LABELS_TO_TRY else ())
        if any(_marks_artefact(recording, channel, label) for channel in channels)
    ]
    if len(marked) != 1:
        raise EvokaError(f"the stimulus event is not known; {recording.event_choices()}")
    return marked[0], [f"Used the events {marked[0]!r}, the only ones at a stimulus artefact."]


def _marks_artefact(recording: Recording, channel: Channel, label: str) -> bool:
    try:
        sweeps, _ = _cut(recording, channel, label, 40.0, 0.0)
    except EvokaError:
        return False
    artefact_ms = find_artefact_ms(sweeps)
    return artefact_ms is not None and abs(artefact_ms) <= ARTEFACT_SLACK_MS


def _cut(
    recording: Recording, channel: Channel, label: str, after_ms: float, delay_ms: float
) -> tuple[Sweeps, list[str]]:
    """Sweeps in the channel's own unit, without those that the file's ends or a bad span touch."""
    rate_hz = channel.rate_hz
    times_s = np.array(recording.event_times_s()[label]) + delay_ms / 1000
    samples = np.unique(np.round(times_s * rate_hz).astype(np.intp))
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
    reasons = {
        "too near an end of the file": ~inside,
        "touching missed samples or a span marked bad": spoilt,
        "too near another stimulus": crowded & inside & ~spoilt,
    }
    counts = [
        f"{why}: {flags.sum()} of {len(samples)}" for why, flags in reasons.items() if flags.any()
    ]
    kept = inside & ~spoilt & ~crowded
    if not kept.any():
        raise EvokaError(f"no {label!r} event gives a sweep ({'; '.join(counts)}); record again")
    notes = [f"Left out as {count} stimuli." for count in counts]
    return Sweeps(values, rate_hz, -before * 1000 / rate_hz).select(kept), notes


def _touches_bad_span(recording: Recording, starts_s: Floats, ends_s: Floats) -> Flags:
    touched = np.zeros(len(starts_s), dtype=bool)
    for start_s, end_s in recording.bad_spans_s():
        touched |= (starts_s <= end_s) & (ends_s >= start_s)
    return touched


def _artefact_notes(sweeps: Sweeps) -> list[str]:
    artefact_ms = find_artefact_ms(sweeps)
    if artefact_ms is None or abs(artefact_ms) <= ARTEFACT_SLACK_MS:
        return []
    return [
        f"What looks like the stimulus artefact is at {artefact_ms:.1f} ms, not 0. If it is, the "
        "windows and latencies are off by that much: give its time with --stimulus-ms."
    ]
