"""The unit's database: what became of each recording, and the summaries.

A summary waits here until the host's receipt, and stays afterwards.
"""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

from evoka.errors import EvokaError
from evoka.unit.delivery.timekeeping import Clocks, read_clocks
from evoka_summary.summary import Summary

FILE_NAME = "unit.sqlite"
# The database's user_version counts the steps that it has had. Add steps; never edit one.
MIGRATIONS = (
    """
    CREATE TABLE outbox (
        number INTEGER PRIMARY KEY,
        id TEXT NOT NULL UNIQUE,
        receipt_at TEXT,
        summary TEXT NOT NULL
    );
    CREATE INDEX waiting ON outbox (number) WHERE receipt_at IS NULL;
    """,
    """
    CREATE TABLE recordings (
        name TEXT PRIMARY KEY,
        tries INTEGER NOT NULL DEFAULT 0,
        outcome TEXT
    );
    """,
    # Beside the wide rows, so that listing them reads little. What was delivered keeps its date.
    """
    CREATE TABLE holdings (
        number INTEGER PRIMARY KEY REFERENCES outbox,
        id TEXT NOT NULL UNIQUE,
        state TEXT NOT NULL DEFAULT 'kept',
        is_dated INTEGER NOT NULL DEFAULT 0,
        taken_at TEXT,
        dated_by TEXT
    );
    INSERT INTO holdings (number, id, is_dated)
        SELECT number, id, receipt_at IS NOT NULL FROM outbox;
    CREATE TRIGGER held AFTER INSERT ON outbox BEGIN
        INSERT INTO holdings (number, id) VALUES (new.number, new.id);
    END;
    ALTER TABLE recordings ADD COLUMN boot TEXT;
    ALTER TABLE recordings ADD COLUMN uptime_s REAL;
    CREATE TABLE identity AS SELECT hex(randomblob(16)) AS token;
    """,
)
SETTLE = "UPDATE recordings SET outcome = ? WHERE name = ?"


class Outbox:
    """Safe to share between threads: every call has its own connection."""

    def __init__(self, directory: Path, clocks: Callable[[], Clocks] = read_clocks) -> None:
        self.path, self.clocks = directory / FILE_NAME, clocks
        directory.mkdir(parents=True, exist_ok=True)
        with self.connection() as connection:
            connection.execute("PRAGMA journal_mode = WAL")
            (version,) = connection.execute("PRAGMA user_version").fetchone()
            if version > len(MIGRATIONS):
                raise EvokaError(f"{self.path} was written by a newer evoka; upgrade this one")
            for number, step in enumerate(MIGRATIONS[version:], start=version + 1):
                connection.executescript(f"BEGIN; {step} PRAGMA user_version = {number}; COMMIT;")

    def add(self, summary: Summary) -> None:
        """This also settles the summary's recording: both happen, or neither."""
        with self.connection() as connection:
            connection.execute(SETTLE, ("kept", summary.source))
            connection.execute(
                "INSERT OR IGNORE INTO outbox (id, summary) VALUES (?, ?)",
                (summary.id, summary.to_json()),
            )

    def waiting_ids(self) -> list[str]:
        """Oldest first."""
        with self.connection() as connection:
            query = "SELECT id FROM outbox WHERE receipt_at IS NULL ORDER BY number"
            return [summary_id for (summary_id,) in connection.execute(query)]

    def payload(self, summary_id: str) -> str:
        with self.connection() as connection:
            query = "SELECT summary FROM outbox WHERE id = ?"
            return str(connection.execute(query, (summary_id,)).fetchone()[0])

    def mark_received(self, summary_id: str) -> None:
        with self.connection() as connection:
            connection.execute(
                "UPDATE outbox SET receipt_at = ? WHERE id = ? AND receipt_at IS NULL",
                (datetime.now(UTC).isoformat(), summary_id),
            )

    def begin(self, name: str) -> None:
        """Before the recording's file exists, so that no crash can leave it unknown."""
        now = self.clocks()
        with self.connection() as connection:
            connection.execute(
                "INSERT INTO recordings (name, boot, uptime_s) VALUES (?, ?, ?)",
                (name, now.boot, now.uptime_s),
            )

    def unsettled(self) -> list[str]:
        with self.connection() as connection:
            query = "SELECT name FROM recordings WHERE outcome IS NULL ORDER BY rowid"
            return [name for (name,) in connection.execute(query)]

    def count_try(self, name: str) -> int:
        """How many analyses of it have begun and not ended, with the one that starts now."""
        with self.connection() as connection:
            connection.execute("UPDATE recordings SET tries = tries + 1 WHERE name = ?", (name,))
            query = "SELECT tries FROM recordings WHERE name = ?"
            return int(connection.execute(query, (name,)).fetchone()[0])

    def forget_tries(self, name: str) -> None:
        with self.connection() as connection:
            connection.execute("UPDATE recordings SET tries = 0 WHERE name = ?", (name,))

    def settle(self, name: str, outcome: Literal["repeated", "empty", "unreadable"]) -> None:
        with self.connection() as connection:
            connection.execute(SETTLE, (outcome, name))

    @contextmanager
    def connection(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(self.path)) as connection:
                connection.execute("PRAGMA synchronous = FULL")
                with connection:
                    yield connection
        except sqlite3.Error as error:
            raise EvokaError(
                f"{self.path} cannot be used ({error}); check the disk and its permissions"
            ) from None
