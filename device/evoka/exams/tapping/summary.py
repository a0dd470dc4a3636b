"""From a recording to the tapping summary. Files and the unit both come through here."""

from collections.abc import Iterator, Mapping

import numpy as np
from pydantic import JsonValue

from evoka.analysis.estimate import Estimate
from evoka.analysis.tapping.method import TappingResult, analyse_tapping
from evoka.analysis.tapping.settings import TappingSettings
from evoka.exam_base.intake import Intake
from evoka.exams.tapping import EXAM
from evoka.exams.tapping.figures import draw_figures
from evoka.exams.tapping.metrics import (
    COUNT_METRIC,
    LENGTH_UNITS,
    SPOKES,
    metric_specs,
    part_series,
)
from evoka.exams.tapping.selection import select_signal
from evoka.findings import Finding
from evoka.recording import Recording
from evoka.summaries.summarising import build_summary, significant, with_nulls
from evoka_summary.summary import Summary

INTAKE = Intake(EXAM.name, TappingSettings)


def summarise_tapping(
    recording: Recording,
    overrides: Mapping[str, object],
    channel: str | None = None,
    unit: str | None = None,
) -> Summary:
    settings = INTAKE.settings(INTAKE.fields(recording, overrides))
    chosen = select_signal(recording, channel, unit)
    calibration = chosen.calibration
    result = analyse_tapping(
        chosen.measure, chosen.time_s, chosen.values, settings, is_coil=calibration is not None
    )
    used: dict[str, JsonValue] = settings.model_dump(mode="json") | {"channel": chosen.channel}
    findings = [*result.findings, *chosen.findings, *_unused(overrides, settings, result)]
    if unit:
        used["unit"] = unit
    if calibration:
        used["calibration"] = calibration.name
        used["alpha_mm"] = significant(calibration.alpha_mm)
        used["epsilon_mm"] = significant(calibration.epsilon_mm)
    elif recording.origin.calibration is not None:
        text = f"The calibration was not used: {chosen.channel!r} is not a voltage."
        findings.append(
            Finding("option-unused", text, "Leave it out, or choose the coil's channel.")
        )
    specs = metric_specs(chosen.measure)
    estimates = {name: result.estimate(name) for name in specs}
    estimates[COUNT_METRIC] = Estimate.missing("it needs a reference")
    return build_summary(
        recording,
        exam=EXAM.name,
        title=EXAM.title,
        # Even the indices without a unit differ between a gyroscope and a distance sensor.
        conditions={"measure": chosen.measure},
        settings=used,
        metrics={name: spec.metric(estimates[name]) for name, spec in specs.items()},
        findings=findings,
        figures=draw_figures(result),
        series=_tap_series(result) | _part_series(result, [*recording.all_findings(), *findings]),
    )


def _unused(
    given: Mapping[str, object], settings: TappingSettings, result: TappingResult
) -> Iterator[Finding]:
    is_published, is_distance = (
        settings.contact_rule == "published",
        result.motion.measure == "distance",
    )
    reasons = {
        "beta": (not is_published, "it belongs to contact_rule=published"),
        "min_tap_share": (is_published, "it belongs to contact_rule=robust"),
        "opening_sign": (is_distance, "it is for a gyroscope, and this is a distance"),
        "cutoff_hz": (
            result.motion.highest_cutoff_hz < settings.cutoff_hz,
            f"this file's rate allows {result.motion.highest_cutoff_hz:.3g} Hz at most",
        ),
        "hesitation_ratio": (
            result.estimate("hesitation_count").value is None,
            "there are too few taps to look for hesitations",
        ),
        "part_s": (not result.parts, "the trial is too short for two such parts"),
    }
    for name, (is_unused, reason) in reasons.items():
        if is_unused and name in given:
            text = f"The setting {name} was not used: {reason}."
            yield Finding("option-unused", text, "Leave it out.")


def _tap_series(result: TappingResult) -> dict[str, list[float | None]]:
    taps, unit = result.taps, LENGTH_UNITS[result.motion.measure]
    return {
        "tap_start_s": with_nulls(taps.start_s, 4),
        "tap_interval_s": with_nulls(taps.interval_s, 4),
        f"tap_amplitude_{unit}": with_nulls(taps.amplitude, 2),
        f"tap_opening_velocity_{unit}_s": with_nulls(taps.opening_velocity, 1),
        f"tap_closing_velocity_{unit}_s": with_nulls(taps.closing_velocity, 1),
        "tap_zero_crossings": with_nulls(taps.zero_crossings, 0),
    }


def _part_series(result: TappingResult, findings: list[Finding]) -> dict[str, list[float | None]]:
    """A series cannot be marked unreliable, so a discredited index is null in every part."""
    edges_s = np.reshape([(part.start_s, part.end_s) for part in result.parts], (-1, 2))
    series = {
        part_series("start_s"): with_nulls(edges_s[:, 0], 2),
        part_series("end_s"): with_nulls(edges_s[:, 1], 2),
    }
    for name in SPOKES:
        values = [part.estimates.get(name, Estimate(None)).value for part in result.parts]
        is_spoilt = any(finding.discredits(name) for finding in findings)
        series[part_series(name)] = [
            None if v is None or is_spoilt else significant(v) for v in values
        ]
    return series
