"""The drivers' `Lines` on Linux: STOP, the trigger and the sampling thread, all in C."""

import contextlib
import errno
import math
import os
import threading
import weakref
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from evoka.native import ffi, lib
from evoka_drivers.errors import DriverError
from evoka_drivers.ports import BUFFER_S, NO_FRAMES, Frames, StopLine, Transfer, check_pulse_width

# The chip behind the header: Pi 5, Pi 4, earlier ones. Its number changes between kernels.
HEADER_LABELS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")
HEADER_PINS = range(28)
STAMP = [("edge_ns", np.int64), ("sequence", np.int64), ("read_ns", np.int64)]


def open_lines(devices: Path = Path("/dev")) -> "KernelLines":
    advice = "run on a Raspberry Pi, and elsewhere try `evoka demo`"
    for path in sorted(devices.glob("gpiochip*")):
        try:
            with _opened(path) as chip_fd:
                label = ffi.new("char[]", lib.LINES_LABEL_SIZE)
                is_chip = lib.lines_chip_label(chip_fd, label) == 0
                if is_chip and ffi.string(label).decode(errors="replace") in HEADER_LABELS:
                    return KernelLines(path)
        except DriverError as error:
            advice = str(error)
    raise DriverError(f"this system shows no Raspberry Pi GPIO header in {devices}; {advice}")


class KernelLines:
    def __init__(self, chip: Path) -> None:
        self._chip = chip

    def open_stop(self, pin: int, *, is_normally_closed: bool = False) -> "KernelStopLine":
        return KernelStopLine(self._request(pin, lib.lines_open_input, is_normally_closed), pin)

    def open_pulse(self, pin: int) -> "KernelPulseLine":
        return KernelPulseLine(self._request(pin, lib.lines_open_output), pin)

    def sample_on_edges(
        self, pin: int, rate_hz: float, transfers: Sequence[Transfer]
    ) -> "KernelRun":
        return KernelRun(self._request(pin, lib.lines_open_input, False), rate_hz, transfers)

    def sample_on_timer(self, rate_hz: float, transfers: Sequence[Transfer]) -> "KernelRun":
        return KernelRun(-1, rate_hz, transfers)

    def _request(self, pin: int, open_line: Callable[..., int], *options: bool) -> int:
        if pin not in HEADER_PINS:  # the chip's other lines run the board itself
            raise DriverError(f"BCM {pin} is not on the header; choose from 0 to 27")
        with _opened(self._chip) as chip_fd:
            fd = open_line(chip_fd, pin, *options)
            code = ffi.errno
        if fd >= 0:
            return fd
        advice = "check that the kernel is 5.10 or later"
        if code == errno.EBUSY:
            advice = "stop the other evoka unit, or remove the overlay that `gpioinfo` shows there"
        raise DriverError(f"BCM {pin} cannot be set up ({os.strerror(code)}); {advice}")


class KernelStopLine:
    def __init__(self, fd: int, pin: int) -> None:
        self.line, self._pin = ffi.new("stop_line *", {"fd": fd}), pin
        self._release = weakref.finalize(self, os.close, fd)

    @property
    def is_down(self) -> bool:
        return self._checked(lib.lines_level(self.line.fd)) == 0

    def presses(self) -> int:
        return self._checked(lib.lines_presses(self.line))

    def close(self) -> None:
        self.line.fd = -1  # the number will be given to another file
        self._release()

    def failure(self) -> DriverError:
        return DriverError(
            f"STOP on BCM {self._pin} cannot be read ({os.strerror(ffi.errno)}); restart the unit"
        )

    def _checked(self, result: int) -> int:
        if result < 0:
            raise self.failure()
        return result


class KernelPulseLine:
    def __init__(self, fd: int, pin: int) -> None:
        self._fd, self._pin = fd, pin
        self._release = weakref.finalize(self, os.close, fd)

    def pulse(self, width_s: float, stop: StopLine, presses: int) -> float | None:
        check_pulse_width(width_s)
        if not isinstance(stop, KernelStopLine):
            raise TypeError("a real pulse needs a real STOP line")
        high_ns = ffi.new("int64_t *")
        outcome = lib.lines_pulse(self._fd, round(width_s * 1e9), stop.line, presses, high_ns)
        if outcome == lib.PULSE_STOP_FAILED:
            raise stop.failure()
        if outcome == lib.PULSE_LINE_FAILED:
            raise self._failure()
        return high_ns[0] / 1e9 if outcome == lib.PULSE_GIVEN else None

    def lower(self) -> None:
        if lib.lines_lower(self._fd) < 0:
            raise self._failure()

    def close(self) -> None:
        lib.lines_lower(self._fd)
        self._fd = -1
        self._release()

    def _failure(self) -> DriverError:
        return DriverError(
            f"the trigger on BCM {self._pin} cannot be set ({os.strerror(ffi.errno)}); "
            "switch the stimulator off, then restart the unit"
        )


class KernelRun:
    def __init__(self, line_fd: int, rate_hz: float, transfers: Sequence[Transfer]) -> None:
        """Takes over `line_fd`, which is -1 for the timer."""
        with contextlib.ExitStack() as held:
            if line_fd >= 0:
                held.callback(os.close, line_fd)
            requests = b"".join(request for _, request in transfers)
            period_ns, capacity = round(1e9 / rate_hz), math.ceil(BUFFER_S * rate_hz)
            try:
                # Copies, so that closing a device cannot turn the thread on another file.
                plan = [(_copy(spi.fileno(), held), len(request)) for spi, request in transfers]
                self._run = lib.acquire_start(
                    line_fd, period_ns, plan, len(plan), requests, capacity
                )
                if self._run == ffi.NULL:
                    raise OSError(ffi.errno, os.strerror(ffi.errno))
            except OSError as error:
                raise DriverError(
                    f"sampling cannot start ({error.strerror or error}); restart the unit"
                ) from None
            held.callback(lib.acquire_free, self._run)
            self._release = weakref.finalize(self, held.pop_all().close)
        self.is_real_time = bool(lib.acquire_is_real_time(self._run))
        self._record = np.dtype([*STAMP, ("replies", np.uint8, (len(requests),))])
        self._lock = threading.Lock()  # the ring has room for one consumer
        self._frames, self._error = NO_FRAMES, 0

    def take(self) -> Frames:
        with self._lock:
            if self._release.alive:
                self._collect()
            frames, self._frames = self._frames, NO_FRAMES
        if self._error and not frames:
            raise DriverError(
                f"sampling failed in the kernel ({os.strerror(self._error)}); "
                "look at `dmesg` for SPI or GPIO errors, and restart the unit"
            )
        return frames

    def stop(self) -> None:
        with self._lock:
            if self._release.alive:
                lib.acquire_stop(self._run)
                self._collect()
                self._release()

    def _collect(self) -> None:
        self._error = lib.acquire_error(self._run)  # first, so that no frame before it is left
        records = np.empty(lib.acquire_waiting(self._run), self._record)
        lib.acquire_take(self._run, ffi.from_buffer(records), len(records))
        edge_s, read_s = records["edge_ns"] / 1e9, records["read_ns"] / 1e9
        self._frames += Frames(records["replies"], edge_s, records["sequence"].copy(), read_s)


def _copy(fd: int, held: contextlib.ExitStack) -> int:
    copy = os.dup(fd)
    held.callback(os.close, copy)
    return copy


@contextlib.contextmanager
def _opened(chip: Path) -> Iterator[int]:
    try:
        fd = os.open(chip, os.O_RDWR)
    except OSError as error:
        raise DriverError(
            f"{chip} cannot be opened ({error.strerror}); join the group `gpio`"
        ) from None
    try:
        yield fd
    finally:
        os.close(fd)
