"""Turn a summary's figures into what Plotly's script draws."""

import html
from collections.abc import Sequence
from itertools import cycle
from typing import Any, TypeAlias

from evoka_summary.figures import Chart, EvenAxis, Figure, HeatMap, Radar, Trace
from evoka_summary.scrolling import first_view, plane_parts

Plot: TypeAlias = dict[str, Any]

TONES = {"main": "#1f5f99", "muted": "#a9b4bf", "accent": "#c8501e"}
# Okabe and Ito's colours, which stay apart under colour blindness.
PALETTE = ["#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#000000", "#0072b2"]
DASHES = ["solid", "dash", "dot"]
GRID = "#e6eaee"
FEW_STEPS = 12  # over a longer axis, Plotly's own ticks are whole


def to_plotly(figure: Figure, neighbours: Sequence[Figure] = ()) -> Plot:
    """Among its summary's other figures, a phase plane can be scrolled."""
    if isinstance(figure, Chart):
        parts = plane_parts(figure, neighbours)
        data, layout = _in_parts(figure, parts) if parts else _chart(figure)
    elif isinstance(figure, HeatMap):
        data, layout = _heat_map(figure)
    else:
        data, layout = _radar(figure)
    return styled(data, layout)


def styled(data: list[Plot], layout: Plot) -> Plot:
    common = {
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#26323d"},
        "margin": {"l": 56, "r": 12, "t": 12, "b": 44},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "showlegend": any(trace.get("showlegend") for trace in data),
        "colorway": PALETTE,
        "dragmode": False,
    }
    return {"data": data, "layout": common | layout}


def as_text(text: str) -> str:
    """Plotly reads markup, links included, in every label."""
    return html.escape(text, quote=False)


def _axes(figure: Chart | HeatMap) -> Plot:
    return {
        name: {"title": {"text": as_text(label)}, "gridcolor": GRID, "zerolinecolor": GRID}
        for name, label in (("xaxis", figure.x_label), ("yaxis", figure.y_label))
    }


def _chart(chart: Chart) -> tuple[list[Plot], Plot]:
    layout, view = _axes(chart), first_view(chart)
    layout["barmode"] = "overlay"
    layout["shapes"] = [
        {
            "type": "rect",
            "x0": span.start,
            "x1": span.end,
            "yref": "paper",
            "y0": 0,
            "y1": 1,
            "layer": "below",
            "fillcolor": PALETTE[index % len(PALETTE)],
            "opacity": 0.1,
            "line": {"width": 0},
            "label": {"text": as_text(span.label), "textposition": "top right"},
        }
        for index, span in enumerate(chart.spans)
        if span is not view
    ]
    if view:
        slider = {"visible": True, "thickness": 0.12}
        layout["xaxis"] |= {"range": [view.start, view.end], "rangeslider": slider}
    if chart.y_range:
        layout["yaxis"]["range"] = chart.y_range
    for name in _counting_axes(chart):
        layout[name]["dtick"] = 1
    if _is_cross_section(chart):
        layout["xaxis"]["constrain"] = "domain"
        layout["yaxis"] |= {"scaleanchor": "x", "constrain": "domain"}
    spare = cycle((colour, dash) for dash in DASHES for colour in PALETTE)
    pens = [(TONES[t.tone], DASHES[0]) if t.tone in TONES else next(spare) for t in chart.traces]
    return [_trace(trace, *pen) for trace, pen in zip(chart.traces, pens, strict=True)], layout


def _counting_axes(chart: Chart) -> list[str]:
    """Those that number a few things, such as motor units, and so have no halves."""
    if any(trace.style not in ("markers", "bars") for trace in chart.traces):
        return []
    x = [value for trace in chart.traces if isinstance(trace.x, list) for value in trace.x]
    y = [value for trace in chart.traces for value in trace.y if value is not None]
    shaded = [end for span in chart.spans for end in (span.start, span.end)]
    bars_foot = [0.0] * any(trace.style == "bars" for trace in chart.traces)
    reaches = {"xaxis": (x, [*x, *shaded]), "yaxis": (y, chart.y_range or [*y, *bars_foot])}
    return [
        name
        for name, (values, reach) in reaches.items()
        if values and all(v % 1 == 0 for v in values) and max(reach) - min(reach) <= FEW_STEPS
    ]


def _is_cross_section(chart: Chart) -> bool:
    """Millimetres across and downwards are drawn to one scale. A figure has no key to ask so."""
    is_downwards = chart.y_range is not None and chart.y_range[0] > chart.y_range[1]
    return is_downwards and all(each.endswith("(mm)") for each in (chart.x_label, chart.y_label))


def _in_parts(chart: Chart, parts: list[Trace]) -> tuple[list[Plot], Plot]:
    """A slider shows one at a time. The axes hold them all, so that a shrinking loop shows."""
    data, layout = _chart(chart.model_copy(update={"traces": parts}))
    points = [(x, y) for part in data for x, y in zip(part["x"], part["y"], strict=True) if y]
    for name, values in zip(("xaxis", "yaxis"), zip(*points, strict=True), strict=False):
        margin = 0.05 * (max(values) - min(values))
        layout[name]["range"] = [min(values) - margin, max(values) + margin]
    steps = [
        {"label": part.name, "args": ["visible", [each is part for each in parts]]}
        for part in parts
    ]
    layout["sliders"] = [{"steps": steps, "pad": {"t": 48}, "currentvalue": {"visible": False}}]
    shown = {"showlegend": False, "line": {"color": TONES["main"], "width": 1.1}}
    return [part | shown | {"visible": part is data[0]} for part in data], layout


def _trace(trace: Trace, tone: str, dash: str) -> Plot:
    colour = {"color": tone}
    plot: Plot = {"name": as_text(trace.name), "showlegend": bool(trace.name), "y": trace.y}
    if isinstance(trace.x, EvenAxis):
        plot |= {"x0": trace.x.start, "dx": trace.x.step}
    else:
        plot["x"] = trace.x
    if trace.style == "bars":
        # The outline keeps a bar visible when it is narrower than a pixel.
        marker = colour | {"line": colour | {"width": 0.6}}
        return plot | {"type": "bar", "width": trace.bar_width, "marker": marker}
    if trace.style == "markers":
        return plot | {"type": "scatter", "mode": "markers", "marker": colour | {"size": 5}}
    shape = "hv" if trace.style == "steps" else "linear"
    line = colour | {"width": 1.8 if trace.name else 1.1, "shape": shape}
    if trace.name:  # once the colours are used up, the legend must still tell lines apart
        line["dash"] = dash
    return plot | {"type": "scatter", "mode": "lines", "line": line}


def _heat_map(heat_map: HeatMap) -> tuple[list[Plot], Plot]:
    colour_bar = {"title": {"text": as_text(heat_map.z_label), "side": "right"}, "thickness": 12}
    plot: Plot = {"type": "heatmap", "colorscale": "Viridis", "colorbar": colour_bar}
    if heat_map.z_range:
        plot |= dict(zip(("zmin", "zmax"), heat_map.z_range, strict=True))
    return [plot | {"x": heat_map.x, "y": heat_map.y, "z": heat_map.z}], _axes(heat_map)


def _radar(radar: Radar) -> tuple[list[Plot], Plot]:
    spokes = [as_text(spoke) for spoke in radar.spokes]

    def closed(name: str, values: list[float | None], line: Plot) -> Plot:
        shape = {"r": values + values[:1], "theta": spokes + spokes[:1], "line": line}
        return shape | {
            "type": "scatterpolar",
            "mode": "lines",
            "name": as_text(name),
            "showlegend": True,
        }

    rings = [
        closed(name, [radius] * len(spokes), {"color": TONES["muted"], "dash": DASHES[index % 3]})
        for index, (name, radius) in enumerate(radar.rings.items())
    ]
    shapes = [closed(shape.name, shape.values, {"width": 2}) for shape in radar.shapes]
    drawn = [value for shape in radar.shapes for value in shape.values if value is not None]
    low, high = min([*drawn, *radar.rings.values(), 0]), max([*drawn, *radar.rings.values(), 1])
    # Room inside the lowest ring, which would otherwise shrink to a dot.
    reach = [low - 0.25 * (high - low), high + 0.03 * (high - low)]
    polar = {
        "radialaxis": {"range": reach, "showgrid": not rings, "tickfont": {"size": 10}},
        "angularaxis": {"type": "category", "rotation": 90, "direction": "clockwise"},
    }
    # Below, with a gap: above, a legend of several rows covers the first spoke's name.
    legend = {"orientation": "h", "x": 0.5, "xanchor": "center", "y": -0.12, "yanchor": "top"}
    margin = {"l": 110, "r": 110, "t": 30, "b": 30}
    return rings + shapes, {"polar": polar, "margin": margin, "legend": legend}
