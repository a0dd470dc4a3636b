"""Long waveforms that show a part at a time, and the phase planes that they make.

A figure has no key for this, since released subscribers refuse new keys. So a waveform marks the
part that is shown first with a span of this label, which an older host merely shades."""

from collections.abc import Sequence

from evoka_summary.figures import Chart, EvenAxis, Figure, Span, Trace

FIRST_VIEW = "First view"
MAX_PARTS = 200


def first_view(figure: Figure) -> Span | None:
    spans = figure.spans if isinstance(figure, Chart) else []
    return next((span for span in spans if span.label == FIRST_VIEW), None)


def plane_parts(chart: Chart, neighbours: Sequence[Figure]) -> list[Trace]:
    """Where both of a chart's axes are waveforms that scroll, one trace for each view of them."""
    waves = {
        figure.y_label: (figure.traces[0], view)
        for figure in neighbours
        if isinstance(figure, Chart) and figure.traces and (view := first_view(figure))
    }
    if not {chart.x_label, chart.y_label} <= waves.keys():
        return []
    (across, view), (up, _) = waves[chart.x_label], waves[chart.y_label]
    axis = across.x
    if not isinstance(axis, EvenAxis) or axis != up.x or not 0 < axis.step <= view.end - view.start:
        return []
    # A point is not drawn if either waveform lacks it.
    points = [(x or 0.0, None if x is None else y) for x, y in zip(across.y, up.y, strict=False)]
    count = round(min((view.end - view.start) / axis.step, len(points) or 1))
    count = max(count, len(points) // MAX_PARTS)
    parts = []
    for first in range(0, len(points) - 1, count):
        part = points[first : first + count + 1]
        start_s, end_s = (axis.start + axis.step * n for n in (first, first + len(part) - 1))
        x, y = [x for x, _ in part], [y for _, y in part]
        parts.append(Trace(name=f"{start_s:.0f}–{end_s:.0f} s", tone="main", x=x, y=y))
    return parts
