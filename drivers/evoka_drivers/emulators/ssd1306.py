"""An SSD1306 as its I²C bytes show it, in the shape of `smbus2.SMBus`.

Only horizontal addressing is emulated. The glass is mounted as on the usual modules, where the
picture stands upright once both columns and rows are mirrored.
"""

import errno

import numpy as np
from numpy.typing import NDArray

COLUMNS, PAGES = 128, 8
ONE_ARGUMENT = (0x20, 0x81, 0x8D, 0xA8, 0xD3, 0xD5, 0xD9, 0xDA, 0xDB)
ARGUMENT_COUNTS = dict.fromkeys(ONE_ARGUMENT, 1) | {0x21: 2, 0x22: 2}


class EmulatedSsd1306:
    def __init__(self, address: int = 0x3C) -> None:
        self.powered = True
        self._address = address
        self._memory = bytearray(PAGES * COLUMNS)
        self._arguments = {0x20: [2], 0x8D: [0x10], 0x21: [0, COLUMNS - 1], 0x22: [0, PAGES - 1]}
        self._is_on = self._mirrors_columns = self._mirrors_rows = False
        self._written = 0
        self._shown = bytes(self._memory)

    def write_i2c_block_data(self, address: int, register: int, data: list[int], /) -> None:
        if address != self._address or not self.powered:
            raise OSError(errno.EIO, "Input/output error")
        if register & 0x40:
            self._store(data)
            return
        while data:
            command, count = data[0], ARGUMENT_COUNTS.get(data[0], 0)
            self._obey(command, data[1 : 1 + count])
            data = data[1 + count :]

    @property
    def pixels(self) -> NDArray[np.bool_]:
        """What is lit, shaped (rows, columns), as of the last whole picture."""
        pages = np.frombuffer(self._shown, np.uint8).reshape(PAGES, COLUMNS)
        lit = np.unpackbits(pages, axis=0, bitorder="little").astype(bool)
        lit &= self._is_on and self._arguments[0x8D] == [0x14]  # the charge pump
        return lit[:: 1 if self._mirrors_rows else -1, :: 1 if self._mirrors_columns else -1]

    def _obey(self, command: int, arguments: list[int]) -> None:
        if arguments:
            self._arguments[command], self._written = arguments, 0
        elif command in (0xAE, 0xAF):
            self._is_on = command == 0xAF
        elif command in (0xA0, 0xA1):
            self._mirrors_columns = command == 0xA1
        elif command in (0xC0, 0xC8):
            self._mirrors_rows = command == 0xC8

    def _store(self, data: list[int]) -> None:
        if self._arguments[0x20] != [0]:
            return
        (left, right), (top, bottom) = self._arguments[0x21], self._arguments[0x22]
        width = right + 1 - left
        while data:
            page, column = divmod(self._written, width)
            part, data = data[: width - column], data[width - column :]
            start = (top + page) * COLUMNS + left + column
            self._memory[start : start + len(part)] = part
            self._written = (self._written + len(part)) % (width * (bottom + 1 - top))
        if not self._written:
            self._shown = bytes(self._memory)
