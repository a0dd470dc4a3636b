"""Which sample each frame holds, and how fast samples really come.

The ADS1299 has no counter and overwrites an unread sample silently. The kernel numbers the edges,
but counts as one those that came while interrupts were held off. So a frame is placed by where
its timestamp falls on the grid of the recent ones, and the numbers are the cross-check.
"""

from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evoka_drivers.ports import NO_FRAMES, Frames

Floats: TypeAlias = NDArray[np.float64]
Placed: TypeAlias = tuple[NDArray[np.int64], NDArray[np.bool_]]  # sample numbers; which are sure

WINDOW = 1024  # edges: enough to count through a stall, few enough to follow a warming oscillator
FEWEST_EDGES = 16
SPARSE_EDGES = 8  # if only one edge in so many is read, several rates may fit the timestamps
LONGEST_SPECTRUM = 30_000  # periods; it bounds the memory
OSCILLATOR_ERROR = 0.03  # the datasheet allows 2.5 %
EARLY_PERIODS = 0.2  # a timestamp can only be late, so this is room for the grid's own error
LATE_TIMER_PERIODS = 0.25


class Grid(Protocol):
    rate_hz: float  # nominal

    def can_place(self, frames: Frames) -> bool: ...
    def place(self, frames: Frames) -> Placed: ...


class TimerGrid:
    """The converter samples when it is asked, so only lateness is in doubt."""

    def __init__(self, rate_hz: float) -> None:
        self.rate_hz = rate_hz

    def can_place(self, frames: Frames) -> bool:
        return True

    def place(self, frames: Frames) -> Placed:
        late_periods = (frames.read_s - frames.edge_s) * self.rate_hz
        return frames.sequence - 1, late_periods <= LATE_TIMER_PERIODS


class EdgeGrid:
    """The converter keeps its own time: sample n comes at `_origin_s + n * _period_s`."""

    def __init__(self, rate_hz: float) -> None:
        self.rate_hz = rate_hz
        self._origin_s, self._period_s = 0.0, 1 / rate_hz
        self._recent = NO_FRAMES
        self._uncounted = 0  # edges that the kernel's numbers lack, up to the last frame

    def can_place(self, frames: Frames) -> bool:
        """At the start, a gap can be counted only from more edges than it is long."""
        count = len(self._recent) + len(frames)
        if count >= WINDOW or count < FEWEST_EDGES:
            return count >= WINDOW
        edge_s = np.concatenate([self._recent.edge_s, frames.edge_s])
        return bool(np.diff(edge_s).max() * self.rate_hz <= count)

    def place(self, frames: Frames) -> Placed:
        parts = [self._follow(frames[at : at + WINDOW]) for at in range(0, len(frames), WINDOW)]
        numbers, is_sure = (np.concatenate(each) for each in zip(*parts, strict=True))
        # The uncounted edges can only add up. Where they seem to do otherwise, a timestamp was
        # most of a period late; and where they grow, it was late by any amount.
        uncounted = numbers - (frames.sequence - 1)
        is_sure &= uncounted == np.minimum.accumulate(uncounted[::-1])[::-1]
        is_sure &= uncounted <= np.concatenate([[self._uncounted], uncounted[:-1]])
        self._uncounted = int(uncounted[-1])
        return numbers, is_sure

    def _follow(self, frames: Frames) -> Placed:
        window = self._recent + frames
        if len(self._recent) < WINDOW:
            self._find(window)
        self._fit(self._numbers(window.edge_s), window.edge_s)
        self._recent = window[-WINDOW:]
        numbers = self._numbers(frames.edge_s)
        # A read that ended after the next edge may hold the next sample, from some chips or all.
        is_sure = frames.read_s < self._origin_s + (numbers + 1) * self._period_s
        return numbers.astype(np.int64), is_sure

    def _numbers(self, edge_s: Floats) -> Floats:
        """Whole, but left as floats for the sums that they go into."""
        return np.floor((edge_s - self._origin_s) / self._period_s + EARLY_PERIODS)

    def _fit(self, numbers: Floats, edge_s: Floats) -> None:
        """The slope of all the timestamps, laid under the prompt ones."""
        centred = numbers - numbers.sum() / len(numbers)
        if spread := centred @ centred:
            self._period_s = float(centred @ (edge_s - edge_s[0]) / spread)
        prompt = len(numbers) // 16
        origins_s = edge_s - numbers * self._period_s
        origins_s.partition(prompt)
        self._origin_s = float(origins_s[prompt])

    def _find(self, frames: Frames) -> None:
        """From the run's first frames, with no grid to go by."""
        edge_s, sequence = frames.edge_s, frames.sequence
        if len(frames) >= FEWEST_EDGES:
            counted, periods = np.diff(sequence), (edge_s[-1] - edge_s[0]) * self.rate_hz
            if np.median(counted) > SPARSE_EDGES or periods > LONGEST_SPECTRUM:
                self._period_s = float(np.median(np.diff(edge_s) / counted))
            else:
                self._period_s = 1 / _strongest_rate_hz(edge_s, self.rate_hz)
        turns = (edge_s - edge_s[0]) / self._period_s
        usual_turn = np.angle(np.exp(2j * np.pi * turns).sum()) / (2 * np.pi)
        self._fit(np.rint(turns - usual_turn), edge_s)
        shift = (sequence - 1 - self._numbers(edge_s))[:FEWEST_EDGES].max()
        self._origin_s -= float(shift) * self._period_s


def _strongest_rate_hz(edge_s: Floats, nominal_hz: float) -> float:
    """The peak of the edges' spectrum, which neither gaps nor a few late timestamps move."""
    turns = (edge_s - edge_s[0]) * nominal_hz
    size = 16 << int(turns[-1] + 1).bit_length()  # fine enough to keep the phase from end to end
    phasors = np.zeros(size, np.complex128)
    np.add.at(phasors, np.rint(turns).astype(np.intp), np.exp(-2j * np.pi * turns))
    bins = np.arange(-int(OSCILLATOR_ERROR * size), int(OSCILLATOR_ERROR * size) + 1)
    return nominal_hz * (1 + int(bins[np.abs(np.fft.fft(phasors)[bins]).argmax()]) / size)


class RateEstimate:
    """The regression of timestamps on sample numbers over a whole run, in constant memory."""

    FEWEST = 100

    def __init__(self, nominal_hz: float) -> None:
        self._nominal_hz = nominal_hz
        self._count = 0
        self._mean_number = self._mean_s = self._squares = self._products_s = 0.0

    @property
    def rate_hz(self) -> float:
        return self._squares / self._products_s if self._count >= self.FEWEST else self._nominal_hz

    def add(self, numbers: NDArray[np.int64], edge_s: Floats) -> None:
        """Sums are about the means, and merged as Chan did, so that long runs lose no digits."""
        mean_number, mean_s = int(numbers.sum()) / len(numbers), float(edge_s.sum()) / len(edge_s)
        step, step_s = mean_number - self._mean_number, mean_s - self._mean_s
        share = len(numbers) / (self._count + len(numbers))
        centred = numbers - mean_number
        self._squares += float(centred @ centred) + step * step * self._count * share
        self._products_s += float(centred @ (edge_s - mean_s)) + step * step_s * self._count * share
        self._mean_number += step * share
        self._mean_s += step_s * share
        self._count += len(numbers)
