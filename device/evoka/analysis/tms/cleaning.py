"""From the continuous record to filtered signals and the trials that can be used."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evoka.analysis.estimate import Flags, Floats, Indices
from evoka.analysis.tms.decay import Decay
from evoka.analysis.tms.pulse import HUM_REPEAT_MS, ONE_PULSE_MS, continue_hum, cut, offsets
from evoka.analysis.tms.settings import EPOCH_MS, PASS_BAND_HZ, REJECT_WINDOW_MS, ROLES, Range, Role
from evoka.analysis.traces import bridge
from evoka.kernels.filters import sos_filter_zero_phase

FLAT_MS = 100.0  # by judgement: live EEG never holds one value so long
PAD_S = 10.0  # one period of the high-pass's corner
SAMPLES_AT_ONCE = 300_000  # bounds the memory that a long record needs


@dataclass(frozen=True)
class Eeg:
    channels_uv: Mapping[str, Floats]
    rate_hz: float
    pulses: Indices  # ascending
    near: str | None  # one site is enough
    far: str | None
    bad_spans_s: Sequence[tuple[float, float]] = ()
    # Where only these were recorded: their first samples, and those after their last.
    segments: tuple[Indices, Indices] | None = None
    span_ms: Range = EPOCH_MS  # what a trial must hold around its pulse

    @property
    def roles(self) -> dict[Role, str]:
        return {role: name for role, name in zip(ROLES, (self.near, self.far), strict=True) if name}

    @property
    def sites(self) -> tuple[str, ...]:
        return tuple(self.roles.values())

    @cached_property  # a channel may be unpacked each time that it is asked for
    def length(self) -> int:
        return len(self.channels_uv[self.sites[0]])

    def recorded(self, range_ms: Range) -> range:
        """As much of it as every trial holds, in samples from the pulse."""
        held_ms = max(range_ms[0], self.span_ms[0]), min(range_ms[1], self.span_ms[1])
        return offsets(held_ms, self.rate_hz)

    def marked_bad(self) -> Flags:
        bad = np.zeros(self.length, dtype=bool)
        for span_s in self.bad_spans_s:
            first, last = (round(time_s * self.rate_hz) for time_s in span_s)
            bad[max(first, 0) : max(last + 1, 0)] = True
        return bad


def unusable_trials(eeg: Eeg) -> dict[str, Flags]:
    """Why trials are left out before any filtering. Each has at most one reason."""
    epoch = eeg.recorded(EPOCH_MS)
    starts, stops = eeg.pulses + epoch.start, eeg.pulses + epoch.stop
    bad = eeg.marked_bad()
    for name in eeg.sites:
        bad |= ~np.isfinite(eeg.channels_uv[name])
    lost = np.flatnonzero(bad)
    reasons = {
        "too near the file's edge (a trial needs 1 s before its pulse and 2 s after)": (starts < 0)
        | (stops > eeg.length),
        "too near an end of their segment": _beyond_segment(eeg, starts, stops),
        "touching missed samples or a span marked bad": np.searchsorted(lost, starts)
        < np.searchsorted(lost, stops),
        f"within {ONE_PULSE_MS:g} ms of the marker before": np.diff(eeg.pulses, prepend=-np.inf)
        < ONE_PULSE_MS * eeg.rate_hz / 1000,
        **{f"flat or saturated on {n}": flat_trials(eeg, eeg.channels_uv[n]) for n in eeg.sites},
    }
    taken = np.zeros(len(eeg.pulses), dtype=bool)
    for flags in reasons.values():
        flags &= ~taken
        taken |= flags
    return reasons


def _beyond_segment(eeg: Eeg, starts: Indices, stops: Indices) -> Flags:
    if eeg.segments is None:
        return np.zeros(len(starts), dtype=bool)
    held = np.searchsorted(eeg.segments[0], starts, side="right") - 1
    return np.asarray((held < 0) | (stops > eeg.segments[1][held]))


def flat_trials(eeg: Eeg, values_uv: Floats) -> Flags:
    """A loose lead or a saturated amplifier holds one value, whose phase means nothing."""
    trials = cut(values_uv, eeg.pulses, eeg.recorded(REJECT_WINDOW_MS))
    changes = np.cumsum(trials[:, 1:] != trials[:, :-1], axis=1)
    run = round(FLAT_MS * eeg.rate_hz / 1000)
    return np.asarray((changes[:, run:] == changes[:, :-run]).any(axis=1))


def clipped_share(values_uv: Floats, pulses: Indices, blank: range | None, rate_hz: float) -> float:
    """Of the samples around the pulses, those that hold the highest or the lowest value. The rail
    need not be known, and the pulse itself may reach it."""
    span = offsets(REJECT_WINDOW_MS, rate_hz)
    trials = cut(values_uv, pulses, span)[:, ~np.isin(span, blank or ())]
    return float(np.mean((trials == trials.max()) | (trials == trials.min())))


def filtered_channels(
    eeg: Eeg,
    names: Sequence[str],
    blank: range | None,
    with_hum: bool,
    decays: Mapping[str, Decay | None],
) -> Iterator[tuple[str, Floats]]:
    """Lines replace the pulses first: a filter would smear an artefact over the response."""
    gaps = eeg.marked_bad()
    if blank:
        blanked = (eeg.pulses[:, None] + np.array(blank)).ravel()
        gaps[blanked[(blanked >= 0) & (blanked < eeg.length)]] = True
    sos, at_once = band_pass_sections(eeg.rate_hz), max(1, SAMPLES_AT_ONCE // eeg.length)
    for first in range(0, len(names), at_once):
        group = names[first : first + at_once]
        values = np.empty((len(group), eeg.length))
        for name, row in zip(group, values, strict=True):
            row[:] = eeg.channels_uv[name]
            if decay := decays.get(name):
                decay.subtract(row)
            bridge(row, gaps | ~np.isfinite(row))
            if (
                blank
                and with_hum
                and eeg.span_ms[0] <= 1000 * blank.start / eeg.rate_hz - HUM_REPEAT_MS
            ):
                continue_hum(row, eeg.pulses, blank, eeg.rate_hz)
        pad_samples = round(PAD_S * eeg.rate_hz)
        if eeg.segments is None:
            values = sos_filter_zero_phase(sos, values, pad_samples=pad_samples)
        else:
            values = _filtered_segments(sos, values, eeg.segments, pad_samples)
        yield from zip(group, values, strict=True)


def _filtered_segments(
    sos: Floats, values: Floats, segments: tuple[Indices, Indices], pad_samples: int
) -> Floats:
    """Each by itself, with zeros between. One too short for the high-pass loses its trend."""
    filtered = np.zeros_like(values)
    for first, stop in zip(*segments, strict=True):
        part, sections = values[:, first:stop], sos
        if stop - first < pad_samples:
            line = np.vander(np.linspace(-1, 1, stop - first), 2)
            part, sections = part - (line @ np.linalg.lstsq(line, part.T)[0]).T, sos[1:]
        filtered[:, first:stop] = sos_filter_zero_phase(sections, part, pad_samples=pad_samples)
    return filtered


def band_pass_sections(rate_hz: float) -> Floats:
    """Butterworth: a second-order high-pass, then a fourth-order low-pass.

    Written out because importing scipy.signal takes longer than the whole analysis."""
    low_hz, high_hz = PASS_BAND_HZ
    stages = [(low_hz, -1, 1 / 4), (high_hz, 1, 1 / 8), (high_hz, 1, 3 / 8)]
    sections = []
    for corner_hz, sign, pole_turns in stages:
        warp, damping = np.tan(np.pi * corner_hz / rate_hz), 2 * np.cos(np.pi * pole_turns)
        poles = [1 + damping * warp + warp**2, 2 * (warp**2 - 1), 1 - damping * warp + warp**2]
        gain = warp**2 if sign > 0 else 1.0
        sections.append(np.array([gain, 2 * sign * gain, gain, *poles]) / poles[0])
    return np.array(sections)


def peaks_uv(filtered: Floats, pulses: Indices, rate_hz: float) -> Floats:
    """Each trial's largest departure from zero where blinks are looked for."""
    return np.asarray(np.abs(cut(filtered, pulses, offsets(REJECT_WINDOW_MS, rate_hz))).max(axis=1))
