"""The surface EMG result's figures."""

import math

import numpy as np

from evoka.analysis.emg.measures import values_of
from evoka.analysis.emg.method import Course, EmgResult
from evoka.analysis.emg.survey import Survey
from evoka.analysis.estimate import Floats
from evoka.exams.emg.findings import USED, channel_states
from evoka.summaries.summarising import rounded, with_nulls
from evoka_summary.figures import Chart, EvenAxis, Figure, Span, Trace

MAX_POINTS = 1000
SHOWN_S = 0.1
SHOWN_RATE_HZ = 2500
SPECTRUM_STEP_HZ = 5.0
TIME_LABEL = "Time (s)"
CHANNEL_LABEL = "Differential channel"
LABELS = {"arv": "ARV (µV)", "mdf": "MDF (Hz)", "mfcv": "MFCV (m/s)"}


def draw_figures(result: EmgResult, force_unit: str) -> list[Figure]:
    level_uv = result.envelope.smoothed(0.05)
    step_s = result.envelope.block / result.array.rate_hz
    figures: list[Figure] = [_whole(result, "Activity", "Median channel (µV)", level_uv, step_s)]
    if result.array.force is not None:
        label = f"Force ({force_unit})" if force_unit else "Force"
        figures.append(_whole(result, "Force", label, result.array.force, 1 / result.array.rate_hz))
    survey = result.survey
    if survey and survey.overall.arv.value is not None:
        figures += [_potentials(result, survey), _channels(result, survey), _spectrum(survey)]
    if (course := result.course) and len(course.time_s) > 1:
        figures += [_course(course, n) for n in LABELS if not np.isnan(course.values[n]).all()]
    if result.trials and result.estimates["rapid_arv_ratio"].value is not None:
        figures.append(_rapid(result))
    return figures


def _whole(result: EmgResult, title: str, label: str, values: Floats, step_s: float) -> Chart:
    array, windows = result.array, result.windows
    stride = math.ceil(len(values) / MAX_POINTS)
    means = values[: len(values) // stride * stride].reshape(-1, stride).mean(axis=1)
    axis = EvenAxis(start=round(array.start_s + stride * step_s / 2, 4), step=stride * step_s)
    traces = [Trace(x=axis, y=with_nulls(means, _decimals(means)), tone="main")]
    if windows.rapid:
        onsets_s = np.array([array.time_s(burst.start) for burst in windows.rapid])
        heights = np.interp(onsets_s, axis.start + axis.step * np.arange(len(means)), means)
        y = with_nulls(heights, _decimals(means))
        x = rounded(onsets_s, 3)
        traces.append(Trace(name="Rapid onset", style="markers", tone="accent", x=x, y=y))
    spans = []
    if held := windows.maximal:
        start_s, end_s = rounded([array.time_s(held.start), array.time_s(held.stop)], 3)
        spans.append(Span(label="Maximal", start=start_s, end=end_s))
    return Chart(
        title=title, wide=True, x_label=TIME_LABEL, y_label=label, traces=traces, spans=spans
    )


def _potentials(result: EmgResult, survey: Survey) -> Chart:
    array, used = result.array, survey.layout.used
    epoch = survey.epochs[len(survey.epochs) // 2]
    length = min(round(SHOWN_S * array.rate_hz), epoch.stop - epoch.start)
    loudest = int(np.abs(result.signals_uv[used, epoch]).sum(axis=0).argmax()) + epoch.start
    first = min(max(loudest - length // 2, epoch.start), epoch.stop - length)
    stride = math.ceil(array.rate_hz / SHOWN_RATE_HZ)
    shown_uv = result.signals_uv[:, first : first + length : stride]
    scale_uv = float(f"{1.3 * np.abs(shown_uv[used]).max():.2g}") or 1.0
    axis = EvenAxis(start=0, step=1000 * stride / array.rate_hz)
    traces = [
        Trace(
            x=axis,
            y=with_nulls(channel + 1 + np.clip(row / scale_uv, -1, 1), 3),
            tone="main" if used[channel] else "muted",
        )
        for channel, row in enumerate(shown_uv)
    ]
    return Chart(
        title="Potentials along the array",
        caption=f"One channel's step is {scale_uv:g} µV. Grey channels are left out.",
        wide=True,
        tall=True,
        x_label=f"Time from {array.time_s(first):.2f} s (ms)",
        y_label=CHANNEL_LABEL,
        traces=traces,
    )


def _channels(result: EmgResult, survey: Survey) -> Chart:
    arv_uv = np.mean([np.abs(result.signals_uv[:, e]).mean(axis=1) for e in survey.epochs], axis=0)
    states = np.array(channel_states(survey))
    traces = [
        Trace(
            name=state.capitalize(),
            style="bars",
            tone="main" if state == USED else "auto",
            x=rounded(np.flatnonzero(states == state) + 1, 0),
            y=with_nulls(arv_uv[states == state], _decimals(arv_uv)),
            bar_width=0.8,
        )
        for state in dict.fromkeys(states.tolist())
    ]
    return Chart(title="Channels", x_label=CHANNEL_LABEL, y_label=LABELS["arv"], traces=traces)


def _spectrum(survey: Survey) -> Chart:
    spectra = survey.spectra
    power = spectra.power[:, survey.layout.used].sum(axis=(0, 1))
    stride = max(1, round(SPECTRUM_STEP_HZ / spectra.step_hz))
    power = power[: len(power) // stride * stride].reshape(-1, stride).sum(axis=1)
    axis = EvenAxis(start=(stride - 1) / 2 * spectra.step_hz, step=stride * spectra.step_hz)
    mdf_hz = rounded([survey.overall.mdf.value or 0.0] * 2, 1)
    return Chart(
        title="Spectrum",
        x_label="Frequency (Hz)",
        y_label="Power, of the peak's",
        traces=[
            Trace(x=axis, y=with_nulls(power / power.max(), 3), tone="main"),
            Trace(name="MDF", x=mdf_hz, y=[0, 1], tone="accent"),
        ],
    )


def _course(course: Course, name: str) -> Chart:
    values = course.values[name]
    decimals = _decimals(values[~np.isnan(values)])
    times_s = rounded(course.time_s, 3)
    traces = [Trace(style="markers", tone="main", x=times_s, y=with_nulls(values, decimals))]
    if trend := course.trends[name]:
        line = trend.initial + trend.slope_per_s * (course.time_s[[0, -1]] - course.start_s)
        ends_s = [times_s[0], times_s[-1]]
        traces.append(Trace(name="Fitted", tone="accent", x=ends_s, y=with_nulls(line, decimals)))
    # An axis that hugged the points would make any steady measure look as if it drifted.
    middle = float(np.nanmedian(values))
    low, high = min(0.85 * middle, np.nanmin(values)), max(1.15 * middle, np.nanmax(values))
    return Chart(
        title=f"{name.upper()} over time",
        x_label=TIME_LABEL,
        y_label=LABELS[name],
        traces=traces,
        y_range=(0.98 * float(low), 1.02 * float(high)),
    )


def _rapid(result: EmgResult) -> Chart:
    traces = []
    for name in LABELS:
        if whole := result.estimates[name].value:
            values = values_of(result.trials, name)
            place = np.arange(len(values)) + 1 + 0.25 * (list(LABELS).index(name) - 1)
            y = with_nulls(100 * values / whole, 1)
            traces.append(
                Trace(name=name.upper(), style="bars", x=rounded(place, 2), y=y, bar_width=0.22)
            )
    return Chart(
        title="Rapid against maximal",
        x_label="Rapid contraction",
        y_label="Of the maximal contraction's (%)",
        traces=traces,
    )


def _decimals(values: Floats) -> int:
    """Enough for four digits of the largest."""
    return 3 - math.floor(math.log10(max(float(np.abs(values).max()), 1e-9)))
