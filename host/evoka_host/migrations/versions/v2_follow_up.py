"""Subjects over time, clinicians' notes, units and logins.

`Database` then makes the entries of the results that are there already.
"""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "2"
down_revision = "1"


def _needed(kind: type[sa.types.TypeEngine[Any]], *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _key(name: str, kind: type[sa.types.TypeEngine[Any]] = sa.Text) -> sa.Column[Any]:
    return sa.Column(name, kind, primary_key=True)


def _result(name: str, *, is_key: bool) -> sa.Column[Any]:
    link = sa.ForeignKey("results.number")
    return sa.Column(
        name, sa.Integer, link, primary_key=is_key, nullable=False, autoincrement=False
    )


def upgrade() -> None:
    op.create_table(
        "entries",
        _result("number", is_key=True),
        *_needed(sa.Text, "unit_id", "exam", "side", "course", "dated_by"),
        *_needed(sa.Boolean, "simulated", "outside", "warned", "excluded"),
        *_needed(sa.DateTime, "taken_at"),
        sa.Column("subject", sa.Text),
        sa.Column("claimed_unit", sa.Text),
    )
    op.create_index(
        "by_subject",
        "entries",
        ["subject", "course", "side", "excluded", "taken_at", "simulated", "outside", "warned"],
    )
    op.create_index("by_unit", "entries", ["unit_id"])
    op.create_index("by_exam", "entries", ["exam"])
    op.create_table(
        "notes",
        _key("number", sa.Integer),
        _result("result", is_key=False),
        *_needed(sa.DateTime, "written_at"),
        *_needed(sa.Text, "author", "text"),
        *_needed(sa.Boolean, "is_change"),
    )
    op.create_index("by_result", "notes", ["result"])
    op.create_table(
        "ratings", _result("result", is_key=True), _key("scale"), *_needed(sa.Double, "score")
    )
    op.create_index("by_scale", "ratings", ["scale"])
    op.create_table("plans", _key("subject"), sa.Column("interval_days", sa.Integer))
    op.create_table(
        "treatments",
        _key("subject"),
        _key("day", sa.Date),
        _key("label"),
        *_needed(sa.Text, "author"),
    )
    op.create_table(
        "units",
        _key("unit_id"),
        sa.Column("online", sa.Boolean),
        sa.Column("backlog", sa.Integer),
        sa.Column("contact_at", sa.DateTime),
    )
    op.execute(
        "INSERT INTO units (unit_id, contact_at) "
        "SELECT unit_id, max(received_at) FROM results GROUP BY unit_id"
    )
    op.create_table(
        "set_aside",
        _key("unit_id"),
        _key("sha256"),
        *_needed(sa.Text, "reason", "beginning"),
        *_needed(sa.Integer, "size_bytes", "times"),
        *_needed(sa.DateTime, "first_at", "last_at"),
    )
    op.create_table("users", _key("name"), *_needed(sa.Text, "password_hash"))
    op.create_table(
        "sessions",
        _key("token_sha256"),
        sa.Column("name", sa.Text, sa.ForeignKey("users.name", ondelete="CASCADE"), nullable=False),
        *_needed(sa.DateTime, "started_at", "used_at"),
    )
    op.create_table(
        "failed_logins",
        _key("number", sa.Integer),
        *_needed(sa.Text, "name", "address"),
        *_needed(sa.DateTime, "tried_at"),
    )
