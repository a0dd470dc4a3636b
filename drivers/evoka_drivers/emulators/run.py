"""The sampling thread in virtual time: what it would have read by now, worked out in bulk."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from evoka_drivers.emulators.clock import VirtualClock
from evoka_drivers.emulators.spi import EmulatedSpi
from evoka_drivers.ports import BUFFER_S, NO_FRAMES, Frames, Transfer

Pace: TypeAlias = Callable[[], tuple[float, float]]  # the time of tick 0, and the period

ROUNDING_S = 1e-9  # keeps a time that is on a tick from falling before it


@dataclass
class Reader:
    """How well the emulated Pi keeps up."""

    chance: np.random.Generator
    read_time_s: float = 0.0
    jitter_s: float = 0.0
    stalled_s: float = -math.inf
    resumes_s: float = -math.inf
    merges_edges: bool = False


class EmulatedRun:
    def __init__(
        self,
        clock: VirtualClock,
        reader: Reader,
        pace: Pace,
        rate_hz: float,
        transfers: Sequence[Transfer],
        *,
        has_edges: bool,
    ) -> None:
        self.is_real_time = self.is_running = True
        self._clock, self._reader, self._pace, self._has_edges = clock, reader, pace, has_edges
        self._transfers: list[tuple[EmulatedSpi, bytes]] = []
        for chip, request in transfers:
            if not isinstance(chip, EmulatedSpi):
                raise TypeError("emulated lines can sample only emulated chips")
            chip.before_change = self.catch_up
            self._transfers.append((chip, request))
        self._capacity = math.ceil(BUFFER_S * rate_hz)
        self._frames = NO_FRAMES
        self._free_s = self._seen_s = clock.now_s
        self._first_s, self._period_s = math.inf, 1 / rate_hz
        self._next_tick = self._sequence = 0

    def take(self) -> Frames:
        self.catch_up()
        frames, self._frames = self._frames, NO_FRAMES
        return frames

    def stop(self) -> None:
        self.catch_up()
        self.is_running = False

    def catch_up(self) -> None:
        if not self.is_running:
            return
        first_s, period_s = self._pace()
        if (first_s, period_s) != (self._first_s, self._period_s):  # the chip started or stopped
            self._first_s, self._period_s = first_s, period_s
            self._next_tick = math.ceil(max(self._seen_s - first_s, 0) / period_s)
        self._seen_s = self._clock.now_s
        while self._read_some():
            pass

    def _read_some(self) -> bool:
        """The reads that have ended by now. True after a stall's one read, which others follow."""
        reader, period_s = self._reader, self._period_s
        wire_s = sum(chip.transfer_s(len(request)) for chip, request in self._transfers)
        read_s = max(reader.read_time_s, wire_s)
        due_s = max(self._free_s, self._first_s + self._next_tick * period_s)
        start_s = max(due_s, reader.resumes_s)
        spare_s = self._clock.now_s - reader.jitter_s - read_s - start_s
        if spare_s < 0:
            return False
        if was_stalled := due_s < reader.resumes_s:
            # A stall that came in mid-read leaves an old edge with new data.
            starts_s = np.array([start_s])
            ticks = self._ticks(np.array([due_s if due_s < reader.stalled_s else start_s]))
        else:
            steps = np.arange(
                int(spare_s / read_s if read_s > period_s else spare_s / period_s) + 2
            )
            ticks_s = self._first_s + (self._ticks(np.array(start_s)) + steps) * period_s
            starts_s = np.maximum(start_s + steps * read_s, ticks_s)
            starts_s = starts_s[starts_s <= start_s + spare_s]
            ticks = self._ticks(starts_s)
        edge_s, ends_s = self._first_s + ticks * period_s, starts_s + read_s
        sequence = self._sequence + 1 + ticks - self._next_tick
        if self._has_edges and reader.merges_edges and due_s <= reader.resumes_s + read_s:
            self._merge(edge_s, sequence)
        self._free_s, self._next_tick = float(ends_s[-1]), int(ticks[-1]) + 1
        self._sequence = int(sequence[-1])
        self._keep(edge_s, sequence, ends_s, wire_s)
        return was_stalled

    def _ticks(self, time_s: NDArray[np.float64]) -> NDArray[np.int64]:
        """The newest tick at each time."""
        return ((time_s + ROUNDING_S - self._first_s) / self._period_s).astype(np.int64)

    def _merge(self, edge_s: NDArray[np.float64], sequence: NDArray[np.int64]) -> None:
        """Edges during the stall make one interrupt, which is served when it ends."""
        reader = self._reader
        before, last = self._ticks(np.array([reader.stalled_s, reader.resumes_s])).tolist()
        if edge_s[0] > reader.stalled_s:
            sequence -= max(last - max(before + 1, self._next_tick), 0)
            edge_s[0] = max(edge_s[0], reader.resumes_s)

    def _keep(
        self,
        edge_s: NDArray[np.float64],
        sequence: NDArray[np.int64],
        ends_s: NDArray[np.float64],
        wire_s: float,
    ) -> None:
        room = self._capacity - len(self._frames)
        if not room:
            return
        edge_s, sequence, ends_s = edge_s[:room], sequence[:room], ends_s[:room]
        if self._reader.jitter_s:
            late_s = self._reader.chance.uniform(0, self._reader.jitter_s, len(ends_s))
            edge_s, ends_s = edge_s + late_s * self._has_edges, np.sort(ends_s + late_s)
        replies, at_s = [], ends_s - (wire_s - 2 * ROUNDING_S)
        for chip, request in self._transfers:
            replies.append(chip.replies(request, at_s))
            at_s = at_s + chip.transfer_s(len(request))
        self._frames += Frames(np.concatenate(replies, axis=1), edge_s, sequence, ends_s)
