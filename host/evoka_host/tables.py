"""The database's tables. The migrations build them, and a test holds the two together."""

from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

REVISION = "4"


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

# As the units sent them. Nothing here is changed, unless its subject is erased.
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
    sa.Column("subject", sa.Text),  # this and the side can be corrected
    _needed("exam", sa.Text),
    _needed("side", sa.Text),  # empty if unknown
    _needed("course", sa.Text),  # the same for results that one trend may join
    _needed("simulated", sa.Boolean),
    _needed("taken_at", Moment),
    _needed("dated_by", sa.Text),  # a key of `dating.BASES`
    _needed("outside", sa.Boolean),
    _needed("warned", sa.Boolean),
    _needed("excluded", sa.Boolean),
    sa.Column("claimed_unit", sa.Text),  # where the payload named another than the topic
    sa.Column("own_time", Moment),
    sa.Column("synchronised", sa.Boolean),
    sa.Column("not_before", Moment),  # when its unit last had nothing waiting
    sa.Column("measured", sa.Boolean),  # false for a failed exam; null if an older host stored it
    sa.Column("doubted_metrics", sa.Text),  # names, one a line
    sa.Index(
        "by_subject",
        *("subject", "course", "side", "excluded", "taken_at", "simulated", "outside", "warned"),
    ),
    sa.Index("by_unit", "unit_id"),
    sa.Index("by_exam", "exam"),
)

# The few results by which each subject stands. `standing.py` works them out from the entries.
standings = sa.Table(
    "standings",
    metadata,
    sa.Column("number", sa.ForeignKey("results.number"), primary_key=True, autoincrement=False),
    _needed("subject", sa.Text),
    _needed("exam", sa.Text),
    _needed("simulated", sa.Boolean),
    sa.Column("measured_at", Moment),  # null for a failed exam
    _needed("outside", sa.Boolean),
    _needed("warned", sa.Boolean),
    sa.Column("outside_seen", sa.Boolean),  # acknowledged
    sa.Column("warned_seen", sa.Boolean),
    sa.Index("standing_by_subject", "subject", "exam"),
)

measures = sa.Table(
    "measures",
    metadata,
    sa.Column("number", sa.ForeignKey("results.number"), primary_key=True, autoincrement=False),
    _needed("json", sa.Text),  # a `progress.Measures`
)

# Worked out with the standings.
progress = sa.Table(
    "progress",
    metadata,
    sa.Column("subject", sa.Text, primary_key=True),
    sa.Column("exam", sa.Text, primary_key=True),
    sa.Column("place", sa.Integer, primary_key=True, autoincrement=False),
    _needed("simulated", sa.Boolean),
    sa.Column("p_value", sa.Double),
    sa.Column("meaning", sa.Text),
    _needed("changed", sa.Boolean),
    _needed("seen", sa.Boolean),
    _needed("json", sa.Text),  # a `progress.Progress`
    sa.Index("by_changed", "changed"),
)

acknowledgements = sa.Table(
    "acknowledgements",
    metadata,
    *(sa.Column(name, sa.Text, primary_key=True) for name in ("subject", "exam", "kind", "key")),
    _needed("evidence", sa.Text),
    _needed("author", sa.Text),
    _needed("at", Moment),
)

notes = sa.Table(
    "notes",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("result", sa.ForeignKey("results.number"), nullable=False),
    _needed("written_at", Moment),
    _needed("author", sa.Text),
    _needed("text", sa.Text),
    _needed("is_change", sa.Boolean),  # the host's record of a rating, exclusion or correction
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
    sa.Column("registered_at", Moment),
)

baselines = sa.Table(
    "baselines",
    metadata,
    sa.Column("subject", sa.Text, primary_key=True),
    sa.Column("day", sa.Date, primary_key=True),
    _needed("author", sa.Text),
)

homes = sa.Table(
    "homes",
    metadata,
    sa.Column("unit_id", sa.Text, primary_key=True),
    _needed("subject", sa.Text),
    _needed("uptake", sa.Text),  # the unit's last word
    _needed("since", Moment),  # it has followed that prescription
)

prescriptions = sa.Table(
    "prescriptions",
    metadata,
    sa.Column("unit_id", sa.Text, primary_key=True),
    sa.Column("subject", sa.Text, primary_key=True),
    _needed("json", sa.Text),
    _needed("author", sa.Text),
)

# What has been told by e-mail or webhook, for as long as it lasts.
notified = sa.Table(
    "notified",
    metadata,
    sa.Column("channel", sa.Text, primary_key=True),
    sa.Column("sha256", sa.Text, primary_key=True),
    _needed("kind", sa.Text),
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
    sa.Column("emptied_at", Moment),  # it last said that nothing was waiting
    sa.Column("delivered_at", Moment),
    sa.Column("retired_at", Moment),
)

ledgers = sa.Table(
    "ledgers",
    metadata,
    sa.Column("unit_id", sa.Text, primary_key=True),
    sa.Column("outbox", sa.Text, primary_key=True),
    sa.Column("heard_at", Moment),
    _needed("lost", sa.Integer),  # results that had a receipt and are not here
)

holdings = sa.Table(
    "holdings",
    metadata,
    sa.Column("unit_id", sa.Text, primary_key=True),
    sa.Column("outbox", sa.Text, primary_key=True),
    sa.Column("sequence", sa.Integer, primary_key=True, autoincrement=False),
    _needed("id", sa.Text),
    _needed("state", sa.Text),
    sa.Column("taken_at", Moment),
    sa.Column("dated_by", sa.Text),
    sa.Index("holding_by_id", "unit_id", "id"),
)

erased_subjects = sa.Table(
    "erased_subjects", metadata, sa.Column("code_sha256", sa.Text, primary_key=True)
)

erased_results = sa.Table(
    "erased_results",
    metadata,
    sa.Column("unit_id", sa.Text, primary_key=True),
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("refused_for", sa.Text),  # the code's hash, if it only came after the erasure
)

# What an administrator should know of, until one dismisses it.
alerts = sa.Table(
    "alerts",
    metadata,
    sa.Column("kind", sa.Text, primary_key=True),
    sa.Column("about", sa.Text, primary_key=True),
    _needed("text", sa.Text),
    _needed("raised_at", Moment),
)

# About this database itself.
facts = sa.Table(
    "facts", metadata, sa.Column("name", sa.Text, primary_key=True), _needed("value", sa.Text)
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
    sa.Column("role", sa.Text, nullable=False, server_default="clinician"),
)

# A user with no row here sees every subject.
user_groups = sa.Table(
    "user_groups",
    metadata,
    sa.Column("name", sa.ForeignKey("users.name", ondelete="CASCADE"), primary_key=True),
    sa.Column("group_name", sa.Text, primary_key=True),
)

subject_groups = sa.Table(
    "subject_groups",
    metadata,
    sa.Column("group_name", sa.Text, primary_key=True),
    sa.Column("subject", sa.Text, primary_key=True),
)

audit = sa.Table(
    "audit",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True),
    _needed("at", Moment),
    _needed("actor", sa.Text),
    _needed("address", sa.Text),
    _needed("kind", sa.Text),
    _needed("text", sa.Text),  # never with a subject's code, so that an erasure can leave it
)

audit_subjects = sa.Table(
    "audit_subjects",
    metadata,
    sa.Column("subject", sa.Text, primary_key=True),
    sa.Column("event", sa.ForeignKey("audit.number"), primary_key=True, autoincrement=False),
    sa.Index("by_event", "event"),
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
