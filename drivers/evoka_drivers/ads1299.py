"""Sample one to four of TI's ADS1299 in step.

Wiring: the first chip's DRDY to a GPIO pin. One chip: START low. Several: the first one's clock
output to the others' CLK, and every START to one GPIO pin, as opcodes cannot start them in step.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from evoka_drivers.ads1299_chip import GAINS, RATES_HZ, SPI_HZ, START, STOP, Chip, Input
from evoka_drivers.errors import DriverError
from evoka_drivers.ports import Clock, Gpio, Spi, claim_pin

STALL_S = 0.05


@dataclass(frozen=True)
class Block:
    """Samples on an unbroken time axis. Missed ones repeat their neighbour and are listed."""

    values_uv: NDArray[np.float64]  # (inputs, samples)
    gaps: list[tuple[int, int]]  # first doubtful sample, and how many
    fault: DriverError | None = None  # if the block ends early, at a damaged sample


class Ads1299:
    def __init__(
        self,
        spis: Sequence[Spi],
        gpio: Gpio,
        clock: Clock,
        data_ready_pin: int,
        start_pin: int | None = None,
    ) -> None:
        if len(spis) > 1 and start_pin is None:
            raise DriverError("several ADS1299 need their START pins on one GPIO pin; name it")
        self._gpio, self._clock = gpio, clock
        self._pin, self._start_pin = data_ready_pin, start_pin
        claim_pin(gpio, data_ready_pin, gpio.IN, pull_up_down=gpio.PUD_UP)
        if start_pin is not None:
            claim_pin(gpio, start_pin, gpio.OUT, initial=0)
        self._chips = [
            Chip(
                spi, clock, f"ADS1299 number {index + 1}", clocks_others=index == 0 < len(spis) - 1
            )
            for index, spi in enumerate(spis)
        ]
        # Each reply:  (RDATA) | 1100 + 20 status bits | channel 1: 24 bits, signed | channel 2 ...
        *self._reply_starts, self._frame_size = accumulate(
            (len(chip.request) for chip in self._chips), initial=0
        )
        self._channel_starts = [
            start + 4 + 3 * index
            for chip, start in zip(self._chips, self._reply_starts, strict=True)
            for index in range(chip.channel_count)
        ]
        self._inputs: Sequence[Input] = ()
        self._period_s = self._earliest_s = self._last_read_s = 0.0
        self._bytes = bytearray()
        self._missed: list[tuple[int, int]] = []

    def check(self, rate_hz: int, inputs: Sequence[Input]) -> None:
        if rate_hz not in RATES_HZ:
            raise DriverError(f"the ADS1299 cannot sample at {rate_hz} Hz; choose from {RATES_HZ}")
        count = len(self._channel_starts)
        for channel in inputs:
            if channel.gain not in GAINS:
                raise DriverError(f"the ADS1299 has no gain {channel.gain}; choose from {GAINS}")
            if not 1 <= channel.number <= count:
                raise DriverError(
                    f"there is no channel {channel.number} among the {count} that are fitted; "
                    "use fewer, or add an ADS1299"
                )

    def start(
        self, rate_hz: int, inputs: Sequence[Input], *, common_reference: bool = False
    ) -> None:
        """With `common_reference`, every input is measured against the SRB1 pin."""
        self.check(rate_hz, inputs)
        self.stop()
        first = 1
        for chip in self._chips:
            own = {
                i.number - first: i for i in inputs if 0 <= i.number - first < chip.channel_count
            }
            has_bias = first == 1 and any(each.drives_bias for each in inputs)
            chip.configure(rate_hz, own, has_bias=has_bias, common_reference=common_reference)
            first += chip.channel_count
        self._inputs, self._period_s = inputs, 1 / rate_hz
        self._bytes, self._missed = bytearray(), []
        self._chips[0].spi.xfer2(self._chips[0].request)  # clears a DRDY left from the last run
        if self._start_pin is None:
            self._chips[0].spi.xfer2([START])
        else:
            self._gpio.output(self._start_pin, 1)
        self._earliest_s = self._last_read_s = self._clock.monotonic()

    def sample_until(self, deadline_s: float) -> None:
        """Read each sample as it comes, until the clock reads `deadline_s`.

        The chip has no counter and overwrites an unread sample silently. So keep the earliest time
        at which the waiting sample can have come: a period after that, it may have been replaced.
        """
        now, level, pin, keep = (
            self._clock.monotonic,
            self._gpio.input,
            self._pin,
            self._bytes.extend,
        )
        reads = [(chip.spi.xfer2, chip.request) for chip in self._chips]
        period_s, earliest_s, last_read_s = self._period_s, self._earliest_s, self._last_read_s
        last_transfer_s = 8 * len(reads[-1][1]) / SPI_HZ
        now_s = now()
        try:
            while now_s < deadline_s:
                if level(pin):
                    if now_s - last_read_s > STALL_S:
                        raise DriverError(
                            "the ADS1299 stopped converting; check its power and the DRDY wire"
                        )
                    earliest_s, now_s = now_s, now()
                    continue
                for transfer, request in reads:
                    keep(transfer(request))
                # Timed after the read, since a stall can come between seeing DRDY and reading.
                last_read_s = now_s = now()
                if (age_s := now_s - last_transfer_s - earliest_s) >= period_s:
                    missed = int(age_s / period_s)
                    self._missed.append((len(self._bytes) // self._frame_size - 1, missed))
                    earliest_s += missed * period_s
                earliest_s += period_s
        finally:
            self._earliest_s, self._last_read_s = earliest_s, last_read_s

    def take(self) -> Block:
        """Everything sampled since the last call."""
        whole = len(self._bytes) // self._frame_size * self._frame_size
        frames = np.frombuffer(self._bytes, np.uint8)[:whole].reshape(-1, self._frame_size)
        missed, self._bytes, self._missed = self._missed, bytearray(), []
        fault = None
        damaged = (frames[:, np.add(self._reply_starts, 1)] >> 4 != 0b1100).any(axis=1)
        if damaged.any():
            fault = DriverError("an ADS1299 sent a damaged sample; check the SPI wires and ground")
            frames = frames[: damaged.argmax()]
            missed = [(frame, count) for frame, count in missed if frame < len(frames)]
        values_uv = np.empty((len(self._inputs), len(frames)))
        for row, channel in enumerate(self._inputs):
            start = self._channel_starts[channel.number - 1]
            high, middle, low = frames[:, start : start + 3].T
            codes = high.astype(np.int8) * 65536.0 + middle * 256.0 + low
            values_uv[row] = codes * (channel.full_scale_uv / 2**23)
        copies, gaps, added = np.ones(len(frames), dtype=np.intp), [], 0
        for frame, count in missed:
            copies[frame] += count
            gaps.append((frame + added, count))
            added += count
        return Block(np.repeat(values_uv, copies, axis=1), gaps, fault)

    def stop(self) -> None:
        if self._start_pin is not None:
            self._gpio.output(self._start_pin, 0)
        for chip in self._chips:
            chip.command(STOP)
