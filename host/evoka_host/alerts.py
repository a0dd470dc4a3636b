"""Events that an administrator should know of. Each stays on the pages until it is dismissed."""

from typing import Literal, TypeAlias

import sqlalchemy as sa

from evoka_host import tables
from evoka_host.database import Database

Kind: TypeAlias = Literal[
    "restored", "other_database", "twin_units", "retired_unit", "erased_subject", "erasure_undone"
]


def raise_alert(link: sa.Connection, kind: Kind, about: str, text: str) -> None:
    tables.put(link, tables.alerts, kind=kind, about=about, text=text, raised_at=tables.now())


def dismiss(database: Database, **which: str) -> int:
    """By `kind` and `about`; with neither, all."""
    with database.writing() as link:
        return link.execute(tables.alerts.delete().filter_by(**which)).rowcount
