"""Weeks of history for the demo: virtual patients, through the real analyses and references."""

import hashlib
import math
import random
import tempfile
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime, time, timedelta
from functools import cache
from pathlib import Path

from evoka.exam_base.analysis import Analysis
from evoka.exam_base.declaration import Story
from evoka.exams import EXAMS, ExamName
from evoka.formats.signals.bdf_writer import write_bdf
from evoka.references.building import build
from evoka.references.reference import ReferenceFile
from evoka.simulation.common import Profile
from evoka_host import planning, review, tables
from evoka_host.database import Database
from evoka_summary.summary import Side, Summary

AUTHOR = "demo"
INTERVAL_DAYS = 7
PROFILES: dict[str, Profile] = {"h": "healthy", "m": "mild", "s": "severe"}
# By unit, so that a subject's results arrive together.
STORIES = sorted(
    ((name, story) for name, exam in EXAMS.items() for story in exam.demo.stories),
    key=lambda pair: pair[1].unit_id,
)


def seed_history(
    database: Database, on_progress: Callable[[int, int], None] = lambda done, total: None
) -> None:
    """Blocking. It adds only what is missing, so an interrupted run is finished by the next.

    `on_progress` gets the results done and their total; by raising, it ends the run.
    """
    total, done = sum(2 * len(story.left) for _, story in STORIES), 0
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for exam, story in STORIES:
            origin = _origin_of_time(database)
            for visit, side, profile in _visits(story):
                key = f"{story.subject}-{exam}-{side}-{visit + 1}"
                if database.get(story.unit_id, key) is None:
                    taken_at = _time_of(story, visit, side, origin)
                    labels = {
                        "subject": story.subject,
                        "side": side,
                        "unit_id": story.unit_id,
                        "time": taken_at,
                        "clock_synchronised": True,
                    }
                    summary = _analysed(exam, profile, folder / f"{key}.bdf", labels)
                    if EXAMS[exam].demo.control_count:
                        summary = Analysis(EXAMS[exam]).scored(summary, simulated_reference(exam))
                    summary = summary.model_copy(update={"id": key})
                    database.add(
                        story.unit_id, summary, received_at=taken_at + timedelta(minutes=1)
                    )
                    _follow_up(database, story, summary, origin, visit)
                on_progress(done := done + 1, total)


def _visits(story: Story) -> list[tuple[int, Side, Profile]]:
    sides: dict[Side, str] = {"left": story.left, "right": story.right}
    return [
        (visit, side, PROFILES[letters[visit]])
        for visit in range(len(story.left))
        for side, letters in sides.items()
    ]


def _time_of(story: Story, visit: int, side: Side, today: datetime) -> datetime:
    days_ago = story.last_days_ago + story.days_apart * (len(story.left) - 1 - visit)
    return today - timedelta(days=days_ago, minutes=-10 * (side == "right"))


def _origin_of_time(database: Database) -> datetime:
    """The morning of the day on which the seeding began."""
    (exam, story), morning = STORIES[0], datetime.combine(tables.now().date(), time(9), UTC)
    first = database.get(story.unit_id, f"{story.subject}-{exam}-left-1")
    return morning + (first.taken_at - _time_of(story, 0, "left", morning)) if first else morning


def _analysed(exam: ExamName, profile: Profile, path: Path, labels: dict[str, object]) -> Summary:
    """Through a file, as on a unit. The file's name seeds the patient."""
    seed = int.from_bytes(hashlib.sha256(path.name.encode()).digest()[:4])
    recording = EXAMS[exam].method.simulate(profile, seed)
    gain = math.exp(random.Random(seed).gauss(0, EXAMS[exam].demo.day_scatter))
    channels = tuple(replace(each, samples=gain * each.values) for each in recording.channels)
    write_bdf(
        path,
        replace(recording, channels=channels, origin=recording.origin.model_copy(update=labels)),
    )
    return Analysis(EXAMS[exam]).run(path)


@cache
def simulated_reference(exam: ExamName) -> ReferenceFile:
    """From healthy virtual patients; the same each time."""
    with tempfile.TemporaryDirectory() as folder:
        names = (f"{exam}-control-{number}.bdf" for number in range(EXAMS[exam].demo.control_count))
        controls = [_analysed(exam, "healthy", Path(folder, name), {}) for name in names]
    method, name = EXAMS[exam].method, f"{len(controls)} simulated controls"
    reference, _ = build(controls, name, method.ungraded, method.severity)
    # At 2 SD, with this many metrics and few controls, healthy subjects would often fall outside.
    reference = reference.model_copy(update={"sd_thresholds": [3.0, 5.0]})
    return ReferenceFile(reference, hashlib.sha256(reference.to_toml().encode()).hexdigest())


def _follow_up(
    database: Database, story: Story, summary: Summary, today: datetime, visit: int
) -> None:
    """What a clinician would have entered, with a story's first result or its last."""
    stored = database.get(story.unit_id, summary.id)
    if stored is None or summary.side != "right":
        return
    with database.writing() as link:
        seen = {"online": False, "backlog": 0, "contact_at": stored.received_at}
        tables.put(link, tables.units, unit_id=story.unit_id, **seen)
    if visit == 0:
        planning.set_interval(database, story.subject, INTERVAL_DAYS)
        if story.treatment:
            days_ago, label = story.treatment
            treatment = planning.Treatment((today - timedelta(days_ago)).date(), label, AUTHOR)
            planning.add_treatment(database, story.subject, treatment)
    if story.note and visit == len(story.left) - 1:
        review.add_note(database, stored, AUTHOR, story.note)
