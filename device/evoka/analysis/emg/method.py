"""The whole surface EMG method, from the array's signals to its estimates."""

from dataclasses import dataclass, replace

import numpy as np

from evoka.analysis.emg import fatigue
from evoka.analysis.emg.cleaning import clean
from evoka.analysis.emg.contractions import Envelope
from evoka.analysis.emg.distortion import distortion_findings
from evoka.analysis.emg.electrodes import ArraySignals, input_faults
from evoka.analysis.emg.epochs import clean_epochs, without_artefacts
from evoka.analysis.emg.hum import Hum
from evoka.analysis.emg.measures import NAMES, NOTHING_TRAVELS, Measures, measure, values_of
from evoka.analysis.emg.metric_groups import RAPID_ARV
from evoka.analysis.emg.quality import hum_findings, ramp_findings, signal_findings, window_findings
from evoka.analysis.emg.rapid import force_estimates, rapid_estimates, rapid_mfcv_findings
from evoka.analysis.emg.settings import EPOCH_S, EmgSettings
from evoka.analysis.emg.spectra import epoch_spectra, split_epochs
from evoka.analysis.emg.survey import MOST_CLIPPED, Survey, survey_array
from evoka.analysis.emg.windows import Cues, Windows, choose_windows
from evoka.analysis.estimate import Estimate, Floats
from evoka.analysis.intervals import mean_estimate
from evoka.findings import Finding


@dataclass(frozen=True)
class Course:
    """The maximal contraction, epoch by epoch."""

    time_s: Floats
    start_s: float
    values: dict[str, Floats]  # NaN where there is none
    trends: dict[str, fatigue.Trend | None]


@dataclass(frozen=True)
class EmgResult:
    array: ArraySignals
    signals_uv: Floats  # single differentials, filtered
    envelope: Envelope
    hum: Hum | None
    windows: Windows
    survey: Survey | None
    course: Course | None
    trials: list[Measures]
    estimates: dict[str, Estimate]
    findings: list[Finding]

    def is_reliable(self, metric: str) -> bool:
        is_spoilt = any(finding.discredits(metric) for finding in self.findings)
        return self.estimates[metric].value is not None and not is_spoilt


def analyse_array(array: ArraySignals, cues: Cues, settings: EmgSettings) -> EmgResult:
    cleaned = clean(array, settings)
    signals_uv, spoilt, hum = cleaned.signals_uv, cleaned.spoilt, cleaned.hum
    envelope = Envelope.of(signals_uv, array.rate_hz, spoilt)

    def travels(span: slice) -> bool:
        found = survey_array(array, cleaned, split_epochs(span, array.rate_hz, EPOCH_S), settings)
        return bool(found and found.overall.delay)

    windows = choose_windows(array, envelope, cues, settings, travels)
    windows, epochs = clean_epochs(windows, spoilt, array, settings)
    is_found = settings.start_s is None and settings.end_s is None
    if is_found:
        windows, epochs = without_artefacts(windows, epochs, array, envelope)
    survey = survey_array(array, cleaned, epochs or windows.rapid, settings)
    trials: list[Measures] = []
    if survey:
        windows, trials = _measure_bursts(array, signals_uv, windows, survey, cues, settings)

    course = None
    maximal = dict.fromkeys(NAMES, Estimate.missing(windows.reason))
    if survey and epochs:
        course = _course(array, signals_uv, survey, settings)
        maximal = {
            name: _with_interval(estimate, course.values[name])
            for name, estimate in survey.overall.by_name().items()
        }
    estimates = maximal | _array_estimates(survey, windows.reason, settings)
    estimates |= _slopes(course, maximal) | rapid_estimates(trials, maximal)
    if array.force is not None:
        estimates |= force_estimates(array, array.force, windows, estimates["rapid_arv_ratio"])
    findings = [*windows.findings, *window_findings(array, windows, epochs)]
    if is_found:
        findings += ramp_findings(array, windows, envelope)
    if survey:
        findings += [*survey.findings, *signal_findings(array, signals_uv, survey, windows)]
        findings += distortion_findings(array, survey)
        findings += hum_findings(cleaned, survey, array.rate_hz, settings)
    if not any(finding.discredits("rapid_mfcv") for finding in findings):
        findings += rapid_mfcv_findings(trials)
    return EmgResult(
        array, signals_uv, envelope, hum, windows, survey, course, trials, estimates, findings
    )


def _measure_bursts(
    array: ArraySignals,
    signals_uv: Floats,
    windows: Windows,
    survey: Survey,
    cues: Cues,
    settings: EmgSettings,
) -> tuple[Windows, list[Measures]]:
    """On the maximal contraction's channels, so that the two can be compared."""
    bursts, trials, findings = [], [], list(windows.findings)
    for burst in windows.rapid:
        spectra = epoch_spectra(signals_uv, [burst], array.rate_hz, settings.band_hz)
        trial = measure(signals_uv, [burst], spectra, survey.layout, settings.spacing_mm)
        where = f"The burst at {array.time_s(burst.start):.2f} s was left out"
        faulty = survey.layout.used[list(input_faults(array, [burst]))].any()
        if faulty and MOST_CLIPPED not in survey.findings:
            # It is the strongest that clip, so the mean of the rest is low.
            text = f"{where}: a channel clipped or went flat in it."
            findings.append(Finding("rapid-clipped", text, "Lower the gain.", RAPID_ARV))
        elif survey.overall.delay and not trial.delay and not cues.rapid_s:
            text = f"{where}: nothing travels in it, so it may be an artefact."
            findings.append(Finding("rapid-artefact", text))
        else:
            bursts.append(burst)
            trials.append(trial)
    return replace(windows, rapid=bursts, findings=findings), trials


def _course(
    array: ArraySignals, signals_uv: Floats, survey: Survey, settings: EmgSettings
) -> Course:
    each = [
        measure(signals_uv, [epoch], survey.spectra.epoch(i), survey.layout, settings.spacing_mm)
        for i, epoch in enumerate(survey.epochs)
    ]
    values = {name: values_of(each, name) for name in NAMES}
    time_s = np.array([array.time_s((epoch.start + epoch.stop) / 2) for epoch in survey.epochs])
    start_s = array.time_s(survey.epochs[0].start)
    trends = {name: fatigue.fit_trend(time_s - start_s, values[name]) for name in NAMES}
    return Course(time_s, start_s, values, trends)


def _with_interval(estimate: Estimate, by_epoch: Floats) -> Estimate:
    """As wide as that of the epochs' mean."""
    known = by_epoch[~np.isnan(by_epoch)]
    if estimate.value is None or not len(known) or not (ends := mean_estimate(known).interval):
        return estimate
    half = (ends[1] - ends[0]) / 2
    return replace(estimate, interval=(estimate.value - half, estimate.value + half))


def _slopes(course: Course | None, maximal: dict[str, Estimate]) -> dict[str, Estimate]:
    slopes = {}
    for name, overall in maximal.items():
        trend = course.trends[name] if course and overall.value is not None else None
        missing = Estimate.missing(overall.reason or fatigue.TOO_FEW)
        both = (trend.slope(), trend.slope_percent()) if trend else (missing, missing)
        for suffix, slope in zip(("slope", "slope_percent"), both, strict=True):
            slopes[f"{name}_{suffix}"] = replace(slope, reliable=overall.reliable)
    return slopes


def _array_estimates(
    survey: Survey | None, reason: str, settings: EmgSettings
) -> dict[str, Estimate]:
    names = ("mfcv_correlation", "innervation_zone", "channels_used")
    if survey is None:
        return dict.fromkeys(names, Estimate.missing(reason))
    quality = zone = Estimate.missing(survey.overall.mfcv.reason or NOTHING_TRAVELS)
    if survey.overall.delay and survey.layout.propagation:
        quality = Estimate(survey.overall.delay.correlation)
        ways = {run.direction for run in survey.layout.propagation.runs}
        end = "both ends" if len(ways) > 1 else f"the {'last' if 1 in ways else 'first'} electrode"
        zone = Estimate.missing(f"none is seen under the array; potentials travel towards {end}")
    if survey.zone is not None:
        spacings = survey.zone + 0.5
        distance = f"{spacings:.1f} spacings"
        if settings.spacing_mm:
            distance = f"{spacings * settings.spacing_mm:.0f} mm"
        zone = Estimate(survey.zone + 1, note=f"{distance} from the first electrode")
    used = Estimate(int(survey.layout.used.sum()), note=f"of {len(survey.layout.used)}")
    return dict(zip(names, (quality, zone, used), strict=True))
