"""The unit's config file."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, create_model, model_validator

from evoka.acquisition.wiring import TRIGGER_KEYS, Wiring
from evoka.exam_base.section import ElectrodeInputs, Plan, Section, SensorInputs, Stimuli
from evoka.exams import EXAMS, ExamName
from evoka.formats.documents import read_toml, validate
from evoka.references.ages import OLDEST_YEARS
from evoka.unit import guard
from evoka.unit.delivery.broker import Broker
from evoka_summary.base import Code, Model
from evoka_summary.summary import Side

FORMAT = 3
MANUAL = "docs/building/unit.md"


class Task(Model):
    exam: ExamName
    side: Side


class Home(Model):
    subject: Code
    exams: list[Task] = Field(min_length=1)
    may_prescribe: list[ExamName] = []  # besides those above


class PanelSettings(Model):
    language: Literal["en", "ja"] = "en"
    controller: Literal["ssd1306", "sh1106"] = "ssd1306"
    i2c_bus: int = Field(default=1, ge=0)
    i2c_address: int = Field(default=0x3C, ge=0x08, le=0x77)
    press_s: float = Field(default=0.06, ge=0.02, le=0.5)
    release_s: float = Field(default=0.3, ge=0.05, le=1)
    hold_s: float = Field(default=1.5, ge=1, le=5)
    beeps: bool = True
    stop_normally_closed: bool = Field(default=False, strict=True)


if TYPE_CHECKING:
    _WithSections = Wiring
else:  # one table an exam, under its name
    _KINDS = {name: exam.load_section() for name, exam in EXAMS.items()}
    _FIELDS = {name: (kind, kind()) for name, kind in _KINDS.items()}
    _WithSections = create_model("_WithSections", __base__=Wiring, **_FIELDS)


class UnitConfig(_WithSections):
    format: Literal[3] = 3
    unit_id: Code
    data_dir: Path
    subjects: list[Code] = []
    exams: list[ExamName] = []
    sides: list[Side] = Field(default=["right", "left"], min_length=1)
    home: Home | None = None  # in place of the three above
    ages: dict[Code, Annotated[int, Field(ge=0, le=OLDEST_YEARS, strict=True)]] = {}  # by subject
    supervised_clinic: bool = Field(default=False, strict=True)
    stimulation: bool = Field(default=True, strict=True)
    broker: Broker
    panel: PanelSettings = PanelSettings()

    def section(self, exam: ExamName) -> Section:
        section: Section = getattr(self, exam)
        return section

    def plan(self, exam: ExamName) -> Plan:
        return self.section(exam).plan(self)

    @property
    def offered(self) -> list[ExamName]:
        if self.home is None:
            return list(dict.fromkeys(self.exams))
        return list(
            dict.fromkeys([*(task.exam for task in self.home.exams), *self.home.may_prescribe])
        )

    @model_validator(mode="before")
    @classmethod
    def _upgrade(cls, fields: object) -> object:
        if not isinstance(fields, dict) or fields.get("format") not in (1, 2):
            return fields
        fields = cls._from_format_1(fields) if fields["format"] == 1 else fields
        tables = {  # some defaults were other then
            name: exam.load_section().from_format_2(table)
            for name, exam in EXAMS.items()
            if isinstance(table := fields.get(name, {}), dict)
        }
        return fields | tables | {"format": FORMAT}

    @staticmethod
    def _from_format_1(fields: dict[str, object]) -> dict[str, object]:
        """It named one exam, one subject and one side."""
        if new := fields.keys() & {"subjects", "exams", "sides", "home"}:
            raise ValueError(f"{min(new)} needs `format = 2`")
        fields = dict(fields)
        subject = fields.pop("subject", None)
        if not isinstance(subject, dict) or subject.keys() != {"code", "side"}:
            raise ValueError("format 1 needs a [subject] with a code and a side, and no more")
        chosen = {"subjects": subject["code"], "sides": subject["side"]}
        chosen["exams"] = fields.pop("exam", "fwave")  # what format 1 meant by none
        return fields | {key: [value] for key, value in chosen.items()}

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
        for exam in EXAMS:
            if isinstance(stimuli := self.plan(exam).course, Stimuli):
                self._check_stimuli(exam, stimuli)
        for exam in self.offered:
            self.section(exam).check_complete()
        uses_both = {ElectrodeInputs, SensorInputs} <= {
            type(self.plan(exam).inputs) for exam in self.offered
        }
        if uses_both and self.sensors.address in [chip.address for chip in self.adc.chips]:
            raise ValueError("the MCP3208 and each ADS1299 need a chip select of their own")
        return self

    def _check_stimuli(self, exam: ExamName, stimuli: Stimuli) -> None:
        limits, title = guard.LIMITS[stimuli.trigger], EXAMS[exam].title
        try:
            limits.check(stimuli.count, stimuli.least_interval_s, stimuli.width_ms)
        except guard.GuardError as error:
            raise ValueError(f"{exam}: {error}") from None
        if self.home and exam in self.home.may_prescribe:
            raise ValueError(f"{title} gives stimuli, so it cannot be in may_prescribe")
        if exam not in self.offered:
            return
        if not self.stimulation:
            raise ValueError(f"{title} gives stimuli, and this unit has stimulation = false")
        if limits.needs_supervision and not self.supervised_clinic:
            raise ValueError(f"{title} is available only where supervised_clinic = true")
        if stimuli.trigger not in self.pins.triggers:
            raise ValueError(f"{title} needs pins.{TRIGGER_KEYS[stimuli.trigger]}")


def read_config(path: Path, only: Mapping[str, str | None] | None = None) -> UnitConfig:
    """Relative paths count from the config's own folder, wherever the unit is started.

    `only` may put one choice in place of the lists `subjects`, `exams` and `sides`.
    """
    config = read_toml(path, UnitConfig, newest_format=FORMAT, manual=MANUAL)
    fields = config.model_dump(exclude_unset=True)
    fields["data_dir"] = path.parent / config.data_dir.expanduser()
    fields["broker"] = config.broker.relative_to(path.parent)
    for name in EXAMS:
        if reference := fields.get(name, {}).get("reference"):
            fields[name]["reference"] = path.parent / reference.expanduser()
    fields |= {key: [value] for key, value in (only or {}).items() if value is not None}
    return validate(UnitConfig, fields, f"see {MANUAL}")
