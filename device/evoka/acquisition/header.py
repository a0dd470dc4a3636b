"""Which of the Pi's pins the triggers and the SPI buses take.

Only the standard library is used here, since `set-up.sh` runs it where evoka is not installed.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

# Low at boot, and free of the serial console and of the SPI buses: a chip select idles high.
TRIGGER_PINS = (12, 13, 16, 17, *range(22, 28))
DEFAULT_TRIGGER_PIN = 17
DEFAULT_SENSORS_DEVICE = 1


class Bus(NamedTuple):
    data_pins: tuple[int, ...]
    select_pins: tuple[int, ...]  # by device. The overlays' own 16, 17 and 27 are for triggers


BUSES = {
    0: Bus((9, 10, 11), (8, 7)),
    1: Bus((19, 20, 21), (18, 4, 14)),  # for an ADS1299, only on a Pi 5
    6: Bus((19, 20, 21), (18, 4)),  # only on a Pi 4
}


@dataclass(frozen=True)
class Header:
    triggers: tuple[int, ...]
    selects: dict[int, tuple[int, ...]]  # by bus, then device. Other buses are the builder's own

    @classmethod
    def from_config(cls, fields: Mapping[str, Any]) -> Self:
        """From the config's tables, with or without their defaults. Raises ValueError."""
        pins = {"trigger": DEFAULT_TRIGGER_PIN, **fields.get("pins", {})}
        pins = {name: pin for name, pin in pins.items() if pin is not None}
        adc = fields.get("adc", {})
        triggers = [pin for name, pin in pins.items() if name.endswith("trigger")]
        for pin in triggers:
            check_trigger_pin(pin)
        sensors = {"spi_device": DEFAULT_SENSORS_DEVICE, **fields.get("sensors", {})}
        selects = _selects([adc, *adc.get("more_chips", []), sensors])
        owners = {pin: f"pins.{name}" for name, pin in pins.items()}
        for bus, select_pins in selects.items():
            for pin in (*BUSES[bus].data_pins, *select_pins):
                if pin in owners:
                    raise ValueError(
                        f"BCM {pin} is wanted by both {owners[pin]} and SPI {bus}; "
                        "move one of them, a chip select with chip_select_pin"
                    )
                owners[pin] = f"SPI {bus}"
        return cls(tuple(map(int, triggers)), selects)

    @property
    def trigger_list(self) -> str:
        return ",".join(map(str, self.triggers))

    def boot_lines(self) -> list[str]:
        """Those that depend on the config, or that the triggers depend on."""
        lines = ["dtparam=strict_gpiod", f"gpio={self.trigger_list}=op,dl"]
        for bus, pins in self.selects.items():
            if bus or pins != BUSES[0].select_pins:
                options = "".join(f",cs{device}_pin={pin}" for device, pin in enumerate(pins))
                lines.append(f"dtoverlay=spi{bus}-{len(pins)}cs{options}")
        return lines


def check_trigger_pin(pin: int) -> None:
    if pin not in TRIGGER_PINS:
        raise ValueError(f"BCM {pin!r} can go high at boot; trigger on 12, 13, 16, 17 or 22 to 27")


def _selects(chips: list[Mapping[str, Any]]) -> dict[int, tuple[int, ...]]:
    selects = {0: list(BUSES[0].select_pins)}
    for chip in chips:
        bus, device, pin = (chip.get(key) for key in ("spi_bus", "spi_device", "chip_select_pin"))
        bus, device = bus or 0, device or 0
        if bus not in BUSES:
            if pin is not None:
                raise ValueError(f"chip_select_pin is for SPI 0, 1 and 6; drop it for SPI {bus}")
            continue
        usual = BUSES[bus].select_pins
        if device not in range(len(usual)):
            raise ValueError(f"SPI {bus} has no device {device!r}; choose 0 to {len(usual) - 1}")
        pins = selects.setdefault(bus, [])
        pins += usual[len(pins) : device + 1]
        if pin is not None:
            if pin not in range(4, 28):
                raise ValueError(f"BCM {pin!r} cannot be a chip select; choose from 4 to 27")
            pins[device] = int(pin)
    return {bus: tuple(pins) for bus, pins in sorted(selects.items())}
