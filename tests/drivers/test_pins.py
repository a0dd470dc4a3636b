import sys

import pytest

from evoka_drivers import ports
from evoka_drivers.button import Button
from evoka_drivers.emulators.clock import VirtualClock
from evoka_drivers.emulators.gpio import EmulatedGpio
from evoka_drivers.errors import DriverError
from evoka_drivers.trigger import Trigger


@pytest.mark.parametrize(
    ("levels", "presses"),
    [
        ("111 0101 000 10 000 1010 111", 1),
        ("111 0000 1111 0000", 2),
        ("111 00 1 00 111", 0),
        ("0000000000", 0),
    ],
    ids=["bounce", "twice", "glitches", "stuck from the start"],
)
def test_presses(levels, presses):
    gpio = EmulatedGpio()
    button = Button(gpio, 5)
    script = [int(level) for level in levels.replace(" ", "")]
    gpio.play(5, script)
    assert sum(button.poll_press() for _ in script) == presses


def test_the_trigger_starts_low_and_ends_low_after_a_fault():
    gpio = EmulatedGpio()
    gpio.setup(17, gpio.OUT, initial=1)
    trigger = Trigger(gpio, 17, VirtualClock())
    assert gpio.input(17) == 0

    def fail(_):
        assert gpio.input(17) == 1
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        trigger.pulse(0.001, fail)
    assert gpio.input(17) == 0


def test_a_pin_that_cannot_be_claimed_is_named():
    with pytest.raises(DriverError, match="BCM 40"):
        Button(EmulatedGpio(), 40)


def test_missing_libraries_stop_with_advice(monkeypatch):
    monkeypatch.setitem(sys.modules, "RPi", None)
    monkeypatch.setitem(sys.modules, "spidev", None)
    with pytest.raises(DriverError, match="extra `pi`"):
        ports.open_gpio()
    with pytest.raises(DriverError, match="extra `pi`"):
        ports.open_spi(0, 0)
