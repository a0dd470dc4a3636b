"""A home unit's exams, as a clinician has prescribed them and as they are being done."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

import sqlalchemy as sa

from evoka_host import tables
from evoka_host.database import Database
from evoka_host.errors import HostError
from evoka_host.intake import code_hash
from evoka_host.subscriber import Replies
from evoka_host.tables import entries, erased_subjects, homes, plans, prescriptions
from evoka_host.units import RETIRED
from evoka_summary import topics, wording
from evoka_summary.language import _
from evoka_summary.prescription import MAX_DAYS, MAX_TASKS, Prescription, Task, Uptake

COUNTED_DAYS = 28
LEAST_ROUNDS = 4


@dataclass(frozen=True)
class Home:
    unit_id: str
    uptake: Uptake
    since: datetime
    prescription: Prescription | None
    author: str

    @property
    def state(self) -> Literal["none", "waiting", "taken", "refused"]:
        if self.prescription is None:
            return "none"
        if self.prescription == self.uptake.following:
            return "taken"
        return "refused" if self.uptake.refused == self.prescription.id else "waiting"

    @property
    def tasks(self) -> list[Task]:
        return self.prescription.tasks if self.prescription else self.uptake.tasks


def homes_of(database: Database, code: str) -> list[Home]:
    query = homes.select().where(homes.c.subject == code, homes.c.unit_id.not_in(RETIRED))
    with database.engine.connect() as link:
        return [
            _home(link, row.unit_id, Uptake.model_validate_json(row.uptake), row.since)
            for row in link.execute(query).all()
        ]


def prescribe(
    database: Database, home: Home, tasks: Sequence[Task], days: int, author: str
) -> Replies:
    """The subject is then overdue after that many days too."""
    if not 0 < len(tasks) <= MAX_TASKS:
        raise HostError(
            _("a prescription holds 1 to {most} exams; tick those to be done", most=MAX_TASKS)
        )
    if barred := {task.exam for task in tasks} - home.uptake.allowed.keys():
        raise HostError(
            _("the unit's config does not allow {exam}; choose another exam", exam=min(barred))
        )
    if not 1 <= days <= MAX_DAYS:
        raise HostError(
            _("{days} days is no frequency; give 1 to {most}", days=days, most=MAX_DAYS)
        )
    last = home.prescription.issued_at if home.prescription else tables.now()
    new = Prescription(
        id=secrets.token_hex(8),
        issued_at=max(tables.now(), last + timedelta(milliseconds=1)),
        subject=home.uptake.subject,
        tasks=list(tasks),
        every_days=days,
    )
    with database.writing() as link:
        key = {"unit_id": home.unit_id, "subject": new.subject}
        tables.put(link, prescriptions, **key, json=new.model_dump_json(), author=author)
        plan = {"subject": new.subject, "registered_at": tables.now()}
        link.execute(tables.insert(link, plans).on_conflict_do_nothing(), plan)
        tables.put(link, plans, subject=new.subject, interval_days=days)
    return [(topics.topic(home.unit_id, "prescription"), new.model_dump_json())]


def hear(link: sa.Connection, unit_id: str, uptake: Uptake) -> Replies:
    """A unit says this whenever it connects, and is given what it has missed."""
    if link.scalar(erased_subjects.select().filter_by(code_sha256=code_hash(uptake.subject))):
        link.execute(homes.delete().filter_by(unit_id=unit_id))  # it may have been another's
        return []
    old = link.execute(homes.select().filter_by(unit_id=unit_id)).first()
    is_same = old and Uptake.model_validate_json(old.uptake).following == uptake.following
    since = old.since if old and is_same else tables.now()
    row = {"subject": uptake.subject, "uptake": uptake.model_dump_json(), "since": since}
    tables.put(link, homes, unit_id=unit_id, **row)
    home = _home(link, unit_id, uptake, since)
    if home.prescription and home.state == "waiting":
        return [(topics.topic(unit_id, "prescription"), home.prescription.model_dump_json())]
    return []


def adherence(
    database: Database, prescription: Prescription, *, simulated: bool = False
) -> list[tuple[Task, int, int]]:
    """For each task, in how many of the latest rounds it was done, and in how many it was due.

    A round has `every_days` calendar days. The one under way counts once its exam is done.
    """
    start, length = wording.local(prescription.issued_at).date(), prescription.every_days
    present = (wording.local(tables.now()).date() - start).days // length
    past = range(max(0, present - max(LEAST_ROUNDS, COUNTED_DAYS // length)), present)
    query = sa.select(entries.c.exam, entries.c.side, entries.c.taken_at)
    query = query.filter_by(
        subject=prescription.subject, measured=True, excluded=False, simulated=simulated
    )
    done = {
        (row["exam"], row["side"], (wording.local(row["taken_at"]).date() - start).days // length)
        for row in database.rows(query)
    }
    found = []
    for task in prescription.tasks:
        is_done = (task.exam, task.side, present) in done
        count = sum((task.exam, task.side, number) in done for number in past)
        found.append((task, count + is_done, len(past) + is_done))
    return found


def _home(link: sa.Connection, unit_id: str, uptake: Uptake, since: datetime) -> Home:
    row = link.execute(
        prescriptions.select().filter_by(unit_id=unit_id, subject=uptake.subject)
    ).first()
    own = Prescription.model_validate_json(row.json) if row else None
    if uptake.following and not (own and own.issued_at >= uptake.following.issued_at):
        return Home(unit_id, uptake, since, uptake.following, "")  # newer than a restored backup
    return Home(unit_id, uptake, since, own, row.author if row else "")
