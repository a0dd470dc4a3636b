"""From a recording to the TMS-EEG summary. Files and the unit both come through here."""

from collections.abc import Mapping
from dataclasses import replace

from pydantic import JsonValue

from evoka.analysis.estimate import Estimate
from evoka.analysis.tms.cleaning import Eeg
from evoka.analysis.tms.method import TmsResult, analyse_eeg
from evoka.analysis.tms.settings import NO_CHANNEL, Band, TmsSettings
from evoka.errors import EvokaError
from evoka.exam_base.intake import Intake
from evoka.exam_base.stimuli import with_stimuli
from evoka.exams.tms import EXAM, selection
from evoka.exams.tms.epochs import spread, with_span
from evoka.exams.tms.figures import draw_figures
from evoka.exams.tms.findings import coil_findings, one_site_findings, unused_settings
from evoka.findings import Finding
from evoka.formats.physical_units import voltage_notes
from evoka.formats.tables.uniform_sampling import from_first_sample
from evoka.recording import Recording
from evoka.summaries.summarising import MetricSpec, build_summary, with_nulls
from evoka_summary.summary import Metric, Summary

METRICS = {
    "t_sub": MetricSpec("Transmission time", "ms", "high", headline=True),
    "t_near": MetricSpec("Peak time, near", "ms", "high", headline=True),
    "t_far": MetricSpec("Peak time, far", "ms", "high", headline=True),
    "plf_near": MetricSpec("Peak PLF, near", ""),
    "plf_far": MetricSpec("Peak PLF, far", ""),
    "plv": MetricSpec("PLV between the sites", "", "low", headline=True),
}
COUNTS = {
    "trial_count": MetricSpec("Trials", "trials"),
    "trials_used": MetricSpec("Trials analysed", "trials"),
}

INTAKE = Intake(EXAM.name, TmsSettings, takes_segments=True)


def summarise_tms(
    recording: Recording,
    overrides: Mapping[str, object],
    *,
    event: str | None = None,
    find_pulses: bool = False,
    unit: str | None = None,
) -> Summary:
    fields = INTAKE.fields(recording, overrides)
    if recording.layout not in ("continuous", "segments"):
        raise EvokaError("this holds sweeps, not continuous EEG; give a signal file with events")
    recording = from_first_sample(recording)
    notes: list[Finding] = []
    if not find_pulses:
        recording, event, notes = with_stimuli(recording, event)
    fields["site"] = fields.get("site") or recording.origin.protocol.get("site")
    settings = INTAKE.settings(fields)
    eeg = selection.select_eeg(recording, settings, unit)
    is_unmarked = all(each.is_bad or each.is_seam for each in recording.events)
    if find_pulses or (is_unmarked and settings.pulse and not (event or recording.origin.exam)):
        event, eeg = None, spread(eeg, recording)
        eeg = with_span(replace(eeg, pulses=selection.found_pulses(eeg, settings.min_trials)))
        notes.append(Finding("pulses-found", f"Found {len(eeg.pulses)} pulses by their artefact."))
    else:
        event, chosen = selection.stimulus_label(recording, event)
        pulses = selection.marked_pulses(recording, event, eeg.rate_hz, settings.min_trials)
        eeg = spread(replace(eeg, pulses=pulses), recording)
        notes += chosen
    notes += voltage_notes((recording.channel(name).unit for name in eeg.sites), unit)
    notes += coil_findings(recording.origin, settings, eeg)
    notes += one_site_findings(recording.origin, settings, eeg)
    notes += unused_settings(overrides, settings, eeg)
    result = analyse_eeg(eeg, settings)

    used: dict[str, JsonValue] = settings.model_dump(mode="json")
    used |= {"near": eeg.near or NO_CHANNEL, "far": eeg.far or NO_CHANNEL}
    used |= {"event": event, "unit": unit}
    used["blank_ms"] = [*result.blank_ms] if result.blank_ms else None
    conditions = {"channels": _channels(eeg)}
    conditions |= {"band": settings.band} | ({} if settings.pulse else {"stimulus": "not TMS"})
    return build_summary(
        recording,
        exam=EXAM.name,
        title=EXAM.title,
        conditions=conditions,
        settings=used,
        metrics=_metrics(result, settings.band),
        findings=[*result.findings, *notes],
        figures=draw_figures(result, settings),
        series=_series(result),
    )


def _channels(eeg: Eeg) -> str:
    names = " to ".join(map(selection.electrode, eeg.sites))
    return names if len(eeg.sites) == 2 else f"{names} alone, {next(iter(eeg.roles))}"


def _metrics(result: TmsResult, chosen: Band) -> dict[str, Metric]:
    """The chosen band has the plain names. The others are shown, and never graded."""
    metrics = {
        name: METRICS[name].metric(estimate)
        for name, estimate in result.bands[chosen].estimates.items()
    }
    for name, metric in metrics.items():
        if metric.value is None:  # with one site, its own time is the result
            metrics[name] = metric.model_copy(update={"headline": False})
    counts = {"trial_count": len(result.kept), "trials_used": int(result.kept.sum())}
    metrics |= {name: COUNTS[name].metric(Estimate(count)) for name, count in counts.items()}
    for band, found in result.bands.items():
        for name, estimate in found.estimates.items() if band != chosen else ():
            spec = MetricSpec(f"{METRICS[name].label} ({band})", METRICS[name].unit)
            metrics[f"{name}_{band}"] = spec.metric(_noted(estimate, name, found.findings))
    return metrics


def _noted(estimate: Estimate, name: str, findings: list[Finding]) -> Estimate:
    """Most recordings have no peak in some band. That is worth a note, but no warning."""
    reason = next((each.text for each in findings if each.discredits(name)), None)
    if reason is None or estimate.value is None:
        return estimate
    return replace(estimate, reliable=False, note=reason[0].lower() + reason[1:-1])


def _series(result: TmsResult) -> dict[str, list[float | None]]:
    curves = {f"plf_{name}": with_nulls(plf, 3) for name, plf in result.course.band_plf.items()}
    return {
        "trial_used": with_nulls(result.kept, 0),
        "time_ms": with_nulls(result.course.time_ms, 3),
        **curves,
    }
