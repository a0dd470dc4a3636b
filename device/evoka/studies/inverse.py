"""Study 3: simulate a few units, invert their signals, and score the result against the truth."""

import hashlib
import math
from dataclasses import asdict, dataclass

import numpy as np

from evoka.analysis.estimate import Estimate
from evoka.recording import Origin, Recording
from evoka.simulation.common import Floats
from evoka.simulation.muscle import MuscleSimulation
from evoka.simulation.muscle.few_motor_units import FewMotorUnits, simulate_few_motor_units
from evoka.simulation.muscle.sources import moment_nam
from evoka.studies.measuring import (
    NO_MOTOR_UNIT,
    Decomposition,
    Tissue,
    correlation,
    draw_motor_units,
    invert,
    motor_unit_metrics,
    motor_unit_series,
    pair_trains,
)
from evoka.summaries.summarising import MetricSpec, build_summary, rounded, with_nulls
from evoka_summary.figures import Trace
from evoka_summary.summary import Summary

PUBLISHED = {1: "published: 0.980", 2: "published: 0.958"}
PUBLISHED_ESTIMATES = {"depth": "5 mm", "strength": "2.51 nA·m", "velocity": "4.034 m/s"}
METRICS = {
    "units_simulated": MetricSpec("Units simulated", "units"),
    "units_found": MetricSpec("Units found", "units", headline=True),
    "firings_found": MetricSpec("Of all true firings, found", "%", headline=True),
    "units_false": MetricSpec("False units reported", "units"),
    "units_withheld": MetricSpec("Doubtful trains withheld", "trains"),
    "firings_right": MetricSpec("Firings right, of those true or reported", "%"),
    "depth_error": MetricSpec("Median error of depth", "mm"),
    "velocity_error": MetricSpec("Median error of velocity", "%"),
    "strength_error": MetricSpec("Median error of strength", "%"),
    "correlation": MetricSpec("Correlation of rebuilt with noise-free", ""),
}


@dataclass(frozen=True)
class Scores:
    estimates: dict[str, Estimate]
    found_as: Floats  # for each true unit, the number that it is reported under, or NaN
    errors: dict[str, Floats]  # signed, for each true unit; NaN where there is no estimate


def true_values(simulation: MuscleSimulation) -> dict[str, Floats]:
    motor_units = simulation.units
    return {
        "depth": motor_units.depth_mm + simulation.scenario.skin_and_fat_mm,
        "velocity": motor_units.velocity_m_s,
        "strength": motor_units.fibre_count
        * [moment_nam(each) for each in motor_units.fibre_diameter_um],
    }


def score(simulation: MuscleSimulation, found: Decomposition) -> Scores:
    """A unit that is missed or withheld counts against every score."""
    pairings = pair_trains(
        simulation.firings_s, [motor_unit.firings_s for motor_unit in found.motor_units]
    )
    paired = [pairing for pairing in pairings if pairing]
    shared = sum(pairing.shared for pairing in paired)
    true_count = sum(map(len, simulation.firings_s))
    either = true_count + sum(len(each.places) for each in found.motor_units) - shared
    value = correlation(found.rebuilt_uv(filtered=False), simulation.noise_free_uv.T)
    note = PUBLISHED.get(len(pairings), "")
    if missed := len(pairings) - len(paired):
        note = f"it follows the large units, and hides that {missed} went unfound"
    estimates = {
        "correlation": Estimate.missing(NO_MOTOR_UNIT)
        if value is None
        else Estimate(value, note=note),
        "firings_found": Estimate(100 * shared / true_count),
        "firings_right": Estimate(100 * shared / either),
        "units_simulated": Estimate(len(pairings)),
        "units_found": Estimate(len(paired), note=f"of {len(pairings)}"),
        "units_false": Estimate(len(found.motor_units) - len(paired)),
        "units_withheld": Estimate(found.withheld),
    }
    errors = {}
    for name, truths in true_values(simulation).items():
        values = [p and found.motor_units[p.found].estimates[name].value for p in pairings]
        errors[name] = np.array(values, dtype=float) - truths
        if name != "depth":
            errors[name] *= 100 / truths
        median = float(np.median(np.nan_to_num(np.abs(errors[name]), nan=np.inf)))
        estimates[f"{name}_error"] = (
            Estimate(median)
            if math.isfinite(median)
            else Estimate.missing("half of the units or more have no estimate")
        )
    found_as = np.array([pairing and pairing.found + 1 for pairing in pairings], dtype=float)
    return Scores(estimates, found_as, errors)


def summarise_inverse(plan: FewMotorUnits, seed: int) -> Summary:
    simulation, tissue = simulate_few_motor_units(plan, seed), _assumed(plan)
    scenario = simulation.scenario
    stretch, found = invert(simulation.differential_uv, scenario.rate_hz, plan.spacing_mm, tissue)
    scores, truths = score(simulation, found), true_values(simulation)
    metrics = {name: spec.metric(scores.estimates[name]) for name, spec in METRICS.items()}
    metrics |= motor_unit_metrics(found)
    if plan.published and found.motor_units:
        for name, published in PUBLISHED_ESTIMATES.items():
            metric = metrics[f"unit_1_{name}"]
            notes = [
                f"true: {truths[name][0]:.3g}",
                f"published estimate: {published}",
                metric.note,
            ]
            metrics[f"unit_1_{name}"] = metric.model_copy(
                update={"note": "; ".join(filter(None, notes))}
            )
    series = motor_unit_series(found) | {"true_found_as": with_nulls(scores.found_as, 0)}
    for name, measure in (("depth", "mm"), ("velocity", "m_s"), ("strength", "nam")):
        series[f"true_{name}_{measure}"] = with_nulls(truths[name], 3)
    for number, times_s in enumerate(simulation.firings_s, start=1):
        series[f"true_{number}_firings_s"] = with_nulls(times_s, 5)
    signals = Recording(
        (),
        origin=Origin(simulated=True),
        source=f"{plan.unit_count} simulated, seed {seed}",
        sha256=hashlib.sha256(simulation.differential_uv.tobytes()).hexdigest(),
    )
    return build_summary(
        signals,
        exam="inverse",
        title="Inverse analysis",
        conditions={"model": "layered", "noise": f"{plan.snr_db:g} dB"},
        settings=asdict(plan)
        | {"seed": seed, "layers": plan.layers.model_dump(), "assumed": tissue.model_dump()},
        metrics=metrics,
        findings=[],
        figures=draw_motor_units(found, stretch, tissue, _true_places(simulation, plan)),
        series=series,
    )


def _assumed(plan: FewMotorUnits) -> Tissue:
    """The default, but for the published unit's thinner skin."""
    if not plan.published:
        return Tissue()
    skin = plan.layers.shells[:-1]
    skin_mm = sum(mm for mm, _ in skin)
    return Tissue(skin_mm=skin_mm, skin_s_m=sum(mm * s_m for mm, s_m in skin) / skin_mm)


def _true_places(simulation: MuscleSimulation, plan: FewMotorUnits) -> Trace:
    muscle_mm = plan.layers.radius_mm - plan.layers.cover_mm
    radius_mm, turn = muscle_mm - simulation.units.depth_mm, simulation.units.across_mm / muscle_mm
    return Trace(
        name="True centres",
        style="markers",
        tone="accent",
        x=rounded(radius_mm * np.sin(turn), 2),
        y=with_nulls(plan.layers.radius_mm - radius_mm * np.cos(turn), 2),
    )
