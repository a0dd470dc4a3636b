"""From a recording to the F-wave summary. Files and the unit both come through here."""

from collections.abc import Mapping
from dataclasses import asdict, replace

import numpy as np
from pydantic import JsonValue

from evoka.analysis.fwave.histogram import Histogram, histogram_correlation
from evoka.analysis.fwave.method import FwaveResult, analyse_ratios, analyse_sweeps
from evoka.analysis.fwave.settings import FwaveSettings
from evoka.errors import EvokaError
from evoka.exams.fwave.figures import draw_figures
from evoka.exams.fwave.protocol import EXAM
from evoka.exams.fwave.selection import Choices, Selection, candidate_sweeps
from evoka.exams.intake import Intake
from evoka.exams.summarising import MetricSpec, build_summary, rounded, with_nulls
from evoka.formats.sweep_table import read_sweep_table
from evoka.recording import Recording
from evoka_summary.summary import Summary

METRICS = {
    "type1_share": MetricSpec("Type 1 share", "", "low", headline=True),
    "type2_share": MetricSpec("Type 2 share", ""),
    "dominance_difference": MetricSpec("Type 1 minus type 2", ""),
    "dominance_ratio": MetricSpec("Type 1 over type 2", ""),
    "inhibition_index": MetricSpec("Inhibition index", "", "low", headline=True),
    "persistence": MetricSpec("Persistence", "%", "either", headline=True),
    "f_m_ratio_mean": MetricSpec("Mean F/M", "%", "high", headline=True),
    "f_amplitude_mean": MetricSpec("Mean F amplitude", "µV"),
    "f_latency_min": MetricSpec("Minimum F latency", "ms", "high"),
    "f_latency_mean": MetricSpec("Mean F latency", "ms"),
    "chronodispersion": MetricSpec("Chronodispersion", "ms"),
    "m_amplitude_max": MetricSpec("Largest M amplitude", "mV", "low"),
    "m_amplitude_median": MetricSpec("Median M amplitude", "mV"),
    "m_latency": MetricSpec("M latency", "ms"),
    "sweep_count": MetricSpec("Sweeps", "sweeps"),
    "sweeps_used": MetricSpec("Sweeps analysed", "sweeps"),
}

INTAKE = Intake(EXAM, FwaveSettings, read_sweep_table)
read_fwave_file = INTAKE.read_file


def summarise_fwave(
    recording: Recording, overrides: Mapping[str, object], choices: Choices | None = None
) -> Summary:
    settings = INTAKE.settings(INTAKE.fields(recording, overrides))
    used: dict[str, JsonValue] = settings.model_dump(mode="json")
    notes: list[str] = []
    if recording.layout == "values":
        result = analyse_ratios(recording.channels[0].values, settings)
    else:
        candidates = list(candidate_sweeps(recording, choices or Choices(), settings))
        recording = replace(recording, channels=())  # frees the samples between the sweeps
        selection, result = _analyse_best_channel(candidates, settings)
        notes = selection.notes
        used |= asdict(selection.made)
    if result.measurements:
        windows = result.measurements.windows
        used["m_window_ms"] = [*rounded(windows.m_ms, 3)]
        used["f_window_ms"] = [*rounded(windows.f_ms, 3)] if windows.f_ms else None
    return build_summary(
        recording,
        exam=EXAM,
        conditions={"nerve": settings.nerve} if settings.nerve else {},
        settings=used,
        metrics={name: spec.metric(result.estimate(name)) for name, spec in METRICS.items()},
        warnings=[*result.warnings, *notes],
        figures=draw_figures(result),
        series=_series(result),
    )


def fwave_similarity(before: Summary, after: Summary) -> dict[str, float | None]:
    """The publication's measure of repeatability, in the classes of the earlier result."""
    width_percent = INTAKE.settings(
        {"class_width_percent": before.settings.get("class_width_percent")}
    ).class_width_percent
    ratios = [np.array(s.series.get("f_m_percent", []), dtype=float) for s in (before, after)]
    if not all(len(values) and np.all((values >= 0) & (values <= 1e4)) for values in ratios):
        return {"histogram_correlation": None}
    first, second = (Histogram.of(values, width_percent) for values in ratios)
    return {"histogram_correlation": histogram_correlation(first, second)}


def _analyse_best_channel(
    candidates: list[Selection], settings: FwaveSettings
) -> tuple[Selection, FwaveResult]:
    tried = [(selection, analyse_sweeps(selection.sweeps, settings)) for selection in candidates]
    if len(tried) == 1:
        return tried[0]
    with_m = [pair for pair in tried if pair[1].shows_m_wave]
    names = ", ".join(str(selection.made.channel) for selection, _ in with_m or tried)
    if len(with_m) > 1:
        raise EvokaError(f"several channels show an M-wave; give --channel with one of: {names}")
    selection, result = (with_m or tried)[0]
    note = f"Used channel {names}, the only one with an M-wave."
    if not with_m:
        note = f"No channel shows an M-wave ({names}); this result is for the first."
    return replace(selection, notes=[*selection.notes, note]), result


def _series(result: FwaveResult) -> dict[str, list[float | None]]:
    """One value for each sweep that was analysed."""
    if result.f_m_percent is None:
        return {}
    series = {"f_m_percent": with_nulls(result.f_m_percent, 6)}
    if (found := result.measurements) and found.late:
        series |= {
            "sweep": with_nulls(found.numbers[found.has_m], 0),
            "m_amplitude_mv": with_nulls(found.m_uv[found.has_m] / 1000, 4),
            "f_amplitude_uv": with_nulls(found.late.amplitude_uv[found.has_m], 1),
            "f_latency_ms": with_nulls(found.late.latency_ms[found.has_m], 2),
        }
    return series
