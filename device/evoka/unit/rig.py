"""The unit's drivers, joined to the ports that they are given."""

from evoka.unit.config import Pins
from evoka.unit.guard import Guard
from evoka_drivers.ads1299 import Ads1299
from evoka_drivers.button import Button
from evoka_drivers.ports import Clock, Gpio, Spi
from evoka_drivers.trigger import Trigger


class Rig:
    def __init__(self, spi: Spi, gpio: Gpio, clock: Clock, pins: Pins, *, simulated: bool) -> None:
        """`simulated` only labels the results; nothing behaves differently."""
        self.simulated = simulated
        self.clock = clock
        # First, so that the line is low even if the rest fails.
        self.guard = Guard(Trigger(gpio, pins.trigger, clock), clock)
        self.select = Button(gpio, pins.select)
        self.stop = Button(gpio, pins.stop)
        self.adc = Ads1299(spi, gpio, pins.data_ready, clock)
