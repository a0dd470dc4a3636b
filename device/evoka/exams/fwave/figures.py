"""The F-wave result's figures."""

import math

import numpy as np
from numpy.typing import NDArray

from evoka.analysis.estimate import Floats
from evoka.analysis.fwave.late_part import FwaveResult
from evoka.analysis.fwave.late_response import LateResponses
from evoka.analysis.fwave.measurements import Measurements
from evoka.analysis.fwave.sweeps import Sweeps
from evoka.exams.fwave.distribution_figures import draw_distribution
from evoka.summaries.summarising import rounded, with_nulls
from evoka_summary.figures import Chart, EvenAxis, Figure, Span, Trace

SHOWN_SWEEPS = 24
MAX_POINTS = 500
TIME_LABEL = "Time from the stimulus (ms)"


def draw_figures(result: FwaveResult, *, is_by_resistance: bool = False) -> list[Figure]:
    figures: list[Figure] = []
    if found := result.measurements:
        figures.append(_whole_sweeps(found))
        if found.late and result.f_m_percent is not None:
            figures.append(_stacked_sweeps(found, found.late))
    if result.distribution:
        figures += draw_distribution(result.distribution, "F/R" if is_by_resistance else "F/M")
    return figures


def _evenly_chosen(rows: NDArray[np.intp]) -> NDArray[np.intp]:
    places = np.linspace(0, len(rows) - 1, min(len(rows), SHOWN_SWEEPS))
    return rows.take(places.round().astype(np.intp))


def _waveform(sweeps: Sweeps, values: Floats, *, muted: bool = False) -> Trace:
    stride = math.ceil(len(values) / MAX_POINTS)
    axis = EvenAxis(start=round(sweeps.start_ms, 4), step=stride * 1000 / sweeps.rate_hz)
    return Trace(x=axis, y=with_nulls(values[::stride], 3), tone="muted" if muted else "main")


def _whole_sweeps(found: Measurements) -> Chart:
    windows = found.windows
    sweeps = found.sweeps.crop(-5, (windows.f_ms or (0, 100))[1])
    rows = _evenly_chosen(np.arange(len(sweeps)))
    values_mv = sweeps.values_uv[rows] / 1000
    values_mv -= np.median(values_mv, axis=1, keepdims=True)
    spans = [("M window", windows.m_ms), ("F window", windows.f_ms)]
    return Chart(
        section="Sweeps",
        title="Whole sweeps",
        caption=f"{len(rows)} of {len(sweeps)} sweeps, evenly chosen, without mains hum.",
        tall=True,
        x_label=TIME_LABEL,
        y_label="mV",
        traces=[_waveform(sweeps, values) for values in values_mv],
        spans=[Span(label=label, start=span[0], end=span[1]) for label, span in spans if span],
    )


def _stacked_sweeps(found: Measurements, late: LateResponses) -> Chart:
    rows = _evenly_chosen(np.flatnonzero(found.has_m))
    present = late.amplitude_uv[rows] > 0
    usual_uv = float(np.quantile(late.amplitude_uv[rows][present], 0.8)) if present.any() else 50.0
    step_uv = float(f"{usual_uv:.1g}")
    sweeps = late.traces
    stacked = sweeps.values_uv[rows] / step_uv + np.arange(1, len(rows) + 1)[:, None]
    timed = ~np.isnan(late.latency_ms[rows])
    onsets_ms = late.latency_ms[rows][timed]
    levels = [
        np.interp(t, sweeps.time_ms, y) for t, y in zip(onsets_ms, stacked[timed], strict=True)
    ]
    onsets = Trace(
        name="F-wave onset",
        style="markers",
        tone="accent",
        x=rounded(onsets_ms, 2),
        y=with_nulls(levels, 3),
    )
    lines = [
        _waveform(sweeps, y, muted=not has_f) for y, has_f in zip(stacked, present, strict=True)
    ]
    return Chart(
        section="Sweeps",
        title="Stacked sweeps",
        caption="The F window without the M-wave's tail. Grey sweeps have no F-wave.",
        tall=True,
        x_label=TIME_LABEL,
        y_label=f"Sweeps shown, {step_uv:g} µV apart",
        traces=[*lines, onsets],
    )
