"""Connections to SQLite and PostgreSQL, made to behave alike."""

import contextlib
import os
import sqlite3
from pathlib import Path

import sqlalchemy as sa

from evoka_host.errors import HostError

BUSY_TIMEOUT_S = 30
URL_FORM = "postgresql://USER@HOST/DATABASE"
OLDEST_SQLITE = (3, 35)  # the first with RETURNING
WRITE_LOCK = 0x65766F6B  # any number that all of the host's processes agree on
WHOLE_ENCODINGS = ("UTF8", "SQL_ASCII")  # the second keeps any bytes as they are


def sqlite_engine(path: Path) -> sa.Engine:
    if sqlite3.sqlite_version_info < OLDEST_SQLITE:
        raise HostError(
            f"this Python has SQLite {sqlite3.sqlite_version}, and the host needs "
            f"{'.'.join(map(str, OLDEST_SQLITE))} or later; upgrade it, or use --database"
        )
    if not path.exists():
        _create(path)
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
        engine = sa.create_engine(
            url.set(drivername="postgresql+psycopg"),
            pool_pre_ping=True,
            connect_args={"connect_timeout": 10, "client_encoding": "utf8"},
        )
    except ImportError:
        raise HostError("PostgreSQL needs its driver; pip install 'psycopg[binary]'") from None
    sa.event.listen(engine, "begin", _begin_postgres)
    return engine


def encoding_fault(link: sa.Connection) -> str:
    """Why this database cannot hold every subject's code and every note, if so."""
    if link.dialect.name == "sqlite":
        return ""
    if (encoding := link.scalar(sa.text("SHOW server_encoding"))) in WHOLE_ENCODINGS:
        return ""
    return (
        f"the database's encoding is {encoding}, which cannot hold all text; make one with "
        "`createdb --encoding UTF8 --template template0 --locale C NAME`"
    )


def act_as_owner(link: sa.Connection) -> None:
    """For this transaction, so that tables which an administrator makes belong to the service."""
    if link.dialect.name == "postgresql":
        link.exec_driver_sql(
            "SELECT set_config('role', pg_get_userbyid(owner), true) FROM (SELECT coalesce("
            "(SELECT relowner FROM pg_class WHERE oid = to_regclass('alembic_version')), datdba"
            ") AS owner FROM pg_database WHERE datname = current_database()) AS found "
            "WHERE pg_has_role(owner, 'member')"
        )


def wipe_free_space(engine: sa.Engine) -> None:
    """Rewrite the files, in which deleted rows would otherwise stay readable."""
    with contextlib.closing(engine.raw_connection()) as pooled:
        connection = pooled.driver_connection
        assert connection is not None
        pooled.detach()
        if engine.dialect.name == "postgresql":
            connection.autocommit = True
            connection.execute("VACUUM FULL ANALYZE")  # the statistics hold common values
            return
        connection.execute("VACUUM")
        if connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]:
            raise sqlite3.OperationalError("another program is reading it")


def cause(error: sa.exc.SQLAlchemyError) -> str:
    """One line, without the statement and its values."""
    lines = str(getattr(error, "orig", None) or error).splitlines()
    return lines[0] if lines else type(error).__name__


def _create(path: Path) -> None:
    """What root makes in the service's folder must belong to the service."""
    new_folders = [folder for folder in path.parents if not folder.exists()]
    owner = path.parents[len(new_folders)].stat()
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch(mode=0o600)  # it holds health data and password hashes
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        with contextlib.suppress(PermissionError):  # some file systems have no owners
            for made in (path, *new_folders):
                os.chown(made, owner.st_uid, owner.st_gid)


def _configure_sqlite(connection: sqlite3.Connection, _: object) -> None:
    connection.isolation_level = None  # we begin transactions, so that migrations are in one too
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = FULL")  # a receipt promises that it is on disk
    connection.execute("PRAGMA foreign_keys = ON")


def _begin_sqlite(link: sa.Connection) -> None:
    """A transaction that reads first cannot wait for the write lock later, so it takes it now."""
    wait_s = link.get_execution_options().get("write_wait_s")
    if wait_s == BUSY_TIMEOUT_S:
        link.exec_driver_sql("BEGIN IMMEDIATE")
    elif wait_s:
        link.exec_driver_sql(f"PRAGMA busy_timeout = {1000 * wait_s:.0f}")
        try:
            link.exec_driver_sql("BEGIN IMMEDIATE")
        finally:
            link.exec_driver_sql(f"PRAGMA busy_timeout = {1000 * BUSY_TIMEOUT_S}")
    else:
        link.exec_driver_sql("BEGIN")


def _begin_postgres(link: sa.Connection) -> None:
    """One writer at a time, as in SQLite, since dates and standings depend on other rows."""
    if wait_s := link.get_execution_options().get("write_wait_s"):
        link.exec_driver_sql(
            f"SET LOCAL lock_timeout = {1000 * wait_s:.0f}; "
            f"SELECT pg_advisory_xact_lock({WRITE_LOCK})"
        )
