"""Give a series of stimuli. Their times come from the trigger's own trace in the recording."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from evoka.errors import EvokaError
from evoka.recording import STIMULUS, Event
from evoka.unit.guard import Guard
from evoka.unit.stream import Stream
from evoka_drivers.ads1299 import Ads1299, Block
from evoka_drivers.ports import Clock

MIN_LOOP_BACK_UV = 100_000.0
MAX_SPOILT_IN_A_ROW = 10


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
    decode_after_s: float  # beyond the response, and before the next pulse


def stimulate(
    stream: Stream, adc: Ads1299, clock: Clock, guard: Guard, stimulator: Stimulator, series: Series
) -> None:
    """The stream's last input must be the trigger's loop-back."""
    stimuli_s: list[float] = []

    def find_stimuli(block: Block) -> None:
        found_s = [stream.kept_s + index / stream.rate_hz for index in _rising_edges(block)]
        stimuli_s.extend(found_s)
        stream.events += [Event(time_s, STIMULUS) for time_s in found_s]

    stream.on_block = find_stimuli
    count, spoilt_in_a_row = len(series.waits_s), 0
    stream.progress = f"after 0 of {count} stimuli"
    with (
        stimulator.armed(stream.sample_until),
        guard.armed(count, min(series.waits_s), series.width_ms),
    ):
        fired_s = clock.monotonic()
        for number, wait_s in enumerate(series.waits_s, start=1):
            # From the last pulse, not from a timetable: a delay is never made up with a burst.
            stream.sample_until(fired_s + wait_s, stimulator.keep_alive)
            stimulator.wait_until_ready()
            stream.sample_until(clock.monotonic())  # a last look at STOP
            fired_s = clock.monotonic()
            guard.fire(adc.sample_until)
            stream.progress = f"after {number} of {count} stimuli"
            stream.sample_until(fired_s + series.decode_after_s, stimulator.keep_alive)
            stream.keep()

            # Nobody should be stimulated for a recording that cannot be used.
            if len(stimuli_s) != number:
                raise EvokaError(
                    f"the trigger's loop-back shows {len(stimuli_s)} pulses; check its wire"
                )
            is_spoilt = _has_gap_near(stream.events, stimuli_s[-1], series.response_s)
            spoilt_in_a_row = spoilt_in_a_row + 1 if is_spoilt else 0
            if spoilt_in_a_row >= MAX_SPOILT_IN_A_ROW:
                raise EvokaError(
                    f"samples were missed at {MAX_SPOILT_IN_A_ROW} stimuli in a row; "
                    "this machine cannot hold the rate, so lower it or use fewer channels"
                )


def _rising_edges(block: Block) -> list[int]:
    """The first samples past half height. All channels share the filter's delay, so it cancels."""
    loop_uv = block.values_uv[-1]
    if not len(loop_uv) or (height_uv := loop_uv.max() - np.median(loop_uv)) < MIN_LOOP_BACK_UV:
        return []
    high = loop_uv > loop_uv.max() - height_uv / 2
    return [int(index) + 1 for index in np.flatnonzero(high[1:] & ~high[:-1])]


def _has_gap_near(events: list[Event], time_s: float, reach_s: float) -> bool:
    return any(
        event.is_bad and -reach_s - event.duration_s < event.time_s - time_s < reach_s
        for event in events[-100:]
    )
