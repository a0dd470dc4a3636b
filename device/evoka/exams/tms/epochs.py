"""EEG in segments, spread out so that no trial's filter or wavelet reaches another's samples."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from evoka.analysis.estimate import Floats, Indices
from evoka.analysis.tms.cleaning import Eeg
from evoka.analysis.tms.pulse import offsets
from evoka.analysis.tms.settings import EPOCH_MS
from evoka.errors import EvokaError
from evoka.formats.limits import MAX_GAP_SAMPLES, check_count
from evoka.formats.segments import bounds, room_around, usual_room
from evoka.recording import GAP, Recording

APART_MS = EPOCH_MS[1] - EPOCH_MS[0]
LEAST_SPAN_MS = (-40.0, 150.0)  # by judgement: to hold the artefact, and a cycle of theta


@dataclass(frozen=True)
class _Spread(Mapping[str, Floats]):
    """Lines join the segments, so that no seam passes for a pulse."""

    channels_uv: Mapping[str, Floats]
    firsts: Indices
    stops: Indices
    apart: int

    def __getitem__(self, name: str) -> Floats:
        values = self.channels_uv[name]
        parts: list[Floats] = []
        for first, stop in zip(self.firsts, self.stops, strict=True):
            ends = np.nan_to_num([parts[-1][-1] if parts else values[first], values[first]])
            parts += [np.linspace(ends[0], ends[1], self.apart), values[first:stop]]
        return np.concatenate([*parts, np.full(self.apart, parts[-1][-1])])

    def __iter__(self) -> Iterator[str]:
        return iter(self.channels_uv)

    def __len__(self) -> int:
        return len(self.channels_uv)

    def place(self, samples: Indices) -> Indices:
        """A sample between two segments goes just after the earlier one."""
        lengths = self.stops - self.firsts
        new_firsts = np.cumsum(lengths + self.apart) - lengths
        held = np.maximum(np.searchsorted(self.firsts, samples, side="right") - 1, 0)
        return np.asarray(
            new_firsts[held] + np.clip(samples - self.firsts[held], -1, lengths[held])
        )


def spread(eeg: Eeg, recording: Recording) -> Eeg:
    """A continuous recording stays as it is, and so does one whose pauses spare most trials."""
    if not recording.segments:
        return eeg
    firsts, stops = bounds(recording, eeg.rate_hz)
    stops = np.minimum(stops, eeg.length)
    firsts, stops = firsts[firsts < stops], stops[firsts < stops]
    apart = round(APART_MS * eeg.rate_hz / 1000)
    channels_uv = _Spread(eeg.channels_uv, firsts, stops, apart)
    gaps_s = {(e.time_s, e.time_s + e.duration_s) for e in recording.events if e.label == GAP}
    spans_s = np.reshape([span for span in eeg.bad_spans_s if span not in gaps_s], (-1, 2))
    spans = channels_uv.place(np.round(spans_s * eeg.rate_hz).astype(np.intp))
    new_firsts = channels_uv.place(firsts)
    moved = replace(
        eeg,
        channels_uv=channels_uv,
        pulses=channels_uv.place(eeg.pulses),
        bad_spans_s=(spans / eeg.rate_hz).tolist(),
        segments=(new_firsts, new_firsts + stops - firsts),
    )
    if len(eeg.pulses):
        moved = with_span(moved)
    if recording.layout == "continuous" and len(eeg.pulses) and moved.span_ms == EPOCH_MS:
        return eeg
    check_count(apart * len(firsts), MAX_GAP_SAMPLES, "samples between the segments")
    return moved


def with_span(eeg: Eeg) -> Eeg:
    """Trials are cut to what most segments hold around their pulse."""
    if eeg.segments is None:
        return eeg
    epoch = offsets(EPOCH_MS, eeg.rate_hz)
    before, after = room_around(eeg.pulses, *eeg.segments)
    first, last = -usual_room(before, -epoch[0]), usual_room(after, epoch[-1])
    if (first, last) == (epoch[0], epoch[-1]):
        return eeg
    start_ms, end_ms = (1000 * sample / eeg.rate_hz for sample in (first, last))
    if start_ms > LEAST_SPAN_MS[0] or end_ms < LEAST_SPAN_MS[1]:
        raise EvokaError(
            f"the segments hold only {start_ms:.0f} to {end_ms:.0f} ms around each pulse; "
            "export epochs from -1 to 1 s or more, or the continuous recording"
        )
    return replace(eeg, span_ms=(start_ms, end_ms))
