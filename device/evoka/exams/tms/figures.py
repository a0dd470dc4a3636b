"""The TMS-EEG result's figures."""

import numpy as np

from evoka.analysis.estimate import Flags, Floats
from evoka.analysis.tms.method import Course, TmsResult
from evoka.analysis.tms.settings import BANDS_HZ, FREQUENCIES_HZ, Band, Role, TmsSettings
from evoka.summaries.summarising import rounded, with_nulls
from evoka_summary.figures import Chart, EvenAxis, Figure, HeatMap, Span, Tone, Trace

TIME_LABEL = "Time from the pulse (ms)"
TONES: dict[Role, Tone] = {"near": "main", "far": "accent"}
SHOWN_CHANNELS = 64


def draw_figures(result: TmsResult, settings: TmsSettings) -> list[Figure]:
    bands = sorted(BANDS_HZ, key=lambda band: band != settings.band)
    figures: list[Figure] = [_band_curves(result, band, settings) for band in bands]
    figures += [_plf_map(result, name, role) for name, (role, _) in _roles(result)]
    if len(result.course.band_plf) > len(result.sites):
        figures.append(_all_channels(result, settings.band))
    return [*figures, _evoked(result), _trials(result, settings)]


def _roles(result: TmsResult) -> list[tuple[str, tuple[Role, Tone]]]:
    return [(name, (role, TONES[role])) for role, name in result.sites.items()]


def _line(course: Course, values: Floats, name: str, tone: Tone) -> Trace:
    start, second = course.time_ms[:2]
    axis = EvenAxis(start=round(start, 4), step=round(second - start, 6))
    return Trace(name=name, tone=tone, x=axis, y=with_nulls(values, 3))


def _channel_lines(result: TmsResult, curves: dict[str, Floats]) -> list[Trace]:
    others = [name for name in curves if name not in result.sites.values()][:SHOWN_CHANNELS]
    return [_line(result.course, curves[name], "", "muted") for name in others] + [
        _line(result.course, curves[name], f"{name} ({role})", tone)
        for name, (role, tone) in _roles(result)
    ]


def _band_curves(result: TmsResult, band: Band, settings: TmsSettings) -> Chart:
    hz, found = BANDS_HZ[band], result.bands[band]
    rows = [FREQUENCIES_HZ.index(each) for each in hz]
    curves = {name: plf[rows].mean(axis=0) for name, plf in result.course.site_plf.items()}
    traces, told = _channel_lines(result, curves), []
    for name, (role, tone) in _roles(result):
        peak = found.peaks[role]
        time_ms, height = round(peak.time.value or 0.0, 2), round(peak.height.value or 0.0, 3)
        is_reliable = result.is_reliable(f"t_{role}", band)
        tone = tone if is_reliable else "muted"
        traces.append(Trace(tone=tone, x=[time_ms] * 2, y=[0, height]))
        traces.append(Trace(tone=tone, style="markers", x=[time_ms], y=[height]))
        told.append(f"{name} peaks at {time_ms:.0f} ms{'' if is_reliable else ' (unreliable)'}")
    chance = round(max(found.near.chance_plf, found.far.chance_plf), 3)
    traces.append(Trace(name="Chance", tone="muted", x=[*settings.window_ms], y=[chance] * 2))
    return Chart(
        section="Phase locking by band",
        title=f"{band.capitalize()}, {hz[0]}–{hz[-1]} Hz",
        caption=f"{'; '.join(told)}.",
        wide=band == settings.band,
        x_label=TIME_LABEL,
        y_label="PLF",
        y_range=(0, 1.05),
        traces=traces,
        spans=[Span(label="Search", start=settings.window_ms[0], end=settings.window_ms[1])],
    )


def _plf_map(result: TmsResult, name: str, role: str) -> HeatMap:
    return HeatMap(
        section="Phase locking over time and frequency",
        title=f"{name} ({role})",
        caption="Slow wavelets are long, so locking shows before the pulse too.",
        x_label=TIME_LABEL,
        y_label="Frequency (Hz)",
        z_label="PLF",
        z_range=(0, 1),
        x=rounded(result.course.time_ms, 1),
        y=list(FREQUENCIES_HZ),
        z=[with_nulls(row, 2) for row in result.course.site_plf[name]],
    )


def _all_channels(result: TmsResult, band: Band) -> Chart:
    curves = result.course.band_plf
    strongest = sorted(curves, key=lambda name: -curves[name].max())[:6]
    return Chart(
        section="Channels and trials",
        title=f"{band.capitalize()} PLF on {len(curves)} channels",
        caption=f"Strongest on {', '.join(strongest)}. Others than the sites are grey.",
        wide=True,
        x_label=TIME_LABEL,
        y_label="PLF",
        y_range=(0, 1.05),
        traces=_channel_lines(result, curves),
    )


def _evoked(result: TmsResult) -> Chart:
    blank = result.blank_ms
    return Chart(
        section="Channels and trials",
        title="Evoked potentials",
        caption=f"The mean of {result.kept.sum()} trials."
        + (f" A line replaces {blank[0]:g} to {blank[1]:g} ms." if blank else "")
        + (f" A decay was taken out of {' and '.join(result.decays)}." if result.decays else ""),
        x_label=TIME_LABEL,
        y_label="µV",
        traces=_channel_lines(result, result.course.evoked_uv),
        spans=[Span(label="", start=blank[0], end=blank[1])] if blank else [],
    )


def _trials(result: TmsResult, settings: TmsSettings) -> Chart:
    count, limit_uv = len(result.kept), settings.reject_uv
    unjudged = np.isnan(result.peak_uv)
    # Cut short, so that one huge trial does not flatten the rest.
    heights_uv = np.minimum(np.nan_to_num(result.peak_uv, nan=limit_uv), 3 * limit_uv)
    groups: list[tuple[str, Tone, Flags]] = [
        ("Used", "main", result.kept),
        ("Rejected", "accent", ~result.kept & ~unjudged),
        ("Unusable", "muted", unjudged),
    ]
    bars = [
        Trace(
            name=name,
            tone=tone,
            style="bars",
            bar_width=0.7,
            x=rounded(np.flatnonzero(flags) + 1, 0),
            y=with_nulls(heights_uv[flags], 1),
        )
        for name, tone, flags in groups
        if flags.any()
    ]
    return Chart(
        section="Channels and trials",
        title="Rejected trials",
        caption=f"{count - result.kept.sum()} of {count} left out. "
        f"Bars stop at {3 * limit_uv:g} µV.",
        x_label="Trial",
        y_label="Largest in −100 to 400 ms (µV)",
        traces=[*bars, Trace(name="Limit", tone="muted", x=[0, count + 1], y=[limit_uv] * 2)],
    )
