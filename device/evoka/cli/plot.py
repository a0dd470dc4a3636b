"""A page that draws what files hold: each channel in a row, under the events."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path

import numpy as np

from evoka.analysis.estimate import Floats, Indices
from evoka.formats.contents import Contents
from evoka.recording import Channel, Recording
from evoka_summary.pages import environment, stand_alone
from evoka_summary.plots import GRID, PALETTE, TONES, Plot, as_text, styled

PLOT_MARK = '<meta name="generator" content="evoka inspect">'
MAX_ROWS = 64
MAX_POINTS = 400_000  # in one drawing, so that a browser keeps up
MAX_LABELS = 8
MAX_MARKS = 2000  # of each label
ROW_PX = 96


@dataclass(frozen=True)
class Drawing:
    contents: Contents
    plot: Plot
    height_px: int
    remarks: list[str]


def draw(recording: Recording, contents: Contents) -> Drawing:
    """Sweeps share one row."""
    is_sweeps = recording.layout == "sweeps"
    channels = recording.channels if is_sweeps else recording.channels[:MAX_ROWS]
    count, budget = 1 if is_sweeps else len(channels), MAX_POINTS // len(channels)
    row_px = max(ROW_PX, 360 // count)
    data, titles = [], []
    layout: Plot = {"dragmode": "zoom", "margin": {"l": 64, "r": 12, "t": 36, "b": 44}}
    for index, channel in enumerate(channels):
        row = 0 if is_sweeps else index
        offset_s = (recording.start_s or 0.0) if is_sweeps else 0.0
        data.append(_trace(channel, budget, offset_s) | {"yaxis": f"y{row + 2}"})
        top = 1 - row / count
        domain = [max(0.0, top - 1 / count), top - 20 / (row_px * count)]
        layout[f"yaxis{row + 2}"] = {"domain": domain, "gridcolor": GRID, "zeroline": False}
        name = "Sweeps" if is_sweeps else channel.name
        title = as_text(f"{name} ({channel.unit})" if channel.unit else name)
        if row == index:
            place = {"xref": "paper", "yref": "paper", "x": 0, "y": top, "yanchor": "top"}
            titles.append(place | {"text": title, "showarrow": False, "bgcolor": "white"})
    marks, remarks = _marks(recording)
    x_title = {"values": "Trial", "segments": "Time (s), with the segments end to end"}
    layout |= {
        "annotations": titles,
        "xaxis": {
            "title": {"text": x_title.get(recording.layout, "Time (s)")},
            "showgrid": False,
            "zeroline": False,
        },
        "yaxis": {"range": [0, 1], "visible": False, "fixedrange": True},
        "plot_bgcolor": "rgba(0,0,0,0)",
    }
    if len(channels) < len(recording.channels):
        remarks.append(
            f"Only the first {MAX_ROWS} of {len(recording.channels)} channels are drawn."
        )
    if any(len(channel.samples) > budget for channel in channels):
        remarks.append(
            "Long channels are drawn by the least and the greatest of each short stretch."
        )
    return Drawing(contents, styled([*marks, *data], layout), 80 + row_px * count, remarks)


def render_page(drawings: Sequence[Drawing]) -> str:
    template = environment().from_string(Path(__file__).with_name("plot.html").read_text("utf-8"))
    return stand_alone(template, PLOT_MARK, drawings=drawings)


def _trace(channel: Channel, budget: int, offset_s: float) -> Plot:
    values = channel.values
    x = channel.time_s + offset_s if channel.rate_hz else np.arange(1.0, len(values) + 1)
    kept = _extremes(values, budget)
    return {
        "type": "scatter",
        "mode": "lines" if channel.rate_hz else "markers",
        "name": as_text(channel.name),
        "showlegend": False,
        "x": np.round(x[kept], 6).tolist(),
        "y": [float(f"{v:.7g}") if np.isfinite(v) else None for v in values[kept].tolist()],
        "line": {"color": TONES["main"], "width": 1},
    }


def _extremes(values: Floats, budget: int) -> Indices:
    """Unlike plain thinning, this keeps a pulse of one sample."""
    if len(values) <= budget:
        return np.arange(len(values))
    size = -(-2 * len(values) // budget)
    rows = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    lows = np.where(np.isnan(rows), np.inf, rows).argmin(axis=1)
    highs = np.where(np.isnan(rows), -np.inf, rows).argmax(axis=1)
    return np.unique(np.array([lows, highs]) + size * np.arange(len(rows)))


def _marks(recording: Recording) -> tuple[list[Plot], list[str]]:
    """A line through every row for each event, in one trace a label."""
    times_s: dict[str, list[float]] = {}
    for event in recording.events:
        times_s.setdefault(event.label, []).append(event.time_s)
    labels = sorted(times_s, key=lambda label: -len(times_s[label]))
    groups = {label: times_s[label] for label in labels[:MAX_LABELS]}
    if others := [time_s for label in labels[MAX_LABELS:] for time_s in times_s[label]]:
        groups["other events"] = others
    colours = cycle([TONES["accent"], *PALETTE])
    lines = [(label, times, next(colours)) for label, times in groups.items()]
    if len(recording.segments) > 1:
        lines.append(("segment's start", [s.start_s for s in recording.segments], TONES["muted"]))
    traces = [
        {
            "type": "scatter",
            "mode": "lines",
            "name": as_text(f"{label[:40]} ({len(times)})"),
            "showlegend": True,
            "x": [x for time_s in times[:MAX_MARKS] for x in (time_s, time_s, None)],
            "y": [0, 1, None] * len(times[:MAX_MARKS]),
            "line": {"color": colour, "width": 1, "dash": "dot"},
        }
        for label, times, colour in lines
    ]
    is_cut = any(len(times) > MAX_MARKS for _, times, _ in lines)
    return traces, [f"Only the first {MAX_MARKS} events of each kind are drawn."] * is_cut
