"""Stored summaries."""

import copy
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any, Self

import sqlalchemy as sa

from evoka_host import engines, intake, tables
from evoka_host.dating import BASES, Basis
from evoka_host.entries import EVERYTHING, Selection
from evoka_host.errors import HostError
from evoka_host.intake import BRIEFS_AT_ONCE
from evoka_host.tables import entries, results, subject_groups
from evoka_summary.summary import Summary

FILE_NAME = "host.sqlite"
SUMMARIES_AT_ONCE = 5
MIGRATION_WAIT_S = 600  # several processes may start at once


@dataclass(frozen=True)
class Stored:
    """A result and its entry."""

    summary: Summary  # with its subject and side as corrected
    original: dict[str, str | None]  # what the unit gave, for those of the two that were
    received_at: datetime
    number: int
    course: str
    taken_at: datetime
    dated_by: str
    outside: bool
    warned: bool
    excluded: bool
    claimed_unit: str | None
    measured: bool

    @property
    def basis(self) -> Basis:
        return BASES[self.dated_by]

    @property
    def path(self) -> str:
        return f"/results/{self.summary.unit_id}/{self.summary.id}"


class NoDatabaseError(HostError):
    pass


class Database:
    def __init__(
        self,
        directory: Path,
        *,
        create: bool = True,
        url: str | None = None,
    ) -> None:
        """With a `url`, PostgreSQL; the directory is then not used."""
        self.groups: Sequence[str] = ()
        if url:
            self.engine = engines.postgres_engine(url)
            self.name = self.engine.url.set(drivername="postgresql", query={}).render_as_string()
            remedy = "check the URL, and that the server is running"
        else:
            path = directory / FILE_NAME
            if not create and not path.is_file():
                raise NoDatabaseError(
                    f"{directory} holds no {FILE_NAME}; give a host's or a demo's --dir"
                )
            self.engine, self.name = engines.sqlite_engine(path), str(path)
            remedy = "check the free space and its permissions; only if it is damaged, restore it"
        try:
            self._prepare(create=create)
        except sa.exc.DBAPIError as error:
            self.close()
            cause = engines.cause(error)
            raise HostError(f"{self.name} cannot be opened ({cause}); {remedy}") from None
        except HostError:
            self.close()
            raise

    def confined_to(self, groups: Sequence[str]) -> Self:
        """The same database, in which only the subjects of these groups can be found."""
        view = copy.copy(self)
        view.groups = groups
        return view

    def shows(self, subject: sa.ColumnElement[Any] = entries.c.subject) -> sa.ColumnElement[bool]:
        """The condition that every query for a page must have."""
        if not self.groups:
            return sa.true()
        members = sa.select(subject_groups.c.subject)
        return subject.in_(members.where(subject_groups.c.group_name.in_(self.groups)))

    def shows_subject(self, code: str) -> bool:
        return not self.groups or bool(self.rows(sa.select(1).where(self.shows(sa.literal(code)))))

    def writing(
        self, wait_s: float = engines.BUSY_TIMEOUT_S
    ) -> AbstractContextManager[sa.Connection]:
        """One transaction, which is on disk when the block ends. It waits for any other."""
        return self.engine.execution_options(write_wait_s=wait_s).begin()

    def fact(self, name: str) -> str:
        rows = self.rows(_fact(name))
        return rows[0]["value"] if rows else ""

    def rows(self, query: sa.Executable) -> Sequence[sa.RowMapping]:
        with self.engine.connect() as link:
            return link.execute(query).mappings().all()

    def add(self, unit_id: str, summary: Summary, *, received_at: datetime | None = None) -> bool:
        """Store a summary under the unit that sent it. False if it was there already."""
        with self.writing() as link:
            taking = intake.Intake(link)
            outcome = taking.store(unit_id, summary, received_at=received_at)
            taking.finish()
        return outcome == "stored"

    def get(self, unit_id: str, summary_id: str, *, whole: bool = True) -> Stored | None:
        query = _query(whole=whole).where(results.c.unit_id == unit_id, results.c.id == summary_id)
        return next(iter(self._read(query)), None)

    def numbered(self, numbers: Sequence[int], *, whole: bool = False) -> list[Stored]:
        """By the time of the exam, oldest first. Only `whole` ones have figures and series."""
        found = self._read(_query(whole=whole).where(entries.c.number.in_(numbers)))
        return sorted(found, key=lambda stored: (stored.taken_at, stored.number))

    def newest(self, count: int, skip: int = 0, selection: Selection = EVERYTHING) -> list[Stored]:
        """By arrival, without figures and series."""
        query = sa.select(entries.c.number).where(self.shows(), *selection.conditions())
        rows = self.rows(query.order_by(entries.c.number.desc()).limit(count).offset(skip))
        return sorted(self.numbered([row["number"] for row in rows]), key=lambda s: -s.number)

    def numbers(self, selection: Selection) -> list[int]:
        """In order of arrival."""
        query = sa.select(entries.c.number).where(self.shows(), *selection.conditions())
        with self.engine.connect() as link:
            return list(link.scalars(query.order_by(entries.c.number)))

    def batches(self, numbers: Sequence[int], *, whole: bool) -> Iterator[list[Stored]]:
        """A few at a time, so that neither memory nor a connection is held for long."""
        size = SUMMARIES_AT_ONCE if whole else BRIEFS_AT_ONCE
        for start in range(0, len(numbers), size):
            batch = self.numbered(numbers[start : start + size], whole=whole)
            yield sorted(batch, key=lambda stored: stored.number)

    def everything(self) -> Iterator[Stored]:
        for batch in self.batches(self.numbers(EVERYTHING), whole=True):
            yield from batch

    def exams(self) -> dict[str, str]:
        """The titles of those that are stored, by name."""
        query = sa.select(sa.func.max(entries.c.number).label("last")).group_by(entries.c.exam)
        latest = self.numbered([row["last"] for row in self.rows(query.where(self.shows()))])
        return dict(sorted((each.summary.exam, each.summary.title) for each in latest))

    def close(self) -> None:
        self.engine.dispose()

    def _read(self, query: sa.Select[*tuple[object, ...]]) -> list[Stored]:
        with self.engine.connect() as link:
            return [_stored(*row) for row in link.execute(query.where(self.shows()))]

    def _prepare(self, *, create: bool) -> None:
        with self.engine.connect() as link:
            revision = None
            if sa.inspect(link).has_table("alembic_version"):
                revision = link.scalar(sa.text("SELECT version_num FROM alembic_version"))
            self.encoding_fault = engines.encoding_fault(link)
        if revision is None and not create:
            raise NoDatabaseError(
                f"{self.name} holds no host's database; check where the host's is"
            )
        if revision is None and self.encoding_fault:
            raise HostError(self.encoding_fault)
        if revision != tables.REVISION:
            self._migrate()
        with self.engine.connect() as link:
            if not intake.has_older_entries(link):
                return
        with self.writing(MIGRATION_WAIT_S) as link:
            intake.complete_older_entries(link)

    def _migrate(self) -> None:
        # Only now, since Alembic is large.
        from alembic import command
        from alembic.config import Config
        from alembic.util import CommandError

        config = Config()
        config.set_main_option("script_location", "evoka_host:migrations")
        with self.writing(MIGRATION_WAIT_S) as link:
            engines.act_as_owner(link)
            config.attributes["connection"] = link
            try:
                command.upgrade(config, "head")
            except CommandError:
                raise HostError(
                    f"{self.name} was written by a newer evoka; upgrade this one"
                ) from None


@cache
def _fact(name: str) -> sa.Executable:
    return sa.select(tables.facts.c.value).filter_by(name=name)


@cache
def _query(*, whole: bool) -> sa.Select[*tuple[object, ...]]:
    names = ("number", "course", "taken_at", "dated_by", "outside", "warned", "excluded")
    return sa.select(
        results.c.summary if whole else results.c.brief,
        *(entries.c.subject, entries.c.side, results.c.received_at),
        *(entries.c[name] for name in (*names, "claimed_unit", "measured")),
    ).join_from(entries, results)


def _stored(text: Any, subject: Any, side: Any, *rest: Any) -> Stored:  # noqa: ANN401
    summary = Summary.from_json(text)
    labels = {"subject": subject, "side": side or None}
    original = {
        n: getattr(summary, n) for n in labels if (getattr(summary, n) or None) != labels[n]
    }
    return Stored(summary.model_copy(update=labels) if original else summary, original, *rest)
