"""The states, and what is known while the unit passes through them."""

from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path

from evoka.exams.names import ExamName
from evoka.unit.archive import Archive
from evoka.unit.calibration import Hand, Pose
from evoka.unit.live import LiveFeed
from evoka.unit.panel.controls import Panel
from evoka.unit.rig import Rig
from evoka.unit.stations import Station
from evoka_summary.summary import Side, Summary


class Step(Enum):
    RECOVER = auto()
    SUBJECT = auto()
    EXAM = auto()
    SIDE = auto()
    PREPARE = auto()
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
    subject: str = ""
    done: set[tuple[str, ExamName, Side]] = field(default_factory=set)
    coils_fit: Hand | None = None  # the hand that their calibration is known to suit
    pose: Pose | None = None
    m_waves: list[str] = field(default_factory=list)  # of the test pulses, as shown
    recording: Path | None = None
    summary: Summary | None = None  # until it is kept or set aside
    fault: Exception | None = None

    @property
    def station(self) -> Station:
        return self.stations[self.exam]

    @property
    def hand(self) -> Hand | None:
        """The coils' calibration includes how they sit on the fingers; no other's does."""
        return (self.subject, self.side) if self.exam == "tapping" else None

    def name(self, exam: ExamName, side: Side) -> str:
        return f"{self.panel.say(exam)} {self.panel.say(side)}"

    @property
    def title(self) -> str:
        return self.panel.say(self.exam)
