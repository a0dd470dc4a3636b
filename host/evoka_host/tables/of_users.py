"""Who may see what, and who has."""

import sqlalchemy as sa

from evoka_host.tables.columns import Moment, metadata, needed

users = sa.Table(
    "users",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    needed("password_hash", sa.Text),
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
    needed("at", Moment),
    needed("actor", sa.Text),
    needed("address", sa.Text),
    needed("kind", sa.Text),
    needed("text", sa.Text),  # never with a subject's code, so that an erasure can leave it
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
    needed("started_at", Moment),
    needed("used_at", Moment),
)

failed_logins = sa.Table(
    "failed_logins",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True),
    needed("name", sa.Text),
    needed("address", sa.Text),
    needed("tried_at", Moment),
)
