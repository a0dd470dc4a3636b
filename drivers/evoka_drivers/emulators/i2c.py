"""An I²C bus with several chips on it, in the shape of `smbus2.SMBus`."""

import errno
import os
from collections.abc import Mapping
from typing import Protocol

from evoka_drivers.emulators.imu import EmulatedImu


class Listener(Protocol):
    def write_i2c_block_data(self, address: int, register: int, data: list[int], /) -> None: ...


class EmulatedI2c:
    def __init__(self, chips: Mapping[int, Listener]) -> None:
        self.chips = dict(chips)  # by address

    def write_i2c_block_data(self, address: int, register: int, data: list[int], /) -> None:
        if address not in self.chips:
            raise OSError(errno.EIO, os.strerror(errno.EIO))
        self.chips[address].write_i2c_block_data(address, register, data)

    def read_i2c_block_data(self, address: int, register: int, length: int, /) -> list[int]:
        if not isinstance(chip := self.chips.get(address), EmulatedImu):
            raise OSError(errno.EIO, os.strerror(errno.EIO))
        return chip.read_i2c_block_data(address, register, length)
