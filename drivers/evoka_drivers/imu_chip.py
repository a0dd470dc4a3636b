"""The registers of ST's ISM330DHCX and LSM6DSOX. `imu.py` makes samples of their FIFO.

Wiring: 3.3 V, ground, SDA and SCL, which the display can share. Leave INT1 open: if it is high
during a reset, the chip stops answering on I²C.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from evoka_drivers.display import I2c
from evoka_drivers.errors import ImuError
from evoka_drivers.ports import Clock

ADDRESSES = (0x6A, 0x6B)
GRAVITY_M_S2 = 9.80665
TICK_HZ, TICKS_PER_SAMPLE = 40_000, 192  # one oscillator makes both, so 208⅓ Hz
TRIM_STEP = 0.0015
RATE_CODE = 5
GYRO_CODES = {250: 0, 500: 4, 1000: 8, 2000: 12, 4000: 1}  # by range, in deg/s
ACCEL_CODES = {2: 0, 4: 8, 8: 12, 16: 4}  # by range, in g
GYRO_STEP, ACCEL_STEP = 35e-6, 30.5e-6  # what one count is, as a share of the range
WORD_BYTES = 7
WORDS_PER_READ = 4  # SMBus reads at most 32 bytes
RESET_S = 0.05
SETTLE_S = 0.15  # the first samples after switching on are no measurements

RESET, AUTO_INCREMENT, BLOCK_UPDATE, REBOOT = 0x01, 0x04, 0x40, 0x80
NO_I3C, COUNT_TIME, SELF_TEST = 0x02, 0x20, 0x05
BYPASS, CONTINUOUS_WITH_TIMES = 0x00, 0x46


class Register(IntEnum):
    FIFO_CTRL3 = 0x09
    FIFO_CTRL4 = 0x0A
    WHO_AM_I = 0x0F
    CTRL1_XL = 0x10
    CTRL2_G = 0x11
    CTRL3_C = 0x12
    CTRL5_C = 0x14
    CTRL9_XL = 0x18
    CTRL10_C = 0x19
    OUTX_L_G = 0x22
    FIFO_STATUS1 = 0x3A
    TIMESTAMP0 = 0x40
    FREQ_FINE = 0x63
    FIFO_DATA = 0x78


@dataclass(frozen=True)
class Model:
    name: str
    widest_deg_s: int
    least_shift_g: float

    @property
    def self_test_limits(self) -> NDArray[np.float64]:
        """The least and the most shift of each axis, from ST's own example programs."""
        accel_m_s2 = GRAVITY_M_S2 * np.array([self.least_shift_g, 1.7])
        return np.repeat([[150.0, 700.0], accel_m_s2], 3, axis=0).T


MODELS = {0x6B: Model("ISM330DHCX", 4000, 0.09), 0x6C: Model("LSM6DSOX", 2000, 0.05)}


@dataclass(frozen=True)
class Ranges:
    gyro_deg_s: int
    accel_g: int

    @property
    def steps(self) -> NDArray[np.float64]:
        """One count of each of the six axes: the gyroscope's in deg/s, and then m/s²."""
        return np.repeat([self.gyro_deg_s * GYRO_STEP, self.accel_g * ACCEL_STEP * GRAVITY_M_S2], 3)

    @property
    def limits(self) -> NDArray[np.float64]:
        """Where each saturates. For the gyroscope that is 15 % beyond its range."""
        return self.steps * 2**15


class ImuChip:
    def __init__(self, bus: I2c, clock: Clock, address: int | None) -> None:
        """Without an address, the one chip that answers at either."""
        self._bus, self._clock = bus, clock
        self.address = _find(bus) if address is None else address
        (chip_id,) = self._read(Register.WHO_AM_I)
        if chip_id not in MODELS:
            raise ImuError(
                f"the chip at I²C address {self.address:02X} has the id {chip_id:02X}, not 6B or "
                "6C; fit an ISM330DHCX or an LSM6DSOX"
            )
        self.model = MODELS[chip_id]
        trim = int.from_bytes(self._read(Register.FREQ_FINE), signed=True)
        self.rate_hz = TICK_HZ * (1 + TRIM_STEP * trim) / TICKS_PER_SAMPLE

    def ranges_for(self, gyro_deg_s: float, accel_g: float) -> Ranges:
        """The narrowest that hold these, or else the widest."""
        widest = self.model.widest_deg_s
        return Ranges(
            min(each for each in GYRO_CODES if each >= min(gyro_deg_s, widest)),
            min(each for each in ACCEL_CODES if each >= min(accel_g, max(ACCEL_CODES))),
        )

    def switch_on(self, ranges: Ranges) -> None:
        """From any state, with the FIFO left empty and off."""
        self._write(Register.FIFO_CTRL4, BYPASS)
        for command in (RESET, REBOOT):
            self._send(Register.CTRL3_C, command | AUTO_INCREMENT)
            self._clock.sleep(RESET_S)
        self._write(Register.CTRL3_C, BLOCK_UPDATE | AUTO_INCREMENT)
        self._write(Register.CTRL9_XL, self._read(Register.CTRL9_XL)[0] | NO_I3C)
        self._write(Register.CTRL1_XL, RATE_CODE << 4 | ACCEL_CODES[ranges.accel_g])
        self._write(Register.CTRL2_G, RATE_CODE << 4 | GYRO_CODES[ranges.gyro_deg_s])
        self._write(Register.CTRL10_C, COUNT_TIME)
        self._write(Register.FIFO_CTRL3, RATE_CODE << 4 | RATE_CODE)
        self._clock.sleep(SETTLE_S)

    def switch_off(self) -> None:
        for register in (Register.FIFO_CTRL4, Register.CTRL1_XL, Register.CTRL2_G):
            self._write(register, 0)

    def start_fifo(self) -> None:
        self._write(Register.FIFO_CTRL4, CONTINUOUS_WITH_TIMES)

    @property
    def is_fifo_on(self) -> bool:
        """A chip that has been without power has forgotten its settings."""
        return self._read(Register.FIFO_CTRL4)[0] == CONTINUOUS_WITH_TIMES

    def ticks(self) -> int:
        return int.from_bytes(self._read(Register.TIMESTAMP0, 4), "little")

    def word_count(self) -> int:
        return int.from_bytes(self._read(Register.FIFO_STATUS1, 2), "little") & 0x3FF

    def read_words(self, count: int) -> list[bytes]:
        """At most `WORDS_PER_READ`. After a word's last byte, the address returns to its first."""
        data = self._read(Register.FIFO_DATA, count * WORD_BYTES)
        return [data[at : at + WORD_BYTES] for at in range(0, len(data), WORD_BYTES)]

    def self_test(self) -> NDArray[np.float64]:
        """How far each axis moves when the chip pushes its own masses. It must lie still."""
        ranges = Ranges(2000, 4)  # those for which ST states limits
        self.switch_on(ranges)
        try:
            resting = self._mean_counts()
            self._write(Register.CTRL5_C, SELF_TEST)
            self._clock.sleep(SETTLE_S)
            return np.asarray(np.abs(self._mean_counts() - resting) * ranges.steps)
        finally:
            self._write(Register.CTRL5_C, 0)
            self.switch_off()

    def _mean_counts(self) -> NDArray[np.float64]:
        readings = []
        for _ in range(5):
            self._clock.sleep(2 / self.rate_hz)
            readings.append(np.frombuffer(self._read(Register.OUTX_L_G, 12), "<i2"))
        return np.asarray(np.mean(readings, axis=0))

    def _read(self, register: Register, length: int = 1) -> bytes:
        try:
            return bytes(self._bus.read_i2c_block_data(self.address, register, length))
        except OSError:
            raise _silent(f"{self.address:02X}") from None

    def _send(self, register: Register, value: int) -> None:
        try:
            self._bus.write_i2c_block_data(self.address, register, [value])
        except OSError:
            raise _silent(f"{self.address:02X}") from None

    def _write(self, register: Register, value: int) -> None:
        self._send(register, value)
        if (found := self._read(register)[0]) != value:
            raise ImuError(
                f"on the {self.model.name}, register {register:02X} reads {found:02X} after "
                f"writing {value:02X}; check its cable, or try a shorter one"
            )


def _find(bus: I2c) -> int:
    answering = []
    for address in ADDRESSES:
        try:
            bus.read_i2c_block_data(address, Register.WHO_AM_I, 1)
        except OSError:
            continue
        answering.append(address)
    if not answering:
        raise _silent("6A or 6B")
    if len(answering) > 1:
        raise ImuError("chips answer at both 6A and 6B; name the motion sensor's I²C address")
    return answering[0]


def _silent(address: str) -> ImuError:
    return ImuError(
        f"no motion sensor answered at I²C address {address}; check both ends of its cable"
    )
