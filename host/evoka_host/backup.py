"""A backup is a SQLite file, whichever database it came from and whichever it goes back into."""

import os
import shutil
import tempfile
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import sqlalchemy as sa

from evoka_host import accounts, engines, enrolment, tables
from evoka_host.alerts import raise_alert
from evoka_host.database import FILE_NAME, SUMMARIES_AT_ONCE, Database
from evoka_host.errors import HostError
from evoka_summary import wording

# A copy is another database: it has no sessions, and no group has chosen it.
KEPT = [
    table
    for table in tables.metadata.sorted_tables
    if table not in (tables.sessions, tables.failed_logins, tables.facts)
]
# What an idle host or a command writes into a database that nobody has used.
INCIDENTAL = (tables.audit_subjects, tables.audit, tables.alerts)
BROKER_FILES = sa.Table(
    "broker_files",
    sa.MetaData(),
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("content", sa.LargeBinary, nullable=False),
)


@dataclass(frozen=True)
class Restored:
    count: int
    caution: str
    users: dict[str, accounts.Rights]
    broker_files: Mapping[str, bytes]


def back_up(database: Database, out: Path, broker_files: Mapping[str, bytes] = {}) -> int:
    """Whole or not at all, and of one moment while the host runs. Gives the number of results."""
    if out.exists():
        raise HostError(f"{out} exists; name a new file, so that no backup is lost")
    out.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=out.parent, prefix=".partial-") as folder:
        try:
            count = _fill(Path(folder), database, broker_files)
        except (HostError, sa.exc.DBAPIError) as error:
            why = f" ({engines.cause(error)})" if isinstance(error, sa.exc.DBAPIError) else ""
            raise HostError(
                f"{out} was not written{why}; check the free space there, and the database"
            ) from None
        with (Path(folder) / FILE_NAME).open("rb") as file:
            os.fsync(file.fileno())
        (Path(folder) / FILE_NAME).rename(out)
    return count


def restore(backup: Path, database: Database, broker_dir: Path | None = None) -> Restored:
    """Into an empty database only. The backup stays as it is, even if it is of an older format."""
    if not _is_empty(database):
        raise HostError(f"{database.name} is not empty; restore into a new --dir or database")
    with backup.open("rb") as file:
        if file.read(16) != b"SQLite format 3\0":
            raise HostError(f"{backup} is no backup; give a file from `evoka-host backup`")
    if Path(f"{backup}-wal").exists():
        raise HostError(f"{backup} is in use, so a copy would miss results; back it up first")
    with tempfile.TemporaryDirectory() as folder:
        shutil.copyfile(backup, Path(folder) / FILE_NAME)
        try:
            source = Database(Path(folder))
        except HostError as error:
            raise HostError(str(error).replace(f"{folder}/{FILE_NAME}", str(backup))) from None
        with closing(source):
            files = _broker_files(source)
            if _is_empty(source) and not files:
                raise HostError(f"{backup} holds nothing of a host's; give another backup")
            if broker_dir and not files:
                raise HostError(
                    f"{backup} holds none of the broker's files; leave out --broker-dir"
                )
            if broker_dir:
                enrolment.write_files(broker_dir, files)
            users = {n: accounts.rights_of(source, n) for n in accounts.user_names(source)}
            caution = _caution(_made_at(source))
            with database.writing() as link:
                for table in INCIDENTAL:
                    link.execute(table.delete())
                restored = Restored(_copy(source, link), caution, users, files)
                raise_alert(link, "restored", "", caution)
    return restored


def _fill(folder: Path, database: Database, broker_files: Mapping[str, bytes]) -> int:
    with closing(Database(folder)) as copy, copy.writing() as link:
        tables.put(link, tables.facts, name="backed_up_at", value=tables.now().isoformat())
        count = _copy(database, link)
        BROKER_FILES.create(link)
        for name, content in broker_files.items():
            link.execute(BROKER_FILES.insert(), {"name": name, "content": content})
    return count


def _caution(made_at: datetime | None) -> str:
    return (
        f"This database was restored from a backup of {wording.moment(made_at)}. Notes, "
        "corrections, erasures and removals of users since then are undone. Units resend their "
        "later results, but those of release 0.1.0 only once they are upgraded."
    )


def _is_empty(database: Database) -> bool:
    used = (table for table in KEPT if table not in INCIDENTAL)
    return not any(database.rows(sa.select(1).select_from(table).limit(1)) for table in used)


def _broker_files(source: Database) -> dict[str, bytes]:
    if not sa.inspect(source.engine).has_table(BROKER_FILES.name):
        return {}
    return {row["name"]: row["content"] for row in source.rows(BROKER_FILES.select())}


def _made_at(source: Database) -> datetime | None:
    """An older backup is dated by its last result."""
    if stamp := source.fact("backed_up_at"):
        return datetime.fromisoformat(stamp)
    return next((stored.received_at for stored in source.newest(1)), None)


def _copy(source: Database, writing: sa.Connection) -> int:
    with source.engine.connect() as reading:
        if reading.dialect.name == "postgresql":
            reading.execution_options(isolation_level="REPEATABLE READ")
        for table in KEPT:
            size = SUMMARIES_AT_ONCE if table is tables.results else 1000
            rows = reading.execute(sa.select(table).execution_options(yield_per=size))
            for part in rows.mappings().partitions(size):
                writing.execute(table.insert(), [dict(row) for row in part])
    if writing.dialect.name == "postgresql":
        for table in (tables.results, tables.notes, tables.audit):  # new rows number on
            counter = sa.func.pg_get_serial_sequence(table.name, "number")
            writing.execute(sa.select(sa.func.setval(counter, sa.func.max(table.c.number))))
    return writing.scalar(sa.select(sa.func.count()).select_from(tables.entries)) or 0
