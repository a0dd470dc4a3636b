"""Units' ledgers, standings, erasures, alerts, roles, groups and the audit log.

`Database` then completes the entries that are there already. Users become clinicians who see
every subject, which is what they were.
"""

import secrets
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "3"
down_revision = "2"


def _columns(kind: type[sa.types.TypeEngine[Any]], names: str, **how: Any) -> list[sa.Column[Any]]:  # noqa: ANN401
    return [sa.Column(name, kind, **how) for name in names.split()]


def _keys(names: str) -> list[sa.Column[Any]]:
    return _columns(sa.Text, names, primary_key=True)


def _key_to(name: str, target: str) -> sa.Column[Any]:
    return sa.Column(name, sa.Integer, sa.ForeignKey(target), primary_key=True, autoincrement=False)


def upgrade() -> None:
    for column in (
        *_columns(sa.DateTime, "own_time not_before"),
        *_columns(sa.Boolean, "synchronised measured"),
        *_columns(sa.Text, "outside_metrics doubted_metrics"),
    ):
        op.add_column("entries", column)
    for column in _columns(sa.DateTime, "emptied_at delivered_at retired_at"):
        op.add_column("units", column)
    op.add_column("users", sa.Column("role", sa.Text, nullable=False, server_default="clinician"))
    op.create_table(
        "standings",
        _key_to("number", "results.number"),
        *_columns(sa.Text, "subject exam", nullable=False),
        *_columns(sa.Boolean, "simulated outside warned", nullable=False),
        sa.Column("measured_at", sa.DateTime),
    )
    op.create_index("standing_by_subject", "standings", ["subject", "exam"])
    op.create_table(
        "ledgers",
        *_keys("unit_id outbox"),
        sa.Column("heard_at", sa.DateTime),
        sa.Column("lost", sa.Integer, nullable=False),
    )
    op.create_table(
        "holdings",
        *_keys("unit_id outbox"),
        sa.Column("sequence", sa.Integer, primary_key=True, autoincrement=False),
        *_columns(sa.Text, "id state", nullable=False),
        sa.Column("taken_at", sa.DateTime),
        sa.Column("dated_by", sa.Text),
    )
    op.create_index("holding_by_id", "holdings", ["unit_id", "id"])
    op.create_table("erased_subjects", *_keys("code_sha256"))
    op.create_table("erased_results", *_keys("unit_id id"), sa.Column("refused_for", sa.Text))
    op.create_table(
        "alerts",
        *_keys("kind about"),
        sa.Column("text", sa.Text, nullable=False),
        sa.Column("raised_at", sa.DateTime, nullable=False),
    )
    facts = op.create_table("facts", *_keys("name"), sa.Column("value", sa.Text, nullable=False))
    op.bulk_insert(facts, [{"name": "database", "value": secrets.token_hex(8)}])
    user = sa.ForeignKey("users.name", ondelete="CASCADE")
    op.create_table(
        "user_groups", sa.Column("name", sa.Text, user, primary_key=True), *_keys("group_name")
    )
    op.create_table("subject_groups", *_keys("group_name subject"))
    op.create_table(
        "audit",
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("at", sa.DateTime, nullable=False),
        *_columns(sa.Text, "actor address kind text", nullable=False),
    )
    op.create_table("audit_subjects", *_keys("subject"), _key_to("event", "audit.number"))
    op.create_index("by_event", "audit_subjects", ["event"])
