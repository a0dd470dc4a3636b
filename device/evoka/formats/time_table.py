"""Tables of a time column and measured columns, evenly sampled or not."""

import numpy as np

from evoka.errors import EvokaError
from evoka.formats.table import Table
from evoka.formats.units import SECONDS, scale_to
from evoka.recording import Channel, Recording


def read_time_table(table: Table) -> Recording:
    """Channels take the columns' plain names: `Knee Angle (°)` becomes `knee_angle`, in `°`."""
    time = table.named_time()
    others = [column for column in table.columns if column is not time]
    if time is None or not others:
        found = ", ".join(repr(column.heading) for column in table.columns[:5] if column.heading)
        raise EvokaError(
            f"a column time_s and a measured one are needed (found {found or 'no header'}); "
            "name the columns as in docs/files.md"
        )
    # Exports often run their time column on after the measurements have ended.
    filled = np.flatnonzero(~np.isnan([column.values for column in others]).all(axis=0))
    kept = table.rows(slice(filled[0], filled[-1] + 1))
    time = kept.columns[[column is time for column in table.columns].index(True)]
    times_s = kept.times(time) * scale_to(SECONDS, time.unit, "the time column")
    rate_hz = 1 / float(np.median(np.diff(times_s)))
    channels = tuple(
        Channel(
            c.name, c.unit, rate_hz, kept.complete(c, "fill or remove that row"), times_s=times_s
        )
        for c in kept.columns
        if c is not time
    )
    return Recording(channels)
