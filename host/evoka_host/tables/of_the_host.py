"""What the host keeps about itself."""

import sqlalchemy as sa

from evoka_host.tables.columns import Moment, metadata, needed

# About this database itself.
facts = sa.Table(
    "facts", metadata, sa.Column("name", sa.Text, primary_key=True), needed("value", sa.Text)
)

# What an administrator should know of, until one dismisses it.
alerts = sa.Table(
    "alerts",
    metadata,
    sa.Column("kind", sa.Text, primary_key=True),
    sa.Column("about", sa.Text, primary_key=True),
    needed("text", sa.Text),
    needed("raised_at", Moment),
)

# What has been told by e-mail or webhook, for as long as it lasts.
notified = sa.Table(
    "notified",
    metadata,
    sa.Column("channel", sa.Text, primary_key=True),
    sa.Column("sha256", sa.Text, primary_key=True),
    needed("kind", sa.Text),
)
