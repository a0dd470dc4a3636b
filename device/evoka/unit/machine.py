"""The unit's one state machine: every state, its light, and where it may lead."""

import logging
from collections.abc import Callable
from typing import NamedTuple

from evoka.errors import EvokaError
from evoka.unit.faults import ShutDownError
from evoka.unit.panel.controls import Light
from evoka.unit.panel.dialogues import NobodyThereError
from evoka.unit.steps import choosing, concluding, examining, preparing
from evoka.unit.steps.visit import Step, Visit
from evoka_drivers.errors import DriverError

log = logging.getLogger(__name__)


class State(NamedTuple):
    work: Callable[[Visit], Step]
    light: Light | None
    leads_to: set[Step]  # and to FAULT on an error, and to ASLEEP when no key comes


# Only RUN and TEST_PULSE stimulate. The only way to each is a held SELECT, in ARM or LEVEL.
STATES = {
    Step.RECOVER: State(choosing.recover, None, {Step.SUBJECT}),
    Step.SUBJECT: State(choosing.subject, "ready", {Step.EXAM, Step.SHUT_DOWN}),
    Step.EXAM: State(
        choosing.exam, "ready", {Step.SIDE, Step.PREPARE, Step.SUBJECT, Step.SHUT_DOWN}
    ),
    Step.SIDE: State(choosing.side, "ready", {Step.PREPARE, Step.EXAM}),
    Step.PREPARE: State(
        preparing.prepare, "ready", {Step.STOP_TEST, Step.CALIBRATE, Step.ELECTRODES, Step.ARM}
    ),
    Step.STOP_TEST: State(preparing.stop_test, "ready", {Step.ELECTRODES, Step.EXAM}),
    Step.CALIBRATE: State(preparing.calibrate, "ready", {Step.ARM, Step.CALIBRATE, Step.EXAM}),
    Step.ELECTRODES: State(preparing.electrodes, "ready", {Step.LEVEL, Step.ARM, Step.EXAM}),
    Step.LEVEL: State(preparing.level, "ready", {Step.TEST_PULSE, Step.ARM, Step.ELECTRODES}),
    Step.TEST_PULSE: State(preparing.test_pulse, "active", {Step.LEVEL}),
    Step.ARM: State(preparing.arm, "ready", {Step.RUN, Step.ELECTRODES, Step.CALIBRATE, Step.EXAM}),
    Step.RUN: State(examining.run, "active", {Step.ANALYSE}),
    Step.ANALYSE: State(concluding.analyse, None, {Step.RESULT}),
    Step.RESULT: State(concluding.result, "ready", {Step.DECIDE}),
    Step.DECIDE: State(concluding.decide, "ready", {Step.DELIVERY, Step.PREPARE, Step.RESULT}),
    Step.DELIVERY: State(concluding.delivery, "ready", {Step.EXAM}),
    Step.FAULT: State(choosing.fault, "fault", {Step.EXAM, Step.SUBJECT}),
    Step.ASLEEP: State(choosing.asleep, "ready", {Step.SUBJECT}),
    Step.SHUT_DOWN: State(choosing.shut_down, "ready", {Step.OFF, Step.SUBJECT}),
}


class Machine:
    def __init__(self, visit: Visit) -> None:
        self.visit, self.step = visit, Step.RECOVER
        self.watchers: list[Callable[[Step], None]] = []  # told of each step as it begins

    def run(self) -> None:
        """Until the operator shuts the unit down."""
        while self.step is not Step.OFF:
            try:
                self.step = self._advance()
            except ShutDownError:
                raise
            except Exception as error:
                if self.step is Step.FAULT:
                    raise  # the panel itself has failed
                is_foreseen = isinstance(error, EvokaError | DriverError | OSError)
                log.warning("Stopped: %s", error, exc_info=not is_foreseen)
                self.visit.fault, self.visit.summary, self.step = error, None, Step.FAULT
            finally:
                self.visit.rig.disarm()

    def _advance(self) -> Step:
        state, visit = STATES[self.step], self.visit
        for watcher in self.watchers:
            watcher(self.step)
        visit.panel.light("fault" if visit.fault else state.light)
        try:
            following = state.work(visit)
        except NobodyThereError:
            concluding.keep(visit)  # a patient who walks away has still done the exam
            return Step.ASLEEP
        if following not in state.leads_to:
            raise RuntimeError(f"{self.step} may not lead to {following}")
        return following
