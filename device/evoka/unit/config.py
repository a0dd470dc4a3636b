"""The unit's config file."""

import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import Literal, Self, TypeAlias, get_args

from pydantic import Field, model_validator

from evoka.analysis.emg.settings import EmgSettings
from evoka.analysis.fwave.settings import FwaveSettings
from evoka.analysis.pendulum.settings import PendulumSettings
from evoka.analysis.tapping.settings import TappingSettings
from evoka.analysis.tms.settings import TmsSettings
from evoka.exams.emg.protocol import EmgProtocol
from evoka.exams.fwave.protocol import FwaveProtocol
from evoka.exams.names import ExamName
from evoka.exams.pendulum.protocol import PendulumProtocol
from evoka.exams.tapping.protocol import TappingProtocol
from evoka.exams.tms.protocol import INTERVALS_S, TmsProtocol
from evoka.formats.documents import read_toml, validate
from evoka.unit import guard
from evoka.unit.broker import Broker
from evoka.unit.wiring import Adc, AdcChannel, ForceSensor, PanelSettings, Pins, Sensors
from evoka_summary.base import Code, Model
from evoka_summary.summary import Side

FORMAT = 2
MANUAL = "docs/unit.md"


class Task(Model):
    exam: ExamName
    side: Side


class Home(Model):
    subject: Code
    exams: list[Task] = Field(min_length=1)


class _Section(Model):
    reference: Path | None = None


def _guard_allows(limits: guard.Limits, count: int, interval_s: float, width_ms: float) -> None:
    try:
        limits.check(count, interval_s, width_ms)
    except guard.GuardError as error:
        raise ValueError(str(error)) from None


class Fwave(_Section):
    protocol: FwaveProtocol = FwaveProtocol()
    analysis: FwaveSettings = FwaveSettings()

    @model_validator(mode="after")
    def _is_allowed(self) -> Self:
        plan = self.protocol
        _guard_allows(guard.NERVE, plan.stimulus_count, plan.interval_s, plan.pulse_width_ms)
        return self


class MagstimLink(Model):
    port: str = Field(min_length=1)
    power_percent: int = Field(ge=1, le=100)


class Tms(_Section):
    protocol: TmsProtocol = TmsProtocol()
    analysis: TmsSettings = TmsSettings()
    magstim: MagstimLink | None = None  # without it, the unit only triggers

    @model_validator(mode="after")
    def _is_allowed(self) -> Self:
        plan = self.protocol
        _guard_allows(guard.TMS, plan.pulse_count, min(INTERVALS_S), plan.pulse_width_ms)
        # Nobody should be stimulated for an exam that cannot be analysed.
        analysis = self.analysis
        if plan.pulse_count < analysis.min_trials:
            raise ValueError(f"the analysis needs {analysis.min_trials} pulses or more")
        if "site" in analysis.model_fields_set and analysis.site != plan.site:
            raise ValueError("name the site under [tms.protocol] only")
        recorded = {name.casefold() for name in plan.channels}
        for name in (analysis.near, analysis.far):
            if name is not None and name.casefold() not in recorded:
                raise ValueError(f"the analysis needs {name}, which the montage lacks")
        return self


class Pendulum(_Section):
    protocol: PendulumProtocol = PendulumProtocol()
    analysis: PendulumSettings = PendulumSettings()


class Tapping(_Section):
    protocol: TappingProtocol = TappingProtocol()
    analysis: TappingSettings = TappingSettings()


class Emg(_Section):
    protocol: EmgProtocol = EmgProtocol()
    analysis: EmgSettings = EmgSettings()
    first_channel: AdcChannel = 1
    force: ForceSensor | None = None

    @model_validator(mode="after")
    def _force_has_its_own_channel(self) -> Self:
        if (
            self.force
            and 0 <= self.force.channel - self.first_channel < self.protocol.channel_count
        ):
            raise ValueError(f"channel {self.force.channel} is both the array's and the force's")
        return self


Section: TypeAlias = Fwave | Tms | Pendulum | Tapping | Emg


class UnitConfig(Model):
    format: Literal[2] = 2
    unit_id: Code
    data_dir: Path
    subjects: list[Code] = []
    exams: list[ExamName] = []
    sides: list[Side] = Field(default=["right", "left"], min_length=1)
    home: Home | None = None  # in place of the three above
    supervised_clinic: bool = Field(default=False, strict=True)
    broker: Broker
    panel: PanelSettings = PanelSettings()
    pins: Pins = Pins()
    adc: Adc = Adc()
    sensors: Sensors = Sensors()
    fwave: Fwave = Fwave()
    tms: Tms = Tms()
    pendulum: Pendulum = Pendulum()
    tapping: Tapping = Tapping()
    emg: Emg = Emg()

    def section(self, exam: ExamName) -> Section:
        section: Section = getattr(self, exam)
        return section

    @property
    def offered(self) -> list[ExamName]:
        exams = [task.exam for task in self.home.exams] if self.home else self.exams
        return list(dict.fromkeys(exams))

    @property
    def eeg_channels(self) -> dict[str, int]:
        """The montage takes the ADC's channels in order, past the trigger's loop-back."""
        free = (number for number in itertools.count(1) if number != self.adc.trigger_channel)
        return dict(zip(self.tms.protocol.channels, free, strict=False))

    @model_validator(mode="before")
    @classmethod
    def _upgrade(cls, fields: object) -> object:
        """Format 1 named one exam, one subject and one side."""
        if not isinstance(fields, dict) or fields.get("format") != 1:
            return fields
        if new := fields.keys() & {"subjects", "exams", "sides", "home"}:
            raise ValueError(f"{min(new)} needs `format = 2`")
        fields = dict(fields)
        subject = fields.pop("subject", None)
        if not isinstance(subject, dict) or subject.keys() != {"code", "side"}:
            raise ValueError("format 1 needs a [subject] with a code and a side, and no more")
        chosen = {"subjects": subject["code"], "sides": subject["side"]}
        chosen["exams"] = fields.pop("exam", "fwave")
        return fields | {key: [value] for key, value in chosen.items()} | {"format": 2}

    @model_validator(mode="after")
    def _has_one_profile(self) -> Self:
        if not self.home and not (self.subjects and self.exams):
            raise ValueError("list the clinic's subjects and exams, or give a [home] profile")
        if self.home and self.model_fields_set & {"subjects", "exams", "sides"}:
            raise ValueError("the [home] profile alone sets the subject, the exams and the sides")
        if self.home and self.supervised_clinic:
            raise ValueError("a unit with a [home] profile is in no supervised_clinic")
        return self

    @model_validator(mode="after")
    def _exams_are_possible(self) -> Self:
        offered = self.offered
        if "tms" in offered and not self.supervised_clinic:
            raise ValueError("TMS is available only where supervised_clinic = true")
        if "tms" in offered and self.pins.tms_trigger is None:
            raise ValueError("TMS needs pins.tms_trigger")
        lengths_m = (self.pendulum.analysis.l1_m, self.pendulum.analysis.l2_m)
        if "pendulum" in offered and None in lengths_m:
            raise ValueError("the pendulum test needs l1_m and l2_m under [pendulum.analysis]")
        if "emg" in offered and self.emg.analysis.spacing_mm is None:
            raise ValueError("surface EMG needs spacing_mm under [emg.analysis]")
        return self


def read_config(path: Path, only: Mapping[str, str | None] | None = None) -> UnitConfig:
    """Relative paths count from the config's own folder, wherever the unit is started.

    `only` may put one choice in place of the lists `subjects`, `exams` and `sides`.
    """
    config = read_toml(path, UnitConfig, newest_format=FORMAT, manual=MANUAL)
    fields = config.model_dump(exclude_unset=True)
    fields["data_dir"] = path.parent / config.data_dir.expanduser()
    fields["broker"] = config.broker.relative_to(path.parent)
    for name in get_args(ExamName):
        if reference := fields.get(name, {}).get("reference"):
            fields[name]["reference"] = path.parent / reference.expanduser()
    fields |= {key: [value] for key, value in (only or {}).items() if value is not None}
    return validate(UnitConfig, fields, f"see {MANUAL}")
