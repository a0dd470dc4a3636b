"""Small figures of the last seconds of an exam that is still running."""

import contextlib

import numpy as np
from numpy.typing import NDArray

from evoka.errors import EvokaError
from evoka.exams.reference import ReferenceFile
from evoka.exams.registry import score
from evoka.exams.summarising import rounded, significant
from evoka.exams.tapping.summary import summarise_tapping
from evoka.recording import STIMULUS, TRIGGER_CHANNEL, Channel, Recording
from evoka_summary.figures import Chart, EvenAxis, Figure, Radar, Trace

MAX_POINTS = 400
MAX_TRACES = 3
SHOWN_S = 5.0
SWEEP_S = 0.1
RECENT = "The last seconds"
PHASE_PLANES = ("Distance and velocity", "Velocity and acceleration")


def glimpse(recent: Recording, reference: ReferenceFile | None) -> list[Figure]:
    signals = [channel for channel in recent.channels if channel.name != TRIGGER_CHANNEL]
    if len(signals[0].values) < 2:
        return []
    if recent.origin.exam == "tapping" and (figures := _tapping(recent, reference)):
        return figures
    stimuli_s = recent.event_times_s().get(STIMULUS)
    if recent.origin.exam == "fwave" and stimuli_s:
        first = round(stimuli_s[-1] * signals[0].rate_hz)
        sweep = signals[0].values[first:][: round(SWEEP_S * signals[0].rate_hz)]
        trace = _trace(signals[0], sweep, 0.0, 1000)
        return [Chart(title="Last sweep", x_label="Time (ms)", y_label="µV", traces=[trace])]
    units = dict.fromkeys(channel.unit for channel in signals)
    return [_latest([c for c in signals if c.unit == unit]) for unit in units]


def _latest(channels: list[Channel]) -> Chart:
    shown = channels[:: -(-len(channels) // MAX_TRACES)]
    count = min(len(shown[0].values), round(SHOWN_S * shown[0].rate_hz))
    return Chart(
        title=f"The last {SHOWN_S:g} s",
        wide=True,
        x_label="Time from now (s)",
        y_label=shown[0].unit,
        traces=[_trace(c, c.values[-count:], -count / c.rate_hz, 1) for c in shown],
    )


def _trace(channel: Channel, values: NDArray[np.float64], start: float, per_s: int) -> Trace:
    """Each stretch gives its lowest and highest value, so that thinning hides no spike."""
    step = per_s / channel.rate_hz
    if len(values) > 2 * MAX_POINTS:
        stride = 2 * len(values) // MAX_POINTS
        parts = values[: len(values) // stride * stride].reshape(-1, stride)
        values, step = np.column_stack([parts.min(1), parts.max(1)]).ravel(), step * stride / 2
    axis = EvenAxis(start=significant(start), step=significant(step))
    return Trace(name=channel.name, x=axis, y=[*rounded(values, 3 if channel.unit == "V" else 1)])


def _tapping(recent: Recording, reference: ReferenceFile | None) -> list[Figure]:
    """The radar is drawn against a reference, so without one there is none."""
    try:
        summary = summarise_tapping(recent, {})
    except EvokaError:
        return []  # too few taps so far
    with contextlib.suppress(EvokaError):
        summary = score(summary, reference) if reference else summary
    waveform, *_ = charts = [figure for figure in summary.figures if isinstance(figure, Chart)]
    planes = [chart for chart in charts if chart.title in PHASE_PLANES]
    radars = [figure for figure in summary.figures if isinstance(figure, Radar)]
    figures: list[Figure] = [waveform.model_copy(update={"title": RECENT})]
    figures += [plane.model_copy(update={"caption": ""}) for plane in planes]
    for radar in radars[:1]:
        shapes = [shape.model_copy(update={"name": RECENT}) for shape in radar.shapes]
        figures.append(radar.model_copy(update={"shapes": shapes}))
    return figures
