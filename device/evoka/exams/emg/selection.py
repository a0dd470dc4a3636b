"""From a recording to the array that is analysed: which channels, which unit, which cues."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from evoka.analysis.emg.electrodes import ArraySignals
from evoka.analysis.emg.metric_groups import MFCV, MOTOR_UNIT_MODEL
from evoka.analysis.emg.settings import EmgSettings
from evoka.analysis.emg.windows import Cues
from evoka.analysis.estimate import Flags, Floats
from evoka.analysis.traces import bridge
from evoka.errors import EvokaError
from evoka.exams.emg import EXAM
from evoka.exams.emg.protocol import MAXIMAL, RAPID
from evoka.findings import EVERY_METRIC, Finding
from evoka.formats.physical_units import (
    check_voltage,
    is_voltage,
    microvolts_per_unit,
    voltage_notes,
)
from evoka.formats.tables.headings import TOTALS
from evoka.formats.tables.uniform_sampling import evenly_sampled
from evoka.recording import Channel, Recording

MAX_INPUTS = 64
FORCE_NAME = re.compile(r"(?i)force|torque")
DIFFERENTIAL_NAME = re.compile(r"(?i)sd[ _]?\d+")
OTHER_NAME = re.compile(
    r"(?i)(status|trig(ger)?|stim(ulus)?|marker|event|sync|sample|index|frame|e[ck]g|aux)s?(?![a-z]).*"
)


@dataclass(frozen=True)
class Choices:
    """What the user says about a file that the file does not."""

    unit: str | None = None
    channels: str | None = None  # names or positions in order, such as "1-8" or "E3,E2,E1"
    force: str | None = None
    rapid_event: str | None = None
    rapid_at_s: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        check_voltage(self.unit)
        if not all(abs(time_s) < 1e10 for time_s in self.rapid_at_s):
            raise EvokaError("--rapid-at is no time in a recording; give a number of seconds")


@dataclass(frozen=True)
class Selection:
    array: ArraySignals
    cues: Cues
    inputs: list[str]
    force: str | None
    force_unit: str
    notes: list[Finding]

    @property
    def names(self) -> list[str]:
        """Of the differential channels."""
        if not self.array.monopolar:
            return self.inputs
        return [f"{first}–{second}" for first, second in pairwise(self.inputs)]


def select_array(recording: Recording, choices: Choices, settings: EmgSettings) -> Selection:
    if recording.layout != "continuous":
        raise EvokaError("this file holds sweeps; give a continuous recording of an array")
    recording = evenly_sampled(recording)
    force = _force(recording, choices)
    inputs, notes = _inputs(recording, choices, force)
    monopolar = settings.montage == "monopolar"
    if settings.montage == "auto":
        named = all(DIFFERENTIAL_NAME.fullmatch(channel.name) for channel in inputs)
        origin = recording.origin
        has_pairs = origin.exam == EXAM.name and not origin.protocol.get("common_reference")
        monopolar = not (named or has_pairs)
        if monopolar and len(inputs) == 2 and origin.exam != EXAM.name:
            notes += _pair_findings(inputs)
    _check(inputs, monopolar)
    values_uv = np.array([c.values * microvolts_per_unit(c.unit, choices.unit) for c in inputs])
    if np.any(np.abs(values_uv) >= 1e12):
        raise EvokaError("a channel holds values that are no voltages; export the recording again")
    notes += voltage_notes((channel.unit for channel in inputs), choices.unit)
    time_s = inputs[0].time_s
    missed = _missed(recording, inputs[0]) | np.isnan(values_uv).any(axis=0)
    force_values = np.interp(time_s, force.time_s, force.values) if force else None
    if force_values is not None:
        missed |= np.isnan(force_values)
    _bridge(values_uv if force_values is None else [*values_uv, force_values])
    array = ArraySignals(
        values_uv,
        inputs[0].rate_hz,
        monopolar,
        missed,
        start_s=float(time_s[0]),
        force=force_values,
    )
    names = [channel.name for channel in inputs]
    cues = _cues(recording, choices)
    return Selection(array, cues, names, force.name if force else None, _force_unit(force), notes)


def _bridge(rows: Iterable[Floats]) -> None:
    """Filters need numbers. These stay marked as missed, so nothing is measured from them."""
    for row in rows:
        gaps = np.isnan(row)
        if gaps.all():
            raise EvokaError("a channel holds no values; leave it out with --channels")
        bridge(row, gaps)


def _find(recording: Recording, name: str, option: str) -> Channel:
    """By its label. A number that is no label is a position."""
    positions = {str(number): each for number, each in recording.numbered().items()}
    if name in positions and all(channel.name != name for channel in recording.channels):
        return positions[name]
    return recording.channel(name, option)


def _force(recording: Recording, choices: Choices) -> Channel | None:
    if choices.force:
        force: Channel | None = _find(recording, choices.force, "--force")
    else:
        force = next((c for c in recording.channels if FORCE_NAME.search(c.name)), None)
    if force and (np.any(np.abs(force.values) >= 1e12) or np.isnan(force.values).all()):
        raise EvokaError(f"{force.name} holds values that are no forces; export it again")
    return force


def _force_unit(force: Channel | None) -> str:
    if force is None:
        return ""
    return force.unit or {"n": "N", "nm": "Nm"}.get(force.name.rpartition("_")[2], "")


def _inputs(
    recording: Recording, choices: Choices, force: Channel | None
) -> tuple[list[Channel], list[Finding]]:
    if choices.channels:
        return [_find(recording, name, "--channels") for name in _listed(choices.channels)], []
    rest = [channel for channel in recording.channels if channel is not force]
    likely = [c for c in rest if not OTHER_NAME.fullmatch(c.name) and not FORCE_NAME.search(c.name)]
    likely = [c for c in likely if c.name == "sd" or c.name not in TOTALS]
    # An electrode that states no unit is known by being named like those that do.
    stems = {_stem(channel) for channel in likely if is_voltage(channel.unit)}
    inputs = [c for c in likely if is_voltage(c.unit) or (not c.unit and _stem(c) in stems)]
    inputs = inputs or likely
    notes = []
    if skipped := [c.name for c in rest if not any(c is kept for kept in inputs)]:
        text = f"Not taken for electrodes: {', '.join(skipped)}."
        notes.append(Finding("not-electrodes", text, "Choose with --channels."))
    return inputs, notes + _order_findings(inputs)


def _order_findings(inputs: list[Channel]) -> list[Finding]:
    numbers = [re.fullmatch(r"\D*(\d{1,3})", channel.name) for channel in inputs]
    steps = set(np.diff([int(number[1]) for number in numbers if number]).tolist())
    if not all(numbers) or steps in (set(), {1}, {-1}):
        return []
    return [
        Finding(
            "channel-order",
            "The channels' numbers skip or are out of order. They were taken as neighbours in the "
            "file's order.",
            "Give them in order with --channels, and the spacing between those.",
            # Even steps, as down a grid's column, are still a row.
            (*MFCV, *MOTOR_UNIT_MODEL, "innervation_zone") if len(steps) > 1 else (),
        )
    ]


def _pair_findings(inputs: list[Channel]) -> list[Finding]:
    """In a longer row, that nothing travels shows that the channels are separate muscles."""
    first, second = (channel.name for channel in inputs)
    is_row = _stem(inputs[0]) == _stem(inputs[1]) and re.fullmatch(r"\D*\d+\D*", first)
    text = f"{first} and {second} were taken for two electrodes on one muscle, and subtracted."
    remedy = (
        "If each is a muscle's own signal, give --channels with one and --differential; "
        "if not, give --set montage=monopolar."
    )
    return [Finding("pair-assumed", text, remedy, () if is_row else EVERY_METRIC)]


def _stem(channel: Channel) -> str:
    return re.sub(r"\d+", "0", channel.name)


def _listed(text: str) -> list[str]:
    names = []
    for part in (part.strip() for part in text.split(",")):
        if match := re.fullmatch(r"(\d{1,3})-(\d{1,3})", part):
            first, last = int(match[1]), int(match[2])
            step = 1 if last >= first else -1
            names += [str(number) for number in range(first, last + step, step)]
        else:
            names.append(part)
    return names


def _check(inputs: list[Channel], monopolar: bool) -> None:
    if len(inputs) < 1 + monopolar:
        raise EvokaError(
            f"an array needs two electrodes or more, and {len(inputs)} was taken for one; "
            "state the unit of all or none, choose them with --channels, "
            "or give --differential for a bipolar channel"
        )
    if len(inputs) > MAX_INPUTS:
        raise EvokaError(f"{len(inputs)} channels are no one row; choose a row with --channels")
    if len({id(channel) for channel in inputs}) < len(inputs):
        raise EvokaError("--channels names a channel twice; give each once, in order")
    if len({(channel.rate_hz, len(channel.samples)) for channel in inputs}) > 1:
        raise EvokaError("the channels differ in sampling rate; choose the array with --channels")


def _missed(recording: Recording, channel: Channel) -> Flags:
    missed = np.zeros(len(channel.samples), dtype=bool)
    spans_s = np.reshape(recording.bad_spans_s(), (-1, 2)) - channel.time_s[0]
    for start_s, end_s in spans_s.tolist():
        first = max(0, round(start_s * channel.rate_hz))
        missed[first : max(round(end_s * channel.rate_hz), first + 1)] = True
    return missed


def _cues(recording: Recording, choices: Choices) -> Cues:
    rapid_s = choices.rapid_at_s
    if choices.rapid_event:
        if not (times_s := recording.event_times_s()):
            raise EvokaError(
                f"no event is named {choices.rapid_event!r}; the file has none, so use --rapid-at"
            )
        rapid_s += tuple(times_s[recording.event_label(choices.rapid_event, "--rapid-event")])
    events = recording.events
    return Cues(
        tuple(
            (event.time_s, event.time_s + event.duration_s)
            for event in events
            if event.label.casefold() == MAXIMAL and event.duration_s > 0
        ),
        rapid_s or tuple(event.time_s for event in events if event.label.casefold() == RAPID),
    )
