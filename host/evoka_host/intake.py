"""Results on their way into the database, from a unit or a file."""

import hashlib
import json
import operator
from datetime import datetime
from typing import Literal, TypeAlias

import sqlalchemy as sa

from evoka_host import dating, standing, tables
from evoka_host.entries import as_stated, make_entry
from evoka_host.progress import MEASURES, Measures
from evoka_host.tables import (
    entries,
    erased_results,
    erased_subjects,
    holdings,
    measures,
    results,
    units,
)
from evoka_summary.summary import Summary

BRIEFS_AT_ONCE = 100

# A clash is another recording under a stored id; refused is a new result of an erased subject.
Outcome: TypeAlias = Literal["stored", "repeat", "clash", "erased", "refused"]

# Built once, since building a statement takes longer than running it.
_KEY: dict[str, sa.BindParameter[str]] = {name: sa.bindparam(name) for name in ("unit_id", "id")}
_WHAT_IS_KNOWN = sa.select(
    sa.exists(erased_results.select().filter_by(**_KEY)),
    sa.select(results.c.brief).filter_by(**_KEY).scalar_subquery(),
    sa.exists(holdings.select().filter_by(**_KEY)),
)
_ERASED_CODES = sa.select(erased_subjects)
_INSERT = {
    table: table.insert().returning(table.c.number) for table in (results, entries, measures)
}


def code_hash(subject: str) -> str:
    return hashlib.sha256(subject.encode()).hexdigest()


def measures_row(number: int, summary: Summary) -> dict[str, object]:
    return {"number": number, "json": MEASURES.dump_json(Measures.of(summary)).decode()}


class Intake:
    """Within one transaction. `finish` brings the dates and the standings up to date."""

    def __init__(self, link: sa.Connection) -> None:
        self._link = link
        self._erased_codes = set(link.scalars(_ERASED_CODES))
        self._units: set[str] = set()
        self._changed: set[tuple[str | None, str]] = set()
        self.last_number = 0

    def store(
        self,
        unit_id: str,
        summary: Summary,
        text: str | None = None,
        received_at: datetime | None = None,
        as_sent: Summary | None = None,
    ) -> Outcome:
        """Where `text` is the whole summary's JSON under this unit's id, `summary` needs no figures
        or series. A result with `received_at` came to another database first, or from a file.
        `as_sent` is the summary before its subject or side was corrected."""
        link, key = self._link, {"unit_id": unit_id, "id": summary.id}
        is_erased, brief, is_listed = link.execute(_WHAT_IS_KNOWN, key).one()
        if is_erased:
            return "erased"
        if brief:
            return "repeat" if json.loads(brief)["sha256"] == summary.sha256 else "clash"
        if (hashed := code_hash(summary.subject or "")) in self._erased_codes:
            link.execute(erased_results.insert(), key | {"refused_for": hashed})
            return "refused"
        claimed_unit = None if summary.unit_id in (unit_id, None) else summary.unit_id
        summary, as_sent = (
            each.model_copy(update={"unit_id": unit_id}) for each in (summary, as_sent or summary)
        )
        arrival = received_at or tables.now()
        row = key | {
            "received_at": arrival,
            "brief": as_sent.model_dump_json(exclude={"figures", "series"}),
            "summary": text or as_sent.model_dump_json(),
        }
        self.last_number = link.execute(_INSERT[results], row).one()[0]
        entry = make_entry(self.last_number, summary, arrival, claimed_unit)
        if summary.clock_synchronised is False and not (is_listed or received_at):
            emptied = sa.select(units.c.emptied_at).filter_by(unit_id=unit_id)
            entry["not_before"] = link.scalar(emptied)
        link.execute(_INSERT[entries], entry)
        link.execute(_INSERT[measures], measures_row(self.last_number, summary))
        # With neither a time nor a place in its unit's order, it can move no other date.
        if is_listed or (summary.time and entry["dated_by"] != "unit"):
            self._units.add(unit_id)
        self._changed.add((summary.subject, summary.exam))
        return "stored"

    def finish(self) -> None:
        for unit_id in self._units:
            self._changed |= dating.place(self._link, unit_id)
        standing.review(self._link, self._changed)


def has_older_entries(link: sa.Connection) -> bool:
    """An older host that ran on while a newer command migrated its database leaves these too."""
    counts = (sa.select(sa.func.count()).select_from(table) for table in (results, measures))
    return bool(link.scalar(sa.select(operator.sub(*(n.scalar_subquery() for n in counts)))))


def complete_older_entries(link: sa.Connection) -> None:
    lacking = sa.select(results.c.number).except_(sa.select(measures.c.number))
    numbers = link.scalars(lacking).all()
    query = sa.select(results.c.number, results.c.brief, results.c.received_at)
    unit_ids = set()
    for start in range(0, len(numbers), BRIEFS_AT_ONCE):
        part = query.where(results.c.number.in_(numbers[start : start + BRIEFS_AT_ONCE]))
        rows, measured = [], []
        for number, brief, received_at in link.execute(part):
            summary = Summary.from_json(brief)
            entry = make_entry(number, summary, received_at) | {"not_before": None}
            if entry["dated_by"] != "unit":
                # Nothing says how long it waited, so it keeps the date that it has been shown with.
                entry["not_before"] = received_at
                unit_ids.add(str(summary.unit_id))
            measured.append(measures_row(number, summary))
            rows.append(entry)
        insert = tables.insert(link, entries)
        new = {name: insert.excluded[name] for name in (*as_stated(summary), "not_before")}
        is_older = entries.c.measured.is_(None)
        link.execute(
            insert.on_conflict_do_update(index_elements=["number"], set_=new, where=is_older), rows
        )
        link.execute(measures.insert(), measured)
    for unit_id in unit_ids:
        dating.place(link, unit_id)
    everyone = link.execute(sa.select(entries.c.subject, entries.c.exam).distinct()).all()
    for start in range(0, len(everyone), BRIEFS_AT_ONCE):
        standing.review(link, map(tuple, everyone[start : start + BRIEFS_AT_ONCE]))
