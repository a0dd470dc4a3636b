"""From a recording to the EEG that is analysed: which channels, which events, which unit."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from evoka.analysis.estimate import Floats, Indices
from evoka.analysis.tms.cleaning import Eeg
from evoka.analysis.tms.pulse import find_pulses
from evoka.analysis.tms.settings import NO_CHANNEL, ROLES, SITE_CHANNELS, Role, TmsSettings
from evoka.errors import EvokaError, MissingOptionError
from evoka.exam_base.options import Keywords
from evoka.exams.tms.protocol import MONTAGES
from evoka.findings import Finding
from evoka.formats.physical_units import is_voltage, microvolts_per_unit
from evoka.recording import Channel, Recording, undecorated

NOT_EEG = re.compile(r"trig|status|^sti|marker|^event|e[ocmk]g|^(resp|gsr|temp)", re.IGNORECASE)
SCALP = re.compile(r"(?i)(fp|af|f|fc|ft|c|t|cp|tp|p|po|o)(z|10|[1-9])")
SPELLINGS = {name.casefold(): name for name in MONTAGES["full"]}
OFFER = "give --find-pulses to find the pulses by their artefact"


class _Microvolts(Mapping[str, Floats]):
    """Unpacks a channel when it is asked for, so that a whole cap is never in memory."""

    def __init__(self, channels: list[Channel], unit: str | None) -> None:
        self._scaled = {c.name: (c, microvolts_per_unit(c.unit, unit)) for c in channels}

    def __getitem__(self, name: str) -> Floats:
        channel, scale = self._scaled[name]
        return channel.values if scale == 1 else channel.values * scale

    def __iter__(self) -> Iterator[str]:
        return iter(self._scaled)

    def __len__(self) -> int:
        return len(self._scaled)


def electrode(label: str) -> str:
    """`EEG C3-Ref` and `c3` are both C3."""
    bare = undecorated(label)
    return SPELLINGS.get(bare.casefold(), bare)


def propose(recording: Recording) -> Keywords | None:
    """EEG is known by its electrodes' names. With one letter, as C1 to C8, they may be a row."""
    found = [
        (c, m[1].upper()) for c in recording.channels if (m := SCALP.fullmatch(undecorated(c.name)))
    ]
    if len({region for _, region in found}) < 2:
        return None
    first = found[0][0]
    scale = microvolts_per_unit(first.unit, "uV")
    return {} if len(find_pulses([first.values * scale], first.rate_hz)) > 1 else {"pulse": False}


def site_channels(settings: TmsSettings) -> dict[Role, str]:
    """Naming one end as the other's default turns the pair round."""
    near, far = SITE_CHANNELS[settings.site or "visual"]
    given_near, given_far = (electrode(name or "") for name in (settings.near, settings.far))
    if given_near == far or given_far == near:
        near, far = far, near
    names = zip(ROLES, (settings.near or near, settings.far or far), strict=True)
    return {role: name for role, name in names if name.casefold() != NO_CHANNEL}


def select_eeg(recording: Recording, settings: TmsSettings, unit: str | None) -> Eeg:
    """Every EEG channel that shares the sites' rate, with no pulses yet."""
    by_role = _sites(recording, settings)
    sites = list(by_role.values())
    if len(sites) == 2 and sites[0] is sites[1]:
        raise EvokaError(f"the near and the far channel are both {sites[0].name}; choose two")
    if sites[0].rate_hz != sites[-1].rate_hz:
        rates = " and ".join(f"{c.name} is at {c.rate_hz:g} Hz" for c in sites)
        raise EvokaError(f"{rates}; export them at one rate")
    triggers = recording.event_times_s()  # which are named after their channel
    others = [
        channel
        for channel in recording.channels
        if all(channel is not site for site in sites)
        and channel.name not in triggers
        and not NOT_EEG.search(channel.name)
        and channel.rate_hz == sites[0].rate_hz
        and (is_voltage(channel.unit) or channel.unit == sites[0].unit)
    ]
    channels_uv = _Microvolts(sites + others, unit)
    # An EEGLAB boundary's duration is what was cut out, not what is left.
    spans_s = [(e.time_s, e.time_s) for e in recording.events if e.is_seam]
    spans_s += recording.bad_spans_s()
    no_pulses = np.empty(0, dtype=np.intp)
    near, far = (by_role[role].name if role in by_role else None for role in ROLES)
    return Eeg(channels_uv, sites[0].rate_hz, no_pulses, near, far, spans_s)


def _sites(recording: Recording, settings: TmsSettings) -> dict[Role, Channel]:
    """One is enough, unless the other was asked for by name, or several channels could be it."""
    sites: dict[Role, Channel] = {}
    wanted, missing = site_channels(settings), dict[str, str]()
    for role, name in wanted.items():
        try:
            sites[role] = recording.channel(name, f"--{role}")
        except EvokaError as error:
            missing[role] = str(error)
    if sites and all(
        getattr(settings, role) is None and why.startswith("there is no")
        for role, why in missing.items()
    ):
        return sites
    spare = (c.name for c in recording.channels if all(c is not s for s in sites.values()))
    text = next(iter(missing.values()))
    if len(missing) == 2:
        remedy = "give --near and --far (which may be none), each"
        text = text.replace("; give --near", f", nor one {wanted['far']!r}; {remedy}")
    raise MissingOptionError(text, **dict(zip(missing, spare, strict=False)))


def stimulus_label(recording: Recording, wanted: str | None) -> tuple[str, list[Finding]]:
    """The label of the pulses' events, and what the user should know about the choice."""
    recording = replace(recording, events=tuple(e for e in recording.events if not e.is_seam))
    labels = list(recording.event_times_s())
    if not labels:
        raise EvokaError(f"the file has no events; {OFFER}")
    if wanted is not None:
        return recording.event_label(wanted), []
    if len(labels) == 1:
        return labels[0], []
    stimuli = [label for label in labels if label.casefold().startswith(("stim", "tms"))]
    if len(stimuli) != 1:
        raise MissingOptionError(
            f"the pulses' event is not known; {recording.event_choices()}, or {OFFER}",
            event=labels[0],
        )
    text = f"Used the events {stimuli[0]!r}, the only ones named as stimuli."
    return stimuli[0], [Finding("event-chosen", text)]


def marked_pulses(recording: Recording, label: str, rate_hz: float, least: int) -> Indices:
    samples = np.unique(np.round(np.array(recording.event_times_s()[label]) * rate_hz))
    if len(samples) < least:
        raise EvokaError(
            f"too few trials: {len(samples)} {label!r} events where {least} are needed; "
            f"record more pulses, choose another --event, or {OFFER}"
        )
    return samples.astype(np.intp)


def found_pulses(eeg: Eeg, least: int) -> Indices:
    pulses = find_pulses([eeg.channels_uv[name] for name in eeg.sites], eeg.rate_hz)
    if len(pulses) < least:
        raise EvokaError(
            f"{len(pulses)} pulse artefacts were found on {' and '.join(eeg.sites)}, where "
            f"{least} are needed; export the raw recording, or one with its markers"
        )
    return pulses
