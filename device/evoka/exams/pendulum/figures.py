"""The pendulum result's figures."""

import math

from evoka.analysis.estimate import Floats
from evoka.analysis.pendulum.method import PendulumResult
from evoka.exams.pendulum.selection import Selection
from evoka.summaries.summarising import rounded, with_nulls
from evoka_summary.figures import Chart, Figure, Span, Tone, Trace

MAX_POINTS = 1000
TIME_LABEL = "Time (s)"
ANGLE_LABEL = "Angle (°)"
VELOCITY_LABEL = "Velocity (°/s)"
AXIS_TONES: tuple[Tone, ...] = ("main", "accent", "muted")


def draw_figures(result: PendulumResult, chosen: Selection) -> list[Figure]:
    figures: list[Figure] = [_swing(result, chosen)]
    if result.model:
        figures.append(_model(result, *result.model))
    if result.drop:
        figures += _derivatives(result)
    if chosen.inertial and chosen.inertial.is_rate:
        axes = zip(chosen.values, "xyz", AXIS_TONES, strict=False)
        traces = [_line(chosen.time_s, row, axis, tone) for row, axis, tone in axes]
        figures.append(_motion_chart("Gyroscope", VELOCITY_LABEL, traces))
    elif not (chosen.is_angle or chosen.inertial):
        first, second = chosen.values
        traces = [
            _line(chosen.time_s, first, "Accelerometer 1"),
            _line(chosen.time_s, second, "Accelerometer 2", "accent"),
        ]
        figures.append(_motion_chart("Sensors", "Acceleration (m/s²)", traces))
    return figures


def _line(x: Floats, y: Floats, name: str = "", tone: Tone = "main") -> Trace:
    stride = math.ceil(len(x) / MAX_POINTS)
    return Trace(name=name, tone=tone, x=rounded(x[::stride], 3), y=with_nulls(y[::stride], 2))


def _swing(result: PendulumResult, chosen: Selection) -> Chart:
    traces, spans = [_line(result.time_s, result.angle_deg, "Measured")], []
    if (drop := result.drop) and (outcomes := result.outcomes):
        time_s = drop.motion.time_s
        if outcomes.rest_deg is not None:
            rest_deg = drop.sign * outcomes.rest_deg
            ends_s = rounded(time_s[[drop.release, drop.end - 1]], 3)
            traces.insert(0, Trace(name="Rest", tone="muted", x=ends_s, y=[round(rest_deg, 2)] * 2))
        marked = [drop.release, *outcomes.turns]
        traces.append(
            Trace(
                name="Release and reversals",
                style="markers",
                tone="accent",
                x=rounded(time_s[marked], 3),
                y=with_nulls(result.motion.angle_deg[marked], 2),
            )
        )
        if drop.reversal is not None:
            start_s, end_s = rounded(time_s[[drop.release, drop.reversal]], 3)
            spans.append(Span(label="First", start=start_s, end=end_s))
    measured = "As in the file" if chosen.is_angle else "From the vertical, extension positive"
    if chosen.inertial:
        measured = "From the leg at rest, extension positive"
    if any(finding.code == "angle-unfolded" for finding in result.findings):
        measured = "Unfolded from the file's Euler angle"
    return Chart(
        section="Swing",
        title="Knee angle",
        caption=f"{measured}.{' The first swing is shaded.' * len(spans)}",
        wide=True,
        x_label=TIME_LABEL,
        y_label=ANGLE_LABEL,
        traces=traces,
        spans=spans,
    )


def _model(result: PendulumResult, time_s: Floats, angle_deg: Floats) -> Chart:
    fitted = (result.time_s >= time_s[0]) & (result.time_s <= time_s[-1])
    return Chart(
        section="Swing",
        title="Model fit",
        caption="A leg with tone and a stretch reflex. The model is ours, not Jikuya and Kayano's.",
        wide=True,
        x_label=TIME_LABEL,
        y_label=ANGLE_LABEL,
        traces=[
            _line(result.time_s[fitted], result.angle_deg[fitted], "Measured"),
            _line(time_s, angle_deg, "Model", "accent"),
        ],
    )


def _motion_chart(
    title: str, y_label: str, traces: list[Trace], x_label: str = TIME_LABEL
) -> Chart:
    return Chart(section="Motion", title=title, x_label=x_label, y_label=y_label, traces=traces)


def _derivatives(result: PendulumResult) -> list[Figure]:
    motion = result.motion
    velocity = _line(motion.time_s, motion.velocity_deg_s)
    acceleration = _line(motion.time_s, motion.acceleration_deg_s2)
    loop = _line(motion.angle_deg, motion.velocity_deg_s)
    return [
        _motion_chart("Angular velocity", VELOCITY_LABEL, [velocity]),
        _motion_chart("Angular acceleration", "Acceleration (°/s²)", [acceleration]),
        _motion_chart("Phase plane", VELOCITY_LABEL, [loop], ANGLE_LABEL),
    ]
