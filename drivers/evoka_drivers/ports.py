"""What drivers need from the machine: the parts of spidev, RPi.GPIO, pyserial and time."""

import time
from collections.abc import Sequence
from typing import Protocol

from evoka_drivers.errors import DriverError


class Spi(Protocol):
    """An open `spidev.SpiDev`."""

    mode: int
    max_speed_hz: int

    def xfer2(self, values: Sequence[int], /) -> Sequence[int]: ...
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


class Clock(Protocol):
    """The `time` module. Only its monotonic clock is used, so setting the date changes nothing."""

    def monotonic(self) -> float: ...
    def sleep(self, duration_s: float, /) -> None: ...


SYSTEM_CLOCK: Clock = time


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
            "set dtparam=spi=on in config.txt, and join the group `spi`"
        ) from None
    return spi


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
