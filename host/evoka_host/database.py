"""Stored summaries."""

import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.util import CommandError

from evoka_host.errors import HostError
from evoka_summary.summary import Summary

FILE_NAME = "host.sqlite"

metadata = sa.MetaData()
results = sa.Table(
    "results",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True),  # in order of arrival
    sa.Column("unit_id", sa.String(64), nullable=False),
    sa.Column("id", sa.String(64), nullable=False),
    sa.Column("received_at", sa.DateTime, nullable=False),  # UTC
    sa.Column("brief", sa.Text, nullable=False),  # without figures and series, for lists
    sa.Column("summary", sa.Text, nullable=False),
    sa.UniqueConstraint("unit_id", "id", name="one_copy"),
)


@dataclass(frozen=True)
class Stored:
    summary: Summary
    received_at: datetime


class Database:
    def __init__(self, directory: Path, *, create: bool = True) -> None:
        path = directory / FILE_NAME
        if not create and not path.is_file():
            raise HostError(f"{directory} holds no {FILE_NAME}; give a host's or a demo's --dir")
        directory.mkdir(parents=True, exist_ok=True)
        self.engine = sa.create_engine(sa.URL.create("sqlite", database=str(path)))
        sa.event.listen(self.engine, "connect", _configure_sqlite)
        sa.event.listen(self.engine, "begin", lambda link: link.exec_driver_sql("BEGIN"))
        config = Config()
        config.set_main_option("script_location", "evoka_host:migrations")
        try:
            with self.engine.begin() as connection:
                config.attributes["connection"] = connection
                command.upgrade(config, "head")
        except CommandError:
            raise HostError(f"{path} was written by a newer evoka; upgrade this one") from None
        except sa.exc.DBAPIError as error:
            raise HostError(
                f"{path} cannot be opened ({error.orig}); check its permissions or restore a backup"
            ) from None

    def add(self, unit_id: str, summary: Summary) -> bool:
        """Commit a summary under the unit that sent it. False if it was there already."""
        summary = summary.model_copy(update={"unit_id": unit_id})
        row = {
            "unit_id": unit_id,
            "id": summary.id,
            "received_at": datetime.now(UTC).replace(tzinfo=None),
            "brief": summary.model_copy(update={"figures": [], "series": {}}).to_json(),
            "summary": summary.to_json(),
        }
        try:
            with self.engine.begin() as connection:
                connection.execute(results.insert(), row)
        except sa.exc.IntegrityError:
            return False
        return True

    def get(self, unit_id: str, summary_id: str) -> Stored | None:
        query = sa.select(results.c.summary, results.c.received_at).where(
            results.c.unit_id == unit_id, results.c.id == summary_id
        )
        return next(iter(list(self._read(query))), None)

    def newest(self, count: int, skip: int = 0) -> list[Stored]:
        """Without their figures and series."""
        query = sa.select(results.c.brief, results.c.received_at).order_by(results.c.number.desc())
        return list(self._read(query.limit(count).offset(skip)))

    def everything(self) -> Iterator[Stored]:
        query = sa.select(results.c.summary, results.c.received_at)
        return self._read(query.order_by(results.c.number))

    def close(self) -> None:
        self.engine.dispose()

    def _read(self, query: sa.Executable) -> Iterator[Stored]:
        with self.engine.connect() as connection:
            for text, received_at in connection.execute(query):
                yield Stored(Summary.from_json(text), received_at.replace(tzinfo=UTC))


def _configure_sqlite(connection: sqlite3.Connection, _: object) -> None:
    connection.isolation_level = None  # we begin transactions, so that migrations are in one too
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = FULL")  # a receipt promises that it is on disk
