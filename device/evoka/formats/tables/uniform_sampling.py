"""Tables and arrays, for the exams that need even sampling."""

from dataclasses import replace

import numpy as np

from evoka.errors import EvokaError
from evoka.findings import Finding
from evoka.formats.limits import MAX_GAP_SAMPLES, check_count
from evoka.formats.tables.headings import TOTALS
from evoka.formats.tables.time_grid import nearest_grid
from evoka.formats.triggers import TRIGGER_NAME
from evoka.recording import Channel, Recording

MARK_STIMULI = "add a column named trigger, with 1 at each stimulus and 0 elsewhere"
# By judgement: no late response comes this long after the wave before it.
LEAST_PAUSE_S = 0.15
LEAST_SERIES = 3
LARGE_SHARE = 0.3  # of the largest swing
CLEAR = 10.0  # times the median swing, which noise and hum do not reach
MAX_CONTINUOUS_COLUMNS = 16


def evenly_sampled(recording: Recording) -> Recording:
    """With NaN for each missing row."""
    if not recording.is_tabular:
        return recording
    times_s = recording.channels[0].time_s
    grid = nearest_grid(times_s)
    if grid is None:
        steps_s = np.diff(times_s)
        raise EvokaError(
            f"time is uneven or changes pace, most at "
            f"{times_s[np.abs(steps_s - np.median(steps_s)).argmax()]:g} s; export every sample, "
            "or leave the time out with --columns and give --rate"
        )
    length = int(grid.slots[-1]) + 1
    check_count((length - len(times_s)) * len(recording.channels), MAX_GAP_SAMPLES, "lost samples")
    even_s = grid.start_s + np.arange(length) / grid.rate_hz
    channels = []
    for channel in recording.channels:
        values = np.full(length, np.nan)
        values[grid.slots] = channel.values
        channels.append(replace(channel, rate_hz=grid.rate_hz, samples=values, times_s=even_s))
    return replace(recording, channels=tuple(channels))


def from_first_sample(recording: Recording) -> Recording:
    """Evenly sampled, with times and events counted from the first sample, as in a signal file."""
    if not recording.is_tabular:
        return recording
    recording = evenly_sampled(recording)
    start_s = float(recording.channels[0].time_s[0])
    return replace(
        recording,
        channels=tuple(replace(channel, times_s=None) for channel in recording.channels),
        events=tuple(replace(event, time_s=event.time_s - start_s) for event in recording.events),
    )


def as_sweeps(recording: Recording) -> Recording:
    """Each column as one sweep, unless the table is a continuous record of several stimuli."""
    if not recording.is_tabular or sum(map(len, recording.event_times_s().values())) > 1:
        return from_first_sample(recording)
    even = evenly_sampled(recording)
    first = even.channels[0]
    is_narrow = len(even.channels) <= MAX_CONTINUOUS_COLUMNS
    if is_narrow and any(map(_holds_series, even.channels)):
        return from_first_sample(recording)
    if len(first.values) > len(times_s := recording.channels[0].time_s):
        raise EvokaError(
            f"time has a gap after {1000 * times_s[np.diff(times_s).argmax()]:g} ms, "
            "in every sweep; export every sample"
        )
    sweeps = [c for c in even.channels if not TRIGGER_NAME.fullmatch(c.name)]
    findings = even.findings
    if len(sweeps) < len(even.channels):
        text = "Passed over the trigger's column, which marks no series of stimuli."
        remedy = "If time does not count from the stimulus, give --stimulus-ms."
        findings += (Finding("trigger-column", text, remedy),)
    if totals := [sweep.heading for sweep in sweeps if sweep.name in TOTALS]:
        sweeps = [sweep for sweep in sweeps if sweep.name not in TOTALS]
        text = f"Passed over columns that sum up the sweeps: {', '.join(totals)}."
        findings += (
            Finding("summary-columns", text, "If one is a sweep, rename it with --columns."),
        )
    if not sweeps:
        raise EvokaError("there is no sweep beside the time column; put one sweep in each column")
    return replace(
        even,
        channels=tuple(replace(sweep, times_s=None) for sweep in sweeps),
        layout="sweeps",
        findings=findings,
        start_s=None if recording.start_s is None else float(first.time_s[0]),
    )


def _holds_series(channel: Channel) -> bool:
    """Whether large swings recur with pauses between, and stand far above what lies there."""
    values = channel.values[np.isfinite(channel.values)]
    if not len(values):
        return False
    swings = np.abs(values - np.median(values))
    large = np.flatnonzero(swings > max(LARGE_SHARE * swings.max(), CLEAR * np.median(swings)))
    return bool(1 + np.sum(np.diff(large) > LEAST_PAUSE_S * channel.rate_hz) >= LEAST_SERIES)
