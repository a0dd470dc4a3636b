"""Samples as they come from either ADC: watched for faults, and written to disk at once."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from evoka.analysis.estimate import Flags, Floats
from evoka.formats.signals.growing_bdf import GrowingBdf, storable_rate_hz
from evoka.recording import BAD_PREFIX, MISSED, Channel, Event, Recording
from evoka.unit.faults import FaultError, lead_off
from evoka.unit.panel.controls import Panel
from evoka.unit.recording.sample_spans import merged, spoilt_length, streaks, true_runs
from evoka_drivers.block import Block

POLL_S = 0.05
KEEP_S = 0.2
RECENT_S = 10.0
FRESH_S = 0.05  # no pulse is given on older samples than this
FROZEN_S = 3.0  # after a longer pause, nobody expects the exam to go on
LEAD_OFF_S = 0.1  # a stimulus can trip the comparators for less than this
# Settling is too short to measure a cost by, so it refuses only what would spoil most sweeps.
SETTLING_SWEEPS, MAX_LOST_SHARE = 10, 0.5
LEAD_OFF = f"{BAD_PREFIX}_lead_off"


class Source(Protocol):
    @property
    def true_rate_hz(self) -> float: ...
    @property
    def age_s(self) -> float: ...
    def take(self) -> Block: ...
    def stop(self) -> None: ...


@dataclass(frozen=True)
class Signal:
    """One channel to be. Its values are the ADC's times `scale`, plus `offset`."""

    name: str
    unit: str
    full_scale: float
    scale: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True)
class Progress:
    cue: str = "get_ready"  # a key of the panel's words
    done: int = 0
    total: int = 1
    counts: str = "s"  # or "stimuli"
    cue_left_s: int = 0
    trial: str = ""  # such as 2/3
    beeps: int = 1  # as the cue begins
    advice: str = ""  # a key of the panel's words, after a spoilt trial

    def __str__(self) -> str:
        return f"{self.done} of {self.total} {self.counts}"


class Stream:
    def __init__(self, panel: Panel, source: Source, signals: Sequence[Signal]) -> None:
        self.clock, self.stops_seen = panel.clock, panel.stops_seen
        self.rate_hz = source.true_rate_hz
        self.progress = Progress()
        self.events: list[Event] = []
        self.off_runs: list[tuple[int, int]] = []  # however brief: first sample, and how many
        self.count = 0
        self.count_limit: int | None = None
        self.on_values: Callable[[Floats], None] = lambda _: None
        self.on_pause: Callable[[], None] = lambda: None  # for work that may take a while
        self.before_pulse: Callable[[], None] = lambda: None  # raises to prevent it
        self._panel, self._source, self.signals = panel, source, signals
        self._scales = np.array([[signal.scale] for signal in signals])
        self._offsets = np.array([[signal.offset] for signal in signals])
        self._file: GrowingBdf | None = None
        self._recent: deque[Floats] = deque(maxlen=math.ceil(RECENT_S / KEEP_S))
        self._off_counts = np.zeros(len(signals), dtype=int)  # of the newest samples, in a row
        self._kept_s = self._awake_s = self.clock.monotonic()

    @property
    def time_s(self) -> float:
        return self.count / self.rate_hz

    def settle(self, duration_s: float) -> None:
        """Sample and discard, to learn the true rate and whether this machine holds it."""
        self.wait_until(self.clock.monotonic() + duration_s)
        self.check_ready()
        gaps = [
            (round(event.time_s * self.rate_hz), round(event.duration_s * self.rate_hz))
            for event in self.events
            if event.label == MISSED
        ]
        spoilt = min(spoilt_length(gaps, self.count // SETTLING_SWEEPS), self.count)
        if spoilt > MAX_LOST_SHARE * self.count:
            raise FaultError(
                "rate",
                f"missed samples would spoil {spoilt / self.count:.0%} of the sweeps, so this "
                "machine cannot hold the rate; lower it, and run the doctor",
            )
        self.rate_hz = storable_rate_hz(self._source.true_rate_hz)
        self.count, self.events, self.off_runs = 0, [], []
        self._recent.clear()

    def write_to(self, file: GrowingBdf) -> None:
        self._file = file

    def mark(self, event: Event) -> None:
        self.events.append(event)
        if self._file:
            self._file.mark(event)

    def wait_until(self, deadline_s: float, meanwhile: Callable[[], None] = lambda: None) -> None:
        while True:
            meanwhile()
            self._check_awake()
            if self._awake_s >= deadline_s:
                return
            if self._awake_s - self._kept_s >= KEEP_S - 1e-6:
                self.keep()
                self.on_pause()
            self.clock.sleep(min(max(deadline_s - self.clock.monotonic(), 0.0), POLL_S))

    def check_ready(self) -> None:
        """Return only if samples are coming at this moment, from electrodes that are all on."""
        while True:  # until they come, or the driver reports a stall
            self.keep()
            self.before_pulse()
            self._check_awake()
            if self._source.age_s <= FRESH_S:  # last, since the others may take a while
                break
            self.clock.sleep(POLL_S)
        if self._off_counts.any():
            self._raise_lead_off(self._off_counts > 0)

    def keep(self) -> None:
        """Take what has come. Whatever is wrong with it is raised after it is written."""
        self._kept_s = self.clock.monotonic()
        block = self._source.take()
        room = None if self.count_limit is None else self.count_limit - self.count
        values = block.values[:, :room] * self._scales + self._offsets
        length = values.shape[1]
        for start, count in merged(block.gaps, round(self.rate_hz / 20)):
            if start < length:
                span_s = min(count, length - start) / self.rate_hz
                self.mark(Event((self.count + start) / self.rate_hz, MISSED, span_s))
        runs = streaks(block.lead_off[:, :length], self._off_counts)
        if fresh := true_runs(block.lead_off[:, :length], self.count):
            self.off_runs = merged(self.off_runs + fresh, 0)
        self.count += length
        if length:
            self._recent.append(values)
            self.on_values(values)
        if runs.shape[1]:
            self._off_counts = runs[:, -1]
        is_off = runs >= LEAD_OFF_S * self.rate_hz
        if is_off.any():
            since_s = (length - is_off.any(axis=0).argmax()) / self.rate_hz + LEAD_OFF_S
            self.mark(Event(max(0.0, self.time_s - since_s), LEAD_OFF, min(since_s, self.time_s)))
        if self._file:
            self._file.append(values)
        if block.fault:
            raise block.fault
        if is_off.any():
            self._raise_lead_off(np.max(is_off, axis=1))

    def channels(self, values: Floats | None = None) -> tuple[Channel, ...]:
        rows = np.empty((len(self.signals), 0)) if values is None else values
        return tuple(
            Channel(signal.name, signal.unit, self.rate_hz, row, signal.full_scale)
            for signal, row in zip(self.signals, rows, strict=True)
        )

    def as_saved(self, values: Floats, first: int) -> Recording:
        assert self._file
        return self._file.as_read(values, first, self.events)

    def recent(self) -> Recording:
        """The last seconds, with their events, timed from their own start."""
        values = np.hstack([np.empty((len(self.signals), 0)), *self._recent])
        start_s = self.time_s - values.shape[1] / self.rate_hz
        events = [
            replace(event, time_s=event.time_s - start_s)
            for event in self.events[-200:]
            if event.time_s + event.duration_s >= start_s
        ]
        return Recording(self.channels(values), tuple(events))

    def _check_awake(self) -> None:
        self._panel.check_stop()
        before_s, self._awake_s = self._awake_s, self.clock.monotonic()
        if (pause_s := self._awake_s - before_s) > FROZEN_S:
            raise FaultError("stall", f"the unit stood still for {pause_s:.0f} s; check its load")

    def _raise_lead_off(self, is_off: Flags) -> None:
        raise lead_off([s.name for s, off in zip(self.signals, is_off, strict=True) if off])
