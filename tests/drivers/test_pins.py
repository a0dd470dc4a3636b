import math
import sys

import pytest

from evoka_drivers import ports
from evoka_drivers.emulators.clock import VirtualClock
from evoka_drivers.emulators.gpio import EmulatedGpio
from evoka_drivers.emulators.lines import EmulatedLines
from evoka_drivers.errors import DriverError

STOP_PIN, TRIGGER_PIN = 6, 17


class Wires:
    def __init__(self):
        self.clock, self.gpio = VirtualClock(), EmulatedGpio()
        self.gpio.setup(TRIGGER_PIN, self.gpio.OUT, initial=1)  # as a crash may leave it
        self.lines = EmulatedLines(self.clock, self.gpio)
        self.stop, self.trigger = self.lines.open_stop(STOP_PIN), self.lines.open_pulse(TRIGGER_PIN)
        self.edges = []
        self.gpio.watch(TRIGGER_PIN, lambda level: self.edges.append((self.clock.now_s, level)))


def test_a_pulse_starts_low_and_lasts_its_width():
    wires = Wires()
    assert wires.gpio.level(TRIGGER_PIN) == 0
    assert wires.trigger.pulse(0.001, wires.stop, 0) == 0.001
    assert wires.edges == [(0, 1), (0.001, 0)]


def test_stop_refuses_a_pulse_while_down_and_after_a_tap():
    wires = Wires()
    wires.gpio.set_level(STOP_PIN, 0)
    assert (wires.stop.is_down, wires.stop.presses()) == (True, 1)
    assert wires.trigger.pulse(0.001, wires.stop, 1) is None
    for level in (1, 0, 0, 1):
        wires.gpio.set_level(STOP_PIN, level)
    assert (wires.stop.is_down, wires.stop.presses()) == (False, 2)
    assert wires.trigger.pulse(0.001, wires.stop, 1) is None
    assert wires.edges == []
    assert wires.trigger.pulse(0.001, wires.stop, 2)
    assert wires.lines.open_stop(STOP_PIN).presses() == 0


def test_the_line_ends_low_after_a_fault():
    wires = Wires()
    wires.clock.call_at(0.0004, lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        wires.trigger.pulse(0.001, wires.stop, 0)
    assert wires.edges == [(0, 1), (0.0004, 0)]


@pytest.mark.parametrize("width_s", [0, -1, 2, math.nan])
def test_an_absurd_width_is_refused(width_s):
    wires = Wires()
    with pytest.raises(DriverError, match="cannot last"):
        wires.trigger.pulse(width_s, wires.stop, 0)
    assert wires.edges == []


def test_the_clock_runs_what_is_due_in_order_and_at_its_time():
    clock, seen = VirtualClock(), []

    def note(name):
        return lambda: seen.append((name, clock.now_s))

    clock.call_at(2, note("b"))
    clock.call_at(2, note("c"))
    clock.call_at(9, note("later"))
    clock.call_at(1, lambda: clock.call_at(0, note("a")))
    clock.sleep(3)
    assert (seen, clock.now_s) == ([("a", 1), ("b", 2), ("c", 2)], 3)


def test_a_pin_that_cannot_be_claimed_is_named():
    with pytest.raises(DriverError, match="BCM 40"):
        Wires().lines.open_stop(40)


def test_missing_libraries_stop_with_advice(monkeypatch):
    monkeypatch.setitem(sys.modules, "RPi", None)
    monkeypatch.setitem(sys.modules, "spidev", None)
    with pytest.raises(DriverError, match="extra `pi`"):
        ports.open_gpio()
    with pytest.raises(DriverError, match="extra `pi`"):
        ports.open_spi(0, 0)
