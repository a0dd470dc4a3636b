"""MNE's Raw and Epochs, to and from a `Recording`. Nothing is taken from the subject's fields."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, TypeAlias

import numpy as np
from pydantic import BaseModel, ValidationError

from evoka.analysis.traces import bridge, true_spans
from evoka.errors import EvokaError
from evoka.findings import Finding
from evoka.formats import limits
from evoka.formats.analogue_triggers import pulse_events
from evoka.formats.physical_units import is_voltage, microvolts_per_unit
from evoka.formats.segments import bounds, segmented
from evoka.formats.signals.pauses import pause_findings
from evoka.formats.triggers import trigger_events
from evoka.recording import GAP, TIME_ZERO, Channel, Event, Origin, Recording, Segment

MneObject: TypeAlias = Any  # MNE has no types
BOUNDARIES = ("BAD boundary", "EDGE boundary")  # as MNE marks a join
FROM_STIMULUS = ("m_latency", "f_latency_min", "f_latency_mean")
COMPOSITE_STIM = ("STI101", "STI 014")  # these sum up the single trigger lines


class _Note(BaseModel):
    """What MNE has no field for. It travels as the description, so that a simulated recording
    stays labelled and a doubt is not lost."""

    evoka: Literal[1]
    origin: Origin
    units: dict[str, str]
    findings: tuple[Finding, ...]
    segments: tuple[Segment, ...] = ()  # of a Raw
    lie_end_to_end: bool = False
    has_zeros: bool = True  # Epochs must have a time 0, even where the file had none


def _note(info: MneObject) -> _Note:
    try:
        return _Note.model_validate_json(info["description"] or "")
    except ValidationError:
        return _Note(evoka=1, origin=Origin(), units={}, findings=())


def check_extent(data: MneObject) -> None:
    """Before the samples are loaded."""
    count, rate_hz = len(data.ch_names), float(data.info["sfreq"])
    length = int(data.n_times) if hasattr(data, "n_times") else len(data.events) * len(data.times)
    limits.check_rate(rate_hz, "export the recording again")
    limits.check_extent(count, count * length, length / rate_hz)


def from_raw(raw: MneObject, microvolts_per_volt: float = 1e6) -> Recording:
    from mne.io.constants import FIFF

    recording = _without_events(raw.info, raw.get_data(), microvolts_per_volt)
    limits.check_count(len(raw.annotations), limits.MAX_EVENTS, "events")
    # Annotations count from when acquisition began, not from the first sample.
    events = [
        Event(float(a["onset"] - raw.first_time), str(a["description"]), float(a["duration"]))
        for a in raw.annotations
    ]
    pairs = zip(raw.info["chs"], recording.channels, strict=True)
    stims = [channel for info, channel in pairs if info["kind"] == FIFF.FIFFV_STIM_CH]
    events += _stim_events([c for c in stims if c.name in COMPOSITE_STIM][:1] or stims)
    recording = _with_own_segments(replace(recording, events=tuple(events)), raw)
    return recording.with_findings(*pause_findings(recording))


def _with_own_segments(recording: Recording, raw: MneObject) -> Recording:
    """Those that `to_mne` noted, unless the Raw has been cropped or lengthened since."""
    note = _note(raw.info)
    if not note.segments or raw.first_samp:
        return recording
    end_s = note.segments[-1].start_s + note.segments[-1].duration_s
    if not abs(end_s * raw.info["sfreq"] - raw.n_times) <= 1:
        return recording
    return replace(
        recording,
        events=tuple(event for event in recording.events if event.label not in BOUNDARIES),
        segments=note.segments,
        layout="segments" if note.lie_end_to_end else "continuous",
    )


def from_epochs(epochs: MneObject, labels: Sequence[str] = ()) -> Recording:
    """`labels` replace the names of the events that the epochs were cut around."""
    values = epochs.get_data(verbose="error")
    if not len(values):
        raise EvokaError("every epoch has been dropped; keep some")
    recording = _without_events(epochs.info, np.hstack(values), 1e6)
    duration_s, lead_s = values.shape[2] / float(epochs.info["sfreq"]), -float(epochs.times[0])
    has_zeros = 0 <= lead_s < duration_s and _note(epochs.info).has_zeros
    segments = [
        Segment(n * duration_s, duration_s, n * duration_s + lead_s if has_zeros else None)
        for n in range(len(values))
    ]
    names = {code: name for name, code in epochs.event_id.items()}
    labels = labels or [str(names.get(code, code)) for code in epochs.events[:, 2].tolist()]
    pairs = zip(segments, labels, strict=True)
    events = tuple(Event(s.zero_s, label) for s, label in pairs if s.zero_s is not None)
    if lead_s < 0:
        text = f"The epochs begin {-1000 * lead_s:g} ms after their events, so they lack time 0."
        remedy = "For latencies, cut epochs that begin before the stimulus."
        recording = recording.with_findings(Finding("late-epochs", text, remedy, FROM_STIMULUS))
    return segmented(replace(recording, events=events), segments)


def _without_events(info: MneObject, rows: MneObject, microvolts_per_volt: float) -> Recording:
    from mne.io.constants import FIFF

    if np.iscomplexobj(rows):
        raise EvokaError("the samples are complex numbers; give the signal itself")
    note, channels = _note(info), []
    for each, values in zip(info["chs"], rows, strict=True):
        in_volts = each["unit"] == FIFF.FIFF_UNIT_V and each["kind"] != FIFF.FIFFV_STIM_CH
        values *= microvolts_per_volt if in_volts else 1
        unit = "µV" if in_volts else note.units.get(each["ch_name"], "")
        channels.append(Channel(each["ch_name"], unit, float(info["sfreq"]), values))
    findings = tuple(each for each in note.findings if each.spoils or each.voids)
    if bad := ", ".join(info["bads"]):
        text = f"The file marks these channels as bad: {bad}."
        findings += (Finding("marked-bad", text, "Check that the result does not rest on them."),)
    return Recording(tuple(channels), origin=note.origin, findings=findings)


def _stim_events(stims: list[Channel]) -> list[Event]:
    """Each step up is an event, as in MNE. Some recorders' trigger inputs are analogue."""
    events = []
    for channel in stims:
        prefix = f"{channel.name}/" if len(stims) > 1 else ""
        if np.any(np.abs(channel.values - np.round(channel.values)) >= 0.01):
            events += pulse_events(channel)
        else:
            events += trigger_events(channel, rising_only=True, prefix=prefix)
    return events


def to_mne(recording: Recording) -> MneObject:
    """Its channels must be evenly sampled, at one rate, from time 0."""
    import mne

    channels = recording.channels
    rate_hz = channels[0].rate_hz
    types = ["eeg" if is_voltage(channel.unit) else "misc" for channel in channels]
    info = mne.create_info([channel.name for channel in channels], rate_hz, types)
    units = {c.name: c.unit for c in channels if not is_voltage(c.unit)}
    note = _Note(evoka=1, origin=recording.origin, units=units, findings=recording.findings)
    rows = np.full((len(channels), max(len(c.samples) for c in channels)), np.nan)
    for row, c in zip(rows, channels, strict=True):
        row[: len(c.samples)] = c.values
        row *= microvolts_per_unit(c.unit, None) / 1e6 if is_voltage(c.unit) else 1
    if recording.layout == "segments" and (epochs := _as_epochs(recording, rows, info)):
        note.has_zeros = bool(recording.events)
        epochs.info["description"] = note.model_dump_json()
        return epochs
    note.segments, note.lie_end_to_end = recording.segments, recording.layout == "segments"
    info["description"] = note.model_dump_json()
    events = [*recording.events]
    unmarked = np.isnan(rows).any(axis=0)
    for gap in (event for event in events if event.label == GAP):
        first, stop = (
            max(0, round(s * rate_hz)) for s in (gap.time_s, gap.time_s + gap.duration_s)
        )
        unmarked[first:stop] = False
    events += [
        Event(span.start / rate_hz, GAP, (span.stop - span.start) / rate_hz)
        for span in true_spans(unmarked)
    ]
    for row in rows:
        bridge(row, np.isnan(row))  # MNE's filters would spread a NaN over the whole channel
    for segment in recording.segments[1:] if recording.layout == "segments" else ():
        events += [Event(segment.start_s, label) for label in BOUNDARIES]
    raw = mne.io.RawArray(rows, info, verbose="error")
    fields = ([e.time_s for e in events], [e.duration_s for e in events], [e.label for e in events])
    return raw.set_annotations(mne.Annotations(*fields), verbose="error")


def _as_epochs(recording: Recording, rows: MneObject, info: MneObject) -> MneObject | None:
    """None where Epochs would lose something: unequal segments, gaps, or other events."""
    import mne

    rate_hz = info["sfreq"]
    firsts, stops = bounds(recording, rate_hz)
    zeros = np.array([round((s.zero_s or s.start_s) * rate_hz) for s in recording.segments])
    labels = {round(event.time_s * rate_hz): event.label for event in recording.events}
    is_alike = not (np.ptp(stops - firsts) or np.ptp(zeros - firsts))
    if not is_alike or np.isnan(rows).any() or labels.keys() - set(zeros.tolist()):
        return None
    names, codes = np.unique([labels.get(zero, TIME_ZERO) for zero in zeros], return_inverse=True)
    return mne.EpochsArray(
        rows[:, firsts[:, None] + np.arange(stops[0] - firsts[0])].swapaxes(0, 1),
        info,
        events=np.column_stack([zeros, 0 * zeros, codes + 1]),
        tmin=(firsts[0] - zeros[0]) / rate_hz,
        event_id={str(name): code for code, name in enumerate(names, start=1)},
        verbose="error",
    )
