"""An ISM330DHCX or LSM6DSOX register by register, in the shape of `smbus2.SMBus`.

It shares no constant with the driver. The gyroscope and the accelerometer run at one rate, the
higher of the two that are set. Filters, interrupts and compression are left out.
"""

import errno
import math
import os
from collections import deque
from collections.abc import Callable
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evoka_drivers.emulators.clock import VirtualClock

Floats: TypeAlias = NDArray[np.float64]
Motion: TypeAlias = Callable[[Floats], Floats]  # seconds to (6, times): deg/s, and then m/s²
Part: TypeAlias = Literal["ISM330DHCX", "LSM6DSOX"]

G_M_S2 = 9.80665
FIFO_WORDS = 512
BOOT_S, GYRO_START_S = 0.01, 0.07
MG_PER_COUNT = (0.061, 0.488, 0.122, 0.244)  # by code
NOISE = np.repeat([0.05, 0.006], 3)  # RMS
BYTE_S = 9 / 400_000


def lying_flat(time_s: Floats) -> Floats:
    return np.outer([0, 0, 0, 0, 0, G_M_S2], np.ones_like(time_s))


class EmulatedImu:
    def __init__(
        self,
        clock: VirtualClock,
        part: Part = "ISM330DHCX",
        *,
        address: int = 0x6A,
        trim: int = 0,
        seed: int = 0,
    ) -> None:
        """`trim` is the oscillator's error, in steps of 0.15 %."""
        self._clock, self._part, self.address, self._trim = clock, part, address, trim
        self.tick_s = 25e-6 / (1 + 0.0015 * trim)
        self.offsets = np.array([0.6, -0.9, 0.4, 0.05, -0.08, 0.06])
        self.self_test_shifts = np.array([330, 350, 310, 5.2, 4.9, 5.6])
        self._motion: Motion = lying_flat
        self._rng = np.random.default_rng(seed)
        self._is_plugged = self._is_powered = True
        self._unplugged_s = math.inf
        self._reset()
        self._awake_s = clock.now_s

    def connect(self, motion: Motion) -> None:
        """`motion` is asked about times that have passed, in ascending order."""
        self._catch_up()
        self._motion = motion

    def unplug(self, *, keeps_power: bool = False) -> None:
        self._is_plugged, self._is_powered = False, keeps_power
        self._unplugged_s = self._clock.now_s

    def plug_in(self) -> None:
        if not self._is_powered:
            self._reset()
            self._awake_s = self._clock.now_s + BOOT_S
        self._is_plugged = self._is_powered = True

    def set_counter(self, ticks: int) -> None:
        self._catch_up()
        self._counter_s = self._clock.now_s - ticks * self.tick_s

    def read_i2c_block_data(self, address: int, register: int, length: int, /) -> list[int]:
        self._begin(address, length)
        data = []
        for _ in range(length):
            data.append(self._read(register))
            if self.registers[0x12] & 0x04:
                register = 0x78 if register == 0x7E else register + 1
        start_s = self._clock.now_s + 3 * BYTE_S
        self._clock.sleep((3 + length) * BYTE_S)
        if self._unplugged_s > start_s - 3 * BYTE_S and self._unplugged_s <= self._clock.now_s:
            sent = max(0, int((self._unplugged_s - start_s) / BYTE_S))
            data[sent:] = [0xFF] * (length - sent)  # the pull-up answers, and nothing fails
        return data

    def write_i2c_block_data(self, address: int, register: int, data: list[int], /) -> None:
        self._begin(address, len(data))
        for value in data:
            self._write(register, value)
            register += bool(self.registers[0x12] & 0x04)
        self._clock.sleep((2 + len(data)) * BYTE_S)

    def _begin(self, address: int, length: int) -> None:
        if length > 32:
            raise ValueError("Desired block length over 32 bytes")
        if address != self.address or not self._is_plugged or self._clock.now_s < self._awake_s:
            self._clock.sleep(BYTE_S)
            raise OSError(errno.EIO, os.strerror(errno.EIO))
        self._catch_up()

    def _reset(self) -> None:
        self.registers = bytearray(0x80)
        self.registers[0x0F] = 0x6B if self._part == "ISM330DHCX" else 0x6C
        self.registers[0x12], self.registers[0x18] = 0x04, 0xE0
        self.registers[0x63] = self._trim & 0xFF
        self._fifo: deque[bytes] = deque(maxlen=FIFO_WORDS)
        self._word = bytes(7)
        self._has_overrun = False
        self._slot = 0
        self._next_s = self._gyro_ready_s = math.inf
        self._counter_s = self._clock.now_s

    def _read(self, register: int) -> int:
        if register == 0x78:
            self._word = self._fifo.popleft() if self._fifo else bytes(7)
        if register >= 0x78:
            return self._word[register - 0x78]
        if register == 0x3A:
            return len(self._fifo) & 0xFF
        if register == 0x3B:
            latched, self._has_overrun = self._has_overrun, False
            is_full = len(self._fifo) == FIFO_WORDS
            return len(self._fifo) >> 8 | latched << 3 | is_full << 5 | (is_full and latched) << 6
        if 0x40 <= register <= 0x43:
            return self._ticks(self._clock.now_s) >> 8 * (register - 0x40) & 0xFF
        return self.registers[register]

    def _write(self, register: int, value: int) -> None:
        before, now_s = self.registers[register], self._clock.now_s
        if register == 0x12 and value & 0x01:
            self._reset()
        elif register == 0x12 and value & 0x80:
            self._awake_s = now_s + BOOT_S
        elif register == 0x42 and value == 0xAA:
            self._counter_s = now_s
        elif register <= 0x19 and register != 0x0F:
            self.registers[register] = value
        if register == 0x0A and not value & 0x07:
            self._fifo.clear()
        if register == 0x19 and value & ~before & 0x20:
            self._counter_s = now_s
        if register == 0x11 and not before >> 4:
            self._gyro_ready_s = now_s + GYRO_START_S
        if register in (0x10, 0x11) and value >> 4 != before >> 4:
            self._next_s = now_s + self._period_s

    @property
    def _rate_code(self) -> int:
        return max(self.registers[0x10] >> 4, self.registers[0x11] >> 4)

    @property
    def _period_s(self) -> float:
        return 6 * 2.0 ** (10 - self._rate_code) * self.tick_s if self._rate_code else math.inf

    def _ticks(self, time_s: float) -> int:
        is_counting = self.registers[0x19] & 0x20
        return int((time_s - self._counter_s) / self.tick_s) % 2**32 if is_counting else 0

    def _catch_up(self) -> None:
        if self._clock.now_s < self._next_s:
            return
        count = int((self._clock.now_s - self._next_s) / self._period_s) + 1
        skipped = max(0, count - FIFO_WORDS) * (self.registers[0x0A] & 0x07 != 1)
        time_s = self._next_s + self._period_s * np.arange(skipped, count)
        self._next_s += self._period_s * count
        self._slot += skipped
        for at_s, sample in zip(time_s.tolist(), self._measure(time_s), strict=True):
            self._store(at_s, sample.tobytes())

    def _measure(self, time_s: Floats) -> NDArray[np.int16]:
        values = self._motion(time_s).T + self.offsets
        values += NOISE * self._rng.standard_normal(values.shape)
        gyro_test, accel_test = self.registers[0x14] >> 2 & 3, self.registers[0x14] & 3
        signs = np.repeat([(0, 1, 0, -1)[gyro_test], (0, 1, -1, 0)[accel_test]], 3)
        gyro = self.registers[0x11]
        mdeg_s = 4.375 if gyro & 2 else 8.75 * 2 ** (gyro >> 2 & 3)
        if gyro & 1 and self._part == "ISM330DHCX":
            mdeg_s = 140.0
        steps = np.repeat([mdeg_s, MG_PER_COUNT[self.registers[0x10] >> 2 & 3] * G_M_S2], 3) / 1000
        counts = np.rint((values + signs * self.self_test_shifts) / steps).clip(-32768, 32767)
        counts[time_s < self._gyro_ready_s, :3] = 0x7FFD
        return np.ascontiguousarray(counts, "<i2")

    def _store(self, time_s: float, sample: bytes) -> None:
        registers, words = self.registers, []
        self._slot += 1
        for kind, control, output, data in (
            (1, 0x11, 0x22, sample[:6]),
            (2, 0x10, 0x28, sample[6:]),
        ):
            if registers[control] >> 4:
                registers[output : output + 6] = data
                registers[0x1E] |= 3 - kind
                batch_code = registers[0x09] >> 4 if kind == 1 else registers[0x09] & 0x0F
                if batch_code and not self._slot % 2 ** max(0, self._rate_code - batch_code):
                    words.append((kind, data))
        every = (0, 1, 8, 32)[registers[0x0A] >> 6]
        if words and every and registers[0x19] & 0x20 and not self._slot % every:
            words.insert(0, (4, self._ticks(time_s).to_bytes(6, "little")))
        for kind, data in words:
            mode, is_full = registers[0x0A] & 0x07, len(self._fifo) == FIFO_WORDS
            if mode == 6 or (mode == 1 and not is_full):
                self._has_overrun |= is_full
                tag = kind << 3 | self._slot % 4 << 1
                self._fifo.append(bytes([tag | tag.bit_count() % 2]) + data)
