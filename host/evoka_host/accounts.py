"""Clinicians' logins: passwords, limited attempts and sessions."""

import hashlib
import hmac
import re
import secrets
import threading
import unicodedata
from datetime import timedelta

import sqlalchemy as sa

from evoka_host import tables
from evoka_host.database import Database
from evoka_host.errors import HostError
from evoka_host.tables import failed_logins, sessions, users

USER_NAME = re.compile(r"[a-z0-9][a-z0-9._@-]{0,63}")
MIN_PASSWORD_LETTERS = 10
SCRYPT = (2**13, 8, 10)  # N, r, p: 8 MB, with the work made up in p
ATTEMPT_WINDOW = timedelta(minutes=15)
# Tight for one name from one address, and looser for either alone, so that a stranger cannot
# lock a clinician out with a few guesses.
MAX_FAILURES = {("name", "address"): 5, ("address",): 25, ("name",): 50}
IDLE_LIMIT = timedelta(hours=1)
SESSION_LIMIT = timedelta(hours=12)

_one_at_a_time = threading.Lock()  # bounds scrypt's memory, and makes the count of attempts exact


class TooManyAttemptsError(HostError):
    pass


def user_names(database: Database) -> list[str]:
    return [row["name"] for row in database.rows(sa.select(users.c.name).order_by(users.c.name))]


def add_user(database: Database, name: str, password: str) -> None:
    if not USER_NAME.fullmatch(name := name.lower()):
        raise HostError(f"{name!r} cannot name a user; use up to 64 letters, digits and . _ @ -")
    row = {"name": name, "password_hash": _new_hash(password, name)}
    try:
        with database.writing() as link:
            link.execute(users.insert(), row)
    except sa.exc.IntegrityError:
        raise HostError(f"the user {name} exists; use `evoka-host password` to change it") from None


def set_password(database: Database, name: str, password: str) -> None:
    """This ends the user's sessions and lifts a lock."""
    name = known_user(database, name)
    password_hash = _new_hash(password, name)
    with database.writing() as link:
        link.execute(users.update().filter_by(name=name).values(password_hash=password_hash))
        link.execute(sessions.delete().filter_by(name=name))
        link.execute(failed_logins.delete().filter_by(name=name))


def remove_user(database: Database, name: str) -> None:
    name = known_user(database, name)
    if len(user_names(database)) == 1:
        raise HostError(f"without {name} the pages would need no login; add another user first")
    with database.writing() as link:
        link.execute(users.delete().filter_by(name=name))


def known_user(database: Database, name: str) -> str:
    if name.lower() not in (names := user_names(database)):
        raise HostError(f"there is no user {name!r}; the users are: {', '.join(names) or 'none'}")
    return name.lower()


def check_password(database: Database, name: str, password: str, address: str) -> None:
    """An unknown name costs the same time, and gets the same answer, as a wrong password."""
    attempt = {"name": name[:64], "address": address[:64]}
    with _one_at_a_time:
        recent = failed_logins.c.tried_at > tables.now() - ATTEMPT_WINDOW
        for keys, limit in MAX_FAILURES.items():
            query = sa.select(failed_logins.c.number).filter_by(**{k: attempt[k] for k in keys})
            if len(database.rows(query.where(recent))) >= limit:
                minutes = ATTEMPT_WINDOW.seconds // 60
                raise TooManyAttemptsError(
                    f"too many wrong attempts; try again in {minutes} minutes"
                )
        rows = database.rows(sa.select(users.c.password_hash).filter_by(name=name))
        stored = rows[0]["password_hash"] if rows else _encode(SCRYPT, bytes(16), b"")
        _, n, r, p, salt, _ = stored.split("$")
        given = _hash(password, (int(n), int(r), int(p)), bytes.fromhex(salt))
        with database.writing() as link:
            link.execute(failed_logins.delete().where(~recent))
            if hmac.compare_digest(given, stored):
                link.execute(failed_logins.delete().filter_by(**attempt))
                return
            link.execute(failed_logins.insert(), attempt | {"tried_at": tables.now()})
    raise HostError("the name or the password is wrong; try again")


def start_session(database: Database, name: str) -> str:
    """The token for the cookie. Only its hash is stored."""
    token, now = secrets.token_urlsafe(32), tables.now()
    row = {"token_sha256": _digest(token), "name": name, "started_at": now, "used_at": now}
    with database.writing() as link:
        link.execute(sessions.delete().where(sessions.c.started_at < now - SESSION_LIMIT))
        link.execute(sessions.insert(), row)
    return token


def session_user(database: Database, token: str, *, is_activity: bool) -> str | None:
    now, this = tables.now(), sessions.c.token_sha256 == _digest(token)
    alive = (sessions.c.started_at > now - SESSION_LIMIT, sessions.c.used_at > now - IDLE_LIMIT)
    if not (rows := database.rows(sa.select(sessions).where(this, *alive))):
        return None
    if is_activity and now - rows[0]["used_at"] > timedelta(minutes=1):
        with database.writing() as link:
            link.execute(sessions.update().where(this).values(used_at=now))
    return str(rows[0]["name"])


def end_session(database: Database, token: str) -> None:
    with database.writing() as link:
        link.execute(sessions.delete().filter_by(token_sha256=_digest(token)))


def _new_hash(password: str, name: str) -> str:
    if len(password) < MIN_PASSWORD_LETTERS:
        raise HostError(f"the password is too short; use {MIN_PASSWORD_LETTERS} characters or more")
    if password.lower() == name or len(set(password)) < 4:
        raise HostError("the password is too easy to guess; use a few unrelated words")
    with _one_at_a_time:
        return _hash(password, SCRYPT, secrets.token_bytes(16))


def _hash(password: str, cost: tuple[int, int, int], salt: bytes) -> str:
    n, r, p = cost
    typed = unicodedata.normalize("NFKC", password).encode(errors="replace")  # on any keyboard
    return _encode(cost, salt, hashlib.scrypt(typed, salt=salt, n=n, r=r, p=p, dklen=32))


def _encode(cost: tuple[int, int, int], salt: bytes, key: bytes) -> str:
    return "$".join(["scrypt", *map(str, cost), salt.hex(), key.hex()])


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
