"""The database's tables. The migrations build them, and a test holds the two together."""

from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

REVISION = "2"


class Moment(sa.TypeDecorator[datetime]):
    """Stored as UTC without a zone, which both databases keep alike."""

    impl = sa.DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


def now() -> datetime:
    return datetime.now(UTC)


def insert(link: sa.Connection, table: sa.Table) -> sqlite.Insert | postgresql.Insert:
    """An INSERT that can say what to do on a conflict."""
    return sqlite.insert(table) if link.dialect.name == "sqlite" else postgresql.insert(table)


def put(link: sa.Connection, table: sa.Table, **row: object) -> None:
    """Insert a row, or change these columns of the one that has its primary key."""
    keys = [column.name for column in table.primary_key]
    link.execute(insert(link, table).on_conflict_do_update(index_elements=keys, set_=row), row)


def _needed(name: str, kind: type[sa.types.TypeEngine[Any]]) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False)


metadata = sa.MetaData()

# As the units sent them. Nothing here is ever changed.
results = sa.Table(
    "results",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True),  # in order of arrival
    sa.Column("unit_id", sa.String(64), nullable=False),
    sa.Column("id", sa.String(64), nullable=False),
    _needed("received_at", Moment),
    _needed("brief", sa.Text),  # without figures and series, for lists
    _needed("summary", sa.Text),
    sa.UniqueConstraint("unit_id", "id", name="one_copy"),
)

# One narrow row a result, so that finding and sorting never read the wide ones.
entries = sa.Table(
    "entries",
    metadata,
    sa.Column("number", sa.ForeignKey("results.number"), primary_key=True, autoincrement=False),
    _needed("unit_id", sa.Text),
    sa.Column("subject", sa.Text),
    _needed("exam", sa.Text),
    _needed("side", sa.Text),  # empty if unknown
    _needed("course", sa.Text),  # the same for results that one trend may join
    _needed("simulated", sa.Boolean),
    _needed("taken_at", Moment),
    _needed("dated_by", sa.Text),  # unit, arrival or clinician
    _needed("outside", sa.Boolean),
    _needed("warned", sa.Boolean),
    _needed("excluded", sa.Boolean),
    sa.Column("claimed_unit", sa.Text),  # where the payload named another than the topic
    sa.Index(
        "by_subject",
        *("subject", "course", "side", "excluded", "taken_at", "simulated", "outside", "warned"),
    ),
    sa.Index("by_unit", "unit_id"),
    sa.Index("by_exam", "exam"),
)

notes = sa.Table(
    "notes",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("result", sa.ForeignKey("results.number"), nullable=False),
    _needed("written_at", Moment),
    _needed("author", sa.Text),
    _needed("text", sa.Text),
    _needed("is_change", sa.Boolean),  # the host's record of a rating, an exclusion or a date
    sa.Index("by_result", "result"),
)

ratings = sa.Table(
    "ratings",
    metadata,
    sa.Column("result", sa.ForeignKey("results.number"), primary_key=True),
    sa.Column("scale", sa.Text, primary_key=True),
    _needed("score", sa.Double),
    sa.Index("by_scale", "scale"),
)

plans = sa.Table(
    "plans",
    metadata,
    sa.Column("subject", sa.Text, primary_key=True),
    sa.Column("interval_days", sa.Integer),
)

treatments = sa.Table(
    "treatments",
    metadata,
    sa.Column("subject", sa.Text, primary_key=True),
    sa.Column("day", sa.Date, primary_key=True),
    sa.Column("label", sa.Text, primary_key=True),
    _needed("author", sa.Text),
)

units = sa.Table(
    "units",
    metadata,
    sa.Column("unit_id", sa.Text, primary_key=True),
    sa.Column("online", sa.Boolean),
    sa.Column("backlog", sa.Integer),
    sa.Column("contact_at", Moment),
)

set_aside = sa.Table(
    "set_aside",
    metadata,
    sa.Column("unit_id", sa.Text, primary_key=True),
    sa.Column("sha256", sa.Text, primary_key=True),
    _needed("reason", sa.Text),
    _needed("size_bytes", sa.Integer),
    _needed("beginning", sa.Text),
    _needed("first_at", Moment),
    _needed("last_at", Moment),
    _needed("times", sa.Integer),
)

users = sa.Table(
    "users",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    _needed("password_hash", sa.Text),
)

sessions = sa.Table(
    "sessions",
    metadata,
    sa.Column("token_sha256", sa.Text, primary_key=True),
    sa.Column("name", sa.ForeignKey("users.name", ondelete="CASCADE"), nullable=False),
    _needed("started_at", Moment),
    _needed("used_at", Moment),
)

failed_logins = sa.Table(
    "failed_logins",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True),
    _needed("name", sa.Text),
    _needed("address", sa.Text),
    _needed("tried_at", Moment),
)
