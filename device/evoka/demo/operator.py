"""Someone at the emulated unit, who reads its screen and presses its buttons."""

import time
from collections.abc import Callable, Iterator
from typing import TypeAlias

from evoka.demo.emulated_unit import EmulatedUnit
from evoka.errors import EvokaError
from evoka.exams import ExamName
from evoka.unit.panel.controls import Key
from evoka.unit.steps.visit import Step

Script: TypeAlias = Iterator[float]  # yields the seconds for which it then does nothing

PRESS_S, PAUSE_S, GLANCE_S = 0.15, 0.45, 0.25
PATIENCE_S = 5000.0  # longer than any exam
DELIVERY_S = 60.0


class Operator:
    def __init__(self, emulated: EmulatedUnit) -> None:
        self._emulated = emulated
        self.machine = emulated.unit.machine
        self._panel = self.machine.visit.panel
        self.error: Exception | None = None

    def follow(self, script: Script) -> None:
        """The script runs inside the unit's own waits, so every run is the same. If it fails, the
        unit is told to end, and `error` says why."""
        clock = self._emulated.clock

        def go_on() -> None:
            try:
                clock.call_at(clock.now_s + next(script), go_on)
            except StopIteration:
                pass
            except Exception as error:  # noqa: BLE001 (the unit must not take it for its own)
                self.error = error
                self._emulated.rig.shutdown.set()

        clock.call_at(clock.now_s + PAUSE_S, go_on)

    def press(self, key: Key, duration_s: float = PRESS_S) -> Script:
        self._emulated.set_key(key, is_down=True)
        yield duration_s
        self._emulated.set_key(key, is_down=False)
        yield PAUSE_S

    def hold(self) -> Script:
        yield from self.press("select", self._emulated.config.panel.hold_s + 0.3)

    def test_stop(self) -> Script:
        yield from self.press("stop")
        yield PAUSE_S

    def until(self, condition: Callable[[], bool]) -> Script:
        for _ in range(round(PATIENCE_S / GLANCE_S)):
            if condition():
                return
            yield GLANCE_S
        raise EvokaError(f"the unit stays at {self._panel.screen}")

    def reach(self, *steps: Step) -> Script:
        yield from self.until(lambda: self.machine.step in (*steps, Step.FAULT))
        if self.machine.step not in steps:
            yield GLANCE_S * 2  # for the beeps
            raise EvokaError(" ".join(self._panel.screen.rows if self._panel.screen else ()))

    def pick(self, text: str) -> Script:
        while not ((screen := self._panel.screen) and screen.rows[screen.cursor or 0] == text):
            yield from self.press("next")
        yield from self.press("select")

    def prepare(self, exam: ExamName) -> Script:
        """From the list of subjects or exams to the screen that asks for the hold."""
        if self.machine.step is Step.SUBJECT:
            yield from self.press("select")
        yield from self.pick(self._panel.say(exam))
        yield from self.press("select")  # the first side
        yield from self.set_up()

    def set_up(self) -> Script:
        while True:
            yield from self.reach(
                Step.STOP_TEST, Step.CALIBRATE, Step.ELECTRODES, Step.LEVEL, Step.ARM
            )
            if self.machine.step is Step.ARM:
                return
            if self.machine.step is Step.STOP_TEST:
                yield from self.test_stop()
            elif self.machine.step is Step.LEVEL:
                yield from self.hold()
                yield from self.reach(Step.LEVEL)
                yield from self.press("next")
            else:
                yield from self.press("select")

    def conclude(self) -> Script:
        """Wait for the result, and keep it."""
        yield from self.reach(Step.RESULT)
        while self.machine.step is not Step.DELIVERY:
            yield PAUSE_S
            yield from self.press("select")

    def examine(self, exam: ExamName) -> Script:
        yield from self.prepare(exam)
        yield from self.hold()
        yield from self.conclude()
        yield from self.press("select")

    def await_delivery(self) -> Script:
        """The network runs on real time, so the unit's own time stands still meanwhile."""
        deadline_s = time.monotonic() + DELIVERY_S
        while self._emulated.unit.outbox.waiting_ids():
            if time.monotonic() > deadline_s or self._emulated.rig.shutdown.wait(0.02):
                raise EvokaError(
                    "no answer from the broker or the host; "
                    "check that a firewall allows connections on loopback"
                )
        yield 0.0

    def shut_down(self) -> Script:
        while self.machine.step is not Step.SHUT_DOWN:
            yield from self.press("back")
        yield from self.press("select")
