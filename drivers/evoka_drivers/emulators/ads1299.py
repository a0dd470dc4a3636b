"""An ADS1299 as its SPI bytes and its DRDY pin show it, in the shape of `spidev.SpiDev`.

Written from the datasheet's facts, and shares no constants with the driver. The sinc³ filter is
reduced to its delay. Lead-off detection, bias drive, SRB and daisy chains are not emulated.
"""

import math
from collections.abc import Callable, Generator, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from evoka_drivers.emulators.clock import VirtualClock

Voltage: TypeAlias = Callable[[NDArray[np.float64]], NDArray[np.float64]]  # seconds to volts

TCLK_S = 1 / 2.048e6
RESET_REGISTERS = [0x3E, 0x96, 0xC0, 0x60, 0x00, *[0x61] * 8, *[0x00] * 7, 0x0F, 0x00, 0x00, 0x00]
READ_ONLY = (0x00, 0x12, 0x13)
GAIN = (1, 2, 4, 6, 8, 12, 24, 24)
NOISE_V = (1.66e-6, 0.80e-6, 0.56e-6, 0.40e-6, 0.28e-6, 0.20e-6, 0.14e-6, 0.14e-6)
FRAMES_AHEAD = 2048


class EmulatedAds1299:
    registers: list[int]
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
        self._clocked_by = clocked_by
        self.mode = 0
        self.max_speed_hz = 125_000_000
        self.powered = True
        self._clock = clock
        self._chip_id = chip_id
        self._tclk_s: float = clocked_by._tclk_s if clocked_by else TCLK_S / (1 + clock_error)
        self._channel_count = {0x1D: 6, 0x1C: 4}.get(chip_id & 0x1F, 8)
        self._frame_size = 3 + 3 * self._channel_count
        self._read_request = (0x12, *[0] * self._frame_size)
        self._rng = np.random.default_rng(seed)
        self._voltages: dict[int, Voltage] = {}
        self._awake_s = clock.now_s + 2**18 * self._tclk_s
        self._reset()

    def connect(self, channel: int, voltage: Voltage) -> None:
        self._voltages[channel] = voltage

    def inputs_changed(self) -> None:
        """Frames are worked out ahead for speed; call this when a voltage's future changes."""
        self._ahead = range(0)

    def set_start_pin(self, level: int) -> None:
        if level:
            self._restart()
        else:
            self._first_s = self._unread_s = math.inf

    def data_ready_level(self) -> int:
        """DRDY. Polling it while high passes the time that a spin loop would."""
        clock = self._clock
        if clock.now_s >= self._unread_s and self.powered:
            return 0
        wait_s = self._unread_s - clock.now_s
        longest_s = 0.75 * self._period_s  # a longer leap would look like a stall
        clock.now_s += wait_s + 1e-9 if 0 < wait_s < longest_s else longest_s
        return 1

    def xfer2(self, values: Sequence[int], /) -> Sequence[int]:
        if len(values) > 4096:
            raise OverflowError("Argument list size exceeds 4096 bytes.")
        clock = self._clock
        reply: Sequence[int]
        unclocked = self._clocked_by is not None and not self._clocked_by.registers[0x01] & 0x20
        if not self.powered or unclocked or self.mode != 1 or clock.now_s < self._awake_s:
            reply = [0] * len(values)
        elif values == self._read_request and self._takes_commands and self.max_speed_hz <= 4.096e6:
            reply = b"\0" + self._latest_frame()  # what `_shift` gives, only faster
        else:
            shift = self._shift()
            reply = [next(shift)] + [shift.send(value) for value in values]
            reply = reply[:-1]
        clock.now_s += len(values) * 8 / self.max_speed_hz
        if isinstance(values, list):
            values[:] = reply  # as spidev does
        return reply

    def close(self) -> None:
        self.powered = False

    def _shift(self) -> Generator[int, int, None]:
        """One chip select: yields each byte to send, and is sent the byte that came meanwhile."""
        frame = self._latest_frame()  # any clock raises DRDY
        waiting = list(frame) if self._streaming else []
        while True:
            opcode = yield waiting.pop(0) if waiting else 0
            if self.max_speed_hz > 4.096e6:
                continue  # too fast to decode
            if opcode == 0x12 and self._takes_commands:
                waiting = list(frame)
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
            self._first_s = self._unread_s = math.inf
        elif opcode in (0x10, 0x11):
            self._streaming = opcode == 0x10
        self._takes_commands = not (self._streaming or self._standby)

    def _reset(self) -> None:
        self.registers = [self._chip_id, *RESET_REGISTERS[1:]]
        self._streaming, self._standby, self._takes_commands = True, False, False
        self._first_s = self._unread_s = math.inf
        self._period_s = 2**13 * self._tclk_s
        self._frames = b""
        self._ahead = range(0)

    def _restart(self) -> None:
        self._period_s = 2 ** (7 + (self.registers[0x01] & 7)) * self._tclk_s
        self._first_s = self._unread_s = self._clock.now_s + 4 * self._period_s + 9 * self._tclk_s
        self.inputs_changed()

    def _write(self, address: int, value: int) -> None:
        if address not in READ_ONLY:
            self.registers[address] = value
        if address == 0x01 and self._first_s < math.inf:
            self._restart()
        self.inputs_changed()

    def _latest_frame(self) -> bytes:
        """There is no queue: whatever was not read in time is gone."""
        if self._clock.now_s < self._first_s:
            return bytes(self._frame_size)
        index = int((self._clock.now_s - self._first_s) / self._period_s)
        self._unread_s = self._first_s + (index + 1) * self._period_s
        if index not in self._ahead:
            self._ahead = range(index, index + FRAMES_AHEAD)
            self._frames = self._convert(np.arange(index, index + FRAMES_AHEAD))
        start = (index - self._ahead.start) * self._frame_size
        return self._frames[start : start + self._frame_size]

    def _convert(self, indices: NDArray[np.intp]) -> bytes:
        time_s = self._first_s + (indices - 1.5) * self._period_s
        words = np.zeros((len(indices), 1 + self._channel_count), dtype=">i4")
        words[:, 0] = 0xC00000
        for channel in range(1, self._channel_count + 1):
            setting = self.registers[0x04 + channel]
            if setting & 0x80 or not self.registers[0x03] & 0x80:
                continue  # powered down, or no reference
            noise_v = self._rng.normal(0, NOISE_V[self.registers[0x01] & 7], len(indices))
            volts = self._input_v(channel, setting & 7, time_s) + noise_v
            codes = np.round(volts * GAIN[setting >> 4 & 7] / 4.5 * 2**23)
            words[:, channel] = np.clip(codes, -(2**23), 2**23 - 1)
        return words.view(np.uint8).reshape(-1, 4)[:, 1:].tobytes()

    def _input_v(
        self, channel: int, source: int, time_s: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        config2 = self.registers[0x02]
        if source == 0 and channel in self._voltages:
            return self._voltages[channel](time_s)
        if source == 5 and config2 & 0x10:
            cycles = time_s / (2 ** (21 - (config2 & 1)) * self._tclk_s)
            return np.where(cycles % 1 < 0.5, 1, -1) * 4.5 / 2400 * (2 if config2 & 0x04 else 1)
        return np.zeros_like(time_s)
