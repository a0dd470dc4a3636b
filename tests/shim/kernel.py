"""Linux's side of spidev and the GPIO character device, in real time, over emulated chips.

A device is an empty file, and a line is a pipe. The numbers and layouts are the kernel's, written
out here so that they check the C code's. As on a Pi, an output keeps its level when it is freed.
"""

import contextlib
import errno
import os
import select
import struct
import time
from dataclasses import dataclass

from evoka_drivers.emulators.ads1299 import EmulatedAds1299
from evoka_drivers.emulators.clock import VirtualClock
from evoka_drivers.emulators.mcp3208 import EmulatedMcp3208

DATA_READY_PIN, START_PIN, STOP_PIN, TRIGGER_PIN = 25, 24, 6, 17
SPI_MESSAGE = 0x40206B00
SPI_SETTINGS = {1: "mode", 4: "max_speed_hz", 5: "mode"}  # by the request's number
CHIP_INFO, GET_LINE, GET_VALUES, SET_VALUES = 0x8044B401, 0xC250B407, 0xC010B40E, 0xC010B40F
OUTPUT, PULLED_UP_FALLING_INPUT, ACTIVE_LOW = 0x200 | 0x8, 0x100 | 0x20 | 0x4, 0x2
CHIP_LABELS = {"gpiochip0": b"raspberrypi-exp-gpio", "gpiochip4": b"pinctrl-rp1"}


@dataclass
class Line:
    pin: int
    writer: int
    is_inverted: bool
    edge_count: int = 0

    @property
    def is_open(self):
        waits = select.poll()
        waits.register(self.writer, select.POLLOUT)
        return not any(events & select.POLLERR for _, events in waits.poll(0))


class Kernel:
    def __init__(self, devices, clock_error=0.0):
        self.clock = VirtualClock()
        first = EmulatedAds1299(self.clock, clock_error=clock_error)
        self.chips = [first, EmulatedAds1299(self.clock, clocked_by=first)]
        self.sensors = EmulatedMcp3208(self.clock)
        spis = dict(zip(("spidev0.0", "spidev0.1"), self.chips, strict=True))
        self._files = {}  # by inode
        for name, device in (spis | {"spidev1.0": self.sensors} | CHIP_LABELS).items():
            (devices / name).touch()
            self._files[(devices / name).stat().st_ino] = device
        self._lines = {}  # by pin
        self._levels = {}
        self._next_edge = 0
        self.writes = []  # to outputs: time, pin, level
        self.transfer_count = 0
        self.holds_us = set()  # of chip select, after each transfer
        self.spi_delay_s = 0.0  # for the next transfer
        self.interrupts_off_until_s = 0.0
        self.broken = set()  # requests that fail
        self.repeats_frames = False

    def close(self):
        for line in self._lines.values():
            os.close(line.writer)

    def set_start_pin(self, level):
        self.clock.now_s, self._next_edge = time.monotonic(), 0
        for chip in self.chips:
            chip.set_start_pin(level)

    def set_level(self, pin, level):
        if self._levels[pin] != level == self._lines[pin].is_inverted:
            self._interrupt(pin, time.monotonic())
        self._levels[pin] = level

    def serve_interrupts(self):
        """Queue the DRDY edges that are due, and return when the next one is."""
        if time.monotonic() < self.interrupts_off_until_s:
            return self.interrupts_off_until_s
        first_s, period_s = self.chips[0].data_ready_s()
        if first_s + self._next_edge * period_s < self.interrupts_off_until_s:
            self._next_edge = int((self.interrupts_off_until_s - first_s) / period_s) + 1
            self._interrupt(DATA_READY_PIN, self.interrupts_off_until_s)  # one, for them all
        while (edge_s := first_s + self._next_edge * period_s) <= time.monotonic():
            self._interrupt(DATA_READY_PIN, edge_s)
            self._next_edge += 1
        return edge_s

    def ioctl(self, inode, request, data):
        """The bytes to give back, a descriptor to pass or None, and whether it may be repeated."""
        device = self._files[inode]
        if request in self.broken:
            raise OSError(errno.EIO, "")
        if request == SPI_MESSAGE:
            if self.spi_delay_s:
                time.sleep(self.spi_delay_s)
            self.clock.now_s, self.spi_delay_s = time.monotonic(), 0.0
            self.transfer_count += 1
            speed_hz, delay_us = struct.unpack_from("IH", data, 20)
            self.holds_us.add(delay_us)
            reply = bytes(device.xfer2(data[32:], speed_hz, delay_us))
            return reply, None, self.repeats_frames and reply[1:2] == b"\xc0" and data[32] == 0x12
        if request == GET_LINE:
            assert device == CHIP_LABELS["gpiochip4"]
            return data, self._open_line(data), False
        return self._control(device, request, data), None, False

    def _control(self, device, request, data):
        if request == CHIP_INFO:
            return struct.pack("32s32sI", b"gpiochip", device, 54)
        if request in (GET_VALUES, SET_VALUES):
            bits, mask = struct.unpack("QQ", data)
            if request == SET_VALUES and mask & 1:
                self.writes.append((time.monotonic(), device.pin, bits & 1))
                self._levels[device.pin] = bits & 1
            return struct.pack("QQ", (self._levels[device.pin] ^ device.is_inverted) & mask, mask)
        assert request >> 8 & 0xFF == ord("k")
        name = SPI_SETTINGS.get(request & 0xFF)
        if name and request >> 30 == 1:
            setattr(device, name, int.from_bytes(data, "little"))
        return (getattr(device, name) if name else 8).to_bytes(len(data), "little")

    def _open_line(self, data):
        (pin,), (flags,), (count,) = (
            struct.unpack_from(kind, data, at) for kind, at in (("I", 0), ("Q", 288), ("I", 560))
        )
        assert count == 1
        assert flags in (OUTPUT, PULLED_UP_FALLING_INPUT, PULLED_UP_FALLING_INPUT | ACTIVE_LOW)
        if pin in self._lines:
            if self._lines[pin].is_open:
                raise OSError(errno.EBUSY, "")
            os.close(self._lines[pin].writer)
        reader, writer = os.pipe()
        os.set_blocking(writer, False)
        self._files[os.fstat(reader).st_ino] = self._lines[pin] = Line(
            pin, writer, bool(flags & ACTIVE_LOW)
        )
        self._levels[pin] = 1
        if flags == OUTPUT:
            kind, values, mask = struct.unpack_from("I4xQQ", data, 320)
            assert (kind, mask) == (2, 1)
            self._levels[pin] = values & 1
            self.writes.append((time.monotonic(), pin, values & 1))
        return reader

    def _interrupt(self, pin, time_s):
        line = self._lines[pin]
        line.edge_count += 1
        event = struct.pack("QIIII24x", round(time_s * 1e9), 2, pin, *[line.edge_count] * 2)
        with contextlib.suppress(BrokenPipeError, BlockingIOError):
            os.write(line.writer, event)
