"""The states, and what is known while the unit passes through them."""

from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path

from evoka.exam_base.calibration import Calibrator, Pose
from evoka.exam_base.section import Section
from evoka.exams import EXAMS, ExamName
from evoka.unit.delivery.live import LiveFeed
from evoka.unit.panel.controls import Panel
from evoka.unit.recording.archive import Archive
from evoka.unit.recording.calibration import Hand
from evoka.unit.recording.stations import SensorStation, Station
from evoka.unit.regimen import Regimen
from evoka.unit.rig import Rig
from evoka_summary.summary import Side, Summary


class Step(Enum):
    RECOVER = auto()
    SUBJECT = auto()
    EXAM = auto()
    SIDE = auto()
    PREPARE = auto()
    STOP_TEST = auto()
    CALIBRATE = auto()
    ELECTRODES = auto()
    LEVEL = auto()
    TEST_PULSE = auto()
    ARM = auto()
    RUN = auto()
    ANALYSE = auto()
    RESULT = auto()
    DECIDE = auto()
    DELIVERY = auto()
    FAULT = auto()
    ASLEEP = auto()
    SHUT_DOWN = auto()
    OFF = auto()


@dataclass
class Visit:
    rig: Rig
    panel: Panel
    archive: Archive
    live: LiveFeed
    stations: dict[ExamName, Station]
    exam: ExamName
    side: Side
    regimen: Regimen | None = None  # at home
    subject: str = ""
    site: str | None = None  # in place of the side, for an exam that has sites
    done: set[tuple[str, ExamName, Side]] = field(default_factory=set)
    sensors_fit: tuple[ExamName, Hand] | None = None  # what their calibration is known to suit
    pose: Pose | None = None
    test_responses: list[str] = field(default_factory=list)  # as shown
    recording: Path | None = None
    summary: Summary | None = None  # until it is kept or set aside
    fault: Exception | None = None

    @property
    def station(self) -> Station:
        return self.stations[self.exam]

    @property
    def section(self) -> Section:
        section = self.rig.config.section(self.exam)
        return section.at_site(self.site) if self.site else section

    @property
    def calibrator(self) -> Calibrator | None:
        """Only sensors that are read in volts need one."""
        is_in_volts = isinstance(self.station, SensorStation)
        return EXAMS[self.exam].method.calibrator if is_in_volts else None

    @property
    def hand(self) -> Hand | None:
        """Only where a calibration includes how the sensors sit on it."""
        is_per_hand = self.calibrator and self.calibrator.is_per_hand
        return (self.subject, self.side) if is_per_hand else None

    def name(self, exam: ExamName, place: str) -> str:
        return f"{self.panel.say(exam)} {self.panel.say(place)}"

    @property
    def title(self) -> str:
        return self.panel.say(self.exam)
