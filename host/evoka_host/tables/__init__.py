"""The database's tables. The migrations build them, and a test holds the two together."""

from datetime import UTC, datetime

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
    return sqlite.insert(table) if link.dialect.name == "sqlite" else postgresql.insert(table)


def put(link: sa.Connection, table: sa.Table, **row: object) -> None:
    """Insert a row, or change these columns of the one that has its primary key."""
    keys = [column.name for column in table.primary_key]
    link.execute(insert(link, table).on_conflict_do_update(index_elements=keys, set_=row), row)
