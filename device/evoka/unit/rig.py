"""The unit's pins and chips, joined to the ports that it is given."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from evoka.errors import EvokaError
from evoka.unit import guard
from evoka.unit.config import UnitConfig
from evoka_drivers.ads1299 import Ads1299
from evoka_drivers.button import Button
from evoka_drivers.mcp3208 import Mcp3208
from evoka_drivers.ports import Clock, Gpio, Serial, Spi
from evoka_drivers.trigger import Trigger

BUTTON_POLL_S = 0.01


@dataclass(frozen=True)
class Ports:
    gpio: Gpio
    clock: Clock
    open_spi: Callable[[int, int], Spi]
    open_serial: Callable[[str], Serial]
    simulated: bool  # only labels what is made; nothing behaves differently
    chance: np.random.Generator = field(default_factory=np.random.default_rng)


class Rig:
    """Chips are opened only for the exam that needs them, so a unit need not have them all."""

    def __init__(self, ports: Ports, config: UnitConfig) -> None:
        self.ports, self.clock, self._config = ports, ports.clock, config
        # First, so that the lines are low even if the rest fails.
        lines = {guard.NERVE: config.pins.trigger, guard.TMS: config.pins.tms_trigger}
        self.guards = {
            limits: guard.Guard(Trigger(ports.gpio, pin, ports.clock), ports.clock, limits)
            for limits, pin in lines.items()
            if pin is not None
        }
        self._select = Button(ports.gpio, config.pins.select)
        self._stop = Button(ports.gpio, config.pins.stop)
        self.shutdown = threading.Event()

    def open_adc(self) -> Ads1299:
        pins = self._config.pins
        spis = [
            self.ports.open_spi(chip.spi_bus, chip.spi_device) for chip in self._config.adc.chips
        ]
        return Ads1299(spis, self.ports.gpio, self.clock, pins.data_ready, pins.adc_start)

    def open_sensors(self, channels: list[int]) -> Mcp3208:
        wiring = self._config.sensors
        adc = Mcp3208(self.ports.open_spi(wiring.spi_bus, wiring.spi_device), wiring.reference_v)
        adc.check(channels)
        return adc

    def wait_for_select(self) -> bool:
        """True at a fresh press; False when the unit is shut down."""
        self._select.forget()
        while not self.shutdown.wait(BUTTON_POLL_S):
            if self._select.poll_press():
                return True
        return False

    def check_stop(self) -> None:
        if self._stop.is_down:
            raise EvokaError("STOP was pressed")
        if self.shutdown.is_set():
            raise EvokaError("the unit was shut down")

    def disarm(self) -> None:
        for each in self.guards.values():
            each.disarm()
