"""Microchip's MCP3208, an eight-channel 12-bit ADC, on spidev.

Wiring: SPI with its own chip select; VREF to the sensors' supply; 100 nF on each input, since an
accelerometer's output is too weak to charge the sampling capacitor by itself.
"""

from collections.abc import Sequence

from evoka_drivers.errors import DriverError
from evoka_drivers.ports import Spi

SPI_HZ = 1_000_000  # the limit at 2.7 V
CODE_COUNT = 4096


class Mcp3208:
    def __init__(self, spi: Spi, reference_v: float) -> None:
        self._spi = spi
        self.reference_v = reference_v
        spi.mode, spi.max_speed_hz = 0, SPI_HZ

    def check(self, channels: Sequence[int]) -> None:
        """The chip has no id. A missing one reads as all ones, or as 0 V everywhere."""
        if not sum(self.read_v(channel) for channel in channels):
            raise DriverError(
                "the MCP3208 reads 0 V from every sensor; check its power, its SPI wires and theirs"
            )

    def read_v(self, channel: int) -> float:
        if not 0 <= channel <= 7:
            raise DriverError(f"the MCP3208 has no channel {channel}; choose 0 to 7")
        # Sent:  00000 start single D2 | D1 D0 xxxxxx     | xxxxxxxx
        # Reply: ????????              | ??? null B11..B8 | B7..B0
        _, high, low = self._spi.xfer2([0x06 | channel >> 2, (channel & 3) << 6, 0])
        if high & 0x10:
            raise DriverError("no MCP3208 answered; check its power, SPI wires and chip select")
        return ((high & 0x0F) << 8 | low) * self.reference_v / CODE_COUNT
