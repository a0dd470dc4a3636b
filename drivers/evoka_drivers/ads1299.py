"""TI's ADS1299 on spidev.

Wiring: SPI with its own chip select; DRDY to a GPIO pin; START low; RESET and PWDN high; the
internal clock and reference.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from evoka_drivers.errors import DriverError
from evoka_drivers.ports import Clock, Gpio, Spi, claim_pin

RATES_HZ = (16000, 8000, 4000, 2000, 1000, 500, 250)  # by code
GAINS = (1, 2, 4, 6, 8, 12, 24)  # by code
CHANNELS_BY_ID = {0x1E: 8, 0x1D: 6, 0x1C: 4}
REFERENCE_UV = 4.5e6
SPI_HZ = 4_000_000  # any faster, and a command byte is shorter than the 4 clocks it needs
POWER_UP_S = 0.15
STALL_S = 0.05

RESET, START, STOP, SDATAC, RDATA, RREG, WREG = 0x06, 0x08, 0x0A, 0x11, 0x12, 0x20, 0x40


class Register(IntEnum):
    ID = 0x00
    CONFIG1 = 0x01
    CONFIG2 = 0x02
    CONFIG3 = 0x03
    CH1SET = 0x05
    BIAS_SENSP = 0x0D
    BIAS_SENSN = 0x0E


class Source(IntEnum):
    ELECTRODE = 0
    SHORTED = 1
    TEST_SIGNAL = 5


@dataclass(frozen=True)
class Input:
    number: int  # from 1
    gain: int
    source: Source = Source.ELECTRODE
    drives_bias: bool = False  # on the body, so part of the common mode that the bias cancels

    @property
    def full_scale_uv(self) -> float:
        return REFERENCE_UV / self.gain


@dataclass(frozen=True)
class Block:
    """Samples on an unbroken time axis. Missed ones repeat their neighbour and are listed."""

    values_uv: NDArray[np.float64]  # (inputs, samples)
    gaps: list[tuple[int, int]]  # first doubtful sample, and how many


class Ads1299:
    def __init__(self, spi: Spi, gpio: Gpio, data_ready_pin: int, clock: Clock) -> None:
        """Reset the chip and check that it is one."""
        self._spi, self._gpio, self._pin, self._clock = spi, gpio, data_ready_pin, clock
        spi.mode, spi.max_speed_hz = 1, SPI_HZ
        claim_pin(gpio, data_ready_pin, gpio.IN, pull_up_down=gpio.PUD_UP)
        clock.sleep(POWER_UP_S)
        self._command(RESET)
        self._command(SDATAC)  # it wakes up streaming, and then ignores register reads
        chip_id = self._read(Register.ID)
        if chip_id & 0x1F not in CHANNELS_BY_ID:
            advice = "check its power, the SPI wires and the chip select"
            if chip_id in (0x92, 0xD2):
                advice = "that is an ADS1298, whose gains and reference differ; fit an ADS1299"
            raise DriverError(f"no ADS1299 answered: its id reads {chip_id:02X}, not 3E; {advice}")
        self.channel_count = CHANNELS_BY_ID[chip_id & 0x1F]
        # RDATA, not the continuous mode: a late read is then old, but never torn.
        self._request = [RDATA] + [0] * (3 + 3 * self.channel_count)
        self._inputs: Sequence[Input] = ()
        self._period_s = self._earliest_s = self._last_read_s = 0.0
        self._bytes = bytearray()
        self._missed: list[tuple[int, int]] = []

    def start(self, rate_hz: int, inputs: Sequence[Input]) -> None:
        """Convert `inputs`, and power the other channels down."""
        self._check(rate_hz, inputs)
        settings = {i.number: GAINS.index(i.gain) << 4 | i.source for i in inputs}
        bias_mask = sum(1 << (i.number - 1) for i in inputs if i.drives_bias)
        tests = any(i.source is Source.TEST_SIGNAL for i in inputs)
        self._command(STOP)
        self._write(Register.CONFIG3, 0xEC if bias_mask else 0xE0, ignored_bits=0x01)
        self._clock.sleep(POWER_UP_S)  # for the reference to settle
        self._write(Register.CONFIG1, 0x90 | RATES_HZ.index(rate_hz))
        self._write(Register.CONFIG2, 0xD0 if tests else 0xC0)
        for index in range(self.channel_count):
            self._write(Register.CH1SET + index, settings.get(index + 1, 0x80 | Source.SHORTED))
        self._write(Register.BIAS_SENSP, bias_mask)
        self._write(Register.BIAS_SENSN, bias_mask)
        self._inputs, self._period_s = inputs, 1 / rate_hz
        self._bytes, self._missed = bytearray(), []
        self._spi.xfer2(self._request)  # clears a DRDY left over from the last run
        self._spi.xfer2([START])
        self._earliest_s = self._last_read_s = self._clock.monotonic()

    def sample_until(self, deadline_s: float) -> None:
        """Read each sample as it comes, until the clock reads `deadline_s`.

        The chip has no counter and overwrites an unread sample silently. So keep the earliest time
        at which the waiting sample can have come: a period after that, it may have been replaced.
        """
        now, level, pin = self._clock.monotonic, self._gpio.input, self._pin
        transfer, request, keep = self._spi.xfer2, self._request, self._bytes.extend
        period_s, earliest_s, last_read_s = self._period_s, self._earliest_s, self._last_read_s
        while (now_s := now()) < deadline_s:
            if level(pin):
                if now_s - last_read_s > STALL_S:
                    raise DriverError(
                        "the ADS1299 stopped converting; check its power and the DRDY wire"
                    )
                earliest_s = now_s
                continue
            if now_s - earliest_s >= period_s:
                missed = int((now_s - earliest_s) / period_s)
                self._missed.append((len(self._bytes) // len(request), missed))
                earliest_s += missed * period_s
            keep(transfer(request))
            earliest_s += period_s
            last_read_s = now_s
        self._earliest_s, self._last_read_s = earliest_s, last_read_s

    def take(self) -> Block:
        """Everything sampled since the last call."""
        # Each reply:  (RDATA) | 1100 + 20 status bits | channel 1: 24 bits, signed | channel 2 ...
        frames = np.frombuffer(self._bytes, np.uint8).reshape(-1, len(self._request))
        missed, self._bytes, self._missed = self._missed, bytearray(), []
        if np.any(frames[:, 1] >> 4 != 0b1100):
            raise DriverError("the ADS1299 sent a damaged sample; check the SPI wires and ground")
        values_uv = np.empty((len(self._inputs), len(frames)))
        for row, channel in enumerate(self._inputs):
            high, middle, low = frames[:, 1 + 3 * channel.number : 4 + 3 * channel.number].T
            codes = high.astype(np.int8) * 65536.0 + middle * 256.0 + low
            values_uv[row] = codes * (channel.full_scale_uv / 2**23)
        copies, gaps, added = np.ones(len(frames), dtype=np.intp), [], 0
        for frame, count in missed:
            copies[frame] += count
            gaps.append((frame + added, count))
            added += count
        return Block(np.repeat(values_uv, copies, axis=1), gaps)

    def stop(self) -> None:
        self._command(STOP)

    def _check(self, rate_hz: int, inputs: Sequence[Input]) -> None:
        if rate_hz not in RATES_HZ:
            raise DriverError(f"the ADS1299 cannot sample at {rate_hz} Hz; choose from {RATES_HZ}")
        for channel in inputs:
            if channel.gain not in GAINS:
                raise DriverError(f"the ADS1299 has no gain {channel.gain}; choose from {GAINS}")
            if not 1 <= channel.number <= self.channel_count:
                raise DriverError(
                    f"this ADS1299 has no channel {channel.number}; "
                    f"choose 1 to {self.channel_count}"
                )

    def _command(self, opcode: int) -> None:
        self._spi.xfer2([opcode])
        self._clock.sleep(1e-4)  # RESET, the slowest, takes 18 clocks

    def _read(self, address: int) -> int:
        return self._spi.xfer2([RREG | address, 0, 0])[2]

    def _write(self, address: int, value: int, ignored_bits: int = 0) -> None:
        self._spi.xfer2([WREG | address, 0, value])
        if (found := self._read(address)) & ~ignored_bits != value:
            raise DriverError(
                f"ADS1299 register {address:02X} reads {found:02X} after writing {value:02X}; "
                "check the SPI wires and the chip's supplies"
            )
