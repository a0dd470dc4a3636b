"""Sample an ISM330DHCX or LSM6DSOX through its FIFO, on the time axis of its own timestamps.

Each word of the FIFO:  kind (5 bits), counter (2), parity (1) | six bytes, low first
A sample is three:      timestamp: 32 bits of ticks | gyroscope: x, y, z | accelerometer: x, y, z

I²C has no checksum, a full FIFO overwrites single words, and a cable that comes out during a read
gives ones and no error. So a sample counts only if its two words lie between two timestamps that
are one period apart. Everything else is a gap.
"""

import contextlib
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from evoka_drivers.block import Block
from evoka_drivers.errors import ImuError
from evoka_drivers.imu_chip import TICKS_PER_SAMPLE, WORDS_PER_READ, ImuChip, Ranges
from evoka_drivers.ports import Clock

GYRO, ACCEL, TIMESTAMP = 1, 2, 4
AXIS_COUNT = 6
LOST_S = 2.0  # a plug can work loose and come back; after this long without a sample, it has gone


@dataclass
class _Decoder:
    """Words in, numbered samples out. A new one begins whenever the chip's counter does."""

    last: tuple[int, int] | None  # a known sample's number and ticks; without, the first is 0
    ticks: int | None = None  # of the sample that is being gathered
    words: list[bytes] = field(default_factory=list)

    def feed(self, words: list[bytes]) -> dict[int, bytes]:
        samples = {}
        for word in words:
            if word[0] >> 3 != TIMESTAMP:
                self.words.append(word)
                continue
            ticks, gathered = int.from_bytes(word[1:5], "little"), sorted(self.words)
            is_whole = [each[0] >> 3 for each in gathered] == [GYRO, ACCEL]
            if is_whole and self.ticks is not None and _periods(self.ticks, ticks) == 1:
                number, last_ticks = self.last or (0, self.ticks)
                self.last = (number + _periods(last_ticks, self.ticks), self.ticks)
                samples[self.last[0]] = gathered[0][1:] + gathered[1][1:]
            self.ticks, self.words = ticks, []
        return samples

    def drop_unfinished(self) -> None:
        self.ticks, self.words = None, []


def _periods(from_ticks: int, to_ticks: int) -> int:
    return round((to_ticks - from_ticks) % 2**32 / TICKS_PER_SAMPLE)


class Imu:
    """Blocks hold the gyroscope's x, y and z in deg/s, and then the accelerometer's in m/s².

    It begins to sample at once. The FIFO holds about 0.8 s, so take more often than that.
    """

    def __init__(self, chip: ImuChip, clock: Clock, ranges: Ranges) -> None:
        self._chip, self._clock, self._ranges = chip, clock, ranges
        self._count = 0  # of samples handed out
        self._last_values = np.zeros((AXIS_COUNT, 1))
        self._fault: ImuError | None = None
        self._is_stopped = False
        chip.switch_on(ranges)
        self._decoder = _Decoder(None)
        chip.start_fifo()
        # By the system's clock: when sample `_count` was due, and when samples last came.
        self._due_s = self._came_s = clock.monotonic()

    @property
    def true_rate_hz(self) -> float:
        """By the factory's measurement of the oscillator, which has steps of 0.15 %."""
        return self._chip.rate_hz

    @property
    def age_s(self) -> float:
        return self._clock.monotonic() - self._came_s

    def take(self) -> Block:
        """What has come since the last call. A gap is handed out once its length is known."""
        if self._fault or self._is_stopped:
            return self._block({}, self._count)
        asked_s = self._clock.monotonic()
        if samples := self._drain():
            self._due_s, self._came_s = asked_s, self._clock.monotonic()
            return self._block(samples, max(samples) + 1)
        if self.age_s <= LOST_S:
            return self._block({}, self._count)
        self._fault = ImuError(
            f"no sample came from the motion sensor for {LOST_S:g} s; check both ends of its cable"
        )
        return self._block({}, self._number_now())

    def stop(self) -> None:
        self._is_stopped = True
        self._chip.switch_off()

    def _drain(self) -> dict[int, bytes]:
        """Nothing, unless the chip still answers afterwards: any of the reads may be torn."""
        chip, words = self._chip, []
        with contextlib.suppress(ImuError):
            count = chip.word_count()
            for done in range(0, count, WORDS_PER_READ):
                words += chip.read_words(min(WORDS_PER_READ, count - done))
            samples = self._decoder.feed(words) if chip.is_fifo_on else None
            latest = self._number_now() + LOST_S * self.true_rate_hz  # beyond, its counter jumped
            if samples is not None and max(samples, default=0) < latest:
                return samples
            self._restart()
        self._decoder.drop_unfinished()
        return {}

    def _restart(self) -> None:
        """Its counter began again too, so only the system's clock knows how long it was away."""
        self._chip.switch_on(self._ranges)
        self._decoder = _Decoder((self._number_now() + 1, self._chip.ticks()))
        self._chip.start_fifo()

    def _number_now(self) -> int:
        return self._count + round((self._clock.monotonic() - self._due_s) * self.true_rate_hz)

    def _block(self, samples: dict[int, bytes], end: int) -> Block:
        """Up to the sample numbered `end`. A missing one repeats the one before it."""
        columns = np.array(list(samples), int) - self._count
        counts = np.frombuffer(b"".join(samples.values()), "<i2").reshape(-1, AXIS_COUNT)
        known = np.hstack([self._last_values, (counts * self._ranges.steps).T])
        values = known[:, np.searchsorted(columns, np.arange(end - self._count), side="right")]
        edges = [-1, *columns.tolist(), end - self._count]
        gaps = [(a + 1, b - a - 1) for a, b in pairwise(edges) if b > a + 1]
        self._count, self._last_values = end, known[:, -1:]
        return Block(values, gaps, np.zeros(values.shape, bool), self._fault)
