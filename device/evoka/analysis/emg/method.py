"""The whole surface EMG method, from the array's signals to its estimates."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from evoka.analysis.emg import fatigue
from evoka.analysis.emg.contractions import Envelope, true_spans
from evoka.analysis.emg.electrodes import ArraySignals, input_faults
from evoka.analysis.emg.hum import Hum, find_hum, remove_hum
from evoka.analysis.emg.measures import (
    MIN_DURATION_S,
    NAMES,
    NOTHING_TRAVELS,
    Layout,
    Measures,
    find_layout,
    measure,
)
from evoka.analysis.emg.rapid import force_estimates, rapid_estimates
from evoka.analysis.emg.settings import EmgSettings
from evoka.analysis.emg.spectra import (
    Spectra,
    band_pass,
    epoch_spectra,
    split_epochs,
    usable_band_hz,
)
from evoka.analysis.emg.windows import MIN_WINDOW_S, Cues, Windows, choose_windows
from evoka.analysis.emg.zone import find_zone
from evoka.analysis.estimate import Estimate, Flags, Floats
from evoka.analysis.intervals import mean_estimate
from evoka.errors import EvokaError

MIN_RATE_HZ = 500
SETTLING_S = 0.03  # of the filter, beside a gap
EDGE_S = 0.06  # the same at the recording's ends, where it is cut in the middle of hum
MISSED = "too many samples were missed in the contraction; record it again"


@dataclass(frozen=True)
class Course:
    """The maximal contraction, epoch by epoch."""

    time_s: Floats
    start_s: float
    values: dict[str, Floats]  # NaN where there is none
    trends: dict[str, fatigue.Trend | None]


@dataclass(frozen=True)
class Survey:
    """The array as the maximal contraction shows it or, failing that, the rapid ones."""

    epochs: list[slice]
    spectra: Spectra
    layout: Layout
    overall: Measures
    zone: float | None  # among the differential channels, from 0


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


def analyse_array(array: ArraySignals, cues: Cues, settings: EmgSettings) -> EmgResult:
    signals_uv, hum, spoilt = _clean(array, settings)
    envelope = Envelope.of(signals_uv, array.rate_hz, spoilt)
    windows = choose_windows(array, envelope, cues, settings)
    windows, epochs = _without_gaps(windows, spoilt, array, settings)
    survey = _survey(array, signals_uv, epochs or windows.rapid, settings)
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
    return EmgResult(array, signals_uv, envelope, hum, windows, survey, course, trials, estimates)


def _clean(array: ArraySignals, settings: EmgSettings) -> tuple[Floats, Hum | None, Flags]:
    """The filtered differentials, the hum taken out of them, and the samples not to be measured."""
    rate_hz = array.rate_hz
    if rate_hz < MIN_RATE_HZ:
        raise EvokaError(
            f"{rate_hz:g} samples a second are too few for EMG; "
            "check the time column's unit, or record at 1,000 Hz or more"
        )
    if len(array.missed) < MIN_WINDOW_S * rate_hz - 1:
        raise EvokaError(f"the recording is shorter than {MIN_WINDOW_S:g} s; export all of it")
    signals_uv = band_pass(array.differential_uv, rate_hz, settings.band_hz)
    spoilt = ndimage.maximum_filter1d(array.missed, 2 * round(SETTLING_S * rate_hz) + 1)
    top_hz = usable_band_hz(settings.band_hz, rate_hz)[1]
    if hum := find_hum(signals_uv, rate_hz, top_hz, settings.mains_hz):
        edge = min(round(EDGE_S * rate_hz), len(spoilt) // 5)
        spoilt[:edge] = spoilt[-edge:] = True
        signals_uv = remove_hum(signals_uv, rate_hz, hum, spoilt)
    return signals_uv, hum, spoilt


def _without_gaps(
    windows: Windows, spoilt: Flags, array: ArraySignals, settings: EmgSettings
) -> tuple[Windows, list[slice]]:
    """Drops the bursts that a gap touches, and cuts the maximal contraction into whole epochs."""
    rapid = [burst for burst in windows.rapid if not spoilt[burst].any()]
    if lost := len(windows.rapid) - len(rapid):
        warning = f"Rapid contractions left out at a gap or an end of the recording: {lost}."
        windows = replace(windows, rapid=rapid, warnings=[*windows.warnings, warning])
    if windows.maximal is None:
        return windows, []
    usable = np.zeros_like(spoilt)
    usable[windows.maximal] = ~spoilt[windows.maximal]
    pieces = true_spans(usable)
    longest = max((piece.stop - piece.start for piece in pieces), default=0)
    least = max(MIN_DURATION_S * array.rate_hz, min(longest, settings.epoch_s * array.rate_hz) / 2)
    epochs = [
        epoch
        for piece in pieces
        if piece.stop - piece.start >= least
        for epoch in split_epochs(piece, array.rate_hz, settings.epoch_s)
    ]
    return (windows if epochs else replace(windows, maximal=None, reason=MISSED)), epochs


def _survey(
    array: ArraySignals, signals_uv: Floats, epochs: list[slice], settings: EmgSettings
) -> Survey | None:
    if not epochs:
        return None
    spectra = epoch_spectra(signals_uv, epochs, array.rate_hz, settings.band_hz)
    faults = input_faults(array, epochs)
    layout = find_layout(signals_uv, epochs, spectra, settings.spacing_mm, faults)
    overall = measure(signals_uv, epochs, spectra, layout, settings.spacing_mm)
    zone = None
    if layout.propagation and overall.delay:
        zone = find_zone(spectra, layout.sound, layout.propagation, overall.delay.seconds)
    return Survey(epochs, spectra, layout, overall, zone)


def _measure_bursts(
    array: ArraySignals,
    signals_uv: Floats,
    windows: Windows,
    survey: Survey,
    cues: Cues,
    settings: EmgSettings,
) -> tuple[Windows, list[Measures]]:
    """On the maximal contraction's channels, so that the two can be compared."""
    bursts, trials, warnings = [], [], list(windows.warnings)
    for burst in windows.rapid:
        spectra = epoch_spectra(signals_uv, [burst], array.rate_hz, settings.band_hz)
        trial = measure(signals_uv, [burst], spectra, survey.layout, settings.spacing_mm)
        where = f"The burst at {array.time_s(burst.start):.2f} s was left out"
        if any(survey.layout.used[channel] for channel in input_faults(array, [burst])):
            warnings.append(f"{where}: a channel clipped or went flat in it.")
        elif survey.overall.delay and not trial.delay and not cues.rapid_s:
            warnings.append(f"{where}: nothing travels in it, so it may be an artefact.")
        else:
            bursts.append(burst)
            trials.append(trial)
    return replace(windows, rapid=bursts, warnings=warnings), trials


def _course(
    array: ArraySignals, signals_uv: Floats, survey: Survey, settings: EmgSettings
) -> Course:
    each = [
        measure(signals_uv, [epoch], survey.spectra.epoch(i), survey.layout, settings.spacing_mm)
        for i, epoch in enumerate(survey.epochs)
    ]
    values = {n: np.array([m.by_name()[n].value for m in each], dtype=float) for n in NAMES}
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
