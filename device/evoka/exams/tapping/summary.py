"""From a recording to the tapping summary. Files and the unit both come through here."""

from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase

import numpy as np
from pydantic import JsonValue

from evoka.analysis.estimate import Estimate
from evoka.analysis.tapping.method import TappingResult, analyse_tapping
from evoka.analysis.tapping.metric_groups import TIMES
from evoka.analysis.tapping.pauses import trial_spans_s
from evoka.analysis.tapping.samples import clean_samples
from evoka.analysis.tapping.scales import TIMING
from evoka.analysis.tapping.settings import TappingSettings
from evoka.analysis.tapping.trial import measure_trial
from evoka.exam_base.intake import Intake
from evoka.exam_base.trials import Measured, Span, measure_trials
from evoka.exams.tapping import EXAM
from evoka.exams.tapping.figures import draw_figures
from evoka.exams.tapping.metrics import (
    COUNT_METRIC,
    SPOKES,
    metric_specs,
    part_series,
)
from evoka.exams.tapping.selection import Selection, select_signal
from evoka.findings import Finding
from evoka.recording import Recording
from evoka.summaries.summarising import build_summary, significant, with_nulls
from evoka_summary.summary import Summary

INTAKE = Intake(EXAM.name, TappingSettings)
OF_LANDMARKS = {"points", "min_confidence", "aspect_ratio"}
NO_SIZE = Estimate.missing("an accelerometer gives only the timing")


def summarise_tapping(
    recording: Recording,
    overrides: Mapping[str, object],
    channel: str | None = None,
    unit: str | None = None,
) -> Summary:
    settings = INTAKE.settings(INTAKE.fields(recording, overrides))
    measured = measure_trials(
        recording,
        settings,
        lambda part: _measure(part, settings, overrides, channel, unit),
        lambda whole: _trials(select_signal(whole, settings, channel, unit), settings),
        EXAM.words.metrics,
    )
    return build_summary(
        recording,
        exam=EXAM.name,
        title=EXAM.title,
        conditions=measured.conditions,
        settings=measured.settings,
        metrics={name: s.metric(measured.estimates[name]) for name, s in measured.specs.items()},
        findings=measured.findings,
        figures=measured.figures,
        series=measured.series,
    )


def _trials(chosen: Selection, settings: TappingSettings) -> list[Span]:
    samples = clean_samples(chosen.measure, chosen.time_s, chosen.values, chosen.scale)
    return trial_spans_s(measure_trial(samples, settings))


def _measure(
    recording: Recording,
    settings: TappingSettings,
    overrides: Mapping[str, object],
    channel: str | None,
    unit: str | None,
) -> Measured:
    chosen = select_signal(recording, settings, channel, unit)
    calibration = chosen.calibration
    result = analyse_tapping(
        chosen.measure,
        chosen.time_s,
        chosen.values,
        settings,
        is_coil=calibration is not None,
        scale=chosen.scale,
        has_sign=chosen.has_sign,
    )
    used: dict[str, JsonValue] = settings.as_used(set() if chosen.is_tracked else OF_LANDMARKS)
    used["channel"] = chosen.channel
    if chosen.measure == "angle" or settings.opening_sign == "auto":
        used["opening_sign"] = "negative" if result.is_negated else "positive"
    findings = [*result.findings, *chosen.findings, *_unused(overrides, settings, result, chosen)]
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
    specs = metric_specs(chosen.scale)
    estimates = {name: result.estimate(name) for name in specs}
    if chosen.scale is TIMING:
        estimates |= {name: NO_SIZE for name in specs if not _is_timing(name)}
    estimates[COUNT_METRIC] = Estimate.missing("it needs a reference")
    # Even the indices without a unit differ between a gyroscope and a distance sensor.
    conditions = {"measure": chosen.scale.measure}
    if any(finding.code == "aspect-unknown" for finding in findings):
        conditions["picture"] = "of unknown shape"
    series = _tap_series(result) | _part_series(result, [*recording.all_findings(), *findings])
    return Measured(specs, estimates, findings, draw_figures(result), series, used, conditions)


def _is_timing(metric: str) -> bool:
    return any(fnmatchcase(metric, pattern) for pattern in TIMES)


def _unused(
    given: Mapping[str, object], settings: TappingSettings, result: TappingResult, chosen: Selection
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
        **dict.fromkeys(sorted(OF_LANDMARKS), (not chosen.is_tracked, "it is for landmarks")),
    }
    for name, (is_unused, reason) in reasons.items():
        if is_unused and name in given:
            text = f"The setting {name} was not used: {reason}."
            yield Finding("option-unused", text, "Leave it out.")


def _tap_series(result: TappingResult) -> dict[str, list[float | None]]:
    taps, unit, extra = result.taps, result.scale.unit, result.scale.extra_decimals
    times = {
        "tap_start_s": with_nulls(taps.start_s, 4),
        "tap_interval_s": with_nulls(taps.interval_s, 4),
    }
    if result.scale is TIMING:
        return times
    return times | {
        f"tap_amplitude_{unit}": with_nulls(taps.amplitude, 2 + extra),
        f"tap_opening_velocity_{unit}_s": with_nulls(taps.opening_velocity, 1 + extra),
        f"tap_closing_velocity_{unit}_s": with_nulls(taps.closing_velocity, 1 + extra),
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
        is_spoilt |= result.scale is TIMING and not _is_timing(name)
        series[part_series(name)] = [
            None if v is None or is_spoilt else significant(v) for v in values
        ]
    return series
