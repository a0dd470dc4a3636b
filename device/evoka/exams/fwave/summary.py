"""From a recording to the F-wave summary. Files and the unit both come through here."""

from collections.abc import Mapping
from dataclasses import asdict, replace

import numpy as np
from pydantic import JsonValue

from evoka.analysis.estimate import Estimate, Floats, Indices
from evoka.analysis.fwave.late_part import FwaveResult, analyse_ratios
from evoka.analysis.fwave.method import analyse_sweeps
from evoka.analysis.fwave.settings import FwaveSettings
from evoka.errors import EvokaError, MissingOptionError
from evoka.exam_base.intake import Intake
from evoka.exam_base.stimuli import with_stimuli
from evoka.exams.fwave import EXAM
from evoka.exams.fwave.figures import draw_figures
from evoka.exams.fwave.metrics import METRICS, sweep_series
from evoka.exams.fwave.selection import (
    Choices,
    Selection,
    candidate_sweeps,
    included,
    unused_findings,
)
from evoka.exams.fwave.shares import share_series
from evoka.findings import Finding
from evoka.formats.physical_units import PERCENT, known_unit
from evoka.formats.tables.sweep_table import read_sweep_table
from evoka.formats.tables.uniform_sampling import as_sweeps
from evoka.recording import Recording
from evoka.summaries.summarising import build_summary, rounded, with_nulls
from evoka_summary.summary import Summary

INTAKE = Intake(EXAM.name, FwaveSettings, read_sweep_table, takes_segments=True)
WAVEFORM_SETTINGS = (
    "m_window_ms",
    "f_window_ms",
    "mains_hz",
    "m_threshold_uv",
    "f_threshold_uv",
    "noise_factor",
    "electrode_kohm",
)


def summarise_fwave(
    recording: Recording, overrides: Mapping[str, object], choices: Choices | None = None
) -> Summary:
    settings = INTAKE.settings(INTAKE.fields(recording, overrides))
    choices = choices or Choices()
    used: dict[str, JsonValue] = settings.model_dump(mode="json")
    if recording.layout == "values":
        result, numbers = _analyse_list(recording.channels[0].values, settings)
        series = sweep_series(result) | {"sweep": with_nulls(numbers, 0)}
        findings = _unused_on_list(overrides, choices)
    else:
        recording, event, findings = with_stimuli(recording, choices.event)
        recording = as_sweeps(recording).with_findings(*findings)
        choices = replace(choices, event=event)
        candidates = list(candidate_sweeps(recording, choices, settings))
        recording = replace(recording, channels=())  # frees the samples between the sweeps
        selection, result = _analyse_best_channel(candidates, settings)
        series, findings = sweep_series(result), _with_largest_lost(selection.findings, result)
        used |= asdict(selection.made)
    if result.measurements:
        windows = result.measurements.windows
        used["m_window_ms"] = [*rounded(windows.m_ms, 3)]
        used["f_window_ms"] = [*rounded(windows.f_ms, 3)] if windows.f_ms else None
    series |= share_series(result.distribution.inhibition if result.distribution else None)
    conditions: dict[str, str] = {"nerve": settings.nerve} if settings.nerve else {}
    is_by_resistance = bool(settings.electrode_kohm and result.measurements)
    if is_by_resistance:
        conditions["normalisation"] = "by resistance"
    found_count = (result.estimate("sweep_count").value or 0) + len(settings.exclude)
    result = replace(result, estimates=result.estimates | {"sweep_count": Estimate(found_count)})
    return build_summary(
        recording,
        exam=EXAM.name,
        title=EXAM.title,
        conditions=conditions,
        settings=used,
        metrics={name: spec.metric(result.estimate(name)) for name, spec in METRICS.items()},
        findings=[*result.findings, *findings],
        figures=draw_figures(result, is_by_resistance=is_by_resistance),
        series=series,
    )


def _analyse_list(f_m_percent: Floats, settings: FwaveSettings) -> tuple[FwaveResult, Indices]:
    kept = included(len(f_m_percent), settings)
    try:
        return analyse_ratios(f_m_percent[kept], settings), np.flatnonzero(kept) + 1
    except EvokaError:
        analyse_ratios(np.where(kept, f_m_percent, 0), settings)  # refuses by the file's numbers
        raise


def _unused_on_list(overrides: Mapping[str, object], choices: Choices) -> list[Finding]:
    if known_unit(choices.unit or "") == PERCENT:  # which is what a list is in
        choices = replace(choices, unit=None)
    given = [name for name, value in asdict(choices).items() if value is not None]
    names = [f"--{name.replace('_', '-')}" for name in given]
    names += [name for name in WAVEFORM_SETTINGS if name in overrides]
    return unused_findings(names, "A list of F/M values holds no waveforms")


def _with_largest_lost(findings: list[Finding], result: FwaveResult) -> list[Finding]:
    """Where the M-wave varies, any sweep that was lost may have held the largest."""
    if not any(each.code == "not-supramaximal" for each in result.findings):
        return findings
    return [
        replace(each, spoils=(*each.spoils, "m_amplitude_max"))
        if each.code == "sweeps-lost"
        else each
        for each in findings
    ]


def _analyse_best_channel(
    candidates: list[Selection], settings: FwaveSettings
) -> tuple[Selection, FwaveResult]:
    tried = [(each, analyse_sweeps(each.sweeps, settings, each.numbers)) for each in candidates]
    if len(tried) == 1:
        return tried[0]
    with_m = [pair for pair in tried if pair[1].shows_m_wave]
    names = ", ".join(str(selection.made.channel) for selection, _ in with_m or tried)
    if len(with_m) > 1:
        raise MissingOptionError(
            f"several channels show an M-wave; give --channel with one of: {names}",
            channel=with_m[0][0].made.channel,
        )
    selection, result = (with_m or tried)[0]
    text = f"Used channel {names}, the only one with an M-wave."
    if not with_m:
        text = f"No channel shows an M-wave ({names}); this result is for the first."
    finding = Finding("channel-chosen", text, "Give --channel if another is meant.")
    return replace(selection, findings=[*selection.findings, finding]), result
