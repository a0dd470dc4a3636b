"""Which exams a home unit proposes: those in its config, until a clinician prescribes others.

A prescription comes from the network, so it can only choose among exams that give no stimulus and
that the config allows. Exams that stimulate stay as the config has them.
"""

import logging
from pathlib import Path

from evoka.errors import EvokaError
from evoka.exam_base.section import Stimuli
from evoka.exams import EXAMS
from evoka.formats.output import write_atomically
from evoka.unit.config import Home, UnitConfig
from evoka_summary.prescription import MAX_TASKS, Prescription, Task, Uptake

FILE_NAME = "prescription.json"

log = logging.getLogger(__name__)


class Regimen:
    """The uplink's thread changes it, and the panel's reads it."""

    def __init__(self, config: UnitConfig, home: Home) -> None:
        self._subject, self._path = home.subject, config.data_dir / FILE_NAME
        self._own = [Task(exam=task.exam, side=task.side) for task in home.exams]
        self._allowed = {
            name: EXAMS[name].title
            for name in config.offered
            if not isinstance(config.plan(name).course, Stimuli)
        }
        self._refused: str | None = None
        self._reason = ""
        self.following = kept = read_prescription(config.data_dir)
        if kept and (reason := self._objection(kept)):
            log.warning("The last prescription no longer holds: %s", reason)
            self.following = None

    def tasks(self, following: Prescription | None) -> list[Task]:
        if following is None:
            return self._own
        return following.tasks + [task for task in self._own if task.exam not in self._allowed]

    def consider(self, new: Prescription) -> None:
        if self.following and new.issued_at <= self.following.issued_at:
            return  # a repeat, or one that was overtaken
        reason = self._objection(new)
        if not reason:
            try:
                write_atomically(self._path, new.model_dump_json().encode())
            except (EvokaError, OSError):
                return  # the host sends it again
            self.following = new
        self._refused, self._reason = (new.id if reason else None), reason
        log.info("Refused a prescription: %s" if reason else "Took up a prescription%s", reason)

    def uptake(self) -> Uptake:
        tasks = [task for task in self.tasks(self.following) if task.exam in self._allowed]
        return Uptake(
            subject=self._subject,
            allowed=self._allowed,
            tasks=tasks[:MAX_TASKS],
            following=self.following,
            refused=self._refused,
            reason=self._reason,
        )

    def _objection(self, prescription: Prescription) -> str:
        if prescription.subject != self._subject:
            return "it is for another subject"
        if barred := {task.exam for task in prescription.tasks} - self._allowed.keys():
            return f"{min(barred)} gives stimuli, or is not in the unit's config"
        if len(set(prescription.tasks)) < len(prescription.tasks):
            return "it names an exam and side twice"
        return ""


def read_prescription(data_dir: Path) -> Prescription | None:
    try:
        return Prescription.model_validate_json((data_dir / FILE_NAME).read_bytes())
    except FileNotFoundError:
        return None
    except (OSError, ValueError):
        log.warning("%s cannot be read; the host will send it again", data_dir / FILE_NAME)
        return None
