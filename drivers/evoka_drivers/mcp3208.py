"""Microchip's MCP3208, an eight-channel 12-bit ADC, on spidev.

Wiring: SPI with its own chip select; VREF to the sensors' supply; 100 nF on each input, since an
accelerometer's output is too weak to charge the sampling capacitor by itself.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from evoka_drivers.errors import DriverError
from evoka_drivers.ports import Clock, Lines, Spi, exchange, set_up_spi
from evoka_drivers.sampler import Replies, Sampler
from evoka_drivers.timing import TimerGrid

SPI_HZ = 1_000_000  # the limit at 2.7 V
CODE_COUNT = 4096
SILENT_S = 0.5  # a sensor may touch 0 V, but they do not all stay there
SLOWEST_HZ, FASTEST_HZ = 10, 10_000  # any slower looks like a stall; any faster is always late


class Mcp3208(Sampler):
    """Blocks are in volts."""

    DAMAGED = "no MCP3208 answered; check its power, SPI wires and chip select, and the sensors"
    STALLED = "the MCP3208 was not read for {:g} s; check that the Pi is not overloaded"

    def __init__(self, spi: Spi, lines: Lines, clock: Clock, reference_v: float) -> None:
        super().__init__(clock)
        self._spi, self._lines = spi, lines
        self.reference_v = reference_v
        set_up_spi(spi, 0, SPI_HZ, "the MCP3208")
        self._silent_count = self._most_silent = 0

    def check(self, channels: Sequence[int]) -> None:
        """The chip has no id. A missing one reads as all ones, or as 0 V everywhere."""
        if not sum(self.read_v(channel) for channel in channels):
            raise DriverError(
                "the MCP3208 reads 0 V from every sensor; check its power, its SPI wires and theirs"
            )

    def read_v(self, channel: int) -> float:
        replies = np.array([exchange(self._spi, _request(channel))], np.uint8)
        if _lacks_null_bit(replies).any():
            raise DriverError(self.DAMAGED)
        return float(self._decode(replies)[0][0, 0])

    def start(self, rate_hz: float, channels: Sequence[int]) -> None:
        if not SLOWEST_HZ <= rate_hz <= FASTEST_HZ:
            raise DriverError(
                f"the MCP3208 cannot be sampled at {rate_hz:g} Hz; "
                f"choose {SLOWEST_HZ} to {FASTEST_HZ}"
            )
        if not channels:
            raise DriverError("no channel of the MCP3208 was chosen; choose from 0 to 7")
        transfers = [(self._spi, _request(channel)) for channel in channels]
        self.stop()
        self._silent_count, self._most_silent = 0, round(SILENT_S * rate_hz)
        run = self._lines.sample_on_timer(rate_hz, transfers)
        self._begin(run, TimerGrid(rate_hz), len(channels))

    # Sent:  00000 start single D2 | D1 D0 xxxxxx     | xxxxxxxx
    # Reply: ????????              | ??? null B11..B8 | B7..B0

    def _is_damaged(self, replies: Replies) -> NDArray[np.bool_]:
        """A chip that has gone reads all ones, or behind a default-low isolator all zeros."""
        places = np.arange(len(replies))
        is_silent = ~self._decode(replies)[0].any(axis=0)
        streaks = places - np.maximum.accumulate(
            np.where(is_silent, -1 - self._silent_count, places)
        )
        self._silent_count = int(streaks[-1])
        return np.asarray(_lacks_null_bit(replies) | (streaks > self._most_silent))

    def _decode(self, replies: Replies) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        codes = (replies.T[1::3] & 0x0F) * 256.0 + replies.T[2::3]
        volts = np.ascontiguousarray(codes * self.reference_v / CODE_COUNT, np.float64)
        return volts, np.zeros(volts.shape, bool)


def _lacks_null_bit(replies: Replies) -> NDArray[np.bool_]:
    return np.asarray((replies[:, 1::3] & 0x10).any(axis=1))


def _request(channel: int) -> bytes:
    if not 0 <= channel <= 7:
        raise DriverError(f"the MCP3208 has no channel {channel}; choose 0 to 7")
    return bytes([0x06 | channel >> 2, (channel & 3) << 6, 0])
