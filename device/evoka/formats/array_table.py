"""Tables of an evenly sampled time column and one column for each electrode."""

from dataclasses import replace

import numpy as np

from evoka.formats.table import Column, Table
from evoka.formats.time_table import read_time_table
from evoka.recording import Recording


def read_array_table(table: Table) -> Recording:
    """The rate is fitted to all the times: one step, rounded in print, can be some per cent out,
    and so would every velocity be."""
    recording = read_time_table(table)
    times_s = recording.channels[0].time_s
    measured = [column.values for column in table.columns if column is not table.named_time()]
    first = int(np.isnan(measured).all(axis=0).argmin())
    time = Column("", "time", "s", times_s)
    start_s, step_s = Table((time,), table.lines[first:]).steps_s(time, 1.0)
    rate_hz = float(f"{1 / step_s:.6g}")
    even_s = round(start_s, 5) + np.arange(len(times_s)) / rate_hz
    channels = tuple(
        replace(channel, name=channel.name or str(number), rate_hz=rate_hz, times_s=even_s)
        for number, channel in enumerate(recording.channels, 1)
    )
    return replace(recording, channels=channels)
