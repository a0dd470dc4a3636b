"""Small figures of the last seconds of an exam that is still running."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from evoka.recording import TRIGGER_CHANNEL, Channel, Recording
from evoka.references.reference import ReferenceFile
from evoka.summaries.summarising import rounded, significant
from evoka_summary.figures import Chart, EvenAxis, Figure, Trace

MAX_POINTS = 400
MAX_TRACES = 3
SHOWN_S = 5.0

LiveFigures = Callable[[Recording, ReferenceFile | None], list[Figure]]


def draw_live(
    recent: Recording, reference: ReferenceFile | None, own: LiveFigures | None
) -> list[Figure]:
    """The exam's own figures or, where it gives none, the signals themselves."""
    signals = [channel for channel in recent.channels if channel.name != TRIGGER_CHANNEL]
    if len(signals[0].values) < 2:
        return []
    if own and (figures := own(recent, reference)):
        return figures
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
        traces=[thinned_trace(c, c.values[-count:], -count / c.rate_hz, 1) for c in shown],
    )


def thinned_trace(channel: Channel, values: NDArray[np.float64], start: float, per_s: int) -> Trace:
    """Each stretch gives its lowest and highest value, so that thinning hides no spike."""
    step = per_s / channel.rate_hz
    if len(values) > 2 * MAX_POINTS:
        stride = 2 * len(values) // MAX_POINTS
        parts = values[: len(values) // stride * stride].reshape(-1, stride)
        values, step = np.column_stack([parts.min(1), parts.max(1)]).ravel(), step * stride / 2
    axis = EvenAxis(start=significant(start), step=significant(step))
    return Trace(name=channel.name, x=axis, y=[*rounded(values, 3 if channel.unit == "V" else 1)])
