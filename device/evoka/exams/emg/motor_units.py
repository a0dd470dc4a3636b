"""The motor units of a recording, as parts of its summary."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np
from pydantic import JsonValue

from evoka.analysis.emg.cleaning import clean
from evoka.analysis.emg.method import EmgResult
from evoka.analysis.emg.motor_units.method import (
    Decomposition,
    Stretch,
    correlation,
    find_motor_units,
)
from evoka.analysis.emg.motor_units.tissue import Tissue
from evoka.analysis.emg.settings import EmgSettings
from evoka.analysis.estimate import Estimate
from evoka.errors import EvokaError
from evoka.exams.emg.findings import unused_setting
from evoka.exams.emg.motor_unit_figures import draw_motor_units
from evoka.findings import Finding
from evoka.formats.documents import validate
from evoka.summaries.summarising import MetricSpec, rounded, with_nulls
from evoka_summary.figures import Figure
from evoka_summary.summary import Metric

SHORTEST_S, LONGEST_S = 2.0, 40.0
LEAST_SHARE = 0.25  # of the power; by judgement: a real muscle's units gave about a half
COUNTS = {
    "unit_count": MetricSpec("Motor units found", "units"),
    "units_withheld": MetricSpec("Doubtful trains withheld", "trains"),
    "unit_correlation": MetricSpec("Correlation of rebuilt with measured", ""),
}
OF_A_MOTOR_UNIT = {
    "confidence": ("confidence", ""),
    "rate": ("firing rate", "Hz"),
    "depth": ("estimated depth", "mm"),
    "strength": ("estimated strength", "nA·m"),
    "velocity": ("velocity", "m/s"),
    "fit": ("model's fit", ""),
}
NO_MOTOR_UNIT = "no motor unit was found"
NONE_FOUND = Finding(
    "no-motor-unit",
    "No motor unit could be told from the rest.",
    "A lighter, steadier and longer contraction gives the best chance.",
)
CHANGING = Finding(
    "motor-unit-changing",
    "A motor unit's potential seems to change, as in fatigue or when the array moves, so some of "
    "its firings are missing.",
    "Choose a shorter stretch with --start and --end.",
    ("unit_count", "unit_correlation"),
)


@dataclass(frozen=True)
class MotorUnitParts:
    settings: dict[str, JsonValue] = field(default_factory=dict)
    metrics: dict[str, Metric] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    series: dict[str, list[float | None]] = field(default_factory=dict)


def split_tissue(
    fields: Mapping[str, object], *, motor_units: bool
) -> tuple[dict[str, object], Tissue | None]:
    """The exam's own settings, and the tissue to assume if units are wanted."""
    given = {key: value for key, value in fields.items() if key in Tissue.model_fields}
    if given and not motor_units:
        raise EvokaError(
            f"{next(iter(given))} is for the motor units only; add --motor-units (motor_units=True)"
        )
    tissue = (
        validate(Tissue, given, "see the settings in docs/exams/motor-units.md")
        if motor_units
        else None
    )
    return {key: value for key, value in fields.items() if key not in given}, tissue


def motor_unit_parts(result: EmgResult, settings: EmgSettings, tissue: Tissue) -> MotorUnitParts:
    used: dict[str, JsonValue] = {"units": True, **tissue.model_dump()}
    array, span, findings = result.array, _contraction(result, settings), []
    if span is None or result.survey is None:
        return _unmeasured(used, result.windows.reason or "no stretch was fit to be measured")
    if span.stop - span.start < SHORTEST_S * array.rate_hz - 1:
        return _unmeasured(used, f"units need a contraction of {SHORTEST_S:g} s or more")
    if not result.survey.layout.sound.any():
        return _unmeasured(used, "no channel is sound")
    if span.stop - span.start > (longest := round(LONGEST_S * array.rate_hz)):
        span = slice(span.start, span.start + longest)
        text = f"Motor units were sought in the contraction's first {LONGEST_S:g} s only."
        remedy = "Choose another stretch with --start and --end."
        findings.append(Finding("motor-units-first-part", text, remedy))
    stretch = Stretch(
        result.signals_uv[:, span],
        clean(array, settings).spoilt[span],
        result.survey.layout.sound,
        array.rate_hz,
        settings.band_hz,
        settings.spacing_mm,
        array.time_s(span.start),
    )
    found = find_motor_units(stretch, tissue)
    used["units_window_s"] = [*rounded([stretch.start_s, array.time_s(span.stop)], 3)]
    findings += _findings(found)
    metrics = _counts(found) | motor_unit_metrics(found)
    return MotorUnitParts(
        used, metrics, findings, draw_motor_units(found, stretch, tissue), motor_unit_series(found)
    )


def unused_tissue(given: Collection[str], parts: MotorUnitParts) -> list[Finding]:
    if any(n.endswith("_depth") and m.value is not None for n, m in parts.metrics.items()):
        return []
    unused = [name for name in given if name in Tissue.model_fields]
    return [unused_setting(name, "no motor unit has a depth") for name in unused]


def motor_unit_metrics(found: Decomposition) -> dict[str, Metric]:
    return {
        f"unit_{number}_{name}": MetricSpec(f"Unit {number}: {label}", measure).metric(
            Estimate(motor_unit.confidence) if name == "confidence" else motor_unit.estimates[name]
        )
        for number, motor_unit in enumerate(found.motor_units, start=1)
        for name, (label, measure) in OF_A_MOTOR_UNIT.items()
    }


def motor_unit_series(found: Decomposition) -> dict[str, list[float | None]]:
    return {
        f"unit_{number}_firings_s": with_nulls(motor_unit.firings_s, 5)
        for number, motor_unit in enumerate(found.motor_units, start=1)
    }


def _contraction(result: EmgResult, settings: EmgSettings) -> slice | None:
    """The window given, or else the whole contraction: units join and leave on its ramps."""
    held = result.windows.maximal
    if held is None or settings.start_s is not None or settings.end_s is not None:
        return held
    middle = (held.start + held.stop) // 2
    spans = result.windows.contractions or [result.envelope.whole]
    return next((span for span in spans if span.start <= middle < span.stop), held)


def _findings(found: Decomposition) -> list[Finding]:
    if not found.motor_units:
        return [NONE_FOUND]
    findings = [CHANGING] * found.changing
    if (share := found.explained_share) < LEAST_SHARE:
        text = (
            f"The motor units found explain only {100 * max(share, 0):.0f} % of the signals' "
            "power, so larger ones may have been missed."
        )
        remedy = "Try another or a longer stretch with --start and --end, or a lighter contraction."
        findings.append(Finding("motor-units-explain-little", text, remedy, ("unit_count",)))
    return findings


def _counts(found: Decomposition) -> dict[str, Metric]:
    sound = np.flatnonzero(~found.spoilt)
    value = correlation(found.rebuilt_uv()[sound], found.measured_uv[sound])
    note = "from the fitted models" if found.array else "from the mean waveforms"
    estimates = (
        Estimate(len(found.motor_units)),
        Estimate(found.withheld),
        Estimate.missing(NO_MOTOR_UNIT) if value is None else Estimate(value, note=note),
    )
    return {n: spec.metric(e) for (n, spec), e in zip(COUNTS.items(), estimates, strict=True)}


def _unmeasured(settings: dict[str, JsonValue], reason: str) -> MotorUnitParts:
    missing = Estimate.missing(reason)
    metrics = {name: spec.metric(missing) for name, spec in COUNTS.items()}
    return MotorUnitParts(settings, metrics, [unused_setting("--units", reason.partition(";")[0])])
