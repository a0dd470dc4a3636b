"""How each subject stands, and what is planned for them."""

import sqlalchemy as sa

from evoka_host.tables.columns import Moment, metadata, needed

# The few results by which each subject stands. `standing.py` works them out from the entries.
standings = sa.Table(
    "standings",
    metadata,
    sa.Column("number", sa.ForeignKey("results.number"), primary_key=True, autoincrement=False),
    needed("subject", sa.Text),
    needed("exam", sa.Text),
    needed("simulated", sa.Boolean),
    sa.Column("measured_at", Moment),  # null for a failed exam
    needed("outside", sa.Boolean),
    needed("warned", sa.Boolean),
    sa.Column("outside_seen", sa.Boolean),  # acknowledged
    sa.Column("warned_seen", sa.Boolean),
    sa.Index("standing_by_subject", "subject", "exam"),
)

# Worked out with the standings.
progress = sa.Table(
    "progress",
    metadata,
    sa.Column("subject", sa.Text, primary_key=True),
    sa.Column("exam", sa.Text, primary_key=True),
    sa.Column("place", sa.Integer, primary_key=True, autoincrement=False),
    needed("simulated", sa.Boolean),
    sa.Column("p_value", sa.Double),
    sa.Column("meaning", sa.Text),
    needed("changed", sa.Boolean),
    needed("seen", sa.Boolean),
    needed("json", sa.Text),  # a `progress.Progress`
    sa.Index("by_changed", "changed"),
)

acknowledgements = sa.Table(
    "acknowledgements",
    metadata,
    *(sa.Column(name, sa.Text, primary_key=True) for name in ("subject", "exam", "kind", "key")),
    needed("evidence", sa.Text),
    needed("author", sa.Text),
    needed("at", Moment),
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
    needed("author", sa.Text),
)

treatments = sa.Table(
    "treatments",
    metadata,
    sa.Column("subject", sa.Text, primary_key=True),
    sa.Column("day", sa.Date, primary_key=True),
    sa.Column("label", sa.Text, primary_key=True),
    needed("author", sa.Text),
)

erased_subjects = sa.Table(
    "erased_subjects", metadata, sa.Column("code_sha256", sa.Text, primary_key=True)
)
