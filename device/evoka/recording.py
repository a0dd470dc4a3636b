"""What a file or the unit recorded. Every analysis starts from here."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Protocol, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import AwareDatetime, BaseModel, ConfigDict, JsonValue

from evoka.errors import EvokaError
from evoka.findings import Finding

BAD_PREFIX = "BAD"  # events that mark a stretch as unusable, as in MNE
MISSED = f"{BAD_PREFIX}_missed_samples"
GAP = f"{BAD_PREFIX}_gap"
NEW_SEGMENT = "New Segment"  # BrainVision: recording was paused, so time jumps here
REPEAT = "Repeat the exam if too little of it was recorded."
STIMULUS = "stimulus"
TIME_ZERO = "time zero"  # of a segment, where no other event marks it
TRIAL = "trial"  # the unit marks each one that it cued, for as long as it lasted
TRIGGER_CHANNEL = "Trigger loop"
# A type before an electrode's name, and a common reference or EDF's padding after it.
DECORATION = re.compile(
    r"^eeg[\s_:-]*|^emg[\s_:-]+|[\s_:-]+(ref|le|ar|avg?|[am][12]|a1a2|m1m2)$|\.+$", re.IGNORECASE
)


class Packed(Protocol):
    """Samples in less memory than their values take."""

    def __len__(self) -> int: ...
    def unpack(self) -> NDArray[np.float64]: ...
    def take(self, indices: NDArray[np.intp], /) -> NDArray[np.float64]: ...


@dataclass(frozen=True)
class Channel:
    """One signal, in the unit that its file states."""

    name: str
    unit: str  # as the file states it; empty if it does not
    rate_hz: float  # 0 for values that have no time
    samples: NDArray[np.float64] | Packed  # NaN in a gap
    full_scale: float | None = None  # the ADC's limit either side of zero, where it is known
    times_s: NDArray[np.float64] | None = None  # each sample's own, where they may be uneven
    heading: str = ""  # a table's, as typed
    position: int = 0  # among a table's columns other than the time, from 1

    @property
    def values(self) -> NDArray[np.float64]:
        """Packed samples are unpacked anew each time, so that they stay small."""
        return self.samples if isinstance(self.samples, np.ndarray) else self.samples.unpack()

    @property
    def time_s(self) -> NDArray[np.float64]:
        return np.arange(len(self.samples)) / self.rate_hz if self.times_s is None else self.times_s


@dataclass(frozen=True)
class Event:
    """A marker, on the channels' time axis."""

    time_s: float
    label: str
    duration_s: float = 0.0

    @property
    def is_bad(self) -> bool:
        return self.label.upper().startswith((BAD_PREFIX, NEW_SEGMENT.upper()))

    @property
    def is_seam(self) -> bool:
        """The signal may jump here: EEGLAB and MNE mark joins, and BrainVision a new offset."""
        return self.label.casefold() in ("boundary", "edge boundary", "dc correction/")


@dataclass(frozen=True)
class Segment:
    """A sweep, a block or an epoch, on the channels' time axis."""

    start_s: float
    duration_s: float
    zero_s: float | None = None  # the moment that it was cut around, if the file says


class Origin(BaseModel):
    """What evoka notes in its own recordings. Other programs' headers can hold names, so nothing
    here is ever taken from them."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    exam: str | None = None
    subject: str | None = None
    side: Literal["left", "right"] | None = None
    unit_id: str | None = None
    time: AwareDatetime | None = None
    clock_synchronised: bool | None = None
    simulated: bool = False
    protocol: dict[str, JsonValue] = {}  # how it was recorded
    settings: dict[str, JsonValue] = {}  # how it is to be analysed
    calibration: dict[str, JsonValue] | None = None  # of the sensors, at the time
    faults: list[str] = []


@dataclass(frozen=True)
class Recording:
    """Channels and events, from a file, the unit, arrays or a virtual patient."""

    channels: tuple[Channel, ...]
    events: tuple[Event, ...] = ()
    # In "sweeps" each channel is one sweep; in "values" each number is one trial. In "segments"
    # they lie end to end, and the time between them is not known.
    layout: Literal["continuous", "segments", "sweeps", "values"] = "continuous"
    start_s: float | None = 0.0  # a sweep's first sample, from the stimulus; None if unknown
    origin: Origin = field(default_factory=Origin)
    source: str = ""
    sha256: str = ""
    findings: tuple[Finding, ...] = ()  # what reading it turned up
    segments: tuple[Segment, ...] = ()  # also in a continuous recording with timed pauses

    @property
    def notes(self) -> tuple[str, ...]:
        """The findings, in words."""
        return tuple(finding.message for finding in self.findings)

    @property
    def is_tabular(self) -> bool:
        """From a table or from arrays, whose rows each have a time of their own."""
        return self.origin.exam is None and self.channels[0].times_s is not None

    def all_findings(self) -> list[Finding]:
        """The faults that the unit met as it recorded, and what reading turned up."""
        faults = [Finding("unit-fault", text, REPEAT) for text in self.origin.faults]
        return [*faults, *self.findings]

    def with_findings(self, *findings: Finding) -> Self:
        return replace(self, findings=(*self.findings, *findings))

    def to_mne(self, channels: Sequence[str] | None = None) -> Any:  # noqa: ANN401
        """A copy as MNE's `Raw`, or as `Epochs` if it holds sweeps or epochs of one length.

        Voltages are in volts. Where the channels differ in rate, name some of one rate.
        """
        from evoka.formats.to_mne import to_mne

        return to_mne(self, channels)

    def unpacked(self) -> Self:
        return replace(self, channels=tuple(replace(c, samples=c.values) for c in self.channels))

    def numbered(self) -> dict[int, Channel]:
        """By position. A table's count of rows has one too, although it is no channel."""
        return {each.position or n: each for n, each in enumerate(self.channels, start=1)}

    def channel(self, name: str, option: str = "--channel") -> Channel:
        """By its name or heading, or by one that differs only in case or as `EEG C3-Ref` does."""
        found: list[Channel] = []
        for simplify in (str, str.casefold, _bare_name, _without_repeat_number):
            wanted = _bare_name(name) if simplify is _without_repeat_number else simplify(name)
            found = [c for c in self.channels if simplify(c.name) == wanted] or [
                c for c in self.channels if c.heading and simplify(c.heading) == wanted
            ]
            if len(found) == 1 and simplify is not _without_repeat_number:
                return found[0]
            if len(found) > 1:
                break
        cause = f"{len(found)} channels match" if len(found) > 1 else "there is no channel"
        choices = ", ".join(c.name for c in (found if len(found) > 1 else self.channels)[:80])
        raise EvokaError(f"{cause} {name!r}; give {option} with one of: {choices}")

    def bad_spans_s(self) -> list[tuple[float, float]]:
        return [(e.time_s, e.time_s + e.duration_s) for e in self.events if e.is_bad]

    def outside_bad_spans(self, time_s: NDArray[np.float64], slack_s: float) -> NDArray[np.bool_]:
        """For each time. Spans count as `slack_s` earlier, since their ends are rounded."""
        usable = np.ones(len(time_s), dtype=bool)
        for start_s, end_s in self.bad_spans_s():
            usable &= (time_s < start_s - slack_s) | (time_s >= end_s - slack_s)
        return usable

    def event_times_s(self) -> dict[str, list[float]]:
        times: dict[str, list[float]] = {}
        for event in sorted(self.events, key=lambda event: event.time_s):
            if not event.is_bad:
                times.setdefault(event.label, []).append(event.time_s)
        return times

    def event_label(self, wanted: str, option: str = "--event") -> str:
        """The label that the user means: `S255` also finds `Stimulus/S255`."""
        times = self.event_times_s()
        for simplify in (str, _bare_label):
            found = [label for label in times if simplify(label) == simplify(wanted)]
            if len(found) == 1:
                return found[0]
        raise EvokaError(f"no one kind of event matches {wanted!r}; {self.event_choices(option)}")

    def event_choices(self, option: str = "--event") -> str:
        counts = [f"{label!r} ({len(times)})" for label, times in self.event_times_s().items()]
        if not counts:
            return "the file has none, so export it again with its stimulus markers"
        return f"give {option} with one of: {', '.join(counts[:20])}{', ...' * (len(counts) > 20)}"

    def with_origin(self, **known: object) -> Self:
        """A copy in which the values given, unless None, replace those that the file holds."""
        given = {name: value for name, value in known.items() if value is not None}
        return replace(self, origin=self.origin.model_copy(update=given))


def undecorated(label: str) -> str:
    """`EEG C3-Ref` gives C3."""
    return DECORATION.sub("", label.strip()) or label


def unique_names(labels: Sequence[str]) -> list[str]:
    """Labels that repeat get -0, -1 and so on, as in MNE."""
    repeats, taken = Counter(labels), set(labels)
    numbers: Counter[str] = Counter()
    names = []
    for label in labels:
        name = label
        while repeats[label] > 1 and name in taken:
            name = f"{label}-{numbers[label]}"
            numbers[label] += 1
        taken.add(name)
        names.append(name)
    return names


def _bare_name(name: str) -> str:
    return re.sub(r"[\s_]+", "_", undecorated(name).casefold())


def _without_repeat_number(name: str) -> str:
    return _bare_name(re.sub(r"-\d+$", "", name))


def _bare_label(label: str) -> str:
    return label.rpartition("/")[2].replace(" ", "").casefold()
