"""One simulation's report: the muscle's cross-section, its firings, potentials and force."""

import math

import numpy as np

from evoka.analysis.estimate import Estimate, Flags
from evoka.recording import Recording
from evoka.simulation.muscle import MuscleSimulation
from evoka.simulation.muscle.pool import SECTION_DEPTH_MM, SECTION_WIDTH_MM
from evoka.summaries.summarising import MetricSpec, build_summary, rounded
from evoka_summary.figures import Chart, EvenAxis, Figure, Span, Trace
from evoka_summary.summary import Metric, Summary

SHOWN_MOTOR_UNITS, SHOWN_TERRITORIES = 40, 24
FIRINGS_S, POTENTIALS_S = 0.5, 0.15
FORCE_POINTS = 2000


def summarise_simulation(simulation: MuscleSimulation, recording: Recording) -> Summary:
    figures: list[Figure] = [_cross_section(simulation), _force(simulation)]
    # The first of each pattern is enough to show it.
    firsts = {phase.pattern: start_s for start_s, phase in reversed(simulation.scenario.timeline)}
    for start_s, phase in simulation.scenario.timeline:
        if phase.pattern != "rest" and firsts[phase.pattern] == start_s:
            section = f"{phase.pattern.capitalize()} contraction, from {start_s:g} s"
            # A held contraction is shown at its middle, where all of its units are active.
            skip_s = max(0.0, phase.duration_s / 2 - POTENTIALS_S) * (phase.pattern == "maximal")
            figures.append(_firings(simulation, start_s, section))
            figures.append(_potentials(simulation, start_s + skip_s, section))
    return build_summary(
        recording,
        exam="muscle",
        title="Muscle model",
        conditions={"model": f"{simulation.scenario.source} sources"},
        settings={"seed": simulation.seed, **simulation.scenario.model_dump(mode="json")},
        metrics=_truths(simulation),
        findings=[],
        figures=figures,
        series={},
    )


def _truths(simulation: MuscleSimulation) -> dict[str, Metric]:
    motor_units = simulation.units
    velocity_m_s = np.average(motor_units.velocity_m_s, weights=motor_units.fibre_count)
    fast_fibres = np.average(motor_units.is_fast, weights=motor_units.fibre_count)
    truths = {
        "unit_count": ("Motor units", "", len(motor_units)),
        "fast_share": ("Fast units", "%", 100 * motor_units.is_fast.mean()),
        "fast_fibre_share": ("Fast fibres", "%", 100 * fast_fibres),
        "fibre_count": ("Fibres", "", motor_units.fibre_count.sum()),
        "velocity_mean": ("Mean velocity of all fibres, when fresh", "m/s", velocity_m_s),
        "firing_count": ("Firings", "", sum(map(len, simulation.firings_s))),
        "force_peak": ("Peak force", "N", simulation.force_n.max()),
    }
    return {
        name: MetricSpec(label, unit).metric(Estimate(float(value)))
        for name, (label, unit, value) in truths.items()
    }


def _by_type(x: np.ndarray, y: np.ndarray, is_fast: Flags) -> list[Trace]:
    return [
        Trace(
            name="Fast" if fast else "Slow",
            style="markers",
            tone="accent" if fast else "main",
            x=rounded(x[is_fast == fast], 4),
            y=[*rounded(y[is_fast == fast], 2)],
        )
        for fast in (False, True)
    ]


def _spread(count: int, most: int) -> np.ndarray:
    return np.unique(np.linspace(0, count - 1, most).round().astype(int))


def _cross_section(simulation: MuscleSimulation) -> Chart:
    motor_units, cover_mm = simulation.units, simulation.scenario.skin_and_fat_mm
    edge_mm, turn = SECTION_WIDTH_MM / 2, np.linspace(0, 2 * np.pi, 33)
    outline = Trace(
        tone="muted",
        x=[-edge_mm, edge_mm, edge_mm, -edge_mm, -edge_mm],
        y=[0, 0, SECTION_DEPTH_MM, SECTION_DEPTH_MM, 0],
    )
    territories = []
    for motor_unit in _spread(len(motor_units), SHOWN_TERRITORIES):
        across_mm = motor_units.across_mm[motor_unit] + motor_units.radius_mm[motor_unit] * np.cos(
            turn
        )
        depth_mm = motor_units.depth_mm[motor_unit] + motor_units.radius_mm[motor_unit] * np.sin(
            turn
        )
        territories.append(
            Trace(
                tone="accent" if motor_units.is_fast[motor_unit] else "main",
                x=rounded(across_mm.clip(-edge_mm, edge_mm), 2),
                y=[*rounded(depth_mm.clip(0, SECTION_DEPTH_MM), 2)],
            )
        )
    return Chart(
        title="Cross-section",
        caption=f"Every unit's centre, and the territories of {len(territories)} across the sizes.",
        wide=True,
        tall=True,
        x_label="Across the muscle (mm)",
        y_label="Depth in the muscle (mm)",
        y_range=(SECTION_DEPTH_MM + 1, -cover_mm - 1),
        traces=[
            outline,
            *territories,
            *_by_type(motor_units.across_mm, motor_units.depth_mm, motor_units.is_fast),
            Trace(name="Electrodes, on the skin", style="markers", x=[0], y=[-cover_mm]),
        ],
    )


def _force(simulation: MuscleSimulation) -> Chart:
    step = math.ceil(len(simulation.force_n) / FORCE_POINTS)
    axis = EvenAxis(start=0, step=step / simulation.scenario.rate_hz)
    return Chart(
        title="Force",
        wide=True,
        x_label="Time (s)",
        y_label="Force (N)",
        traces=[Trace(tone="main", x=axis, y=[*rounded(simulation.force_n[::step], 3)])],
        spans=[
            Span(label=phase.label, start=start_s, end=start_s + phase.duration_s)
            for start_s, phase in simulation.scenario.timeline
            if phase.pattern != "rest"
        ],
    )


def _firings(simulation: MuscleSimulation, start_s: float, section: str) -> Chart:
    shown = _spread(len(simulation.units), SHOWN_MOTOR_UNITS)
    trains_s = [simulation.firings_s[motor_unit] for motor_unit in shown]
    trains_s = [each[(each >= start_s) & (each < start_s + FIRINGS_S)] for each in trains_s]
    owners = np.repeat(shown, [len(each) for each in trains_s])
    return Chart(
        title="Firings",
        caption=f"{len(shown)} of the {len(simulation.units)} units.",
        section=section,
        tall=True,
        x_label="Time (s)",
        y_label="Unit, smallest first",
        traces=_by_type(np.concatenate(trains_s), owners + 1, simulation.units.is_fast[owners]),
    )


def _potentials(simulation: MuscleSimulation, start_s: float, section: str) -> Chart:
    rate_hz = simulation.scenario.rate_hz
    first = round(start_s * rate_hz)
    window_uv = simulation.differential_uv[:, first : first + round(POTENTIALS_S * rate_hz)]
    gap_uv = float(f"{1.5 * np.abs(window_uv).max():.2g}") or 1.0
    axis = EvenAxis(start=first / rate_hz, step=1 / rate_hz)
    zone_mm = 0.0 - simulation.electrodes_mm[0]
    return Chart(
        title="Potentials",
        caption=f"Channels are drawn {gap_uv:g} µV apart. "
        f"The innervation zone is {zone_mm:g} mm along from the first electrode.",
        section=section,
        tall=True,
        x_label="Time (s)",
        y_label="Channel",
        traces=[
            Trace(tone="main", x=axis, y=[*rounded(number + values_uv / gap_uv, 3)])
            for number, values_uv in enumerate(window_uv, start=1)
        ],
    )
