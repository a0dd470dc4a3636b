"""A 128×64 OLED on I²C, through luma.oled.

Wiring: SDA and SCL on BCM 2 and 3, and 3.3 V.
"""

import contextlib
from collections.abc import Iterator
from typing import Literal, Protocol, TypeAlias

import numpy as np
from luma.core.error import Error as LumaError
from luma.core.interface.serial import i2c
from luma.oled.device import sh1106, ssd1306
from PIL.Image import Image

from evoka_drivers.errors import DriverError

Controller: TypeAlias = Literal["ssd1306", "sh1106"]

WIDTH, HEIGHT = 128, 64
PAGES = HEIGHT // 8  # a byte is eight rows of one column, the top one in its lowest bit
SSD1306_WHOLE_WINDOW = (0x21, 0, WIDTH - 1, 0x22, 0, PAGES - 1)
SH1106_PAGE, SH1106_FIRST_COLUMN = 0xB0, (0x02, 0x10)  # the glass shows 128 of its 132


class I2c(Protocol):
    """An open `smbus2.SMBus`."""

    def read_i2c_block_data(self, address: int, register: int, length: int, /) -> list[int]: ...
    def write_i2c_block_data(self, address: int, register: int, data: list[int], /) -> None: ...


def open_i2c(bus: int) -> I2c:
    from smbus2 import SMBus

    try:
        return SMBus(bus)
    except OSError as error:
        raise DriverError(
            f"/dev/i2c-{bus} cannot be opened ({error.strerror}); "
            "set dtparam=i2c_arm=on in config.txt, and join the group `i2c`"
        ) from None


class Display:
    def __init__(self, bus: I2c, address: int, controller: Controller) -> None:
        self._address, self._controller = address, controller
        kind = {"ssd1306": ssd1306, "sh1106": sh1106}[controller]
        with self._explained():
            self._device = kind(i2c(bus=bus, address=address), width=WIDTH, height=HEIGHT)
        self._device.persist = True  # a last message must outlive the program

    def show(self, image: Image) -> None:
        """The bytes of luma's `display`, whose loop over the pixels would delay the buttons."""
        if (image.mode, image.size) != ("1", (WIDTH, HEIGHT)):
            raise ValueError(f"the display takes images of mode 1 and {WIDTH}×{HEIGHT} pixels")
        pages = np.packbits(np.asarray(image), axis=0, bitorder="little")
        with self._explained():
            if self._controller == "ssd1306":
                self._device.command(*SSD1306_WHOLE_WINDOW)
                self._device.data(pages.tobytes())
            else:
                for number, page in enumerate(pages):
                    self._device.command(SH1106_PAGE + number, *SH1106_FIRST_COLUMN)
                    self._device.data(page.tobytes())

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (LumaError, OSError):
            raise DriverError(
                f"no display answered at I²C address {self._address:02X}; "
                "check its power, its two wires and its address"
            ) from None
