"""The GPIO character device and the C code on it, in virtual time, over `EmulatedGpio`'s wires."""

import math
from collections.abc import Sequence

import numpy as np

from evoka_drivers.emulators.ads1299 import EmulatedAds1299
from evoka_drivers.emulators.clock import VirtualClock
from evoka_drivers.emulators.gpio import EmulatedGpio
from evoka_drivers.emulators.run import EmulatedRun, Pace, Reader
from evoka_drivers.ports import StopLine, Transfer, check_pulse_width, claim_pin


class EmulatedStopLine:
    def __init__(self, gpio: EmulatedGpio, pin: int, *, is_inverted: bool) -> None:
        claim_pin(gpio, pin, gpio.IN, pull_up_down=gpio.PUD_UP)
        self._gpio, self._pin, self._down_level = gpio, pin, int(is_inverted)
        self._edges = gpio.rising_edges if is_inverted else gpio.falling_edges
        self._edges_before = self._edges(pin)

    @property
    def is_down(self) -> bool:
        return self._gpio.input(self._pin) == self._down_level

    def presses(self) -> int:
        return self._edges(self._pin) - self._edges_before

    def close(self) -> None:
        """There is no descriptor to give back."""


class EmulatedPulseLine:
    def __init__(self, clock: VirtualClock, gpio: EmulatedGpio, pin: int) -> None:
        claim_pin(gpio, pin, gpio.OUT, initial=0)
        self._clock, self._gpio, self._pin = clock, gpio, pin

    def pulse(self, width_s: float, stop: StopLine, presses: int) -> float | None:
        check_pulse_width(width_s)
        if stop.presses() != presses or stop.is_down:
            return None
        start_s = self._clock.now_s
        try:
            self._gpio.output(self._pin, 1)
            self._clock.sleep(width_s)
        finally:
            self.lower()
        return self._clock.now_s - start_s

    def lower(self) -> None:
        self._gpio.output(self._pin, 0)

    def close(self) -> None:
        self.lower()


class EmulatedLines:
    def __init__(self, clock: VirtualClock, gpio: EmulatedGpio, *, seed: int = 0) -> None:
        self._clock, self._gpio = clock, gpio
        self._reader = Reader(np.random.default_rng(seed))
        self._paces: dict[int, Pace] = {}
        self._runs: list[EmulatedRun] = []
        self.is_real_time = True  # for the runs that start from now on

    def open_stop(self, pin: int, *, is_normally_closed: bool = False) -> EmulatedStopLine:
        return EmulatedStopLine(self._gpio, pin, is_inverted=is_normally_closed)

    def open_pulse(self, pin: int) -> EmulatedPulseLine:
        return EmulatedPulseLine(self._clock, self._gpio, pin)

    def sample_on_edges(
        self, pin: int, rate_hz: float, transfers: Sequence[Transfer]
    ) -> EmulatedRun:
        claim_pin(self._gpio, pin, self._gpio.IN, pull_up_down=self._gpio.PUD_UP)
        unwired = (math.inf, 1 / rate_hz)
        return self._start(self._paces.get(pin, lambda: unwired), rate_hz, transfers, True)

    def sample_on_timer(self, rate_hz: float, transfers: Sequence[Transfer]) -> EmulatedRun:
        grid_s = (self._clock.now_s, 1 / rate_hz)
        return self._start(lambda: grid_s, rate_hz, transfers, False)

    # The far side: wiring, and faults from now on.

    def attach_data_ready(self, pin: int, chip: EmulatedAds1299) -> None:
        self._paces[pin] = chip.data_ready_s

    def catch_up(self) -> None:
        """Work out the frames so far. Call it before a voltage starts to tell another past."""
        for run in self._runs:
            run.catch_up()

    def stall(self, duration_s: float, *, merges_edges: bool = False) -> None:
        """The reader misses everything for that long. With `merges_edges` interrupts are held
        off too, so that the kernel counts all the edges meanwhile as one."""
        self.catch_up()
        now_s, reader = self._clock.now_s, self._reader
        if now_s >= reader.resumes_s:
            reader.stalled_s = now_s
        reader.resumes_s = max(reader.resumes_s, now_s + duration_s)
        reader.merges_edges = merges_edges

    @property
    def read_time_s(self) -> float:
        """One frame's wake-up and read. It never takes less than its bytes do on the wire."""
        return self._reader.read_time_s

    @read_time_s.setter
    def read_time_s(self, duration_s: float) -> None:
        self.catch_up()
        self._reader.read_time_s = duration_s

    @property
    def jitter_s(self) -> float:
        """Each wake-up, and an edge's timestamp with it, is late by up to this; under a period."""
        return self._reader.jitter_s

    @jitter_s.setter
    def jitter_s(self, duration_s: float) -> None:
        self.catch_up()
        self._reader.jitter_s = duration_s

    def _start(
        self, pace: Pace, rate_hz: float, transfers: Sequence[Transfer], has_edges: bool
    ) -> EmulatedRun:
        run = EmulatedRun(self._clock, self._reader, pace, rate_hz, transfers, has_edges=has_edges)
        run.is_real_time = self.is_real_time
        self._runs = [*(each for each in self._runs if each.is_running), run]
        return run
