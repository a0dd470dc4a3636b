"""A push button between a BCM pin and ground, read by polling."""

from evoka_drivers.ports import Gpio, claim_pin

STEADY_POLLS = 3


class Button:
    _held: bool
    _contrary_polls: int

    def __init__(self, gpio: Gpio, pin: int) -> None:
        self._gpio = gpio
        self._pin = pin
        claim_pin(gpio, pin, gpio.IN, pull_up_down=gpio.PUD_UP)
        self.forget()

    @property
    def is_down(self) -> bool:
        return not self._gpio.input(self._pin)

    def poll_press(self) -> bool:
        """True once for each press that outlasts the contact's bounce."""
        self._contrary_polls = self._contrary_polls + 1 if self.is_down != self._held else 0
        if self._contrary_polls < STEADY_POLLS:
            return False
        self._held, self._contrary_polls = not self._held, 0
        return self._held

    def forget(self) -> None:
        """Count the next press only after a release, so that a stuck button starts nothing."""
        self._held = True
        self._contrary_polls = 0
