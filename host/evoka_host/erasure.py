"""Erasing a subject who withdraws. Only a hash of the code and the results' ids remain."""

import json
import sqlite3
from dataclasses import dataclass

import sqlalchemy as sa

from evoka_host import engines, tables
from evoka_host.database import Database
from evoka_host.entries import Selection
from evoka_host.errors import HostError
from evoka_host.intake import code_hash
from evoka_host.reconciling import UNDATED
from evoka_host.tables import entries, erased_results, erased_subjects, holdings, results
from evoka_summary.language import _

BY_SUBJECT = [table for table in tables.metadata.sorted_tables if "subject" in table.c]


@dataclass(frozen=True)
class Erasure:
    count: int
    advice: list[str]  # sentences on what is left to do


def erase(database: Database, code: str) -> Erasure:
    numbers = database.numbers(Selection(subject=code))
    if not (_is_known(database, code) or is_erased(database, code)):
        raise HostError(
            f"no result has the subject {code!r}; give the code as the pages show it, or register "
            "it first if their results have yet to arrive"
        )
    unit_ids, advice = set(), []
    for batch in database.batches(numbers, whole=False):
        for stored in batch:
            unit_ids.add(unit_id := str(stored.summary.unit_id))
            if "subject" in stored.original:
                advice.append(
                    _(
                        "Unit {unit} has one of them under another code; "
                        "add `--result {id}` there.",
                        unit=unit_id,
                        id=stored.summary.id,
                    )
                )
    with database.writing() as link:
        count = _delete(link, code)
    if unit_ids:
        where = ", ".join(sorted(unit_ids))
        advice.insert(
            0, _("The results came from {units}. Run `evoka unit erase` on each unit.", units=where)
        )
    advice.append(_("Backups and exports made before now still hold the subject; replace them."))
    try:
        engines.wipe_free_space(database.engine)
    except (
        sqlite3.Error,
        sa.exc.SQLAlchemyError,
        database.engine.dialect.loaded_dbapi.Error,
    ) as error:
        advice.append(
            _(
                "The database's free space may still hold traces ({error}); erase again.",
                error=error,
            )
        )
    return Erasure(count, advice)


def is_erased(database: Database, code: str) -> bool:
    return bool(database.rows(erased_subjects.select().filter_by(code_sha256=code_hash(code))))


def reinstate(database: Database, code: str) -> None:
    """Accept the code again. Units resend what was refused since, but nothing that was erased."""
    hashed = code_hash(code)
    with database.writing() as link:
        if not link.execute(erased_subjects.delete().filter_by(code_sha256=hashed)).rowcount:
            raise HostError(f"{code!r} has not been erased; check the code")
        link.execute(erased_results.delete().filter_by(refused_for=hashed))


def _is_known(database: Database, code: str) -> bool:
    """One may withdraw while their first results still wait on a unit."""
    return any(database.rows(t.select().filter_by(subject=code).limit(1)) for t in BY_SUBJECT)


def _delete(link: sa.Connection, code: str) -> int:
    own = sa.select(entries.c.number).filter_by(subject=code)
    keys = sa.select(results.c.unit_id, results.c.id).where(results.c.number.in_(own))
    link.execute(erased_results.insert().from_select(["unit_id", "id"], keys))
    tables.put(link, erased_subjects, code_sha256=code_hash(code))
    for table in (tables.notes, tables.ratings):
        link.execute(table.delete().where(table.c.result.in_(own)))
    link.execute(tables.measures.delete().where(tables.measures.c.number.in_(own)))
    numbers = [{"gone": number} for number in link.scalars(own)]
    listed = sa.tuple_(holdings.c.unit_id, holdings.c.id).in_(keys)
    link.execute(holdings.update().where(listed).values(UNDATED))
    for table in BY_SUBJECT:
        link.execute(table.delete().filter_by(subject=code))
    if numbers:
        link.execute(results.delete().where(results.c.number == sa.bindparam("gone")), numbers)
    link.execute(tables.alerts.delete().filter_by(kind="erasure_undone", about=code))
    for is_ascii in (True, False):
        named = tables.set_aside.c.beginning.contains(
            json.dumps(code, ensure_ascii=is_ascii), autoescape=True
        )
        link.execute(tables.set_aside.delete().where(named))
    return len(numbers)
