"""Which of a recording's events and channels can tell when the stimuli came."""

from collections.abc import Iterable
from dataclasses import replace

from evoka.errors import EvokaError
from evoka.findings import Finding
from evoka.formats.analogue_triggers import marker_counts, pulse_events, trigger_channels
from evoka.formats.segments import are_sweeps
from evoka.recording import STIMULUS, Event, Recording

SERIES = 5  # by judgement: so many events of one label are no mere comments


def with_stimuli(
    recording: Recording, wanted: str | None
) -> tuple[Recording, str | None, list[Finding]]:
    """Without the events that cannot be the stimuli, and with those of a trigger channel. What
    `--event` names comes back as its label. A trigger's events have their channel's name."""
    if wanted is not None:
        return *_named(recording, wanted), []
    most = max(marker_counts(recording).values(), default=0)
    if triggers := trigger_channels(recording, by_shape=most < SERIES):
        events = [event for each in triggers.values() for event in each]
        text = f"Took the {len(events)} pulses on {next(iter(triggers))!r} for the stimuli."
        finding = Finding("trigger-channel", text, "Give --event if others are meant.")
        return with_only(recording, events), None, [finding] if len(triggers) == 1 else []
    rate_hz = max(channel.rate_hz for channel in recording.channels)
    if zeros := {round(s.zero_s * rate_hz) for s in recording.segments if s.zero_s is not None}:
        events = [e for e in recording.events if round(e.time_s * rate_hz) in zeros]
        return with_only(recording, events), None, []
    if are_sweeps(recording) and 0 < most < len(recording.segments) / 2:
        return _described(recording)
    return recording, None, []


def with_only(recording: Recording, events: Iterable[Event]) -> Recording:
    """What marks a stretch as unusable always stays."""
    kept = (event for event in recording.events if event.is_bad or event.is_seam)
    return replace(recording, events=(*kept, *(e for e in events if not e.is_bad)))


def _named(recording: Recording, wanted: str) -> tuple[Recording, str]:
    try:
        return recording, recording.event_label(wanted)
    except EvokaError:
        pass
    try:
        channel = recording.channel(wanted)
    except EvokaError:
        return recording, wanted  # the exam knows what else to offer
    if not (events := pulse_events(channel)):
        raise EvokaError(
            f"the channel {channel.name!r} shows no pulses; give --event with the stimuli's "
            "label or their trigger's channel"
        )
    return with_only(recording, events), channel.name


def _described(recording: Recording) -> tuple[Recording, None, list[Finding]]:
    """No label recurs in most sweeps. EDF+ has each stimulus described in words, with its
    strength; other events are then comments."""
    events = [e for e in recording.events if e.label.casefold().startswith("stim")]
    if len(events) != len(recording.segments):
        return with_only(recording, ()), None, []
    text = f"Used all {len(events)} events that are named as stimuli, although their labels differ."
    finding = Finding("event-chosen", text, "Leave out any that were given at another site.")
    return with_only(recording, (replace(e, label=STIMULUS) for e in events)), None, [finding]
