"""What drivers need from the machine: the parts of spidev, RPi.GPIO, pyserial and time that they
use, and the lines whose timing must not depend on Python."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evoka_drivers.errors import DriverError

BUFFER_S = 11.0  # of frames at the nominal rate, so over 10 s from the fastest oscillator
LONGEST_PULSE_S = 1.0
SELECT_HOLD_US = 3  # after the last bit, as in csrc/acquire.c; the ADS1299 needs it


class Spi(Protocol):
    """An open `spidev.SpiDev`."""

    mode: int
    max_speed_hz: int

    def xfer2(
        self, values: Sequence[int], speed_hz: int = 0, delay_us: int = 0, /
    ) -> Sequence[int]: ...
    def fileno(self) -> int: ...
    def close(self) -> None: ...


class Gpio(Protocol):
    """The `RPi.GPIO` module, set to BCM numbers. Edge detection is left out on purpose: the
    original library's fails on kernels from 6.6."""

    IN: int
    OUT: int
    PUD_UP: int

    def setup(
        self, channel: int, direction: int, pull_up_down: int = ..., initial: int = ...
    ) -> None: ...
    def input(self, channel: int, /) -> int: ...
    def output(self, channel: int, value: int, /) -> None: ...


class Serial(Protocol):
    """An open `serial.Serial` whose reads return at once."""

    def read(self, size: int, /) -> bytes: ...
    def write(self, data: bytes, /) -> int | None: ...
    def close(self) -> None: ...


class Clock(Protocol):
    """The `time` module. Only its monotonic clock is used, so setting the date changes nothing."""

    def monotonic(self) -> float: ...
    def sleep(self, duration_s: float, /) -> None: ...


SYSTEM_CLOCK: Clock = time

Transfer: TypeAlias = tuple[Spi, bytes]  # one chip select: to whom, and what to send


class StopLine(Protocol):
    """A button to ground, with a pull-up. There is no debounce: any edge towards down counts.

    A normally closed one is down when it is open, and so also when its wire is broken.
    """

    @property
    def is_down(self) -> bool: ...
    def presses(self) -> int:
        """The edges that the kernel has latched since the line was opened."""

    def close(self) -> None: ...


class PulseLine(Protocol):
    """The trigger to a stimulator, low when opened.

    Wiring: BCM pin -> isolator -> the stimulator's rising-edge input, with a pull-down resistor
    at the pin, which floats until it is opened.
    """

    def pulse(self, width_s: float, stop: StopLine, presses: int) -> float | None:
        """Give one pulse, and return the longest time that the line can have been high.

        None, and no pulse, if STOP is down or its count is no longer `presses`. The look at STOP
        and the pulse are one step, which nothing in Python can come between.
        """

    def lower(self) -> None: ...
    def close(self) -> None: ...


@dataclass(frozen=True)
class Frames:
    """What a sampling run read, a row for each wake-up. Times are the clock's."""

    replies: NDArray[np.uint8]  # (frames, bytes): the transfers' replies, end to end
    edge_s: NDArray[np.float64]  # the newest edge's timestamp, or when the timer was due
    sequence: NDArray[np.int64]  # that edge's number, from 1
    read_s: NDArray[np.float64]  # when the last transfer had ended

    def __len__(self) -> int:
        return len(self.sequence)

    def __getitem__(self, rows: slice) -> "Frames":
        return Frames(self.replies[rows], self.edge_s[rows], self.sequence[rows], self.read_s[rows])

    def __add__(self, later: "Frames") -> "Frames":
        if not self:
            return later
        if not later:
            return self
        pairs = zip(vars(self).values(), vars(later).values(), strict=True)
        return Frames(*(np.concatenate(pair) for pair in pairs))


NO_FRAMES = Frames(np.empty((0, 0), np.uint8), np.empty(0), np.empty(0, np.int64), np.empty(0))


class Run(Protocol):
    """Sampling that goes on by itself. Frames beyond `BUFFER_S` of untaken ones are lost."""

    @property
    def is_real_time(self) -> bool: ...
    def take(self) -> Frames:
        """What has come since the last call, at once; also after `stop`.

        If the run has failed, this raises `DriverError` once the frames before are taken.
        """

    def stop(self) -> None: ...


class Lines(Protocol):
    """The GPIO character device, by BCM number. A pin opened here is not for `Gpio` too."""

    def open_stop(self, pin: int, *, is_normally_closed: bool = False) -> StopLine: ...
    def open_pulse(self, pin: int) -> PulseLine: ...
    def sample_on_edges(self, pin: int, rate_hz: float, transfers: Sequence[Transfer]) -> Run:
        """Make the transfers at each falling edge. `rate_hz` only sizes the buffer."""

    def sample_on_timer(self, rate_hz: float, transfers: Sequence[Transfer]) -> Run:
        """Make the transfers now and then on a fixed grid, so that lateness never adds up."""


def check_pulse_width(width_s: float) -> None:
    if not 0 < width_s <= LONGEST_PULSE_S:
        raise DriverError(
            f"a trigger pulse cannot last {width_s:g} s; "
            f"choose more than 0 and at most {LONGEST_PULSE_S:g} s"
        )


def open_gpio() -> Gpio:
    try:
        from RPi import GPIO

        GPIO.setmode(GPIO.BCM)
        GPIO.setwarnings(False)
    except ImportError:
        raise DriverError(
            "RPi.GPIO is not installed; on a Raspberry Pi install the extra `pi`, "
            "and elsewhere try `evoka demo`"
        ) from None
    except (RuntimeError, OSError) as error:
        raise DriverError(
            f"the GPIO pins cannot be used ({error}); run on a Raspberry Pi, in the group `gpio`"
        ) from None
    gpio: Gpio = GPIO
    return gpio


def open_spi(bus: int, device: int) -> Spi:
    try:
        import spidev

        spi: Spi = spidev.SpiDev(bus, device)
    except ImportError:
        raise DriverError("spidev is not installed; install evoka with the extra `pi`") from None
    except OSError as error:
        raise DriverError(
            f"/dev/spidev{bus}.{device} cannot be opened ({error.strerror}); "
            "run `sudo deploy/pi/set-up.sh pins`, reboot, and join the group `spi`. "
            "Only a Pi 4 has bus 6, and buses 2 to 5 need an overlay of your own in config.txt"
        ) from None
    return spi


def set_up_spi(spi: Spi, mode: int, speed_hz: int, name: str) -> None:
    try:
        spi.mode, spi.max_speed_hz = mode, speed_hz
    except OSError as error:
        raise DriverError(
            f"the SPI bus of {name} refuses mode {mode} ({error.strerror}); "
            "bus 1 has it only on a Pi 5, so use bus 0, or bus 6 on a Pi 4"
        ) from None


def exchange(spi: Spi, request: Sequence[int], speed_hz: int = 0) -> Sequence[int]:
    """One chip select, by default at the device's own speed."""
    try:
        return spi.xfer2(list(request), speed_hz, SELECT_HOLD_US)
    except OSError as error:
        raise DriverError(
            f"an SPI transfer failed in the kernel ({error.strerror}); "
            "look at `dmesg`, and restart the unit"
        ) from None


def open_serial(device: str) -> Serial:
    """9600 baud, 8N1."""
    import serial

    port = serial.Serial(baudrate=9600, timeout=0, write_timeout=0.1, exclusive=True)
    port.port, port.rts = device, False
    try:
        port.open()
    except OSError as error:
        raise DriverError(
            f"{device} cannot be opened ({error}); check the cable, and join the group `dialout`"
        ) from None
    return port


def claim_pin(gpio: Gpio, pin: int, direction: int, **options: int) -> None:
    try:
        gpio.setup(pin, direction, **options)
    except Exception as error:  # each library raises its own types
        raise DriverError(
            f"BCM {pin} cannot be set up ({error}); check that nothing else uses it, "
            "and on a Pi 5 that rpi-lgpio is installed in place of RPi.GPIO"
        ) from error
