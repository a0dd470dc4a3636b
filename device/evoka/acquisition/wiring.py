"""The part of the unit's config that says what is connected where."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from evoka.acquisition.header import (
    BUSES,
    DEFAULT_SENSORS_DEVICE,
    DEFAULT_TRIGGER_PIN,
    check_trigger_pin,
)
from evoka_summary.base import Model

SPI_PINS = range(7, 12)

Trigger = Literal["nerve", "magnetic"]  # the stimulator that a trigger line fires
TRIGGER_KEYS: dict[Trigger, str] = {"nerve": "trigger", "magnetic": "tms_trigger"}

Pin = Annotated[int, Field(ge=4, le=27)]
AdcChannel = Annotated[int, Field(ge=1, le=32)]
SensorChannel = Annotated[int, Field(ge=0, le=7)]


class Pins(Model):
    """BCM numbers. 2 and 3 are the display's."""

    trigger: Pin = DEFAULT_TRIGGER_PIN
    tms_trigger: Pin | None = None  # its own line, so that no nerve exam can fire a coil at 1 Hz
    data_ready: Pin = 25
    adc_start: Pin | None = None
    select: Pin = 5
    stop: Pin = 6
    next: Pin = 13
    back: Pin = 26
    ready_light: Pin = 22
    active_light: Pin = 23
    fault_light: Pin = 16
    buzzer: Pin = 12

    @property
    def triggers(self) -> dict[Trigger, int]:
        """Those that are wired."""
        return {kind: pin for kind, key in TRIGGER_KEYS.items() if (pin := getattr(self, key))}

    @model_validator(mode="after")
    def _are_safe(self) -> Self:
        owners = dict.fromkeys(SPI_PINS, "SPI")
        for name, number in self.model_dump(exclude_none=True).items():
            if (owner := owners.setdefault(number, name)) != name:
                raise ValueError(f"BCM {number} belongs to {owner}; give {name} a pin of its own")
        for pin in self.triggers.values():
            check_trigger_pin(pin)
        return self


class SpiAddress(Model):
    spi_bus: int = Field(default=0, ge=0)
    spi_device: int = Field(default=0, ge=0)
    chip_select_pin: Pin | None = None  # by default as in `BUSES`

    @property
    def address(self) -> tuple[int, int]:
        return self.spi_bus, self.spi_device


class Adc(SpiAddress):
    """The ADS1299. Its channels count from 1, and on through `more_chips`."""

    more_chips: list[SpiAddress] = Field(default=[], max_length=3)
    emg_channel: AdcChannel = 1
    trigger_channel: AdcChannel = 2

    @property
    def chips(self) -> list[SpiAddress]:
        return [self, *self.more_chips]

    @model_validator(mode="after")
    def _are_distinct(self) -> Self:
        if self.emg_channel == self.trigger_channel:
            raise ValueError("emg_channel and trigger_channel must differ")
        if len({chip.address for chip in self.chips}) < len(self.chips):
            raise ValueError("each chip needs a chip select of its own")
        return self


class Sensors(SpiAddress):
    """The MCP3208."""

    spi_device: int = Field(default=DEFAULT_SENSORS_DEVICE, ge=0)
    reference_v: float = Field(default=3.3, ge=1, le=5.5)
    coil_channel: SensorChannel = 0
    accelerometer_channels: tuple[SensorChannel, SensorChannel] = (1, 2)

    @model_validator(mode="after")
    def _are_distinct(self) -> Self:
        if len({self.coil_channel, *self.accelerometer_channels}) < 3:
            raise ValueError("each sensor needs a channel of its own")
        return self


class ImuAddress(Model):
    """The motion sensor: an ISM330DHCX or an LSM6DSOX."""

    i2c_bus: int = Field(default=1, ge=0)
    i2c_address: Literal[0x6A, 0x6B] | None = None  # by default, whichever answers


class MagstimLink(Model):
    port: str = Field(min_length=1)
    power_percent: int = Field(ge=1, le=100)


class Wiring(Model):
    pins: Pins = Pins()
    adc: Adc = Adc()
    sensors: Sensors = Sensors()
    imu: ImuAddress = ImuAddress()

    @model_validator(mode="after")
    def _buses_have_their_pins(self) -> Self:
        """Only what the config itself says. Any other clash comes from the boot settings."""
        owners = {pin: name for name, pin in self.pins.model_dump().items()}
        for chip in (*self.adc.chips, self.sensors):
            bus, select_pin = BUSES.get(chip.spi_bus), chip.chip_select_pin
            if bus and not select_pin and not chip.spi_device:
                select_pin = bus.select_pins[0]
            for pin in filter(None, (*(bus.data_pins if bus else ()), select_pin)):
                if pin in owners:
                    raise ValueError(
                        f"BCM {pin} belongs to SPI {chip.spi_bus}; "
                        f"give {owners[pin]} a pin of its own"
                    )
        return self
