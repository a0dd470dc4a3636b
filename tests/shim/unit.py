"""The process under the shim: the real spidev, drivers and C library, as on a Pi."""

import ctypes
import pickle
import pkgutil
import sys
import threading
import time
from pathlib import Path

import spidev

from evoka.acquisition.lines import open_lines
from evoka.unit.system import loading
from evoka_drivers.ads1299 import Ads1299
from evoka_drivers.emulators.gpio import EmulatedGpio
from evoka_drivers.mcp3208 import Mcp3208
from tests.shim.kernel import DATA_READY_PIN, START_PIN

LIBC_WITH_GIL = ctypes.PyDLL(None)


class Unit:
    def __init__(self, devices):
        self.devices, self.lines = devices, open_lines(devices)
        self._asking = threading.Lock()

    def ask(self, *words):
        """Have the bench do something. The GIL is held from before it starts until it is done."""
        line = " ".join(map(str, words)).encode()
        with self._asking:
            LIBC_WITH_GIL.write(1, line, len(line))
            assert LIBC_WITH_GIL.read(0, ctypes.create_string_buffer(1), 1) == 1

    def open_spi(self, name):
        spi = spidev.SpiDev()
        spi.open_path(str(self.devices / f"spidev{name}"))
        return spi

    def open_adc(self):
        gpio = EmulatedGpio()  # RPi.GPIO maps the Pi's registers, which no shim can reach
        gpio.watch(START_PIN, lambda level: self.ask("start_pin", level))
        spis = [self.open_spi("0.0"), self.open_spi("0.1")]
        return Ads1299(spis, gpio, self.lines, time, DATA_READY_PIN, START_PIN)

    def open_sensors(self):
        return Mcp3208(self.open_spi("1.0"), self.lines, time, 3.3)


if __name__ == "__main__":
    devices = Path(sys.argv[2])
    with loading():
        scene = pkgutil.resolve_name(sys.argv[1])
    result = scene(Unit(devices))
    (devices / "result").write_bytes(pickle.dumps(result))
