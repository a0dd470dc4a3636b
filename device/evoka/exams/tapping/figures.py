"""The tapping result's figures. The radars need a reference, and are in scores.py."""

import math

import numpy as np

from evoka.analysis.estimate import Floats
from evoka.analysis.tapping.indices import BAND_HZ, Spectrum, interval_spectrum
from evoka.analysis.tapping.method import TappingResult
from evoka.analysis.tapping.motion import Motion
from evoka.analysis.tapping.scales import GYROSCOPE, TIMING
from evoka.analysis.tapping.taps import Taps
from evoka.summaries.summarising import rounded, significant, with_nulls
from evoka_summary.figures import Chart, EvenAxis, Figure, Span, Trace
from evoka_summary.scrolling import FIRST_VIEW

MAX_POINTS = 6000
DETAIL_S = 10.0
SCROLLED_RATE_HZ, MAX_SCROLLED_POINTS = 100.0, 30_000  # five minutes at that rate
TIME_LABEL = "Time (s)"
CAPTIONS = {
    GYROSCOPE: "Zeroed at each contact, since a gyroscope has no zero.",
    TIMING: "The acceleration, summed twice. Only its timing means anything.",
}


def draw_figures(result: TappingResult) -> list[Figure]:
    motion, taps = result.motion, result.taps
    unit, name = result.scale.unit, result.scale.quantity
    opening = (f"{name} ({unit})", motion.sharp_opening)
    velocity = (f"Velocity ({unit}/s)", motion.velocity)
    acceleration = (f"Acceleration ({unit}/s²)", motion.acceleration)
    caption = CAPTIONS.get(result.scale, "")
    figures: list[Figure] = [_waveform(result, "The whole trial", opening, caption)]
    if not len(taps):
        return figures
    first = max(0, int(result.contacts.places[0] - 0.2 * motion.rate_hz))
    detail, view = slice(first, None), None
    if len(motion.time_s) - first > 1.2 * DETAIL_S * motion.rate_hz:
        detail = slice(first, first + round(DETAIL_S * motion.rate_hz))
        start_s = round(float(motion.time_s[first]), 2)
        view = Span(label=FIRST_VIEW, start=start_s, end=start_s + DETAIL_S)
        figures.append(_waveform(result, f"{name}, {DETAIL_S:g} s at a time", opening, view=view))
    smoothing = f"Smoothed below {motion.cutoff_hz:.0f} Hz."
    sizes = [
        _waveform(result, "Velocity", velocity, f"Opening is positive. {smoothing}", view),
        _waveform(result, "Acceleration", acceleration, view=view),
        _phase_plane(
            result, f"{name} and velocity", (opening[0], motion.opening), velocity, detail
        ),
        _phase_plane(result, "Velocity and acceleration", velocity, acceleration, detail),
        _by_tap(taps, "Amplitude of each tap", f"Amplitude ({unit})", taps.amplitude),
    ]
    figures += [] if result.scale is TIMING else sizes
    figures.append(_by_tap(taps, "Interval of each tap", "Interval (s)", taps.interval_s))
    if isinstance(spectrum := interval_spectrum(taps), Spectrum):
        figures.append(_spectrum(spectrum))
    return figures


def _recorded(motion: Motion, values: Floats, part: slice) -> Floats:
    return np.where(motion.is_recorded, values, np.nan)[part]


def _waveform(
    result: TappingResult,
    title: str,
    curve: tuple[str, Floats],
    caption: str = "",
    view: Span | None = None,
) -> Chart:
    motion, (label, values) = result.motion, curve
    decimals = 2 + result.scale.extra_decimals
    time_s = motion.time_s
    stride = math.ceil(len(time_s) / MAX_POINTS)
    if view:
        finest = max(1, math.floor(motion.rate_hz / SCROLLED_RATE_HZ + 0.01))
        stride = max(finest, math.ceil(len(time_s) / MAX_SCROLLED_POINTS))
        caption = f"{caption} Drag the strip's window to scroll.".strip()
    # Four digits of the largest are enough to draw, and keep the summary small.
    decimals = min(decimals, 3 - math.floor(math.log10(np.abs(values).max() or 1.0)))
    axis = EvenAxis(start=round(time_s[0], 4), step=significant(stride / motion.rate_hz))
    contacts_s = motion.time_s[0] + result.contacts.places / motion.rate_hz
    contacts_s = contacts_s[(contacts_s >= time_s[0]) & (contacts_s <= time_s[-1])]
    traces = [
        Trace(
            x=axis,
            y=with_nulls(_recorded(motion, values, slice(None, None, stride)), decimals),
            tone="main",
        ),
        Trace(
            name="Contact",
            style="markers",
            tone="accent",
            x=rounded(contacts_s, 3),
            y=with_nulls(np.interp(contacts_s, motion.time_s, values), decimals),
        ),
    ]
    return Chart(
        title=title,
        caption=caption,
        wide=True,
        x_label=TIME_LABEL,
        y_label=label,
        traces=traces,
        spans=[view] if view else [],
    )


def _phase_plane(
    result: TappingResult, title: str, x: tuple[str, Floats], y: tuple[str, Floats], part: slice
) -> Chart:
    extra, shown = result.scale.extra_decimals, _recorded(result.motion, y[1], part)
    trace = Trace(x=rounded(x[1][part], 2 + extra), y=with_nulls(shown, 1 + extra), tone="main")
    caption = f"About {DETAIL_S:g} s at a time. Even tapping repeats one smooth loop."
    return Chart(title=title, caption=caption, x_label=x[0], y_label=y[0], traces=[trace])


def _by_tap(taps: Taps, title: str, label: str, values: Floats) -> Chart:
    trace = Trace(style="markers", tone="main", x=rounded(taps.start_s, 2), y=with_nulls(values, 3))
    y_range = (0.0, significant(1.1 * values.max()))
    return Chart(title=title, x_label=TIME_LABEL, y_label=label, traces=[trace], y_range=y_range)


def _spectrum(spectrum: Spectrum) -> Chart:
    shown = spectrum.frequency_hz <= 1.25 * BAND_HZ[1]
    trace = Trace(
        x=rounded(spectrum.frequency_hz[shown], 3),
        y=with_nulls(spectrum.density_ms2_per_hz[shown], 2),
        tone="main",
    )
    return Chart(
        title="Spectrum of the intervals",
        x_label="Frequency (Hz)",
        y_label="Power (ms²/Hz)",
        traces=[trace],
        spans=[Span(label="Interval variability", start=BAND_HZ[0], end=BAND_HZ[1])],
    )
