"""Connections to SQLite and PostgreSQL, made to behave alike."""

import sqlite3
from pathlib import Path

import sqlalchemy as sa

from evoka_host.errors import HostError

BUSY_TIMEOUT_S = 30
URL_FORM = "postgresql://USER@HOST/DATABASE"


def sqlite_engine(path: Path) -> sa.Engine:
    if not path.exists():
        path.touch(mode=0o600)  # it holds health data and password hashes
    url = sa.URL.create("sqlite", database=str(path))
    engine = sa.create_engine(url, connect_args={"timeout": BUSY_TIMEOUT_S}, pool_use_lifo=True)
    sa.event.listen(engine, "connect", _configure_sqlite)
    sa.event.listen(engine, "begin", _begin_sqlite)
    return engine


def postgres_engine(text: str) -> sa.Engine:
    try:
        url = sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError):
        raise HostError(f"--database is no URL; write {URL_FORM}") from None
    if url.get_backend_name() not in ("postgresql", "postgres"):
        raise HostError(f"--database takes {URL_FORM}; for SQLite give --dir instead")
    try:
        return sa.create_engine(
            url.set(drivername="postgresql+psycopg"),
            pool_pre_ping=True,
            connect_args={"connect_timeout": 10, "client_encoding": "utf8"},
        )
    except ImportError:
        raise HostError("PostgreSQL needs its driver; pip install 'evoka[postgres]'") from None


def cause(error: sa.exc.SQLAlchemyError) -> str:
    """One line, without the statement and its values."""
    lines = str(getattr(error, "orig", None) or error).splitlines()
    return lines[0] if lines else type(error).__name__


def _configure_sqlite(connection: sqlite3.Connection, _: object) -> None:
    connection.isolation_level = None  # we begin transactions, so that migrations are in one too
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = FULL")  # a receipt promises that it is on disk
    connection.execute("PRAGMA foreign_keys = ON")


def _begin_sqlite(link: sa.Connection) -> None:
    """A transaction that reads first cannot wait for the write lock later, so it takes it now."""
    link.exec_driver_sql(
        "BEGIN IMMEDIATE" if link.get_execution_options().get("writes") else "BEGIN"
    )
