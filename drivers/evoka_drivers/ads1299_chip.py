"""One ADS1299's commands and registers. `ads1299.py` samples one or several of them.

Wiring: SPI with its own chip select; RESET and PWDN high; the internal reference; CLKSEL high on
the first chip, which then makes the clock, and low on the others.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum

from evoka_drivers.errors import DriverError
from evoka_drivers.ports import Clock, Spi, exchange, set_up_spi

RATES_HZ = (16000, 8000, 4000, 2000, 1000, 500, 250)  # by code
GAINS = (1, 2, 4, 6, 8, 12, 24)  # by code
CHANNELS_BY_ID = {0x1E: 8, 0x1D: 6, 0x1C: 4}
REFERENCE_UV = 4.5e6
SPI_HZ = 4_000_000  # for RDATA, which needs no time to be decoded
# Other bytes need 4 of the chip's clocks each, which at 4 MHz a slow oscillator does not get.
COMMAND_HZ = 2_000_000
POWER_UP_S = 0.15
CLOCK_OUT = 0x20

RESET, START, STOP, SDATAC, RDATA, RREG, WREG = 0x06, 0x08, 0x0A, 0x11, 0x12, 0x20, 0x40


class Register(IntEnum):
    ID = 0x00
    CONFIG1 = 0x01
    CONFIG2 = 0x02
    CONFIG3 = 0x03
    LOFF = 0x04
    CH1SET = 0x05
    BIAS_SENSP = 0x0D
    BIAS_SENSN = 0x0E
    LOFF_SENSP = 0x0F
    LOFF_SENSN = 0x10
    MISC1 = 0x15
    CONFIG4 = 0x17


class Source(IntEnum):
    ELECTRODE = 0
    SHORTED = 1
    TEST_SIGNAL = 5


@dataclass(frozen=True)
class Input:
    number: int  # from 1, counting on through the chips
    gain: int
    source: Source = Source.ELECTRODE
    drives_bias: bool = False  # on the body, so part of the common mode that the bias cancels
    senses_lead_off: bool = False  # 6 nA of DC, which rails the input if an electrode comes off

    @property
    def full_scale_uv(self) -> float:
        return REFERENCE_UV / self.gain


class Chip:
    def __init__(self, spi: Spi, clock: Clock, name: str, *, clocks_others: bool) -> None:
        """Reset the chip and check that it is one."""
        self.spi, self._clock, self._name = spi, clock, name
        self._config1 = 0x90 | CLOCK_OUT * clocks_others
        set_up_spi(spi, 1, SPI_HZ, name)
        clock.sleep(POWER_UP_S)
        self.command(RESET)
        self.command(SDATAC)  # it wakes up streaming, and then ignores register reads
        self.chip_id = chip_id = self._read(Register.ID)
        if chip_id & 0x1F not in CHANNELS_BY_ID:
            advice = (
                "check its power, the SPI wires, the chip select and its clock: "
                "CLKSEL is high on the first chip, and low on any other"
            )
            if chip_id in (0x92, 0xD2):
                advice = "that is an ADS1298, whose gains and reference differ; fit an ADS1299"
            raise DriverError(
                f"{name} did not answer: its id reads {chip_id:02X}, not 3E; {advice}"
            )
        self.channel_count = CHANNELS_BY_ID[chip_id & 0x1F]
        self._write(Register.CONFIG1, self._config1 | 0x06)

    def configure(
        self, rate_hz: int, inputs: Mapping[int, Input], *, has_bias: bool, common_reference: bool
    ) -> None:
        """`inputs` are by this chip's own channels, from 0. The others are powered down."""
        bias_mask = sum(1 << index for index, each in inputs.items() if each.drives_bias)
        lead_mask = sum(1 << index for index, each in inputs.items() if each.senses_lead_off)
        tests = any(each.source is Source.TEST_SIGNAL for each in inputs.values())
        self.command(STOP)
        self._write(Register.CONFIG3, 0xEC if has_bias else 0xE0, ignored_bits=0x01)
        self._clock.sleep(POWER_UP_S)  # for the reference to settle
        self._write(Register.CONFIG1, self._config1 | RATES_HZ.index(rate_hz))
        self._write(Register.CONFIG2, 0xD0 if tests else 0xC0)
        for index in range(self.channel_count):
            each = inputs.get(index)
            setting = GAINS.index(each.gain) << 4 | each.source if each else 0x80 | Source.SHORTED
            self._write(Register.CH1SET + index, setting)
        self._write(Register.BIAS_SENSP, bias_mask)
        self._write(Register.BIAS_SENSN, bias_mask)
        self._write(Register.MISC1, 0x20 if common_reference else 0x00)
        self._write(Register.LOFF, 0x00)  # DC, 6 nA, off beyond 95 % of the supply
        self._write(Register.LOFF_SENSP, lead_mask)
        self._write(Register.LOFF_SENSN, 0x00 if common_reference else lead_mask)
        self._write(Register.CONFIG4, 0x02 if lead_mask else 0x00)

    def request(self, channel_count: int) -> bytes:
        """For the status and that many channels; raising chip select abandons the rest.

        RDATA, not the continuous mode: a late read is then old, but never torn.
        """
        return bytes([RDATA]) + bytes(3 + 3 * channel_count)

    def command(self, opcode: int) -> None:
        exchange(self.spi, [opcode], COMMAND_HZ)
        self._clock.sleep(1e-4)  # RESET, the slowest, takes 18 clocks

    def _read(self, address: int) -> int:
        return exchange(self.spi, [RREG | address, 0, 0], COMMAND_HZ)[2]

    def _write(self, address: int, value: int, ignored_bits: int = 0) -> None:
        exchange(self.spi, [WREG | address, 0, value], COMMAND_HZ)
        if (found := self._read(address)) & ~ignored_bits != value:
            raise DriverError(
                f"on {self._name}, register {address:02X} reads {found:02X} after writing "
                f"{value:02X}; check the SPI wires and the chip's supplies"
            )
