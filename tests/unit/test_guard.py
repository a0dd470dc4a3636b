import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evoka.unit.faults import FaultError
from evoka.unit.guard import MAGNETIC, NERVE, Guard, GuardError
from evoka_drivers.emulators.clock import VirtualClock
from evoka_drivers.emulators.gpio import EmulatedGpio
from evoka_drivers.emulators.lines import EmulatedLines


class Line:
    def __init__(self, limits=NERVE):
        self.clock, self.edges_s = VirtualClock(), []
        self.gpio = gpio = EmulatedGpio()
        gpio.watch(17, lambda _: self.edges_s.append(self.clock.now_s))
        lines = EmulatedLines(self.clock, gpio)
        self.guard = Guard(lines.open_pulse(17), lines.open_stop(6), self.clock, limits)

    def armed(self, *series):
        return self.guard.armed(*series, stops_seen=0)

    def fire(self, after_s=1.0, stall_s=0.0):
        self.clock.sleep(after_s)
        self.clock.call_at(self.clock.now_s, lambda: self.clock.sleep(stall_s))
        self.guard.fire()


@pytest.mark.parametrize(
    "series",
    [(401, 1, 1), (0, 1, 1), (10, 0.89, 1), (10, 1, 2.1), (10, np.nan, 1), (10, 1, np.nan)],
)
def test_limits_cannot_be_raised(series):
    with pytest.raises(GuardError, match="choose"), Line().armed(*series):
        pass


def test_tms_has_its_own_limits():
    line = Line(MAGNETIC)
    with pytest.raises(GuardError, match=r"2\.4 s or more"), line.armed(40, 1, 1):
        pass
    with pytest.raises(GuardError, match="at most 80"), line.armed(300, 2.5, 1):
        pass
    with line.armed(40, 2.5, 1):
        line.fire()
        with pytest.raises(GuardError, match=r"within 2\.4 s"):
            line.fire(after_s=2.3)


def test_no_pulse_before_beyond_or_after_a_series():
    line = Line()
    with pytest.raises(GuardError, match="outside an armed series"):
        line.fire()
    with line.armed(2, 1, 1):
        line.fire()
        line.fire()
        with pytest.raises(GuardError):
            line.fire()
    with line.armed(2, 1, 1):
        pass
    with pytest.raises(GuardError):
        line.fire()
    assert len(line.edges_s) == 4


def test_a_pulse_that_sticks_ends_the_series():
    line = Line()
    with line.armed(5, 1, 1):
        with pytest.raises(GuardError, match="stayed high"):
            line.fire(stall_s=0.1)
        with pytest.raises(GuardError, match="outside an armed series"):
            line.fire()


def test_a_stop_that_came_and_went_unseen_ends_the_series():
    line = Line()
    with line.armed(5, 1, 1):
        line.fire()
        line.gpio.set_level(6, 0)
        line.gpio.set_level(6, 1)
        with pytest.raises(FaultError, match="STOP"):
            line.fire()
        with pytest.raises(GuardError, match="outside an armed series"):
            line.fire()
    assert len(line.edges_s) == 2


@given(st.lists(st.tuples(st.integers(1, 5), st.floats(0.1, 2), st.lists(st.floats(0, 2)))))
def test_no_caller_can_break_the_limits(plans):
    line = Line()
    for count, width_ms, waits_s in plans:
        before = len(line.edges_s)
        with line.armed(count, 1, width_ms):
            for wait_s in waits_s:
                with contextlib.suppress(GuardError):
                    line.fire(wait_s)
        assert len(line.edges_s) - before <= 2 * count
    rises_s, falls_s = np.reshape(line.edges_s, (-1, 2)).T
    assert np.all(np.diff(rises_s) >= 0.9)
    assert np.all(falls_s - rises_s <= 0.002 + 1e-9)
