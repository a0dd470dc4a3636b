"""What is known of each unit, and of what it holds and is to do."""

import sqlalchemy as sa

from evoka_host.tables.columns import Moment, metadata, needed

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
    needed("lost", sa.Integer),  # results that had a receipt and are not here
)

holdings = sa.Table(
    "holdings",
    metadata,
    sa.Column("unit_id", sa.Text, primary_key=True),
    sa.Column("outbox", sa.Text, primary_key=True),
    sa.Column("sequence", sa.Integer, primary_key=True, autoincrement=False),
    needed("id", sa.Text),
    needed("state", sa.Text),
    sa.Column("taken_at", Moment),
    sa.Column("dated_by", sa.Text),
    sa.Index("holding_by_id", "unit_id", "id"),
)

homes = sa.Table(
    "homes",
    metadata,
    sa.Column("unit_id", sa.Text, primary_key=True),
    needed("subject", sa.Text),
    needed("uptake", sa.Text),  # the unit's last word
    needed("since", Moment),  # it has followed that prescription
)

prescriptions = sa.Table(
    "prescriptions",
    metadata,
    sa.Column("unit_id", sa.Text, primary_key=True),
    sa.Column("subject", sa.Text, primary_key=True),
    needed("json", sa.Text),
    needed("author", sa.Text),
)

set_aside = sa.Table(
    "set_aside",
    metadata,
    sa.Column("unit_id", sa.Text, primary_key=True),
    sa.Column("sha256", sa.Text, primary_key=True),
    needed("reason", sa.Text),
    needed("size_bytes", sa.Integer),
    needed("beginning", sa.Text),
    needed("first_at", Moment),
    needed("last_at", Moment),
    needed("times", sa.Integer),
)
