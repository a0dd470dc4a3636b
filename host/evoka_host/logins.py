"""Limited attempts at a password, and sessions.

While the database takes no writes, both are kept in memory, so that the pages can still be read.
"""

import hashlib
import secrets
from collections import deque
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa

from evoka_host import accounts, tables
from evoka_host.audit import WAIT_S
from evoka_host.database import Database
from evoka_host.errors import HostError
from evoka_host.tables import failed_logins, sessions
from evoka_summary.language import _

ATTEMPT_WINDOW = timedelta(minutes=15)
# Tight for one name from one address, and looser for either alone, so that a stranger cannot
# lock a clinician out with a few guesses.
MAX_FAILURES = {("name", "address"): 5, ("address",): 25, ("name",): 50}
IDLE_LIMIT = timedelta(hours=1)
SESSION_LIMIT = timedelta(hours=12)
KEPT_UNWRITTEN = 10_000


class TooManyAttemptsError(HostError):
    pass


class Logins:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._failures: deque[dict[str, Any]] = deque(maxlen=KEPT_UNWRITTEN)
        self._sessions: dict[str, dict[str, Any]] = {}  # each with the password's hash of its day
        self._used_at: dict[str, datetime] = {}

    def check_password(self, name: str, password: str, address: str) -> None:
        """An unknown name costs the same time, and gets the same answer, as a wrong password."""
        attempt = {"name": name[:64], "address": address[:64]}
        with accounts.one_hash_at_a_time:
            since = tables.now() - ATTEMPT_WINDOW
            recent = failed_logins.c.tried_at > since
            for keys, limit in MAX_FAILURES.items():
                alike = {key: attempt[key] for key in keys}
                query = sa.select(failed_logins.c.number).filter_by(**alike).where(recent)
                unwritten = (
                    f["tried_at"] > since and alike.items() <= f.items() for f in self._failures
                )
                if len(self._database.rows(query)) + sum(unwritten) >= limit:
                    minutes = ATTEMPT_WINDOW.seconds // 60
                    raise TooManyAttemptsError(
                        _(
                            "too many wrong attempts; try again in {minutes} minutes",
                            minutes=minutes,
                        )
                    )
            forget_old = failed_logins.delete().where(~recent)
            if accounts.matches(password, accounts.password_hash(self._database, name)):
                self._write(forget_old, failed_logins.delete().filter_by(**attempt))
                return
            failure = attempt | {"tried_at": tables.now()}
            if not self._write(forget_old, failed_logins.insert().values(failure)):
                self._failures.append(failure)
        raise HostError(_("the name or the password is wrong; try again"))

    def start_session(self, name: str) -> str:
        """The token for the cookie. Only its hash is stored."""
        token, now = secrets.token_urlsafe(32), tables.now()
        row = {"token_sha256": _digest(token), "name": name, "started_at": now, "used_at": now}
        forget_old = sessions.delete().where(sessions.c.started_at < now - SESSION_LIMIT)
        if not self._write(forget_old, sessions.insert().values(row)):
            self._sessions[_digest(token)] = row | {
                "hash": accounts.password_hash(self._database, name)
            }
        return token

    def user_of(self, token: str, *, is_activity: bool) -> str | None:
        now, key = tables.now(), _digest(token)
        stored = self._database.rows(sessions.select().filter_by(token_sha256=key))
        row = dict(stored[0]) if stored else self._sessions.get(key)
        if not row or now - row["started_at"] >= SESSION_LIMIT:
            return None
        if not stored and row["hash"] != accounts.password_hash(self._database, row["name"]):
            return None
        if (idle := now - self._used_at.get(key, row["used_at"])) >= IDLE_LIMIT:
            return None
        if is_activity and idle > timedelta(minutes=1):
            self._used_at.pop(key, None)
            used = sessions.update().filter_by(token_sha256=key).values(used_at=now)
            if not (stored and self._write(used)):
                self._used_at[key] = now
        return str(row["name"])

    def end_session(self, token: str) -> None:
        self._sessions.pop(key := _digest(token), None)
        if not self._write(sessions.delete().filter_by(token_sha256=key)):
            self._used_at[key] = tables.now() - IDLE_LIMIT

    def _write(self, *statements: sa.Executable) -> bool:
        try:
            with self._database.writing(WAIT_S) as link:
                for statement in statements:
                    link.execute(statement)
        except sa.exc.DBAPIError:
            return False
        return True


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
