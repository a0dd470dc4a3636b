"""Results, and what is worked out from each or added to it."""

import sqlalchemy as sa

from evoka_host.tables.columns import Moment, metadata, needed

# As the units sent them. Nothing here is changed, unless its subject is erased.
results = sa.Table(
    "results",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True),  # in order of arrival
    sa.Column("unit_id", sa.String(64), nullable=False),
    sa.Column("id", sa.String(64), nullable=False),
    needed("received_at", Moment),
    needed("brief", sa.Text),  # without figures and series, for lists
    needed("summary", sa.Text),
    sa.UniqueConstraint("unit_id", "id", name="one_copy"),
)

# One narrow row a result, so that finding and sorting never read the wide ones.
entries = sa.Table(
    "entries",
    metadata,
    sa.Column("number", sa.ForeignKey("results.number"), primary_key=True, autoincrement=False),
    needed("unit_id", sa.Text),
    sa.Column("subject", sa.Text),  # this and the side can be corrected
    needed("exam", sa.Text),
    needed("side", sa.Text),  # empty if unknown
    needed("course", sa.Text),  # the same for results that one trend may join
    needed("simulated", sa.Boolean),
    needed("taken_at", Moment),
    needed("dated_by", sa.Text),  # a key of `dating.BASES`
    needed("outside", sa.Boolean),
    needed("warned", sa.Boolean),
    needed("excluded", sa.Boolean),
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

measures = sa.Table(
    "measures",
    metadata,
    sa.Column("number", sa.ForeignKey("results.number"), primary_key=True, autoincrement=False),
    needed("json", sa.Text),  # a `progress.Measures`
)

notes = sa.Table(
    "notes",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("result", sa.ForeignKey("results.number"), nullable=False),
    needed("written_at", Moment),
    needed("author", sa.Text),
    needed("text", sa.Text),
    needed("is_change", sa.Boolean),  # the host's record of a rating, exclusion or correction
    sa.Index("by_result", "result"),
)

ratings = sa.Table(
    "ratings",
    metadata,
    sa.Column("result", sa.ForeignKey("results.number"), primary_key=True),
    sa.Column("scale", sa.Text, primary_key=True),
    needed("score", sa.Double),
    sa.Index("by_scale", "scale"),
)

erased_results = sa.Table(
    "erased_results",
    metadata,
    sa.Column("unit_id", sa.Text, primary_key=True),
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("refused_for", sa.Text),  # the code's hash, if it only came after the erasure
)
