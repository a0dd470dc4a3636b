"""What both converters do with a run's frames: lay them on an unbroken time axis."""

from abc import ABC, abstractmethod
from typing import ClassVar, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evoka_drivers.block import Block
from evoka_drivers.errors import DriverError
from evoka_drivers.ports import NO_FRAMES, Clock, Frames, Run
from evoka_drivers.timing import Grid, RateEstimate

Replies: TypeAlias = NDArray[np.uint8]  # (frames, bytes)

STALL_S = 0.2


class _Progress:
    """How far one run has come."""

    def __init__(self, run: Run, grid: Grid, input_count: int, now_s: float) -> None:
        self.run, self.grid, self.input_count = run, grid, input_count
        self.rate = RateEstimate(grid.rate_hz)
        self.waiting = NO_FRAMES  # read, but not yet to be placed
        self.sample_count = 0
        self.newest_s = self.last_read_s = now_s
        self.stopped_s = np.inf
        self.fault: DriverError | None = None


class Sampler(ABC):
    DAMAGED: ClassVar[str]
    STALLED: ClassVar[str]  # with a place for the seconds

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._started: _Progress | None = None

    @property
    def true_rate_hz(self) -> float:
        """By the system's clock. Nominal until there are enough samples."""
        return self._progress.rate.rate_hz

    @property
    def age_s(self) -> float:
        """Since the newest sample that `take` handed out was taken; before any, since the start."""
        return self._clock.monotonic() - self._progress.newest_s

    @property
    def is_real_time(self) -> bool:
        return self._progress.run.is_real_time

    def take(self) -> Block:
        """What has come since the last call, at once. After `stop`, it gives the rest."""
        progress = self._progress
        frames = progress.waiting if progress.fault else progress.waiting + self._sound_frames()
        can_place = progress.grid.can_place(frames)
        if not frames or not (can_place or progress.fault or progress.stopped_s < np.inf):
            progress.waiting = frames
            return self._empty()
        progress.waiting = NO_FRAMES
        numbers, is_sure = progress.grid.place(frames)
        if not can_place:  # the run ended too soon to count through a gap
            is_sure &= numbers == np.arange(len(numbers))
        progress.rate.add(numbers, frames.edge_s)
        return self._fill(frames, numbers - progress.sample_count, is_sure)

    def stop(self) -> None:
        if progress := self._started:
            progress.stopped_s = min(progress.stopped_s, self._clock.monotonic())
            progress.run.stop()

    @abstractmethod
    def _is_damaged(self, replies: Replies) -> NDArray[np.bool_]: ...

    @abstractmethod
    def _decode(self, replies: Replies) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """Values and lead-off, each (inputs, frames)."""

    def _begin(self, run: Run, grid: Grid, input_count: int) -> None:
        self._started = _Progress(run, grid, input_count, self._clock.monotonic())

    @property
    def _progress(self) -> _Progress:
        if self._started is None:
            raise DriverError("the converter has not been started; start it first")
        return self._started

    def _sound_frames(self) -> Frames:
        """The new frames up to the first fault, which is noted."""
        progress = self._progress
        # Before taking, so that a pause of this thread cannot look like one of the sampling.
        now_s = min(self._clock.monotonic(), progress.stopped_s)
        try:
            frames = progress.run.take()
        except DriverError as error:
            progress.fault = error
            return NO_FRAMES
        # A stall counts even if it is over, so that the outcome does not depend on when we look.
        times_s = np.concatenate([[progress.last_read_s], frames.read_s, [now_s]])
        progress.last_read_s = float(times_s[-2])
        if (stalls := times_s[1:] - times_s[:-1] > STALL_S).any():
            frames = frames[: stalls.argmax()]
            progress.fault = DriverError(self.STALLED.format(STALL_S))
        if frames and (damaged := self._is_damaged(frames.replies)).any():
            frames = frames[: damaged.argmax()]
            progress.fault = DriverError(self.DAMAGED)
        return frames

    def _fill(
        self, frames: Frames, columns: NDArray[np.int64], is_sure: NDArray[np.bool_]
    ) -> Block:
        progress, wanted = self._progress, np.arange(columns[-1] + 1)
        if not len(wanted):
            return self._empty()
        replies = frames.replies
        if not np.array_equal(columns, wanted):
            # A sample's last frame, since one may be read twice; without any, the frame before.
            rows = np.maximum(np.searchsorted(columns, wanted, side="right") - 1, 0)
            replies, is_sure = replies.take(rows, axis=0), is_sure[rows] & (columns[rows] == wanted)
        is_sure = np.concatenate([[True], is_sure, [True]])
        turns = (is_sure[1:] != is_sure[:-1]).nonzero()[0].tolist()
        gaps = [(first, end - first) for first, end in zip(turns[::2], turns[1::2], strict=True)]
        values, lead_off = self._decode(replies)
        progress.sample_count += len(wanted)
        progress.newest_s = float(frames.edge_s[-1])
        return Block(values, gaps, lead_off, progress.fault)

    def _empty(self) -> Block:
        shape = (self._progress.input_count, 0)
        return Block(np.empty(shape), [], np.empty(shape, bool), self._progress.fault)
