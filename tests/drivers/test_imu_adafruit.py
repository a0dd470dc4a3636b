"""Adafruit's driver, unchanged, on our emulator: a second reading of the datasheet.

It covers the ids, the reset, the rates, the ranges and the outputs. It has no FIFO code.
"""

import sys
from types import SimpleNamespace

import numpy as np
import pytest

from evoka_drivers.emulators.clock import VirtualClock
from evoka_drivers.emulators.imu import EmulatedImu
from evoka_drivers.imu import Imu
from evoka_drivers.imu_chip import ImuChip

MOTION = np.array([110.0, -35.0, 7.0, 1.5, -9.0, 3.0])
# In place of Blinka, which wants a board. The driver takes only `const` and types from them.
STAND_INS = {
    "micropython": {"const": int},
    "busio": {"I2C": object},
    "circuitpython_typing": {"ReadableBuffer": bytes, "WriteableBuffer": bytearray},
    "circuitpython_typing.device_drivers": {"I2CDeviceDriver": object},
}
each_part = pytest.mark.parametrize("part", ["ISM330DHCX", "LSM6DSOX"])


class Busio:
    """CircuitPython's I²C bus, over SMBus."""

    def __init__(self, chip):
        self._chip = chip

    def try_lock(self):
        return True

    def unlock(self):
        pass

    def writeto(self, address, buffer, *, start=0, end=None):
        register, *data = buffer[start:end] or [0]
        self._chip.write_i2c_block_data(address, register, data)

    def writeto_then_readfrom(self, address, sent, buffer, *, out_start, out_end, in_start, in_end):
        (register,) = sent[out_start:out_end]
        data = self._chip.read_i2c_block_data(address, register, in_end - in_start)
        buffer[in_start:in_end] = bytes(data)


@pytest.fixture
def bench(monkeypatch, part):
    for name, contents in STAND_INS.items():
        monkeypatch.setitem(sys.modules, name, SimpleNamespace(**contents))
    why = "run `pip install --no-deps -r tests/requirements-no-deps.txt`, as `make test` does"
    library = pytest.importorskip("adafruit_lsm6ds", reason=why)
    module = pytest.importorskip(f"adafruit_lsm6ds.{part.lower()}", reason=why)
    clock = VirtualClock()
    for each in (library, module):
        monkeypatch.setattr(each, "sleep", clock.sleep, raising=False)
    chip = EmulatedImu(clock, part)
    chip.offsets[:] = 0
    chip.connect(lambda time_s: np.outer(MOTION, np.ones_like(time_s)))
    theirs = getattr(module, part)(Busio(chip))
    return SimpleNamespace(library=library, theirs=theirs, chip=chip, clock=clock)


@each_part
def test_it_reads_the_motion_in_every_range(bench, part):
    library, theirs = bench.library, bench.theirs
    for deg_s in (125, 250, 500, 1000, 2000, 4000)[: 6 if part == "ISM330DHCX" else 5]:
        theirs.gyro_range = getattr(library.GyroRange, f"RANGE_{deg_s}_DPS")
        assert np.degrees(theirs.gyro) == pytest.approx(MOTION[:3], abs=0.25), deg_s
    for g in (2, 4, 8, 16):
        theirs.accelerometer_range = getattr(library.AccelRange, f"RANGE_{g}G")
        assert theirs.acceleration == pytest.approx(MOTION[3:], abs=0.03), g
    assert theirs.temperature == 25


@each_part
def test_it_sets_the_registers_as_ours_does(bench, part):
    library, theirs, chip = bench.library, bench.theirs, bench.chip
    widest = 4000 if part == "ISM330DHCX" else 2000
    theirs.gyro_range = getattr(library.GyroRange, f"RANGE_{widest}_DPS")
    theirs.accelerometer_range = library.AccelRange.RANGE_16G
    theirs.gyro_data_rate = theirs.accelerometer_data_rate = library.Rate.RATE_208_HZ
    their_registers = chip.registers[0x10:0x13]
    bench.clock.sleep(0.1)
    their_reading = [*np.degrees(theirs.gyro), *theirs.acceleration]

    ours = ImuChip(chip, bench.clock, None)
    imu = Imu(ours, bench.clock, ours.ranges_for(4000, 16))
    bench.clock.sleep(0.5)
    assert chip.registers[0x10:0x13] == their_registers
    assert imu.take().values.mean(axis=1) == pytest.approx(their_reading, abs=0.25)
