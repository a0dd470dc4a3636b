"""What the emulated converters share: the shape of `spidev.SpiDev`, and inputs in volts."""

import errno
import io
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import ClassVar, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evoka_drivers.emulators.clock import VirtualClock
from evoka_drivers.ports import SELECT_HOLD_US

Voltage: TypeAlias = Callable[[NDArray[np.float64]], NDArray[np.float64]]  # seconds to volts

CLOCKS_PER_BYTE = 9  # a Pi 4 rests for one


class EmulatedSpi(ABC):
    """A sampling run is worked out afterwards, many frames at once. So that a change holds only
    from now on, the chip first calls `before_change`, with which the run catches up."""

    KNOBS: ClassVar = frozenset({"mode", "max_speed_hz", "powered"})

    def __init__(self, clock: VirtualClock) -> None:
        self.before_change: Callable[[], None] = lambda: None
        self.modes = (0, 1, 2, 3)  # the bus's; before the Pi 5, SPI 1 has only 0 and 2
        self.mode = 0
        self.max_speed_hz = 125_000_000
        self.powered = True
        self._clock = clock
        self._voltages: dict[int, Voltage] = {}

    def __setattr__(self, name: str, value: object) -> None:
        if name == "mode" and value not in self.modes:
            raise OSError(errno.EINVAL, os.strerror(errno.EINVAL))
        if name in self.KNOBS:
            self.before_change()
        super().__setattr__(name, value)

    def connect(self, channel: int, voltage: Voltage) -> None:
        """`voltage` is asked about times that have passed, in ascending order."""
        self.before_change()
        self._voltages[channel] = voltage

    def xfer2(
        self, values: Sequence[int], speed_hz: int = 0, delay_us: int = 0, /
    ) -> Sequence[int]:
        if len(values) > 4096:
            raise OverflowError("Argument list size exceeds 4096 bytes.")
        self.before_change()
        reply = self._exchange(values, speed_hz or self.max_speed_hz, delay_us / 1e6)
        self._clock.sleep(self.transfer_s(len(values), speed_hz, delay_us))
        if isinstance(values, list):
            values[:] = reply  # as spidev does
        return reply

    def fileno(self) -> int:
        raise io.UnsupportedOperation("an emulated chip has no descriptor")

    def close(self) -> None:
        self.powered = False

    def transfer_s(
        self, byte_count: int, speed_hz: int = 0, delay_us: int = SELECT_HOLD_US
    ) -> float:
        """By default as the sampling loop makes it."""
        return CLOCKS_PER_BYTE * byte_count / (speed_hz or self.max_speed_hz) + delay_us / 1e6

    @abstractmethod
    def replies(self, request: bytes, at_s: NDArray[np.float64]) -> NDArray[np.uint8]:
        """What `xfer2` would have answered at each of these past times: (times, bytes)."""

    @abstractmethod
    def _exchange(self, values: Sequence[int], speed_hz: int, hold_s: float) -> list[int]:
        """Chip select rises `hold_s` after the last bit."""
