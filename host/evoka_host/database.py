"""Stored summaries."""

import operator
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import sqlalchemy as sa

from evoka_host import engines, tables
from evoka_host.entries import EVERYTHING, Selection, make_entry
from evoka_host.errors import HostError
from evoka_host.tables import entries, results
from evoka_summary.summary import Summary

FILE_NAME = "host.sqlite"
MIGRATION_LOCK = 0x65766F6B  # any number that all of the host's processes agree on
BRIEFS_AT_ONCE = 100
SUMMARIES_AT_ONCE = 5


@dataclass(frozen=True)
class Stored:
    """A result and its entry."""

    summary: Summary
    received_at: datetime
    number: int
    course: str
    taken_at: datetime
    dated_by: str
    outside: bool
    warned: bool
    excluded: bool
    claimed_unit: str | None

    @property
    def path(self) -> str:
        return f"/results/{self.summary.unit_id}/{self.summary.id}"


class Database:
    def __init__(
        self,
        directory: Path,
        *,
        create: bool = True,
        url: str | None = None,
    ) -> None:
        """With a `url`, PostgreSQL; the directory is then not used."""
        if url:
            self.engine = engines.postgres_engine(url)
            self.name = self.engine.url.set(drivername="postgresql", query={}).render_as_string()
            remedy = "check the URL, and that the server is running"
        else:
            path = directory / FILE_NAME
            if not create and not path.is_file():
                raise HostError(
                    f"{directory} holds no {FILE_NAME}; give a host's or a demo's --dir"
                )
            directory.mkdir(parents=True, exist_ok=True)
            self.engine, self.name = engines.sqlite_engine(path), str(path)
            remedy = "check its permissions or restore a backup"
        self._writer = self.engine.execution_options(writes=True)
        try:
            self._migrate()
            self._make_missing_entries()
        except sa.exc.DBAPIError as error:
            self.close()
            cause = engines.cause(error)
            raise HostError(f"{self.name} cannot be opened ({cause}); {remedy}") from None

    def writing(self) -> AbstractContextManager[sa.Connection]:
        """One transaction, which is on disk when the block ends."""
        return self._writer.begin()

    def rows(self, query: sa.Executable) -> Sequence[sa.RowMapping]:
        with self.engine.connect() as link:
            return link.execute(query).mappings().all()

    def add(
        self,
        unit_id: str,
        summary: Summary,
        link: sa.Connection | None = None,
        text: str | None = None,
        *,
        received_at: datetime | None = None,
    ) -> bool:
        """Store a summary under the unit that sent it. False if it was there already.

        It is committed at once, or with the transaction `link`. Where `text` is the whole summary's
        JSON under this unit's id, `summary` needs no figures or series.
        """
        if link is None:
            with self.writing() as link:
                return self.add(unit_id, summary, link, text, received_at=received_at)
        claimed_unit = None if summary.unit_id == unit_id else summary.unit_id
        summary = summary.model_copy(update={"unit_id": unit_id})
        received_at = received_at or tables.now()
        row = {
            "unit_id": unit_id,
            "id": summary.id,
            "received_at": received_at,
            "brief": summary.model_dump_json(exclude={"figures", "series"}),
            "summary": text or summary.model_dump_json(),
        }
        statement = tables.insert(link, results).on_conflict_do_nothing()
        number = link.scalar(statement.returning(results.c.number), row)
        if number is None:
            return False
        link.execute(entries.insert(), make_entry(number, summary, received_at, claimed_unit))
        return True

    def get(self, unit_id: str, summary_id: str, *, whole: bool = True) -> Stored | None:
        query = _query(whole=whole).where(results.c.unit_id == unit_id, results.c.id == summary_id)
        return next(iter(self._read(query)), None)

    def numbered(self, numbers: Sequence[int], *, whole: bool = False) -> list[Stored]:
        """By the time of the exam, oldest first. Only `whole` ones have figures and series."""
        found = self._read(_query(whole=whole).where(entries.c.number.in_(numbers)))
        return sorted(found, key=lambda stored: (stored.taken_at, stored.number))

    def newest(self, count: int, skip: int = 0, selection: Selection = EVERYTHING) -> list[Stored]:
        """By arrival, without figures and series."""
        query = sa.select(entries.c.number).where(*selection.conditions())
        rows = self.rows(query.order_by(entries.c.number.desc()).limit(count).offset(skip))
        return sorted(self.numbered([row["number"] for row in rows]), key=lambda s: -s.number)

    def numbers(self, selection: Selection) -> list[int]:
        """In order of arrival."""
        query = sa.select(entries.c.number).where(*selection.conditions())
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
        latest = self.numbered([row["last"] for row in self.rows(query)])
        return dict(sorted((each.summary.exam, each.summary.title) for each in latest))

    def close(self) -> None:
        self.engine.dispose()

    def _read(self, query: sa.Executable) -> list[Stored]:
        with self.engine.connect() as link:
            return [Stored(Summary.from_json(text), *rest) for text, *rest in link.execute(query)]

    def _migrate(self) -> None:
        with self.engine.connect() as link:
            if sa.inspect(link).has_table("alembic_version"):
                revision = link.scalar(sa.text("SELECT version_num FROM alembic_version"))
                if revision == tables.REVISION:
                    return  # without loading Alembic, which is large
        from alembic import command
        from alembic.config import Config
        from alembic.util import CommandError

        config = Config()
        config.set_main_option("script_location", "evoka_host:migrations")
        with self.writing() as link:
            if link.dialect.name == "postgresql":  # several processes may start at once
                link.execute(sa.select(sa.func.pg_advisory_xact_lock(MIGRATION_LOCK)))
            config.attributes["connection"] = link
            try:
                command.upgrade(config, "head")
            except CommandError:
                raise HostError(
                    f"{self.name} was written by a newer evoka; upgrade this one"
                ) from None

    def _make_missing_entries(self) -> None:
        """At every opening: a host of revision 1 that was still running when a newer command
        migrated its database went on storing results, and no page would show them."""
        counts = (sa.select(sa.func.count()).select_from(each) for each in (results, entries))
        with self.engine.connect() as link:
            if not link.scalar(sa.select(operator.sub(*(n.scalar_subquery() for n in counts)))):
                return
        with self.writing() as link:
            missing = sa.select(results.c.number).except_(sa.select(entries.c.number))
            numbers = link.scalars(missing).all()
            query = sa.select(results.c.number, results.c.brief, results.c.received_at)
            for start in range(0, len(numbers), BRIEFS_AT_ONCE):
                part = query.where(results.c.number.in_(numbers[start : start + BRIEFS_AT_ONCE]))
                made = [make_entry(n, Summary.from_json(t), at) for n, t, at in link.execute(part)]
                link.execute(tables.insert(link, entries).on_conflict_do_nothing(), made)


def _query(*, whole: bool) -> sa.Select[*tuple[object, ...]]:
    names = ("number", "course", "taken_at", "dated_by", "outside", "warned", "excluded")
    return sa.select(
        results.c.summary if whole else results.c.brief,
        results.c.received_at,
        *(entries.c[name] for name in (*names, "claimed_unit")),
    ).join_from(entries, results)
