"""The database's tables. The migrations build them, and a test holds the two together."""

from datetime import UTC, datetime
from functools import cache

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from evoka_host.tables.columns import Moment, metadata
from evoka_host.tables.of_results import entries, erased_results, measures, notes, ratings, results
from evoka_host.tables.of_subjects import (
    acknowledgements,
    baselines,
    erased_subjects,
    plans,
    progress,
    standings,
    treatments,
)
from evoka_host.tables.of_the_host import alerts, facts, notified
from evoka_host.tables.of_units import holdings, homes, ledgers, prescriptions, set_aside, units
from evoka_host.tables.of_users import (
    audit,
    audit_subjects,
    failed_logins,
    sessions,
    subject_groups,
    user_groups,
    users,
)

__all__ = [
    "REVISION",
    "Moment",
    "acknowledgements",
    "alerts",
    "audit",
    "audit_subjects",
    "baselines",
    "entries",
    "erased_results",
    "erased_subjects",
    "facts",
    "failed_logins",
    "holdings",
    "homes",
    "insert",
    "ledgers",
    "measures",
    "metadata",
    "notes",
    "notified",
    "now",
    "plans",
    "prescriptions",
    "progress",
    "put",
    "ratings",
    "results",
    "sessions",
    "set_aside",
    "standings",
    "subject_groups",
    "treatments",
    "units",
    "user_groups",
    "users",
]

REVISION = "4"


def now() -> datetime:
    return datetime.now(UTC)


def insert(link: sa.Connection, table: sa.Table) -> sqlite.Insert | postgresql.Insert:
    """An INSERT that can say what to do on a conflict."""
    return _insert(link.dialect.name, table)


def put(link: sa.Connection, table: sa.Table, **row: object) -> None:
    """Insert a row, or change these columns of the one that has its primary key."""
    link.execute(_upsert(link.dialect.name, table, tuple(row)), row)


@cache
def _upsert(dialect: str, table: sa.Table, names: tuple[str, ...]) -> sa.Insert:
    """Kept, since building a statement takes longer than running it."""
    new = _insert(dialect, table)
    keys = [column.name for column in table.primary_key]
    return new.on_conflict_do_update(index_elements=keys, set_={n: new.excluded[n] for n in names})


def _insert(dialect: str, table: sa.Table) -> sqlite.Insert | postgresql.Insert:
    return sqlite.insert(table) if dialect == "sqlite" else postgresql.insert(table)
