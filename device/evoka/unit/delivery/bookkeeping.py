"""The unit's side of reconciling: say what it holds, and resend what the host lacks."""

import contextlib
import hashlib
import sqlite3
from datetime import datetime
from pathlib import Path

from evoka.unit.delivery.outbox import Outbox
from evoka.unit.delivery.timekeeping import Clocks, true_time
from evoka_summary.ledger import PAGE_SIZE, Holding, Ledger, Request, digest_of

BOARD_SERIAL = Path("/proc/device-tree/serial-number")
HOLDINGS = "SELECT number, id, state, taken_at, dated_by, is_dated FROM holdings ORDER BY number"
UNDATED = """
    SELECT number, json_extract(summary, '$.time'), json_extract(summary, '$.clock_synchronised'),
        boot, uptime_s
    FROM holdings JOIN outbox USING (number)
    LEFT JOIN recordings ON name = json_extract(summary, '$.source')
    WHERE NOT is_dated AND state = 'kept'
"""


class Bookkeeper:
    def __init__(self, outbox: Outbox) -> None:
        self._outbox = outbox
        with outbox.connection() as connection:
            (token,) = connection.execute("SELECT token FROM identity").fetchone()
        # A copied card or folder has the same token, but another board or place.
        parts = [token.encode(), bytes(outbox.path.resolve())]
        with contextlib.suppress(OSError):
            parts.append(BOARD_SERIAL.read_bytes())
        self._name = hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]

    def ledger(self, list_after: int | None = None) -> Ledger:
        with self._outbox.connection() as connection:
            connection.execute("BEGIN")  # one moment's view
            rows = connection.execute(HOLDINGS).fetchall()
            waiting = set(connection.execute("SELECT number FROM outbox WHERE receipt_at IS NULL"))
        page: list[Holding] = []
        for *fields, is_dated in rows if list_after is not None else ():
            if not is_dated or len(page) == PAGE_SIZE:
                break  # one that is newer than the request is listed on the next
            if fields[0] > (list_after or 0):
                page.append(Holding(**dict(zip(Holding.model_fields, fields, strict=True))))
        return Ledger(
            outbox=self._name,
            last_sequence=rows[-1][0] if rows else 0,
            delivered=sum(row[2] == "kept" and row[:1] not in waiting for row in rows),
            digest=digest_of(row[:3] for row in rows),
            holdings=page,
        )

    def take(self, request: Request) -> bool:
        """False if it is meant for another unit with this one's id. A request can only have stored
        summaries dated, sent again or held back; it never deletes one."""
        if request.outbox != self._name:
            return False
        now = self._outbox.clocks()
        with self._outbox.connection() as connection:
            _date(connection, now, request.time)
            connection.executemany(
                "UPDATE outbox SET receipt_at = NULL WHERE number IN "
                "(SELECT number FROM holdings WHERE id = ? AND state = 'kept')",
                [(key,) for key in request.resend],
            )
            connection.executemany(
                "UPDATE holdings SET state = 'withdrawn' WHERE id = ?",
                [(key,) for key in request.withdrawn],
            )
        return True


def _date(connection: sqlite3.Connection, now: Clocks, host_time: datetime) -> None:
    """Once and for all, so that a host which is restored later learns the same dates."""
    for number, wall, synchronised, boot, uptime_s in connection.execute(UNDATED).fetchall():
        found = None
        with contextlib.suppress(TypeError, OverflowError):  # no time, or one beyond the calendar
            then = Clocks(datetime.fromisoformat(wall), boot, uptime_s)
            was_synchronised = None if synchronised is None else bool(synchronised)
            found = true_time(then, now, host_time, was_synchronised=was_synchronised)
        taken_at, dated_by = (found[0].isoformat(), found[1]) if found else (None, None)
        connection.execute(
            "UPDATE holdings SET is_dated = 1, taken_at = ?, dated_by = ? WHERE number = ?",
            (taken_at, dated_by, number),
        )
    connection.execute("UPDATE holdings SET is_dated = 1 WHERE NOT is_dated AND state != 'kept'")
