"""What a file or the unit recorded. Every analysis starts from here."""

import re
from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import AwareDatetime, BaseModel, ConfigDict, JsonValue

from evoka.errors import EvokaError

BAD_PREFIX = "BAD"  # events that mark a stretch as unusable, as in MNE
MISSED = f"{BAD_PREFIX}_missed_samples"
STIMULUS = "stimulus"
TRIGGER_CHANNEL = "Trigger loop"


@dataclass(frozen=True)
class Channel:
    name: str
    unit: str  # as the file states it; empty if it does not
    rate_hz: float  # 0 for values that have no time
    values: NDArray[np.float64]
    full_scale: float | None = None  # the ADC's limit either side of zero, where it is known
    times_s: NDArray[np.float64] | None = None  # each sample's own, where they may be uneven

    @property
    def time_s(self) -> NDArray[np.float64]:
        return np.arange(len(self.values)) / self.rate_hz if self.times_s is None else self.times_s


@dataclass(frozen=True)
class Event:
    time_s: float
    label: str
    duration_s: float = 0.0

    @property
    def is_bad(self) -> bool:
        return self.label.upper().startswith(BAD_PREFIX)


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
    channels: tuple[Channel, ...]
    events: tuple[Event, ...] = ()
    # In "sweeps" each channel is one sweep; in "values" each number is one trial.
    layout: Literal["continuous", "sweeps", "values"] = "continuous"
    start_s: float | None = 0.0  # a sweep's first sample, from the stimulus; None if unknown
    origin: Origin = field(default_factory=Origin)
    source: str = ""
    sha256: str = ""
    notes: tuple[str, ...] = ()  # what reading it turned up

    def channel(self, name: str) -> Channel:
        """By its name, or by one that differs only in case or in a prefix such as `EMG `."""
        for simplify in (str, str.casefold, _bare_name):
            found = [c for c in self.channels if simplify(c.name) == simplify(name)]
            if len(found) == 1:
                return found[0]
            if found:
                break
        cause = f"{len(found)} channels match" if found else "there is no channel"
        choices = ", ".join(channel.name for channel in self.channels)
        raise EvokaError(f"{cause} {name!r}; give --channel with one of: {choices}")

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

    def event_label(self, wanted: str) -> str:
        """The label that the user means: `S255` also finds `Stimulus/S255`."""
        times = self.event_times_s()
        for simplify in (str, _bare_label):
            found = [label for label in times if simplify(label) == simplify(wanted)]
            if len(found) == 1:
                return found[0]
        raise EvokaError(f"no one kind of event matches {wanted!r}; {self.event_choices()}")

    def event_choices(self) -> str:
        counts = [f"{label!r} ({len(times)})" for label, times in self.event_times_s().items()]
        if not counts:
            return "the file has none, so export it again with its stimulus markers"
        return f"give --event with one of: {', '.join(counts[:20])}{', ...' * (len(counts) > 20)}"

    def with_origin(self, **known: object) -> Self:
        """A copy in which the values given, unless None, replace those that the file holds."""
        given = {name: value for name, value in known.items() if value is not None}
        return replace(self, origin=self.origin.model_copy(update=given))


def _bare_name(name: str) -> str:
    return re.sub(r"^(eeg|emg)\s+|-ref$", "", name.strip().casefold())


def _bare_label(label: str) -> str:
    return label.rpartition("/")[2].replace(" ", "").casefold()
