"""A backup is a SQLite file, whichever database it came from and whichever it goes back into."""

import os
import shutil
import tempfile
from contextlib import closing
from pathlib import Path

import sqlalchemy as sa

from evoka_host import tables
from evoka_host.database import FILE_NAME, SUMMARIES_AT_ONCE, Database
from evoka_host.errors import HostError

KEPT = [
    table
    for table in tables.metadata.sorted_tables
    if table not in (tables.sessions, tables.failed_logins)
]


def back_up(database: Database, out: Path) -> int:
    """Whole or not at all, and of one moment while the host runs. Gives the number of results."""
    if out.exists():
        raise HostError(f"{out} exists; name a new file, so that no backup is lost")
    out.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=out.parent, prefix=".partial-") as folder:
        with closing(Database(Path(folder))) as copy:
            count = _copy(database, copy)
        with (Path(folder) / FILE_NAME).open("rb") as file:
            os.fsync(file.fileno())
        (Path(folder) / FILE_NAME).rename(out)
    return count


def restore(backup: Path, database: Database) -> int:
    """Into an empty database only. The backup stays as it is, even if it is of an older format."""
    if any(database.rows(sa.select(sa.literal(1)).select_from(t).limit(1)) for t in KEPT):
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
            if not any(source.rows(sa.select(t).limit(1)) for t in KEPT):
                raise HostError(f"{backup} holds nothing of a host's; give another backup")
            return _copy(source, database)


def _copy(source: Database, target: Database) -> int:
    with source.engine.connect() as reading, target.writing() as writing:
        if reading.dialect.name == "postgresql":
            reading.execution_options(isolation_level="REPEATABLE READ")
        for table in KEPT:
            size = SUMMARIES_AT_ONCE if table is tables.results else 1000
            rows = reading.execute(sa.select(table).execution_options(yield_per=size))
            for part in rows.mappings().partitions(size):
                writing.execute(table.insert(), [dict(row) for row in part])
        if writing.dialect.name == "postgresql":
            for table in (tables.results, tables.notes):  # new rows number on from the copies
                counter = sa.func.pg_get_serial_sequence(table.name, "number")
                writing.execute(sa.select(sa.func.setval(counter, sa.func.max(table.c.number))))
        return writing.scalar(sa.select(sa.func.count()).select_from(tables.entries)) or 0
