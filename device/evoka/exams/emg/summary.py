"""From a recording to the surface EMG summary. Files and the unit both come through here."""

from collections.abc import Mapping
from dataclasses import replace

from pydantic import JsonValue

from evoka.analysis.emg.measures import values_of
from evoka.analysis.emg.method import EmgResult, analyse_array
from evoka.analysis.emg.settings import EmgSettings
from evoka.analysis.emg.spectra import usable_band_hz
from evoka.exam_base.intake import Intake
from evoka.exams.emg import EXAM
from evoka.exams.emg.figures import draw_figures
from evoka.exams.emg.findings import channel_findings, unused_settings
from evoka.exams.emg.motor_units import (
    MotorUnitParts,
    motor_unit_parts,
    split_tissue,
    unused_tissue,
)
from evoka.exams.emg.selection import Choices, Selection, select_array
from evoka.recording import Recording
from evoka.summaries.summarising import MetricSpec, build_summary, rounded, with_nulls
from evoka_summary.summary import Metric, Summary

METRICS = {
    "arv": MetricSpec("Average rectified value", "µV", "either", headline=True),
    "mdf": MetricSpec("Median frequency", "Hz", "either", headline=True),
    "mfcv": MetricSpec("Conduction velocity", "m/s", "either", headline=True),
    "mfcv_correlation": MetricSpec("Correlation of aligned channels", ""),
    "arv_slope": MetricSpec("ARV slope", "µV/s"),
    "mdf_slope": MetricSpec("MDF slope", "Hz/s"),
    "mfcv_slope": MetricSpec("MFCV slope", "m/s²"),
    "arv_slope_percent": MetricSpec("Relative ARV slope", "%/s"),
    "mdf_slope_percent": MetricSpec("Relative MDF slope", "%/s", "low"),
    "mfcv_slope_percent": MetricSpec("Relative MFCV slope", "%/s", "low"),
    "force": MetricSpec("Maximal force", "N", "low"),
    "rapid_arv": MetricSpec("Rapid ARV", "µV"),
    "rapid_mdf": MetricSpec("Rapid MDF", "Hz"),
    "rapid_mfcv": MetricSpec("Rapid MFCV", "m/s"),
    "rapid_force": MetricSpec("Rapid peak force", "N"),
    "rapid_arv_ratio": MetricSpec("ARV, rapid over maximal", "%"),
    "rapid_mdf_ratio": MetricSpec("MDF, rapid over maximal", "%"),
    "rapid_mfcv_ratio": MetricSpec("MFCV, rapid over maximal", "%"),
    "rapid_force_ratio": MetricSpec("Force, rapid over maximal", "%"),
    "rapid_arv_per_force": MetricSpec("ARV for the force, rapid over maximal", "%"),
    "rapid_count": MetricSpec("Rapid contractions", "trials"),
    "innervation_zone": MetricSpec("Innervation zone's place", "channels"),
    "channels_used": MetricSpec("Channels analysed", "channels"),
}
FORCES = ("force", "rapid_force")
NO_CHOICES = Choices()

INTAKE = Intake(EXAM.name, EmgSettings)


def summarise_emg(
    recording: Recording,
    overrides: Mapping[str, object],
    *,
    choices: Choices = NO_CHOICES,
    motor_units: bool = False,
) -> Summary:
    fields, tissue = split_tissue(INTAKE.fields(recording, overrides), motor_units=motor_units)
    settings = INTAKE.settings(fields)
    selection = select_array(recording, choices, settings)
    result = analyse_array(selection.array, selection.cues, settings)
    more = motor_unit_parts(result, settings, tissue) if tissue else MotorUnitParts()
    return build_summary(
        recording,
        exam=EXAM.name,
        title=EXAM.title,
        # ARV and MDF both depend on it.
        conditions={"spacing": f"{settings.spacing_mm:g} mm"} if settings.spacing_mm else {},
        settings=_settings_used(settings, choices, selection, result) | more.settings,
        metrics=_metrics(result, selection) | more.metrics,
        findings=[
            *selection.notes,
            *result.findings,
            *(channel_findings(result.survey, selection.names) if result.survey else ()),
            *more.findings,
            *unused_settings(overrides, settings, result),
            *unused_tissue(overrides, more),
        ],
        figures=draw_figures(result, selection.force_unit) + more.figures,
        series=_series(result) | more.series,
    )


def _metrics(result: EmgResult, selection: Selection) -> dict[str, Metric]:
    """Without those of a force or of rapid contractions that were never part of the recording."""
    has_rapid = bool(result.trials or selection.cues.rapid_s)
    metrics = {}
    for name, spec in METRICS.items():
        if name in result.estimates and (has_rapid or not name.startswith("rapid_")):
            unit = selection.force_unit if name in FORCES else spec.unit
            metrics[name] = replace(spec, unit=unit).metric(result.estimates[name])
    return metrics


def _settings_used(
    settings: EmgSettings, choices: Choices, selection: Selection, result: EmgResult
) -> dict[str, JsonValue]:
    array, held = result.array, result.windows.maximal
    found: dict[str, JsonValue] = {
        "montage": "monopolar" if array.monopolar else "differential",
        "band_hz": [*usable_band_hz(settings.band_hz, array.rate_hz)],
        "hum_removed_hz": round(result.hum.frequency_hz, 2) if result.hum else None,
        "unit": choices.unit,
        "channels": [*selection.inputs],
        "force": selection.force,
        "rapid_cues_s": [*rounded(selection.cues.rapid_s, 3)],
    }
    if held:
        found["start_s"] = round(array.time_s(held.start), 3)
        found["end_s"] = round(array.time_s(held.stop), 3)
    return settings.model_dump(mode="json") | found


def _series(result: EmgResult) -> dict[str, list[float | None]]:
    series = {}
    keys = {"arv": "arv_uv", "mdf": "mdf_hz", "mfcv": "mfcv_m_s"}
    if result.survey:
        series["channel_used"] = with_nulls(result.survey.layout.used, 0)
    if course := result.course:
        series["time_s"] = with_nulls(course.time_s, 3)
        series |= {key: with_nulls(course.values[name], 3) for name, key in keys.items()}
    if result.trials:
        onsets_s = [result.array.time_s(burst.start) for burst in result.windows.rapid]
        series["rapid_onset_s"] = with_nulls(onsets_s, 3)
        for name, key in keys.items():
            series[f"rapid_{key}"] = with_nulls(values_of(result.trials, name), 3)
    return series
