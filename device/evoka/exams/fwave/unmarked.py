"""The stimuli of a recording that does not mark them, from their artefacts."""

from dataclasses import dataclass

import numpy as np

from evoka.analysis.estimate import Floats
from evoka.analysis.fwave.artefact import find_artefact_ms
from evoka.analysis.fwave.method import MIN_RATE_HZ
from evoka.analysis.fwave.quality import EVERY_MEASURE, MAX_LOST_SHARE
from evoka.analysis.fwave.sweeps import Sweeps
from evoka.errors import EvokaError, MissingOptionError
from evoka.exam_base.stimuli import with_only
from evoka.findings import Finding
from evoka.formats.segments import are_sweeps, bounds, usual_room
from evoka.formats.tables.uniform_sampling import LEAST_PAUSE_S, LEAST_SERIES, MARK_STIMULI
from evoka.recording import TIME_ZERO, Channel, Event, Recording

ARTEFACT = "artefact"
# By judgement. A response is steep beside the noise, and beside the steepest of all.
STEP_MS = 1.0
OVER_USUAL_STEP = 20.0
LEAST_SHARE = 0.1
AROUND_MS = 20.0  # an artefact comes less than this before its M-wave


@dataclass(frozen=True)
class _Found:
    times_s: list[float]
    missed_count: int  # of the responses, which show no artefact
    misses_largest: bool

    @property
    def is_series(self) -> bool:
        return len(self.times_s) >= max(LEAST_SERIES, self.missed_count)


def at_segment_starts(
    recording: Recording, channels: list[Channel], stimulus_ms: float | None
) -> tuple[Recording, float] | None:
    """A sweep a segment, with the stimulus at one time in each; None for other recordings."""
    if not (are_sweeps(recording) or (recording.segments and stimulus_ms is not None)):
        return None
    if stimulus_ms is None:
        times_ms = (_common_artefact_ms(recording, channel) for channel in channels)
        stimulus_ms = min((each for each in times_ms if each is not None), default=None)
    if stimulus_ms is None:
        raise no_stimulus_time()
    events = (Event(segment.start_s, TIME_ZERO) for segment in recording.segments)
    return with_only(recording, events), round(stimulus_ms, 3)


def no_stimulus_time() -> MissingOptionError:
    return MissingOptionError(
        "the file does not say when the stimulus came, and shows no artefact; "
        "give its time in the sweep with --stimulus-ms",
        stimulus_ms=0.0,
    )


def at_artefacts(recording: Recording, channels: list[Channel]) -> list[tuple[Recording, Finding]]:
    """For each channel, at its own artefacts if it shows any, since another's could be an ECG."""
    found = [_artefacts(channel) for channel in channels]
    if not (series := [each for each in found if each.is_series]):
        raise EvokaError(
            "no event or trigger marks the stimuli, and they show no clear artefacts; name their "
            f"channel with --event, export the file with its markers or, in a table, {MARK_STIMULI}"
        )
    longest = max(series, key=lambda each: len(each.times_s))
    return [_marked(recording, each if each.is_series else longest) for each in found]


def _marked(recording: Recording, found: _Found) -> tuple[Recording, Finding]:
    count = len(found.times_s)
    text = f"The file marks no stimuli, so {count} were found by their artefact."
    spoils: tuple[str, ...] = ()
    if found.missed_count:
        text += f" Left out as showing none: {found.missed_count} other responses."
        spoils = ("m_amplitude_max",) if found.misses_largest else ()
    if found.missed_count > MAX_LOST_SHARE * (count + found.missed_count):
        spoils = EVERY_MEASURE
    finding = Finding("stimuli-found", text, "Check their number, or export the markers.", spoils)
    return with_only(recording, (Event(time_s, ARTEFACT) for time_s in found.times_s)), finding


def _common_artefact_ms(recording: Recording, channel: Channel) -> float | None:
    firsts, stops = bounds(recording, channel.rate_hz)
    lengths = np.minimum(stops, len(channel.samples)) - firsts
    length = usual_room(lengths, int(lengths.max()))
    rows = channel.samples.take(firsts[lengths >= length, None] + np.arange(length))
    rows = rows[np.isfinite(rows).all(axis=1)]
    return find_artefact_ms(Sweeps(rows, channel.rate_hz, 0.0)) if rows.size else None


def _artefacts(channel: Channel) -> _Found:
    values, rate_hz = channel.values, channel.rate_hz
    lag, around = (max(1, round(ms * rate_hz / 1000)) for ms in (STEP_MS, AROUND_MS))
    steps: Floats = np.nan_to_num(np.abs(values[lag:] - values[:-lag]))
    if rate_hz < MIN_RATE_HZ or not steps.any():
        return _Found([], 0, misses_largest=False)
    usual = np.median(steps[steps > 0])
    steep = np.flatnonzero(steps > max(LEAST_SHARE * steps.max(), OVER_USUAL_STEP * usual))
    onsets = steep[np.diff(steep, prepend=-np.inf) > LEAST_PAUSE_S * rate_hz]
    rows = values.take(onsets[:, None] + np.arange(-around, around), mode="clip")
    times_ms = np.full(len(rows), np.nan)
    for index in np.flatnonzero(np.isfinite(rows).all(axis=1)):
        time_ms = find_artefact_ms(Sweeps(rows[[index]], rate_hz, 0.0))
        times_ms[index] = time_ms or np.nan  # one that opens the row belongs to something else
    is_found = np.isfinite(times_ms)
    times_s = (onsets - around) / rate_hz + times_ms / 1000
    sizes = np.ptp(np.nan_to_num(rows), axis=1)
    misses_largest = bool(len(rows)) and not is_found[sizes.argmax()]
    return _Found(times_s[is_found].tolist(), int(np.sum(~is_found)), misses_largest)
