"""Findings about the recording, and about the sweeps that were left out."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from evoka.analysis.estimate import Flags, Indices
from evoka.analysis.fwave.background import DRIFT_MS, can_tell_hum, drift_uv
from evoka.analysis.fwave.direct_response import m_amplitudes_uv
from evoka.analysis.fwave.metric_groups import F_WAVE_METRICS
from evoka.analysis.fwave.settings import FwaveSettings
from evoka.analysis.fwave.sweeps import Sweeps
from evoka.analysis.fwave.windows import Windows
from evoka.findings import Finding

EVERY_MEASURE = (*F_WAVE_METRICS, "m_*")  # all but the counts of sweeps
LOWER_GAIN = "Lower the amplifier's gain, and repeat."

ADVISED_RATE_HZ = 2000.0  # twice the kilohertz that a muscle's waves reach at the skin
CLOCK_SLACK = 0.97  # an ADC's own oscillator can be nearly 3 % slow
MAX_DRIFT_UV = 100.0  # in simulated sweeps, the baseline's fit falls behind a faster drift
# By judgement.
MAX_DISTURBED_SHARE = 0.2
DISTURBED_FACTOR = 2.0  # times the largest M-waves; an H-reflex can about equal them
LARGEST_QUANTILE = 0.95
MAX_LOST_SHARE = 0.5  # beyond it, the sweeps that remain may not stand for the series
MAX_RANGES_SHOWN = 10


@dataclass(frozen=True)
class LeftOut:
    """The sweeps' numbers."""

    flat: Indices
    clipped: Indices
    disturbed: Indices
    without_m: Indices
    weak: Indices


def as_ranges(numbers: Iterable[int]) -> str:
    """As `--exclude` takes them: 3,7-9."""
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0])]
    texts = [f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs]
    return ",".join(texts[:MAX_RANGES_SHOWN]) + " and others" * (len(texts) > MAX_RANGES_SHOWN)


def find_disturbed(sweeps: Sweeps, usable: Flags, windows: Windows) -> Flags:
    """No response dwarfs the whole muscle's, but a loose lead does, and one would rule the means.

    Where many sweeps do so, the M-wave is more likely too small, which other warnings tell.
    """
    if windows.f_ms is None:
        return np.zeros_like(usable)
    m_uv = m_amplitudes_uv(sweeps, windows.m_ms)
    largest_uv = np.quantile(m_uv[usable], LARGEST_QUANTILE)
    swings_uv = np.ptp(sweeps.crop(*windows.f_ms).values_uv, axis=1)
    # The one strong sweep of a weak series is told by its own M-wave.
    disturbed = usable & (swings_uv > np.maximum(DISTURBED_FACTOR * largest_uv, m_uv / 2))
    is_rare = disturbed.sum() <= MAX_DISTURBED_SHARE * usable.sum()
    return np.asarray(disturbed & is_rare)


def left_out_findings(left_out: LeftOut, count: int) -> Iterator[Finding]:
    def text(why: str, numbers: Indices) -> str:
        return f"Left out as {why}: {len(numbers)} of {count} sweeps ({as_ranges(numbers)})."

    lost_count = sum(map(len, vars(left_out).values()))
    spoils = F_WAVE_METRICS if lost_count > MAX_LOST_SHARE * count else ()
    if len(left_out.clipped):
        yield Finding(
            "m-clipped",
            f"The amplifier clipped the largest M-waves. {text('clipped', left_out.clipped)}",
            LOWER_GAIN,
            spoils=("m_amplitude_median", *spoils),
            voids=("m_amplitude_max",),
        )
    if len(left_out.flat):
        yield Finding("flat-sweeps", text("flat", left_out.flat), "Check the leads.", spoils)
    if len(left_out.disturbed):
        why = "disturbed, with a late swing far beyond the largest M-wave"
        yield Finding("disturbed-sweeps", text(why, left_out.disturbed), "Check the leads.", spoils)
    if len(left_out.without_m):
        remedy = "If they were meant to be supramaximal, secure the stimulator."
        lacking = text("without an M-wave", left_out.without_m)
        yield Finding("sweeps-without-m", lacking, remedy, spoils)
    if len(left_out.weak):
        why = "not supramaximal, in a series that is otherwise steady"
        yield Finding("weak-sweeps", text(why, left_out.weak), "Secure the stimulator.", spoils)


def recording_findings(
    sweeps: Sweeps, windows: Windows, settings: FwaveSettings
) -> Iterator[Finding]:
    if sweeps.rate_hz < CLOCK_SLACK * ADVISED_RATE_HZ:
        yield Finding(
            "low-rate",
            f"At {sweeps.rate_hz:g} Hz, peaks fall between samples and amplitudes read low.",
            f"Record at {ADVISED_RATE_HZ:g} Hz or more.",
            spoils=EVERY_MEASURE,
        )
    if windows.f_ms and (change_uv := drift_uv(sweeps)) > MAX_DRIFT_UV:
        yield Finding(
            "baseline-drifts",
            f"The baseline moves by {change_uv:.0f} µV in {DRIFT_MS:g} ms, up in some sweeps and "
            "down in others. That hides small F-waves and changes the size of others.",
            "Secure the electrodes and leads, check the earth, and repeat.",
            spoils=F_WAVE_METRICS,
        )
    shows_hum = windows.f_ms is not None and can_tell_hum(sweeps, windows.anchor_ms[0])
    if not shows_hum and settings.mains_hz != "off":
        text = "The sweeps are too short to tell mains hum from a response, so"
        remedy = "If they show hum, export 100 ms, or 20 ms before the stimulus."
        if settings.mains_hz == "auto":
            yield Finding("hum-not-removed", f"{text} no hum was removed.", remedy)
        else:
            unused = f"mains_hz={settings.mains_hz} was not used, and no hum was removed"
            yield Finding("option-unused", f"{text} {unused}.", remedy)
