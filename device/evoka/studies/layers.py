"""Study 4: what epidermis and dermis do to the potential, and the image model's correction."""

import csv
import hashlib
import io
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from evoka.analysis.estimate import Estimate
from evoka.recording import Origin, Recording
from evoka.simulation.muscle import MuscleLayers, MuscleScenario
from evoka.simulation.muscle.anatomy import Fibres
from evoka.simulation.muscle.potentials import motor_unit_potential_uv
from evoka.simulation.muscle.scenario import Source
from evoka.simulation.muscle.simulate import conductor_of
from evoka.simulation.muscle.sources import source_currents_ua
from evoka.studies.correction import Reading, correction_metrics
from evoka.summaries.summarising import MetricSpec, build_summary, rounded, significant, with_nulls
from evoka_summary.figures import Chart, Trace
from evoka_summary.summary import Metric, Summary

TITLE = "Layers study"
# The sizes are the publication's. It gives no conductivities.
LIMBS_MM = ((40.0, 3.0), (60.0, 5.0))  # radius and fat
EPIDERMIS_MM, DERMIS_MM = (0.25, 0.5), (0.5, 1.5, 2.5)
EPIDERMIS_S_M, DERMIS_S_M = (0.002, 0.02), (0.1, 0.3, 1.0)
THIN = 0.2  # of the skin; a thicker epidermis is "relatively thick"
FIBRE = Fibres(*np.array([[0.0], [2.0], [0.0], [-75.0], [75.0]]))
FIBRE_DIAMETER_UM, ELECTRODE_MM = 50.0, 30.0


@dataclass(frozen=True)
class Row:
    layers: MuscleLayers
    amplitude_uv: float  # monopolar, peak to peak
    three_layer_uv: float  # with dermis in place of the epidermis

    @property
    def epidermis_share(self) -> float:
        return self.layers.epidermis_mm / (self.layers.epidermis_mm + self.layers.dermis_mm)

    @property
    def change_percent(self) -> float:
        return 100 * (self.amplitude_uv / self.three_layer_uv - 1)


def geometries() -> list[MuscleLayers]:
    names = ("epidermis_mm", "epidermis_s_m", "dermis_mm", "dermis_s_m")
    return [
        MuscleLayers(radius_mm=radius_mm, fat_mm=fat_mm).model_copy(
            update=dict(zip(names, skin, strict=True))
        )
        for radius_mm, fat_mm in LIMBS_MM
        for skin in product(EPIDERMIS_MM, EPIDERMIS_S_M, DERMIS_MM, DERMIS_S_M)
    ]


def solve_row(layers: MuscleLayers, source: Source) -> Row:
    skin_mm = layers.epidermis_mm + layers.dermis_mm
    three = MuscleLayers(
        radius_mm=layers.radius_mm,
        fat_mm=layers.fat_mm,
        dermis_mm=skin_mm,
        dermis_s_m=layers.dermis_s_m,
        epidermis_mm=0,
    )
    return Row(layers, _amplitude_uv(layers, source), _amplitude_uv(three, source))


@cache
def _amplitude_uv(layers: MuscleLayers, source: Source) -> float:
    conductor = conductor_of(MuscleScenario(layers=layers))
    currents_ua = source_currents_ua(source, FIBRE_DIAMETER_UM)
    return float(
        np.ptp(motor_unit_potential_uv(FIBRE, currents_ua, conductor, np.array([ELECTRODE_MM])))
    )


def rows_csv(rows: Sequence[Row], source: Source) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    results = ("amplitude_uv", "three_layer_uv", "change_percent")
    writer.writerow(["simulated", "source", *MuscleLayers.model_fields, *results])
    for row in rows:
        values = [significant(getattr(row, name)) for name in results]
        writer.writerow([True, source, *row.layers.model_dump().values(), *values])
    return text.getvalue()


def summarise_layers(
    rows: Sequence[Row], readings: Sequence[Reading], source: Source, seed: int, table_name: str
) -> Summary:
    table = Recording(
        (),
        origin=Origin(simulated=True),
        source=table_name,
        sha256=hashlib.sha256(rows_csv(rows, source).encode()).hexdigest(),
    )
    return build_summary(
        table,
        exam="study",
        title=TITLE,
        conditions={"model": f"{source} sources", "limbs": str(len(rows))},
        settings={"seed": seed, "source": source, "held_out_motor_units": len(readings)},
        metrics=_effects(rows) | correction_metrics(readings),
        findings=[],
        figures=[_by_share(rows), _by_dermis(rows), _depths(readings)],
        series={},
    )


def _largest_spread(rows: Sequence[Row], name: str) -> float:
    """In %, between limbs that differ in `name` alone."""
    groups: dict[str, list[float]] = {}
    for row in rows:
        groups.setdefault(row.layers.model_dump_json(exclude={name}), []).append(row.amplitude_uv)
    return max(100 * (max(group) / min(group) - 1) for group in groups.values())


def _effects(rows: Sequence[Row]) -> dict[str, Metric]:
    thin = [abs(row.change_percent) for row in rows if row.epidermis_share < THIN]
    thick = [abs(row.change_percent) for row in rows if row.epidermis_share >= THIN]
    effects = {
        "epidermis_thin": (
            "A thin epidermis, against none",
            max(thin),
            "published only as a figure",
        ),
        "epidermis_thick": ("A relatively thick one", max(thick), "published: 30 %"),
    }
    for name, label, note in (
        ("epidermis_mm", "The epidermis's thickness", "published: small"),
        ("epidermis_s_m", "The epidermis's conductivity", "published: small"),
        ("dermis_mm", "The dermis's thickness", "published only as a figure"),
        ("dermis_s_m", "The dermis's conductivity", "published only as a figure"),
    ):
        key = name.replace("_mm", "_thickness").replace("_s_m", "_conductivity")
        effects[key] = (label, _largest_spread(rows, name), note)
    return {
        f"effect_{name}": MetricSpec(f"{label}: largest effect", "%", note=note).metric(
            Estimate(value)
        )
        for name, (label, value, note) in effects.items()
    }


def _markers(name: str, x: Sequence[float], y: Sequence[float]) -> Trace:
    return Trace(name=name, style="markers", x=rounded(x, 3), y=with_nulls(y, 3))


def _by_share(rows: Sequence[Row]) -> Chart:
    traces = []
    for dermis_s_m in DERMIS_S_M:
        chosen = [row for row in rows if row.layers.dermis_s_m == dermis_s_m]
        shares = [100 * row.epidermis_share for row in chosen]
        name = f"Dermis of {dermis_s_m:g} S/m"
        traces.append(_markers(name, shares, [row.change_percent for row in chosen]))
    return Chart(
        title="Four layers against three",
        caption="Published: 30 % for a relatively thick epidermis. Its share is our reading.",
        x_label="Epidermis, of the skin's thickness (%)",
        y_label="Change in amplitude (%)",
        traces=[*traces, Trace(name="Published, thick", tone="accent", x=[25, 50], y=[30, 30])],
    )


def _by_dermis(rows: Sequence[Row]) -> Chart:
    traces = []
    for radius_mm, fat_mm in LIMBS_MM:
        chosen = [row for row in rows if row.layers.radius_mm == radius_mm]
        sheets = [row.layers.dermis_mm * row.layers.dermis_s_m for row in chosen]
        name = f"Radius {radius_mm:g} mm, fat {fat_mm:g} mm"
        traces.append(_markers(name, sheets, [row.amplitude_uv for row in chosen]))
    return Chart(
        title="The dermis",
        caption="One fibre, 2 mm deep in the muscle.",
        x_label="Its thickness × its conductivity (mS)",
        y_label="Amplitude (µV)",
        traces=traces,
    )


def _depths(readings: Sequence[Reading]) -> Chart:
    depths_mm = [each.depth_mm for each in readings]
    return Chart(
        title="The image model's depth",
        caption="In limbs that the correction was not fitted to.",
        wide=True,
        x_label="True depth below the skin (mm)",
        y_label="Error (mm)",
        traces=[
            _markers("Uncorrected", depths_mm, [r.apparent_mm - r.depth_mm for r in readings]),
            _markers("Corrected", depths_mm, [r.corrected[0] - r.depth_mm for r in readings]),
        ],
    )
