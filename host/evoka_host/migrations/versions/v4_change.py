"""Change against a baseline, acknowledgements, registration, prescriptions and notifications.

`Database` then works out the measures of the results that are there already.
"""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "4"
down_revision = "3"


def _keys(names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, sa.Text, primary_key=True) for name in names.split()]


def _needed(kind: type[sa.types.TypeEngine[Any]], names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names.split()]


def upgrade() -> None:
    op.execute("ALTER TABLE entries DROP COLUMN outside_metrics")  # the measures have them
    for name in ("outside_seen", "warned_seen"):
        op.add_column("standings", sa.Column(name, sa.Boolean))
    op.add_column("plans", sa.Column("registered_at", sa.DateTime))
    result = sa.ForeignKey("results.number")
    op.create_table(
        "measures",
        sa.Column("number", sa.Integer, result, primary_key=True, autoincrement=False),
        *_needed(sa.Text, "json"),
    )
    op.create_table(
        "progress",
        *_keys("subject exam"),
        sa.Column("place", sa.Integer, primary_key=True, autoincrement=False),
        *_needed(sa.Boolean, "simulated changed seen"),
        sa.Column("p_value", sa.Double),
        sa.Column("meaning", sa.Text),
        *_needed(sa.Text, "json"),
    )
    op.create_index("by_changed", "progress", ["changed"])
    op.create_table(
        "acknowledgements",
        *_keys("subject exam kind key"),
        *_needed(sa.Text, "evidence author"),
        *_needed(sa.DateTime, "at"),
    )
    day = sa.Column("day", sa.Date, primary_key=True)
    op.create_table("baselines", *_keys("subject"), day, *_needed(sa.Text, "author"))
    op.create_table(
        "homes",
        *_keys("unit_id"),
        *_needed(sa.Text, "subject uptake"),
        *_needed(sa.DateTime, "since"),
    )
    op.create_table("prescriptions", *_keys("unit_id subject"), *_needed(sa.Text, "json author"))
    op.create_table("notified", *_keys("channel sha256"), *_needed(sa.Text, "kind"))
