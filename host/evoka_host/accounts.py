"""Users: their passwords, their roles and the groups of subjects that they may see."""

import hashlib
import hmac
import re
import secrets
import threading
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import sqlalchemy as sa

from evoka_host import tables
from evoka_host.database import Database
from evoka_host.errors import HostError
from evoka_host.tables import failed_logins, sessions, subject_groups, user_groups, users
from evoka_summary.language import _

USER_NAME = re.compile(r"[a-z0-9][a-z0-9._@-]{0,63}")
MIN_PASSWORD_LETTERS = 10
SCRYPT = (2**13, 8, 10)  # N, r, p: 8 MB, with the work made up in p
GROUP_NAME = re.compile(r"\w[\w .-]{0,63}")

Role: TypeAlias = Literal["administrator", "clinician", "read-only"]

one_hash_at_a_time = (
    threading.Lock()
)  # bounds scrypt's memory, and makes the count of attempts exact


@dataclass(frozen=True)
class Rights:
    role: Role
    groups: Sequence[str] = ()  # none stands for every subject

    def __str__(self) -> str:
        return (
            f"{self.role}, {'groups ' + ', '.join(self.groups) if self.groups else 'all subjects'}"
        )


CLINICIAN = Rights("clinician")


def user_names(database: Database) -> list[str]:
    return [row["name"] for row in database.rows(sa.select(users.c.name).order_by(users.c.name))]


def add_user(database: Database, name: str, password: str, rights: Rights = CLINICIAN) -> None:
    if not USER_NAME.fullmatch(name := name.lower()):
        raise HostError(f"{name!r} cannot name a user; use up to 64 letters, digits and . _ @ -")
    row = {"name": name, "password_hash": _new_hash(password, name)}
    try:
        with database.writing() as link:
            link.execute(users.insert(), row)
            _grant(link, name, rights)
    except sa.exc.IntegrityError:
        raise HostError(f"the user {name} exists; use `evoka-host password` to change it") from None


def set_password(database: Database, name: str, password: str) -> None:
    """This ends the user's sessions and lifts a lock."""
    name = known_user(database, name)
    new_hash = _new_hash(password, name)
    with database.writing() as link:
        link.execute(users.update().filter_by(name=name).values(password_hash=new_hash))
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


def rights_of(database: Database, name: str) -> Rights:
    query = sa.select(users.c.role, user_groups.c.group_name).outerjoin(user_groups)
    if not (rows := database.rows(query.where(users.c.name == name).order_by("group_name"))):
        raise HostError(f"there is no user {name!r}; sign in again")
    return Rights(rows[0]["role"], [row["group_name"] for row in rows if row["group_name"]])


def set_rights(database: Database, name: str, rights: Rights) -> None:
    """They hold from the user's next page on."""
    name = known_user(database, name)
    with database.writing() as link:
        _grant(link, name, rights)


def groups(database: Database) -> dict[str, list[str]]:
    """The subjects' codes, by group."""
    found: dict[str, list[str]] = {}
    for row in database.rows(subject_groups.select().order_by("group_name", "subject")):
        found.setdefault(row["group_name"], []).append(row["subject"])
    return found


def set_membership(database: Database, group: str, codes: Sequence[str], *, is_in: bool) -> None:
    """A subject can join before their first result."""
    if not GROUP_NAME.fullmatch(group):
        raise HostError(
            _(
                "{group!r} cannot name a group; use up to 64 letters, digits and . _ -",
                group=group[:70],
            )
        )
    with database.writing() as link:
        for code in codes:
            row = {"group_name": group, "subject": code}
            if is_in:
                tables.put(link, subject_groups, **row)
            elif not link.execute(subject_groups.delete().filter_by(**row)).rowcount:
                raise HostError(
                    _(
                        "{code!r} is not in the group {group}; see `evoka-host groups`",
                        code=code,
                        group=group,
                    )
                )


def password_hash(database: Database, name: str) -> str:
    """For an unknown name, one that costs as much to check and that nothing matches."""
    rows = database.rows(sa.select(users.c.password_hash).filter_by(name=name))
    return rows[0]["password_hash"] if rows else _encode(SCRYPT, bytes(16), b"")


def matches(password: str, stored_hash: str) -> bool:
    _, n, r, p, salt, _ = stored_hash.split("$")
    given = _hash(password, (int(n), int(r), int(p)), bytes.fromhex(salt))
    return hmac.compare_digest(given, stored_hash)


def _grant(link: sa.Connection, name: str, rights: Rights) -> None:
    if rights.groups and rights.role == "administrator":
        raise HostError("an administrator sees every subject; give another role, or no group")
    known = {*link.scalars(sa.select(subject_groups.c.group_name).distinct())}
    known |= {*link.scalars(sa.select(user_groups.c.group_name).distinct())}
    if unknown := sorted({*rights.groups} - known):
        raise HostError(f"there is no group {unknown[0]!r}; make it with `evoka-host group`")
    link.execute(users.update().filter_by(name=name).values(role=rights.role))
    link.execute(user_groups.delete().filter_by(name=name))
    for group in {*rights.groups}:
        link.execute(user_groups.insert(), {"name": name, "group_name": group})


def _new_hash(password: str, name: str) -> str:
    if len(password) < MIN_PASSWORD_LETTERS:
        raise HostError(
            _(
                "the password is too short; use {count} characters or more",
                count=MIN_PASSWORD_LETTERS,
            )
        )
    if password.lower() == name or len(set(password)) < 4:
        raise HostError(_("the password is too easy to guess; use a few unrelated words"))
    with one_hash_at_a_time:
        return _hash(password, SCRYPT, secrets.token_bytes(16))


def _hash(password: str, cost: tuple[int, int, int], salt: bytes) -> str:
    n, r, p = cost
    typed = unicodedata.normalize("NFKC", password).encode(errors="replace")  # on any keyboard
    return _encode(cost, salt, hashlib.scrypt(typed, salt=salt, n=n, r=r, p=p, dklen=32))


def _encode(cost: tuple[int, int, int], salt: bytes, key: bytes) -> str:
    return "$".join(["scrypt", *map(str, cost), salt.hex(), key.hex()])
