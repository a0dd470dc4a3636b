"""The unit's config file."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from evoka.analysis.fwave.settings import FwaveSettings
from evoka.exams.fwave.protocol import FwaveProtocol
from evoka.formats.documents import read_toml
from evoka.unit.guard import GuardError, check_limits
from evoka_summary.base import Code, Model
from evoka_summary.summary import Side

FORMAT = 1
# Low at boot, and free of SPI 0 and the serial console.
TRIGGER_PINS = (12, 13, *range(16, 28))
SPI_PINS = range(7, 12)

Pin = Annotated[int, Field(ge=2, le=27)]
AdcChannel = Annotated[int, Field(ge=1, le=8)]


class Broker(Model):
    host: str = Field(min_length=1)
    port: int = Field(default=1883, ge=1, le=65535)


class Subject(Model):
    code: Code
    side: Side


class Pins(Model):
    """BCM numbers."""

    trigger: Pin = 17
    data_ready: Pin = 25
    select: Pin = 5
    stop: Pin = 6

    @model_validator(mode="after")
    def _are_safe(self) -> Self:
        pins = list(self.model_dump().values())
        if len(set(pins)) < len(pins) or set(pins) & set(SPI_PINS):
            raise ValueError("each needs a pin of its own, and 7 to 11 belong to SPI")
        if self.trigger not in TRIGGER_PINS:
            raise ValueError(
                f"BCM {self.trigger} can go high at boot; trigger on 12, 13 or 16 to 27"
            )
        return self


class Adc(Model):
    spi_bus: int = Field(default=0, ge=0)
    spi_device: int = Field(default=0, ge=0)
    emg_channel: AdcChannel = 1
    trigger_channel: AdcChannel = 2

    @model_validator(mode="after")
    def _channels_differ(self) -> Self:
        if self.emg_channel == self.trigger_channel:
            raise ValueError("emg_channel and trigger_channel must differ")
        return self


class Fwave(Model):
    reference: Path | None = None
    protocol: FwaveProtocol = FwaveProtocol()
    analysis: FwaveSettings = FwaveSettings()

    @field_validator("protocol")
    @classmethod
    def _guard_allows(cls, protocol: FwaveProtocol) -> FwaveProtocol:
        try:
            check_limits(protocol.stimulus_count, protocol.interval_s, protocol.pulse_width_ms)
        except GuardError as error:
            raise ValueError(str(error)) from None
        return protocol


class UnitConfig(Model):
    format: Literal[1] = 1
    unit_id: Code
    data_dir: Path
    broker: Broker
    subject: Subject
    pins: Pins = Pins()
    adc: Adc = Adc()
    fwave: Fwave = Fwave()


def read_config(path: Path) -> UnitConfig:
    """Relative paths count from the config's own folder, wherever the unit is started."""
    config = read_toml(path, UnitConfig, newest_format=FORMAT, manual="docs/unit.md")
    reference = config.fwave.reference and path.parent / config.fwave.reference.expanduser()
    return config.model_copy(
        update={
            "data_dir": path.parent / config.data_dir.expanduser(),
            "fwave": config.fwave.model_copy(update={"reference": reference}),
        }
    )
