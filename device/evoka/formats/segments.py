"""Recordings made of separate stretches: sweeps, blocks or epochs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from evoka.errors import EvokaError, MissingOptionError
from evoka.formats.limits import MAX_EVENTS, check_count, check_extent
from evoka.formats.physical_units import known_unit, same_unit, units_like
from evoka.recording import TIME_ZERO, Channel, Event, Recording, Segment

Indices = NDArray[np.intp]

NEARLY_ALL = 0.9  # of the usual room, which a stimulus may have and still set the span for all
SWEEP_MAX_S = 2.0  # by judgement: a longer segment may hold several stimuli


def end_to_end(parts: Sequence[Recording], chosen: int | None = None) -> Recording:
    """Each part's `start_s` is its first sample's time on its own axis. If most are negative, the
    recorder was triggered, so their zeros are marked."""
    if chosen is not None:
        parts = [parts[_index(chosen, len(parts))]]
    check_count(len(parts), MAX_EVENTS, "segments")
    first = parts[0]
    for number, part in enumerate(parts, start=1):
        if _layout(part) != _layout(first):
            raise MissingOptionError(
                f"segment {number} differs from the first in its channels, units or rates; "
                f"give --segment with a number from 1 to {len(parts)}",
                segment=1,
            )
    slowest_hz = min(channel.rate_hz for channel in first.channels)
    segments, events, start_s = [], [], 0.0
    for part in parts:
        duration_s = max(len(c.samples) / c.rate_hz for c in part.channels)
        lead_s = -(part.start_s or 0.0)
        zero_s = start_s + lead_s if 0 < lead_s < duration_s else None
        segments.append(Segment(start_s, duration_s, zero_s))
        events += [replace(event, time_s=start_s + event.time_s) for event in part.events]
        start_s += np.ceil(duration_s * slowest_hz - 1e-6).item() / slowest_hz
    # An axis that runs on through all the parts has a zero in only one of them.
    if 2 * sum(each.zero_s is not None for each in segments) <= len(segments):
        segments = [replace(each, zero_s=None) for each in segments]
    count = len(first.channels)
    check_extent(count, start_s * sum(channel.rate_hz for channel in first.channels), start_s)
    channels = tuple(_joined([p.channels[i] for p in parts], segments) for i in range(count))
    findings = tuple({each.code: each for part in parts[::-1] for each in part.findings}.values())
    return segmented(Recording(channels, tuple(events), findings=findings), segments)


def segmented(recording: Recording, segments: Sequence[Segment]) -> Recording:
    """For channels that hold the segments end to end. Each zero gets an event, unless all have."""
    zeros_s = [each.zero_s for each in segments if each.zero_s is not None]
    marked = {round(event.time_s * _rate_hz(recording)) for event in recording.events}
    events = recording.events
    if any(round(zero_s * _rate_hz(recording)) not in marked for zero_s in zeros_s):
        events += tuple(Event(zero_s, TIME_ZERO) for zero_s in zeros_s)
    layout = "segments" if len(segments) > 1 else recording.layout
    kept = tuple(segments) if len(segments) > 1 or zeros_s else ()
    return replace(recording, events=events, segments=kept, layout=layout)


def one_segment(recording: Recording, number: int) -> Recording:
    segment = recording.segments[_index(number, len(recording.segments))]
    start_s, end_s = segment.start_s, segment.start_s + segment.duration_s
    channels = tuple(
        replace(c, samples=c.values[round(start_s * c.rate_hz) : round(end_s * c.rate_hz)].copy())
        for c in recording.channels
    )
    half_s = 0.5 / _rate_hz(recording)
    events = tuple(
        replace(event, time_s=event.time_s - start_s)
        for event in recording.events
        if event.time_s < end_s - half_s
        and (event.time_s > start_s - half_s or event.time_s + event.duration_s > start_s + half_s)
    )
    zero_s = None if segment.zero_s is None else segment.zero_s - start_s
    segments = (Segment(0.0, segment.duration_s, zero_s),)
    return replace(
        recording, channels=channels, events=events, segments=segments, layout="continuous"
    )


def are_sweeps(recording: Recording) -> bool:
    durations_s = [segment.duration_s for segment in recording.segments]
    return bool(durations_s) and float(np.median(durations_s)) <= SWEEP_MAX_S


def bounds(recording: Recording, rate_hz: float) -> tuple[Indices, Indices]:
    """Each segment's first sample, and the one after its last."""
    starts_s, durations_s = np.array([(s.start_s, s.duration_s) for s in recording.segments]).T
    firsts = np.round(starts_s * rate_hz).astype(np.intp)
    return firsts, firsts + np.round(durations_s * rate_hz).astype(np.intp)


def room_around(samples: Indices, firsts: Indices, stops: Indices) -> tuple[Indices, Indices]:
    """How many samples its segment holds before and after each; negative if it lies in none."""
    held = np.maximum(np.searchsorted(firsts, samples, side="right") - 1, 0)
    return samples - firsts[held], stops[held] - 1 - samples


def usual_room(rooms: Indices, wanted: int) -> int:
    """As much of what is wanted as most stimuli have."""
    usual = max(0, np.sort(rooms)[len(rooms) // 2])
    if usual >= wanted:
        return wanted
    return int(rooms[rooms >= NEARLY_ALL * usual].min(initial=usual))


def _index(number: int, count: int) -> int:
    if not 1 <= number <= count:
        raise EvokaError(f"there is no segment {number}; give --segment from 1 to {count}")
    return number - 1


def _rate_hz(recording: Recording) -> float:
    return max(channel.rate_hz for channel in recording.channels)


def _layout(part: Recording) -> list[object]:
    return [(c.name, f"{c.rate_hz:.6g}", units_like(c.unit) or c.unit) for c in part.channels]


def _joined(channels: Sequence[Channel], segments: Sequence[Segment]) -> Channel:
    """In the first one's unit, since a recorder's range can change between blocks."""
    first, scales = channels[0], units_like(channels[0].unit)
    starts = [round(segment.start_s * first.rate_hz) for segment in segments]
    values = np.full(starts[-1] + len(channels[-1].samples), np.nan)
    for start, channel in zip(starts, channels, strict=True):
        part = channel.values
        if not same_unit(channel.unit, first.unit):
            part = part * (
                scales[known_unit(channel.unit) or ""] / scales[known_unit(first.unit) or ""]
            )
        values[start : start + len(part)] = part
    return replace(first, samples=values)
