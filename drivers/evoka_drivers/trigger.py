"""The trigger line to a separate stimulator.

Wiring: BCM pin -> isolator -> the stimulator's rising-edge input, with a pull-down resistor at
the pin, which floats until this driver claims it.
"""

from collections.abc import Callable

from evoka_drivers.ports import Clock, Gpio, claim_pin


class Trigger:
    def __init__(self, gpio: Gpio, pin: int, clock: Clock) -> None:
        self._gpio = gpio
        self._pin = pin
        self._clock = clock
        claim_pin(gpio, pin, gpio.OUT, initial=0)

    def pulse(self, width_s: float, wait_until: Callable[[float], None]) -> float:
        """Hold the line high for `width_s`, and return how long it may have been high.

        `wait_until` passes the time until a clock reading, so that the caller can keep sampling.
        """
        start_s = self._clock.monotonic()
        try:
            self._gpio.output(self._pin, 1)
            wait_until(self._clock.monotonic() + width_s)
        finally:
            self.lower()
        return self._clock.monotonic() - start_s

    def lower(self) -> None:
        self._gpio.output(self._pin, 0)
