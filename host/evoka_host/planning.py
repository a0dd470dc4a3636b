"""What a clinician has planned for a subject: their follow-up, treatments and baselines."""

from dataclasses import dataclass
from datetime import date, tzinfo

import sqlalchemy as sa

from evoka_host import review, standing, tables, zoning
from evoka_host.database import Database
from evoka_host.dating import EARLIEST
from evoka_host.errors import HostError
from evoka_host.review import typed_text
from evoka_host.tables import baselines, plans, progress, treatments
from evoka_summary.language import _

MAX_INTERVAL_DAYS = 3650
MAX_LABEL_LETTERS = 80


@dataclass(frozen=True)
class Treatment:
    day: date
    label: str
    author: str


def register(database: Database, code: str, days: int | None) -> str:
    """Before any result, so that a subject who never starts becomes overdue. Gives the code."""
    code = review.usable_code(database, code)
    _check_interval(days)
    with database.writing() as link:
        row = {"subject": code, "interval_days": days, "registered_at": tables.now()}
        new = tables.insert(link, plans).on_conflict_do_nothing().returning(plans.c.subject)
        if not link.scalar(new, row):
            raise HostError(
                _("{code} is registered already; change their plan on their page", code=code)
            )
    return code


def set_interval(database: Database, code: str, days: int | None) -> None:
    _check_interval(days)
    with database.writing() as link:
        tables.put(link, plans, subject=code, interval_days=days)


def treatments_of(database: Database, code: str) -> list[Treatment]:
    query = sa.select(treatments).where(treatments.c.subject == code).order_by(treatments.c.day)
    return [Treatment(row["day"], row["label"], row["author"]) for row in database.rows(query)]


def add_treatment(database: Database, code: str, treatment: Treatment) -> None:
    label = typed_text(treatment.label, _("treatment's name"), MAX_LABEL_LETTERS)
    _check_day(treatment.day)
    with database.writing() as link:
        row = {"subject": code, "day": treatment.day, "label": " ".join(label.split())}
        tables.put(link, treatments, **row, author=treatment.author)
        standing.review_subject(link, code)


def remove_treatment(database: Database, code: str, day: date, label: str) -> None:
    with database.writing() as link:
        link.execute(treatments.delete().filter_by(subject=code, day=day, label=label))
        standing.review_subject(link, code)


def baselines_of(database: Database, code: str) -> dict[date, str]:
    """The author of each new baseline, by its first day."""
    query = baselines.select().filter_by(subject=code).order_by(baselines.c.day)
    return {row["day"]: row["author"] for row in database.rows(query)}


def start_baseline(database: Database, code: str, day: date, author: str) -> None:
    _check_day(day)
    with database.writing() as link:
        tables.put(link, baselines, subject=code, day=day, author=author)
        standing.review_subject(link, code)


def remove_baseline(database: Database, code: str, day: date) -> None:
    with database.writing() as link:
        link.execute(baselines.delete().filter_by(subject=code, day=day))
        standing.review_subject(link, code)


def set_zone(database: Database, zone: tzinfo) -> None:
    """In another zone a result may fall on another day, so what depends on days is judged again."""
    if database.fact(zoning.FACT) == str(zone):
        return
    dated = [sa.select(table.c.subject) for table in (treatments, baselines)]
    concerned = sa.union(*dated, sa.select(progress.c.subject).filter_by(changed=True))
    with database.writing() as link:
        tables.put(link, tables.facts, name=zoning.FACT, value=str(zone))
        for code in link.scalars(concerned).all():
            standing.review_subject(link, code)


def _check_interval(days: int | None) -> None:
    if days is not None and not 1 <= days <= MAX_INTERVAL_DAYS:
        raise HostError(
            _(
                "{days} days is no interval; give 1 to {most}, or leave it empty",
                days=days,
                most=MAX_INTERVAL_DAYS,
            )
        )


def _check_day(day: date) -> None:
    if not EARLIEST.year <= day.year <= tables.now().year + 1:
        raise HostError(_("{day} is far from today; check the year", day=day))
