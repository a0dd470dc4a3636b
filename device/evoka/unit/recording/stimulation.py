"""Give a series of stimuli. Their times come from the trigger's own trace in the recording."""

import contextlib
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from evoka.analysis.estimate import Floats
from evoka.recording import MISSED, STIMULUS, Event
from evoka.unit.faults import FaultError
from evoka.unit.guard import Guard
from evoka.unit.recording.sample_spans import merged
from evoka.unit.recording.stream import LEAD_OFF, Progress, Stream

MIN_LOOP_BACK_UV = 100_000.0
RAILED_SHARE = 0.99
MAX_SPOILT_IN_A_ROW = 10
TRIP_S = 0.01  # a lead-off that begins this near a stimulus is that stimulus's artefact


class Stimulator(Protocol):
    def armed(self, wait_until: Callable[[float], None], /) -> AbstractContextManager[None]: ...
    def keep_alive(self) -> None: ...
    def wait_until_ready(self) -> None: ...


class TriggerOnly:
    """A stimulator that its operator sets and arms, and that says nothing back."""

    def armed(self, _: Callable[[float], None], /) -> AbstractContextManager[None]:
        return nullcontext()

    def keep_alive(self) -> None:
        pass

    def wait_until_ready(self) -> None:
        pass


@dataclass(frozen=True)
class Series:
    waits_s: Sequence[float]  # before each pulse
    width_ms: float
    response_s: float  # a gap this near a stimulus spoils it


class _LoopBack:
    """Marks a stimulus for each pulse in the stream's last signal."""

    def __init__(self, stream: Stream) -> None:
        self.times_s: list[float] = []  # of the last reading
        self._stream, self._unread_uv = stream, [np.empty(0)]
        stream.on_values = lambda values: self._unread_uv.append(values[-1].copy())

    def check_in_range(self) -> None:
        """An input that floats, as against an open SRB1, lies at the rail and can show no pulse."""
        newest_uv = next((each[-1] for each in reversed(self._unread_uv) if len(each)), 0.0)
        if abs(newest_uv) > RAILED_SHARE * self._stream.signals[-1].full_scale:
            raise FaultError("loop_back", "the trigger's loop-back is at the rail; check its wires")

    def read(self) -> None:
        """Between pulses only, since each is measured against its own height."""
        loop_uv, self._unread_uv = np.concatenate(self._unread_uv), [np.empty(0)]
        stream = self._stream
        first = stream.count - len(loop_uv)
        self.times_s = [(first + index) / stream.rate_hz for index in _rising_edges(loop_uv)]
        self._mark_loose_contact()
        for time_s in self.times_s:
            stream.mark(Event(time_s, STIMULUS))

    def _mark_loose_contact(self) -> None:
        """Too brief to end the exam, it still rails the input, and would pass for a response."""
        stream, rate_hz = self._stream, self._stream.rate_hz
        runs, stream.off_runs = stream.off_runs, []
        loose = [
            (start, count)
            for start, count in runs
            if all(abs(start / rate_hz - time_s) > TRIP_S for time_s in self.times_s)
        ]
        for start, count in merged(loose, round(rate_hz / 20)):
            stream.mark(Event(start / rate_hz, LEAD_OFF, count / rate_hz))


def stimulate(stream: Stream, guard: Guard, stimulator: Stimulator, series: Series) -> None:
    clock, loop_back = stream.clock, _LoopBack(stream)
    count, spoilt_in_a_row = len(series.waits_s), 0
    stream.progress = Progress("stimuli", 0, count, "stimuli")
    least_s = min(series.waits_s[1:], default=np.inf)
    try:
        with (
            stimulator.armed(stream.wait_until),
            guard.armed(count, least_s, series.width_ms, stream.stops_seen),
        ):
            fired_s = clock.monotonic()
            for number, wait_s in enumerate(series.waits_s, start=1):
                # From the last pulse, not from a timetable: no delay is made up with a burst.
                stream.wait_until(fired_s + wait_s, stimulator.keep_alive)
                stimulator.wait_until_ready()
                stream.check_ready()
                loop_back.check_in_range()
                guard.fire()
                fired_s = clock.monotonic() - series.width_ms / 1000
                stream.progress = Progress("stimuli", number, count, "stimuli")
                stream.wait_until(fired_s + series.response_s, stimulator.keep_alive)
                stream.check_ready()
                loop_back.read()
                spoilt_in_a_row = _judge(stream, loop_back, series, spoilt_in_a_row)
    except BaseException:
        with contextlib.suppress(Exception):  # the first fault is the one to report
            stream.keep()
        loop_back.read()
        raise


def _judge(stream: Stream, loop_back: _LoopBack, series: Series, spoilt_in_a_row: int) -> int:
    """Nobody should be stimulated for a recording that cannot be used."""
    now_s, reach_s = stream.time_s, 2 * series.response_s
    is_spoilt = any(
        event.label == MISSED and event.time_s + event.duration_s > now_s - reach_s
        for event in stream.events[-100:]
    )
    seen = len(loop_back.times_s)
    if seen > 1 or not (seen or is_spoilt):  # a pulse can fall wholly into a gap
        raise FaultError(
            "loop_back", f"the trigger's loop-back shows {seen} pulses for one; check its wire"
        )
    if is_spoilt and spoilt_in_a_row + 1 >= MAX_SPOILT_IN_A_ROW:
        raise FaultError(
            "rate",
            f"samples were missed at {MAX_SPOILT_IN_A_ROW} stimuli in a row; "
            "this machine cannot hold the rate, so lower it or use fewer channels",
        )
    return (spoilt_in_a_row + 1) * is_spoilt


def _rising_edges(loop_uv: Floats) -> list[int]:
    """The first samples past half height. All channels share the filter's delay, so it cancels."""
    if not len(loop_uv) or (height_uv := loop_uv.max() - np.median(loop_uv)) < MIN_LOOP_BACK_UV:
        return []
    high = loop_uv > loop_uv.max() - height_uv / 2
    return [int(index) + 1 for index in np.flatnonzero(high[1:] & ~high[:-1])]
