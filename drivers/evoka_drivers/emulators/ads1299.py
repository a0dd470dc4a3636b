"""An ADS1299 as its SPI bytes and its DRDY pin show it, in the shape of `spidev.SpiDev`.

Written from the datasheet's facts, and shares no constants with the driver. The sinc³ filter is
reduced to its delay, and lead-off to its DC form. Bias drive, SRB2 and daisy chains are left out.
"""

import math
from collections.abc import Generator, Sequence
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evoka_drivers.emulators.clock import VirtualClock
from evoka_drivers.emulators.spi import EmulatedSpi, Voltage

__all__ = ["EmulatedAds1299", "Voltage"]

TCLK_S = 1 / 2.048e6
RESET_REGISTERS = [0x3E, 0x96, 0xC0, 0x60, 0x00, *[0x61] * 8, *[0x00] * 7, 0x0F, 0x00, 0x00, 0x00]
READ_ONLY = (0x00, 0x12, 0x13)
GAIN = (1, 2, 4, 6, 8, 12, 24, 24)
NOISE_V = (1.66e-6, 0.80e-6, 0.56e-6, 0.40e-6, 0.28e-6, 0.20e-6, 0.14e-6, 0.14e-6)
FASTEST_HZ = 20e6
DECODE_CLOCKS = 4  # for each byte of a command, and before chip select may rise
RAIL_V = 5.0

# What a source on a positive input is measured from. The negative input is on "ground"; or a
# floating source lies across the "pair"; or it is open, and the source's other end is on "SRB1".
Return: TypeAlias = Literal["ground", "pair", "SRB1"]


class EmulatedAds1299(EmulatedSpi):
    KNOBS = EmulatedSpi.KNOBS | {"extra_noise_v", "srb1_v"}

    registers: list[int]
    _first_s: float
    _standby: bool

    def __init__(
        self,
        clock: VirtualClock,
        *,
        chip_id: int = 0x3E,
        clock_error: float = 0.0,
        seed: int = 0,
        clocked_by: "EmulatedAds1299 | None" = None,
    ) -> None:
        """Without `clocked_by`, CLKSEL is high and the chip runs on its own oscillator."""
        super().__init__(clock)
        self.srb1_v: Voltage | None = np.zeros_like  # against ground; None if nothing is on it
        self._returns: dict[int, Return] = {}
        self.extra_noise_v = 0.0  # RMS, on every channel
        self._clocked_by = clocked_by
        self._chip_id = chip_id
        self._tclk_s: float = clocked_by._tclk_s if clocked_by else TCLK_S / (1 + clock_error)
        self._channel_count = {0x1D: 6, 0x1C: 4}.get(chip_id & 0x1F, 8)
        self._frame_size = 3 + 3 * self._channel_count
        self._rng = np.random.default_rng(seed)
        self._off_pins: dict[int, str] = {}
        self._awake_s = clock.now_s + 2**18 * self._tclk_s
        self._reset()

    def connect(self, channel: int, voltage: Voltage, against: Return = "ground") -> None:
        super().connect(channel, voltage)
        self._returns[channel] = against

    def set_lead_off(self, channel: int, is_off: bool, *, pins: str = "P") -> None:
        """From now on. `pins` is "P", "N" or "PN": which of the channel's electrodes."""
        self.before_change()
        self._off_pins[channel] = pins if is_off else ""

    def set_start_pin(self, level: int) -> None:
        self.before_change()
        if level:
            self._restart()
        else:
            self._first_s = math.inf

    def data_ready_s(self) -> tuple[float, float]:
        """When DRDY first falls, which is infinity for never, and then how often."""
        return self._first_s if self.powered else math.inf, self._period_s

    def replies(self, request: bytes, at_s: NDArray[np.float64]) -> NDArray[np.uint8]:
        if request.rstrip(b"\0") != b"\x12" or len(request) > 1 + self._frame_size:
            raise ValueError("only RDATA for a frame, or its start, can be answered in bulk")
        replies = np.zeros((len(at_s), len(request)), np.uint8)
        if self._is_listening and self._takes_commands and self.max_speed_hz <= FASTEST_HZ:
            self._read_frames(at_s, replies[:, 1:])
        return replies

    @property
    def _is_listening(self) -> bool:
        unclocked = self._clocked_by is not None and not self._clocked_by.registers[0x01] & 0x20
        is_awake = self._clock.now_s >= self._awake_s
        return self.powered and is_awake and not unclocked and self.mode == 1

    def _exchange(self, values: Sequence[int], speed_hz: int, hold_s: float) -> list[int]:
        if not self._is_listening or speed_hz > FASTEST_HZ:
            return [0] * len(values)
        decode_s = DECODE_CLOCKS * self._tclk_s
        shift = self._shift(is_too_fast=8 / speed_hz < decode_s)
        decoded = values if hold_s >= decode_s else values[:-1]  # chip select resets the decoder
        return [next(shift), *(shift.send(value) for value in decoded)][: len(values)]

    def _shift(self, *, is_too_fast: bool) -> Generator[int, int, None]:
        """One chip select: yields each byte to send, and is sent the byte that came meanwhile."""
        waiting = self._latest_frame() if self._streaming else []
        while True:
            opcode = yield waiting.pop(0) if waiting else 0
            if is_too_fast and opcode >= 0x20:
                while True:  # only the commands of one byte need no time
                    yield 0
            if opcode == 0x12 and self._takes_commands:
                waiting = self._latest_frame()
            elif 0x20 <= opcode < 0x60 and self._takes_commands:
                count = (yield 0) + 1
                for address in range(opcode & 0x1F, (opcode & 0x1F) + count):
                    known = address < len(self.registers)
                    value = yield self.registers[address] if known and opcode < 0x40 else 0
                    if known and opcode >= 0x40:
                        self._write(address, value)
            else:
                self._command(opcode)

    def _command(self, opcode: int) -> None:
        if self._standby:
            self._standby = opcode != 0x02
        elif opcode == 0x06:
            self._reset()
            self._awake_s = self._clock.now_s + 18 * self._tclk_s
        elif opcode == 0x08:
            self._restart()
        elif opcode in (0x04, 0x0A):
            self._standby = opcode == 0x04
            self._first_s = math.inf
        elif opcode in (0x10, 0x11):
            self._streaming = opcode == 0x10
        self._takes_commands = not (self._streaming or self._standby)

    def _reset(self) -> None:
        self.registers = [self._chip_id, *RESET_REGISTERS[1:]]
        self._streaming, self._standby, self._takes_commands = True, False, False
        self._first_s = math.inf
        self._period_s = 2**13 * self._tclk_s

    def _restart(self) -> None:
        self._period_s = 2 ** (7 + (self.registers[0x01] & 7)) * self._tclk_s
        self._first_s = self._clock.now_s + 4 * self._period_s + 9 * self._tclk_s

    def _write(self, address: int, value: int) -> None:
        if address not in READ_ONLY:
            self.registers[address] = value
        if address == 0x01 and self._first_s < math.inf:
            self._restart()

    def _latest_frame(self) -> list[int]:
        frame = np.empty((1, self._frame_size), np.uint8)
        self._read_frames(np.array([self._clock.now_s]), frame)
        return list(frame.tobytes())

    def _read_frames(self, at_s: NDArray[np.float64], frames: NDArray[np.uint8]) -> None:
        """There is no queue: a read gets the newest conversion, and those before are gone."""
        words = np.zeros((1 + self._channel_count, len(at_s)), dtype="<i4")
        first = int(at_s.searchsorted(self._first_s))
        if first < len(at_s):
            conversions = np.floor((at_s[first:] - self._first_s) / self._period_s)
            self._convert(self._first_s + (conversions - 1.5) * self._period_s, words[:, first:])
        lowest_first = words.view(np.uint8)
        for byte in range(frames.shape[1]):
            frames[:, byte] = lowest_first[byte // 3, 2 - byte % 3 :: 4]

    def _convert(self, time_s: NDArray[np.float64], words: NDArray[np.int32]) -> None:
        words[0] = 0xC00000 | self._off_bits("P", 0x0F) << 12 | self._off_bits("N", 0x10) << 4
        noise_v = math.hypot(NOISE_V[self.registers[0x01] & 7], self.extra_noise_v)
        for channel in range(1, self._channel_count + 1):
            setting = self.registers[0x04 + channel]
            if setting & 0x80 or not self.registers[0x03] & 0x80:
                continue  # powered down, or no reference
            codes = self._rng.normal(0, noise_v, len(time_s))
            codes += self._input_v(channel, setting & 7, time_s)
            codes *= GAIN[setting >> 4 & 7] / 4.5 * 2**23
            words[channel] = np.rint(codes.clip(-(2.0**23), 2.0**23 - 1))

    def _off_bits(self, pin: str, sensing_address: int) -> int:
        if not self.registers[0x17] & 0x02:
            return 0  # the comparators are off
        off = sum(1 << channel - 1 for channel, pins in self._off_pins.items() if pin in pins)
        return off & self.registers[sensing_address]

    def _input_v(
        self, channel: int, source: int, time_s: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        config2 = self.registers[0x02]
        if source == 0 and self._off_pins.get(channel):
            return np.full(len(time_s), RAIL_V)
        if source == 0 and channel in self._voltages:
            return self._across_v(channel, time_s)
        if source == 5 and config2 & 0x10:
            cycles = time_s / (2 ** (21 - (config2 & 1)) * self._tclk_s)
            return np.where(cycles % 1 < 0.5, 1, -1) * 4.5 / 2400 * (2 if config2 & 0x04 else 1)
        return np.zeros_like(time_s)

    def _across_v(self, channel: int, time_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """MISC1's one switch moves every channel's negative side from its own pin to SRB1."""
        against, volts = self._returns[channel], self._voltages[channel](time_s)
        if not self.registers[0x15] & 0x20:
            return np.full(len(time_s), RAIL_V) if against == "SRB1" else volts
        if self.srb1_v is None or against == "pair":
            return np.full(len(time_s), RAIL_V)  # one side floats
        return volts if against == "SRB1" else volts - self.srb1_v(time_s)
