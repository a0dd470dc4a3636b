"""The motor units' figures: where they lie, when they fire, and how well they are rebuilt."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from evoka.analysis.emg.motor_units.method import Decomposition, Stretch
from evoka.analysis.emg.motor_units.tissue import Tissue
from evoka.analysis.emg.motor_units.trains import HALF, LENGTH, PHASES
from evoka.analysis.estimate import Floats
from evoka.summaries.summarising import rounded, with_nulls
from evoka_summary.figures import Chart, EvenAxis, Figure, Trace

SECTION, WAVEFORMS = "Motor units", "Each unit's potential"
SHOWN_S, FIRINGS_S = 0.25, 4.0
RATE_INTERVALS = 7
MOST_CHANNELS, MOST_WAVEFORMS = 16, 12  # these keep a summary well under 1 MB
SHOWN_LENGTH = slice(LENGTH // 8, -LENGTH // 8)
ARC_TURN = 0.7  # radians either side


def draw_motor_units(
    found: Decomposition, stretch: Stretch, tissue: Tissue, truths: Trace | None = None
) -> list[Figure]:
    """`truths` are the units' real places, where a simulation knows them."""
    if not found.motor_units:
        return []
    channels = (np.flatnonzero(stretch.sound) + 1).tolist()
    figures: list[Figure] = [
        _firings(found),
        _rates(found),
        _trains(found, stretch.start_s, channels),
    ]
    if any(motor_unit.estimates["depth"].value is not None for motor_unit in found.motor_units):
        figures.insert(0, _cross_section(found, tissue, truths))
    shown = range(min(len(found.motor_units), MOST_WAVEFORMS))
    return figures + [_waveform(found, index, channels) for index in shown]


def _cross_section(found: Decomposition, tissue: Tissue, truths: Trace | None) -> Chart:
    depths = [motor_unit.estimates["depth"] for motor_unit in found.motor_units]
    deepest_mm = max(*(depth.value or 0 for depth in depths), tissue.cover_mm) + 4
    across_mm = np.linspace(-1, 1, 41) * 0.9 * min(deepest_mm, tissue.radius_mm)
    traces = []
    for below_mm in (0, tissue.skin_mm, tissue.cover_mm):
        inside = (tissue.radius_mm - below_mm) ** 2 - across_mm**2
        y = tissue.radius_mm - np.sqrt(np.where(inside > 0, inside, np.nan))
        traces.append(Trace(tone="muted", x=rounded(across_mm, 2), y=with_nulls(y, 2)))
    turn = np.linspace(-ARC_TURN, ARC_TURN, 21)
    # One without a depth is listed too, so that each has the same colour as in the other charts.
    for number, depth in enumerate(depths, start=1):
        doubt = " (no depth)" if depth.value is None else "" if depth.reliable else " (unreliable)"
        x, y = (depth.value or 0) * np.sin(turn), (depth.value or np.nan) * np.cos(turn)
        traces.append(Trace(name=f"Unit {number}{doubt}", x=rounded(x, 2), y=with_nulls(y, 2)))
    traces.append(Trace(name="Electrodes", style="markers", tone="main", x=[0], y=[0]))
    return Chart(
        title="Cross-section",
        caption=f"Depth is an estimate that depends on the assumed tissue, drawn in grey: "
        f"{tissue.skin_mm:g} mm of skin and {tissue.fat_mm:g} mm of fat. One row of electrodes "
        "sees a unit's distance but not its direction, so each lies somewhere along its arc.",
        section=SECTION,
        wide=True,
        tall=True,
        x_label="Across the limb (mm)",
        y_label="Estimated depth below the skin (mm)",
        y_range=(round(deepest_mm, 1), -1),
        traces=[*traces, truths] if truths else traces,
    )


def _firings(found: Decomposition) -> Chart:
    """Over a whole contraction the marks would run together."""
    middle_s = np.median(np.concatenate([motor_unit.firings_s for motor_unit in found.motor_units]))
    trains_s = [
        u.firings_s[np.abs(u.firings_s - middle_s) < FIRINGS_S / 2] for u in found.motor_units
    ]
    return Chart(
        title="Firings",
        caption=f"The middle {FIRINGS_S:g} s. The result's series hold them all.",
        section=SECTION,
        wide=True,
        x_label="Time (s)",
        y_label="Unit, largest first",
        y_range=(len(found.motor_units) + 0.7, 0.3),
        traces=[
            Trace(style="markers", tone="main", x=rounded(times_s, 3), y=[number] * len(times_s))
            for number, times_s in enumerate(trains_s, start=1)
        ],
    )


def _rates(found: Decomposition) -> Chart:
    traces = []
    for number, motor_unit in enumerate(found.motor_units, start=1):
        runs_s = sliding_window_view(motor_unit.firings_s, RATE_INTERVALS + 1)[::RATE_INTERVALS]
        rates_hz = with_nulls(1 / np.median(np.diff(runs_s), axis=1), 1)
        traces.append(Trace(name=f"Unit {number}", x=rounded(runs_s.mean(axis=1), 2), y=rates_hz))
    return Chart(
        title="Firing rates",
        caption=f"From the median of each {RATE_INTERVALS} intervals.",
        section=SECTION,
        wide=True,
        x_label="Time (s)",
        y_label="Rate (Hz)",
        traces=traces,
    )


def _trains(found: Decomposition, start_s: float, channels: list[int]) -> Chart:
    """From a firing of the largest unit, half way through."""
    places = found.motor_units[0].places
    first = max(0, int(places[len(places) // 2]) // PHASES - LENGTH)
    shown = slice(first, first + round(SHOWN_S * found.rate_hz))
    axis = EvenAxis(start=0, step=1000 / found.rate_hz)
    traces, step_uv = _stacked(found.measured_uv[shown], found.rebuilt_uv()[shown], axis, channels)
    return Chart(
        title="Measured and rebuilt potentials",
        caption=f"One channel's step is {step_uv:g} µV. Only the units reported are rebuilt.",
        section=SECTION,
        wide=True,
        tall=True,
        x_label=f"Time from {start_s + first / found.rate_hz:.2f} s (ms)",
        y_label="Differential channel",
        traces=traces,
    )


def _waveform(found: Decomposition, index: int, channels: list[int]) -> Chart:
    motor_unit, model_uv = found.motor_units[index], None
    if motor_unit.fit and found.array:
        model_uv = motor_unit.fit.potential_uv(found.array, filtered=True)[HALF:-HALF][SHOWN_LENGTH]
    axis = EvenAxis(start=0, step=1000 / found.rate_hz)
    traces, step_uv = _stacked(motor_unit.waveform_uv[SHOWN_LENGTH], model_uv, axis, channels)
    return Chart(
        title=f"Unit {index + 1}",
        caption=f"The mean of {len(motor_unit.places)} firings. "
        f"One channel's step is {step_uv:g} µV.",
        section=WAVEFORMS,
        tall=True,
        x_label="Time (ms)",
        y_label="Differential channel",
        traces=traces,
    )


def _stacked(
    measured_uv: Floats, rebuilt_uv: Floats | None, axis: EvenAxis, channels: list[int]
) -> tuple[list[Trace], float]:
    """The measured are drawn last, over the rebuilt."""
    stride = math.ceil(len(channels) / MOST_CHANNELS)
    step_uv = float(f"{np.abs(measured_uv).max() / stride:.2g}") or 1.0
    traces = [
        Trace(
            name=name if column == 0 else "",
            tone="main" if values_uv is measured_uv else "accent",
            x=axis,
            y=with_nulls(channels[column] + values_uv[:, column] / step_uv, 2),
        )
        for name, values_uv in (("Rebuilt", rebuilt_uv), ("Measured", measured_uv))
        if values_uv is not None
        for column in range(0, len(channels), stride)
    ]
    return traces, step_uv
