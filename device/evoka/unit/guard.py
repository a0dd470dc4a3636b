"""The one way to a trigger line. Its limits are constants, so no config can raise them."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from evoka.acquisition.wiring import Trigger
from evoka.errors import EvokaError
from evoka.unit.faults import stopped
from evoka_drivers.ports import Clock, PulseLine, StopLine

MAX_WIDTH_MS = 2.0
STUCK_WIDTH_MS = 20.0  # only a stalled process holds the line this long


class GuardError(EvokaError):
    """The guard refused a pulse, or saw one go wrong."""


@dataclass(frozen=True)
class Limits:
    min_interval_s: float
    max_pulses: int
    needs_supervision: bool = False

    def check(self, count: int, interval_s: float, width_ms: float) -> None:
        least_s, most = self.min_interval_s, self.max_pulses
        for allowed, what, limit in (
            (0 < count <= most, f"{count} pulses", f"at most {most}"),
            (interval_s >= least_s, f"pulses {interval_s:g} s apart", f"{least_s} s or more"),
            (
                0 < width_ms <= MAX_WIDTH_MS,
                f"pulses of {width_ms:g} ms",
                f"at most {MAX_WIDTH_MS:g} ms",
            ),
        ):
            if not allowed:
                raise GuardError(f"the guard does not allow {what}; choose {limit}")


NERVE = Limits(min_interval_s=0.9, max_pulses=400)
# From 1 Hz on, magnetic stimulation counts as repetitive.
MAGNETIC = Limits(min_interval_s=2.4, max_pulses=80, needs_supervision=True)
LIMITS: dict[Trigger, Limits] = {"nerve": NERVE, "magnetic": MAGNETIC}


class Guard:
    def __init__(self, line: PulseLine, stop: StopLine, clock: Clock, limits: Limits) -> None:
        self._line, self._stop, self._clock, self._limits = line, stop, clock, limits
        self._remaining = self._stops_seen = 0
        self._width_ms = 0.0
        self._last_pulse_s = -math.inf  # outlives a series, so that re-arming gains nothing

    @contextmanager
    def armed(
        self, count: int, interval_s: float, width_ms: float, stops_seen: int
    ) -> Iterator[None]:
        """Allow one series, until STOP's count of presses is other than `stops_seen`.

        However the series ends, the guard is disarmed and the line is low.
        """
        self._limits.check(count, interval_s, width_ms)
        self._remaining, self._width_ms, self._stops_seen = count, width_ms, stops_seen
        try:
            yield
        finally:
            self.disarm()

    def fire(self) -> None:
        """Send one pulse. A refusal or a fault ends the series."""
        remaining, self._remaining = self._remaining, 0
        if remaining <= 0:
            raise GuardError("a pulse was asked for outside an armed series")
        if self._clock.monotonic() - self._last_pulse_s < (least_s := self._limits.min_interval_s):
            raise GuardError(f"a pulse was asked for within {least_s} s of the last")
        try:
            # One C call looks at STOP and makes the pulse, so Python cannot come between them.
            width_s = self._line.pulse(self._width_ms / 1000, self._stop, self._stops_seen)
        finally:
            self._last_pulse_s = self._clock.monotonic()
        if width_s is None:
            raise stopped()
        if (width_ms := 1000 * width_s) > STUCK_WIDTH_MS:
            raise GuardError(
                f"the trigger stayed high for {width_ms:.0f} ms; the unit is overloaded"
            )
        self._remaining = remaining - 1

    def disarm(self) -> None:
        self._remaining = 0
        self._line.lower()
