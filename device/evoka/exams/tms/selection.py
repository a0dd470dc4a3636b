"""From a recording to the EEG that is analysed: which channels, which events, which unit."""

import re
from dataclasses import replace

import numpy as np

from evoka.analysis.tms.cleaning import Eeg
from evoka.analysis.tms.pulse import Samples, find_pulses
from evoka.errors import EvokaError
from evoka.exams.tms.protocol import MONTAGES
from evoka.formats.units import is_voltage, microvolts_per_unit
from evoka.recording import Channel, Event, Recording

NOT_EEG = re.compile(r"trig|status|^sti|marker|e[ocmk]g|^(resp|gsr|temp)", re.IGNORECASE)
# A type before the electrode, and a common reference or EDF's padding after it.
DECORATION = re.compile(r"^eeg[\s_:-]*|[\s_:-]+(ref|le|ar|avg?|[am][12]|a1a2|m1m2)$|\.+$", re.I)
SPELLINGS = {name.casefold(): name for name in MONTAGES["full"]}
OFFER = "give --find-pulses to find the pulses by their artefact"


def electrode(label: str) -> str:
    """`EEG C3-Ref` and `c3` are both C3."""
    bare = DECORATION.sub("", label.strip())
    return SPELLINGS.get(bare.casefold(), bare)


def select_eeg(recording: Recording, near: str, far: str, unit: str | None) -> Eeg:
    """Every EEG channel that shares the two sites' rate, with no pulses yet."""
    sites = [_channel(recording, near, "--near"), _channel(recording, far, "--far")]
    if sites[0] is sites[1]:
        raise EvokaError(f"the near and the far channel are both {sites[0].name}; choose two")
    if sites[0].rate_hz != sites[1].rate_hz:
        rates = " and ".join(f"{c.name} is at {c.rate_hz:g} Hz" for c in sites)
        raise EvokaError(f"{rates}; export them at one rate")
    others = [
        channel
        for channel in recording.channels
        if not NOT_EEG.search(channel.name)
        and channel.rate_hz == sites[0].rate_hz
        and (is_voltage(channel.unit) or channel.unit == sites[0].unit)
    ]
    channels_uv = {}
    for channel in sites + others:
        scale = microvolts_per_unit(channel.unit, unit)
        channels_uv[channel.name] = channel.values if scale == 1 else channel.values * scale
    # An EEGLAB boundary's duration is what was cut out, not what is left.
    spans_s = [(e.time_s, e.time_s) for e in recording.events if _is_seam(e)]
    spans_s += recording.bad_spans_s()
    no_pulses = np.empty(0, dtype=np.intp)
    return Eeg(channels_uv, sites[0].rate_hz, no_pulses, sites[0].name, sites[1].name, spans_s)


def unit_notes(channel: Channel, unit: str | None) -> list[str]:
    if unit and microvolts_per_unit(channel.unit, unit) != microvolts_per_unit(unit, None):
        return [f"--unit {unit} was ignored, because the file states {channel.unit}."]
    return []


def stimulus_label(recording: Recording, wanted: str | None) -> tuple[str, list[str]]:
    """The label of the pulses' events, and what the user should know about the choice."""
    recording = replace(recording, events=tuple(e for e in recording.events if not _is_seam(e)))
    labels = list(recording.event_times_s())
    if not labels:
        raise EvokaError(f"the file has no events; {OFFER}")
    if wanted is not None:
        return recording.event_label(wanted), []
    if len(labels) == 1:
        return labels[0], []
    stimuli = [label for label in labels if label.casefold().startswith(("stim", "tms"))]
    if len(stimuli) != 1:
        raise EvokaError(f"the pulses' event is not known; {recording.event_choices()}, or {OFFER}")
    return stimuli[0], [f"Used the events {stimuli[0]!r}, the only ones named as stimuli."]


def marked_pulses(recording: Recording, label: str, rate_hz: float, least: int) -> Samples:
    samples = np.unique(np.round(np.array(recording.event_times_s()[label]) * rate_hz))
    if len(samples) < least:
        raise EvokaError(
            f"too few trials: {len(samples)} {label!r} events where {least} are needed; "
            f"record more pulses, choose another --event, or {OFFER}"
        )
    return samples.astype(np.intp)


def found_pulses(eeg: Eeg, least: int) -> Samples:
    pulses = find_pulses([eeg.channels_uv[name] for name in eeg.sites], eeg.rate_hz)
    if len(pulses) < least:
        raise EvokaError(
            f"{len(pulses)} pulse artefacts were found on {eeg.near} and {eeg.far}, where {least} "
            "are needed; export the raw recording, or one with its markers"
        )
    return pulses


def _is_seam(event: Event) -> bool:
    return event.label.casefold() in ("boundary", "edge boundary", "dc correction/")


def _channel(recording: Recording, name: str, option: str) -> Channel:
    found = [c for c in recording.channels if c.name == name] or [
        c for c in recording.channels if electrode(c.name).casefold() == electrode(name).casefold()
    ]
    if len(found) == 1:
        return found[0]
    cause = f"{len(found)} channels match" if found else "there is no channel"
    choices = ", ".join(channel.name for channel in found or recording.channels)
    raise EvokaError(f"{cause} {name!r}; give {option} with one of: {choices}")
