"""From a recording to the F-wave summary. Files and the unit both come through here."""

from collections.abc import Mapping
from dataclasses import asdict, replace

from pydantic import JsonValue

from evoka.analysis.fwave.late_part import FwaveResult, analyse_ratios
from evoka.analysis.fwave.method import analyse_sweeps
from evoka.analysis.fwave.settings import FwaveSettings
from evoka.errors import EvokaError
from evoka.exams.fwave.figures import draw_figures
from evoka.exams.fwave.metrics import METRICS, sweep_series
from evoka.exams.fwave.protocol import EXAM
from evoka.exams.fwave.selection import Choices, Selection, candidate_sweeps
from evoka.exams.intake import Intake
from evoka.exams.summarising import build_summary, rounded
from evoka.formats.sweep_table import read_sweep_table
from evoka.recording import Recording
from evoka_summary.summary import Summary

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
        findings=[*result.findings, *notes],
        figures=draw_figures(result),
        series=sweep_series(result),
    )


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
