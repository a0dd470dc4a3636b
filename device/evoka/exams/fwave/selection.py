"""From a recording to the sweeps that are analysed: which channel, which event, which unit."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from evoka.analysis.estimate import Flags, Indices
from evoka.analysis.fwave.artefact import find_artefact_ms
from evoka.analysis.fwave.method import AFTER_F_MS
from evoka.analysis.fwave.quality import EVERY_MEASURE, MAX_LOST_SHARE, as_ranges
from evoka.analysis.fwave.settings import FwaveSettings
from evoka.analysis.fwave.sweeps import Sweeps
from evoka.analysis.fwave.windows import F_SEARCH_MS
from evoka.errors import EvokaError, MissingOptionError
from evoka.exam_base.stimuli import SERIES
from evoka.exams.fwave import EXAM
from evoka.exams.fwave.cutting import Cut, cut_sweeps
from evoka.exams.fwave.metrics import METRICS
from evoka.exams.fwave.protocol import MUSCLE_CHANNEL
from evoka.exams.fwave.unmarked import ARTEFACT, at_artefacts, at_segment_starts, no_stimulus_time
from evoka.findings import Finding
from evoka.formats.physical_units import is_voltage, microvolts_per_unit, voltage_notes
from evoka.formats.tables.uniform_sampling import MARK_STIMULI
from evoka.formats.triggers import TRIGGER_NAME
from evoka.recording import Channel, Recording

ARTEFACT_SLACK_MS = 2.5  # by judgement: a trigger and a filter delay it by less
EDGE_SLACK_MS = 1.0  # likewise, from a trigger channel; a stimulator may fire on the other edge
LATENCIES = tuple(name for name in METRICS if "latency" in name)
MAX_CHANNELS_TO_TRY = 16
MAX_LABELS_TO_TRY = 20
DERIVED = re.compile(r"(?i)(?<![a-z])(rms|envelope|rectified|integrated)(?![a-z])")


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
    numbers: Indices  # their places in the file, from 1
    made: Choices
    findings: list[Finding]


def candidate_sweeps(
    recording: Recording, choices: Choices, settings: FwaveSettings
) -> Iterator[Selection]:
    """One selection for each channel that could be meant."""
    if recording.layout == "sweeps":
        yield _from_table(recording, choices, settings)
        return
    channels = _channels(recording, choices)
    inferred: list[tuple[Recording, Finding]] = []
    if not (choices.event or recording.origin.exam):
        if recording.event_times_s():
            inferred = _despite_comments(recording, channels)
        elif found := at_segment_starts(recording, channels, choices.stimulus_ms):
            recording, choices = found[0], replace(choices, stimulus_ms=found[1])
        else:
            inferred = at_artefacts(recording, channels)
    label, label_findings = (
        (ARTEFACT, []) if inferred else _label(recording, channels, choices.event)
    )
    is_analogue = not recording.origin.exam and any(c.name == label for c in recording.channels)
    after_ms = (settings.f_window_ms or F_SEARCH_MS[settings.nerve])[1] + AFTER_F_MS
    for index, channel in enumerate(channels):
        if inferred:
            recording, label_findings = inferred[index][0], [inferred[index][1]]
        cut = cut_sweeps(recording, channel, label, after_ms, choices.stimulus_ms or 0.0)
        cut.sweeps.values_uv[:] *= microvolts_per_unit(channel.unit, choices.unit)
        unit = channel.unit if is_voltage(channel.unit) else choices.unit
        made = replace(choices, unit=unit, channel=channel.name, event=label)
        kept = _kept(cut, settings, made, "stimuli")
        findings = voltage_notes([channel.unit], choices.unit)
        findings += _artefact_findings(kept.sweeps, is_analogue=is_analogue)
        yield replace(kept, findings=label_findings + kept.findings + findings)


def included(count: int, settings: FwaveSettings) -> Flags:
    """For each of a file's sweeps, whether the user has left it in."""
    if beyond := [number for number in settings.exclude if number > count]:
        raise EvokaError(
            f"--exclude names sweep {beyond[0]}, but there are only {count}; "
            f"give numbers from 1 to {count}"
        )
    if settings.exclude and len(settings.exclude) == count:
        raise EvokaError(f"--exclude names all {count} sweeps; leave at least one in")
    return ~np.isin(np.arange(1, count + 1), settings.exclude)


def unused_findings(names: list[str], why: str) -> list[Finding]:
    text = f"{why}, so these were not used: {', '.join(names)}."
    return [Finding("option-unused", text, "Leave them out.")] if names else []


def _kept(cut: Cut, settings: FwaveSettings, made: Choices, noun: str) -> Selection:
    wanted = included(len(cut.sweeps), settings)
    kept = wanted & ~np.any(list(cut.lost.values()), axis=0)
    if not kept.any():
        raise EvokaError("--exclude leaves no sweep that is whole; leave fewer out")
    is_remnant = kept.sum() < (1 - MAX_LOST_SHARE) * wanted.sum()
    findings = [
        Finding(
            "sweeps-lost",
            f"Left out as {why}: {len(numbers)} of {len(kept)} {noun} ({as_ranges(numbers)}).",
            "If too few remain, record or export them again.",
            spoils=EVERY_MEASURE if is_remnant else (),
        )
        for why, lost in cut.lost.items()
        if len(numbers := np.flatnonzero(lost & wanted) + 1)
    ]
    numbers = np.flatnonzero(kept) + 1
    return Selection(cut.sweeps.select(kept), numbers, made, findings)


def _from_table(recording: Recording, choices: Choices, settings: FwaveSettings) -> Selection:
    channels = recording.channels
    findings = _table_option_findings(recording, choices)
    values_uv = np.array([c.values * microvolts_per_unit(c.unit, choices.unit) for c in channels])
    start_ms = round(1000 * (recording.start_s or 0.0), 9)
    # A gap could hide an F-wave or a peak, so it is never bridged.
    broken = ~np.isfinite(values_uv).all(axis=1)
    if broken.all():
        raise EvokaError("every sweep has empty cells; export every sample of each")
    every = Sweeps(values_uv, round(channels[0].rate_hz, 6), start_ms)
    kept = _kept(Cut(every, {"having gaps": broken}), settings, choices, "sweeps")
    stimulus_ms = choices.stimulus_ms
    if stimulus_ms is None and recording.start_s is None:
        stimulus_ms = find_artefact_ms(kept.sweeps)
        if stimulus_ms is None:
            raise no_stimulus_time()
        stimulus_ms = round(stimulus_ms, 3)
    sweeps = replace(kept.sweeps, start_ms=start_ms - (stimulus_ms or 0.0))
    unit = channels[0].unit if is_voltage(channels[0].unit) else choices.unit
    findings += voltage_notes((c.unit for c in channels), choices.unit) + _artefact_findings(sweeps)
    made = Choices(unit=unit, stimulus_ms=stimulus_ms)
    return replace(kept, sweeps=sweeps, made=made, findings=kept.findings + findings)


def _table_option_findings(recording: Recording, choices: Choices) -> list[Finding]:
    """To name a column is to say that the others are no sweeps of it, so they are never pooled."""
    unused = ["--event"] if choices.event else []
    if choices.channel:
        try:
            recording.channel(choices.channel)
        except EvokaError:
            unused.insert(0, "--channel")
        else:
            if len(recording.channels) > 1:
                raise EvokaError(
                    "no column marks several stimuli, so each column is taken for one sweep and "
                    f"--channel cannot choose; leave it out, or {MARK_STIMULI}"
                )
    return unused_findings(unused, "This file holds one sweep in each column")


def _channels(recording: Recording, choices: Choices) -> list[Channel]:
    if choices.channel or recording.origin.exam == EXAM.name:
        return [recording.channel(choices.channel or MUSCLE_CHANNEL)]
    triggers = recording.event_times_s()  # which are named after their channel
    others = [
        c for c in recording.channels if not (c.name in triggers or DERIVED.search(c.name))
    ] or [*recording.channels]
    channels = [c for c in others if is_voltage(c.unit)] or [
        c for c in others if not TRIGGER_NAME.fullmatch(c.name)
    ]
    if not 0 < len(channels) <= MAX_CHANNELS_TO_TRY:
        names = ", ".join(channel.name for channel in recording.channels)
        raise MissingOptionError(
            f"the muscle's channel is not known; give --channel with one of: {names}",
            channel=others[0].name,
        )
    return channels


def _label(
    recording: Recording, channels: list[Channel], wanted: str | None
) -> tuple[str, list[Finding]]:
    if wanted:
        return recording.event_label(wanted), []
    labels = list(recording.event_times_s())
    if len(labels) == 1:
        return labels[0], []
    marked = [
        label
        for label in (labels if len(labels) <= MAX_LABELS_TO_TRY else ())
        if any(_marks_artefact(recording, channel, label) for channel in channels)
    ]
    if len(marked) != 1:
        stand_in = {"event": (marked or labels)[0]} if labels else {}
        raise MissingOptionError(
            f"the stimulus event is not known; {recording.event_choices()}", **stand_in
        )
    text = f"Used the events {marked[0]!r}, the only ones at a stimulus artefact."
    return marked[0], [Finding("event-chosen", text, "Give --event if others are meant.")]


def _despite_comments(
    recording: Recording, channels: list[Channel]
) -> list[tuple[Recording, Finding]]:
    """A few events away from any artefact, such as "start", do not mark a series of stimuli."""
    times_s = recording.event_times_s()
    most = max(map(len, times_s.values()))
    is_cut_around = any(segment.zero_s is not None for segment in recording.segments)
    if is_cut_around or most >= SERIES or len(times_s) > MAX_LABELS_TO_TRY:
        return []
    if any(_marks_artefact(recording, c, label) for label in times_s for c in channels):
        return []
    try:
        inferred = at_artefacts(recording, channels)
    except EvokaError:
        return []
    counts = (len(each.event_times_s()[ARTEFACT]) for each, _ in inferred)
    return inferred if min(counts) > 2 * most else []


def _marks_artefact(recording: Recording, channel: Channel, label: str) -> bool:
    try:
        cut = cut_sweeps(recording, channel, label, AFTER_F_MS, 0.0)
    except EvokaError:
        return False
    artefact_ms = find_artefact_ms(cut.sweeps.select(~np.any(list(cut.lost.values()), axis=0)))
    return artefact_ms is not None and abs(artefact_ms) <= ARTEFACT_SLACK_MS


def _artefact_findings(sweeps: Sweeps, *, is_analogue: bool = False) -> list[Finding]:
    artefact_ms = find_artefact_ms(sweeps)
    if artefact_ms is None or abs(artefact_ms) <= (
        EDGE_SLACK_MS if is_analogue else ARTEFACT_SLACK_MS
    ):
        return []
    spoils = EVERY_MEASURE if abs(artefact_ms) > ARTEFACT_SLACK_MS else LATENCIES
    text = (
        f"What looks like the stimulus artefact is at {artefact_ms:.1f} ms, not 0. If it is, the "
        "windows and latencies are off by that much."
    )
    remedy = "Give its time with --stimulus-ms."
    return [Finding("artefact-not-at-zero", text, remedy, spoils=spoils)]
