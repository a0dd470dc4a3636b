"""The part of the unit's config that says what is connected where."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from evoka_summary.base import Model

# Low at boot, and free of the serial console and of both SPI buses: a chip select idles high.
TRIGGER_PINS = (12, 13, 16, 17, *range(22, 28))
SPI_PINS = range(7, 12)

Trigger = Literal["nerve", "magnetic"]  # the stimulator that a trigger line fires
TRIGGER_KEYS: dict[Trigger, str] = {"nerve": "trigger", "magnetic": "tms_trigger"}

Pin = Annotated[int, Field(ge=4, le=27)]
AdcChannel = Annotated[int, Field(ge=1, le=32)]
SensorChannel = Annotated[int, Field(ge=0, le=7)]


class Pins(Model):
    """BCM numbers. 2 and 3 are the display's."""

    trigger: Pin = 17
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
            if pin not in TRIGGER_PINS:
                raise ValueError(
                    f"BCM {pin} can go high at boot; trigger on 12, 13, 16, 17 or 22 to 27"
                )
        return self


class SpiAddress(Model):
    spi_bus: int = Field(default=0, ge=0)
    spi_device: int = Field(default=0, ge=0)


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
        if len({(chip.spi_bus, chip.spi_device) for chip in self.chips}) < len(self.chips):
            raise ValueError("each chip needs a chip select of its own")
        return self


class Sensors(SpiAddress):
    """The MCP3208."""

    spi_device: int = Field(default=1, ge=0)
    reference_v: float = Field(default=3.3, ge=1, le=5.5)
    coil_channel: SensorChannel = 0
    accelerometer_channels: tuple[SensorChannel, SensorChannel] = (1, 2)

    @model_validator(mode="after")
    def _are_distinct(self) -> Self:
        if len({self.coil_channel, *self.accelerometer_channels}) < 3:
            raise ValueError("each sensor needs a channel of its own")
        return self


class MagstimLink(Model):
    port: str = Field(min_length=1)
    power_percent: int = Field(ge=1, le=100)


class Wiring(Model):
    pins: Pins = Pins()
    adc: Adc = Adc()
    sensors: Sensors = Sensors()
