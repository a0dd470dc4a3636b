"""The part of an exam's declaration that the unit needs: its config, and what it records."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self, TypeAlias

import numpy as np
from pydantic import BaseModel, JsonValue

from evoka.acquisition.wiring import MagstimLink, Trigger, Wiring
from evoka.analysis.estimate import Floats
from evoka.recording import Recording
from evoka.simulation.common import Profile
from evoka_summary.base import Model

Waveform: TypeAlias = Callable[[Floats], Floats]

MOTION_CHANNELS = {  # and their units
    f"{kind}_{axis}": unit
    for kind, unit in (("gyro", "deg/s"), ("accel", "m/s2"))
    for axis in "xyz"
}


@dataclass(frozen=True)
class Electrode:
    channel: int
    gain: int


@dataclass(frozen=True)
class Transducer:
    """An amplifier's output, recorded as (volts - zero_v) * per_volt."""

    channel: int
    unit: str
    per_volt: float
    zero_v: float


@dataclass(frozen=True)
class ElectrodeInputs:
    """On the ADS1299, by the names that they have in the recording."""

    rate_hz: int
    leads: Mapping[str, Electrode | Transducer]
    common_reference: bool = False
    sweep_s: float = 0.5  # what the analysis leaves out for one missed sample


@dataclass(frozen=True)
class SensorInputs:
    """The MCP3208's channels, by name. They are recorded in volts."""

    channels: Mapping[str, int]


@dataclass(frozen=True)
class MotionInputs:
    """The motion sensor's `MOTION_CHANNELS`, in these ranges or else the widest that it has."""

    range_deg_s: float
    range_g: float


@dataclass(frozen=True)
class Stimuli:
    """What an exam asks for. The trigger's guard has the last word."""

    trigger: Trigger
    count: int
    width_ms: float
    least_interval_s: float
    draw_waits_s: Callable[[np.random.Generator], Sequence[float]]  # before each pulse
    response_s: float  # a gap this near a stimulus spoils it
    tail_s: float  # recorded after the last
    magstim: MagstimLink | None = None  # without it, the unit only triggers
    # If test pulses are offered: one's response as a row, given it and the panel's words.
    read_test_pulse: Callable[[Recording, Callable[[str], str]], str] | None = None

    def __post_init__(self) -> None:
        # Supervision and the stricter limits go with the trigger line.
        if self.magstim and self.trigger != "magnetic":
            raise TypeError("a Magstim is armed only for the magnetic trigger")


@dataclass(frozen=True)
class Cues:
    phases: Sequence[tuple[str, float]]  # each one's key in the panel's words, and its seconds
    are_events: bool = False  # in the recording
    trial_count: int = 1  # with more, the phases are one trial's, and the result is their medians
    rest_s: float = 0.0  # between trials

    @property
    def duration_s(self) -> float:
        return sum(duration_s for _, duration_s in self.phases)


@dataclass(frozen=True)
class Plan:
    inputs: ElectrodeInputs | SensorInputs | MotionInputs
    course: Stimuli | Cues
    protocol: Mapping[str, JsonValue] = field(default_factory=dict)  # beyond the section's

    def __post_init__(self) -> None:
        if isinstance(self.course, Stimuli) and not isinstance(self.inputs, ElectrodeInputs):
            raise TypeError("stimuli need electrode inputs, since their loop-back is on that chip")


@dataclass(frozen=True)
class VirtualPatient:
    """For the emulated unit. Time counts from the first cue, or with stimuli is the clock's."""

    model: object
    signals: Mapping[str, Waveform]  # by input, in its unit or in what its sensor measures
    sensors: Mapping[str, Waveform] = field(default_factory=dict)  # from that to volts
    stimulate: Callable[[float], None] = lambda _: None
    motion: Waveform | None = None  # a row for each of `MOTION_CHANNELS`
    begin_trial: Callable[[], None] = lambda: None  # the time then counts from 0 again


class Section(Model):
    """An exam's table in the unit's config. A subclass narrows `protocol` and `analysis`."""

    reference: Path | None = None
    protocol: BaseModel
    analysis: BaseModel

    @abstractmethod
    def plan(self, wiring: Wiring) -> Plan: ...

    @abstractmethod
    def virtual_patient(self, profile: Profile, seed: int) -> VirtualPatient: ...

    @classmethod
    def from_format_2(cls, fields: dict[str, object]) -> dict[str, object]:
        """The table of an older config, with whatever keeps its meaning."""
        return fields

    @property
    def sites(self) -> tuple[str, ...]:
        """What the panel asks for in place of a side, if anything, as keys of the exam's words."""
        return ()

    def at_site(self, site: str) -> Self:
        """As it is for one of `sites`. Its plan must stay the same."""
        return self

    def check_complete(self) -> None:
        """Raise ValueError if the exam cannot be offered with only these settings."""
