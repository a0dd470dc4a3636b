"""What the host shows while the fingers tap."""

import contextlib

from evoka.errors import EvokaError
from evoka.exams.tapping.scores import extend_scores
from evoka.exams.tapping.summary import summarise_tapping
from evoka.recording import Recording
from evoka.references.reference import ReferenceFile
from evoka.references.scoring import apply_reference
from evoka_summary.figures import Chart, Figure, Radar

RECENT = "The last seconds"
PHASE_PLANES = ("Distance and velocity", "Angle and velocity", "Velocity and acceleration")


def recent_taps(recent: Recording, reference: ReferenceFile | None) -> list[Figure]:
    """The radar is drawn against a reference, so without one there is none."""
    try:
        summary = summarise_tapping(recent, {})
    except EvokaError:
        return []  # too few taps so far
    with contextlib.suppress(EvokaError):
        summary = apply_reference(summary, reference, extend_scores) if reference else summary
    waveform, *_ = charts = [figure for figure in summary.figures if isinstance(figure, Chart)]
    planes = [chart for chart in charts if chart.title in PHASE_PLANES]
    radars = [figure for figure in summary.figures if isinstance(figure, Radar)]
    figures: list[Figure] = [waveform.model_copy(update={"title": RECENT})]
    figures += [plane.model_copy(update={"caption": ""}) for plane in planes]
    for radar in radars[:1]:
        shapes = [shape.model_copy(update={"name": RECENT}) for shape in radar.shapes]
        figures.append(radar.model_copy(update={"shapes": shapes}))
    return figures
