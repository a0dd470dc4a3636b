"""An emulated unit with an operator at its buttons, and what came of it."""

from itertools import chain

from evoka.demo.emulated_unit import EmulatedUnit
from evoka.demo.operator import Operator
from evoka.formats.reading import read_recording
from evoka.formats.tables.time_table import read_time_table
from evoka.unit.config import UnitConfig
from evoka.unit.steps.visit import Step
from evoka_summary.summary import Summary
from tests.helpers.support import unit_config

PLACED = {
    "pendulum": {"analysis": {"l1_m": 0.15, "l2_m": 0.35}, "protocol": {"trial_count": 1}},
    "emg": {"analysis": {"spacing_mm": 5}},
}
CLINIC = {"supervised_clinic": True, "pins": {"tms_trigger": 27, "adc_start": 24}}
MAGSTIM = {"port": "emulated", "power_percent": 45}


class Bench:
    def __init__(self, folder, exam="fwave", *, config=None, options=None, **sections):
        self.folder, self.exam = folder, exam
        self.config = config or unit_config(folder, **({"exams": [exam]} | PLACED | sections))
        self.emulated = EmulatedUnit(self.config, **(options or {}))
        self.clock, self.gpio = self.emulated.clock, self.emulated.gpio
        self.bedside, self.unit = self.emulated.bedside, self.emulated.unit
        self.operator, self.machine = Operator(self.emulated), self.unit.machine
        self.panel = self.machine.visit.panel
        self.steps, self.screens = [], {}
        self.machine.watchers.append(self._note)
        self._exam_edge = 0

    def _note(self, step):
        if self.steps:
            self.screens[self.steps[-1]] = self.panel.screen
        self.steps.append(step)
        if step is Step.RUN:
            self._exam_edge = len(self.bedside.trigger_edges_s)

    def _end(self):
        self._note(None)
        self.emulated.rig.shutdown.set()

    def play(self, *scripts):
        """Then the unit is told to end, as by systemd."""
        self.operator.follow(chain(*scripts, self.do(self._end)))
        self.unit.serve_panel()
        if self.operator.error:
            raise self.operator.error
        return self

    def examine(self, *before_the_hold):
        """One exam, kept. Returns its summary."""
        operator = self.operator
        self.play(
            operator.prepare(self.exam), *before_the_hold, operator.hold(), operator.conclude()
        )
        return self.summaries[-1]

    def to_electrodes(self):
        """Of the first exam, which stimulates."""
        for _ in range(3):
            yield from self.operator.press("select")
        yield from self.operator.reach(Step.STOP_TEST)
        yield from self.operator.test_stop()

    @staticmethod
    def do(action):
        action()
        yield 0.0

    def after_pulse(self, number, action, delay_s=0.0):
        """Counted within the exam, test pulses apart."""

        def on_edge(_):
            if self.machine.step is Step.RUN and len(self.edges_s) == 2 * number:
                self.clock.call_at(self.clock.now_s + delay_s, action)

        for pin in filter(None, (self.config.pins.trigger, self.config.pins.tms_trigger)):
            self.gpio.watch(pin, on_edge)

    def during_exam(self, delay_s, action):
        """Counted from the first cue."""

        def on_beep(level):
            if level and self.bedside.started_s == self.clock.now_s:
                self.clock.call_at(self.clock.now_s + delay_s, action)

        self.gpio.watch(self.config.pins.buzzer, on_beep)

    def tap_stop(self):
        self.emulated.set_key("stop", is_down=True)
        self.emulated.set_key("stop", is_down=False)

    @property
    def edges_s(self):
        return self.bedside.trigger_edges_s[self._exam_edge :]

    @property
    def paths(self):
        return sorted(self.folder.glob("recordings/*.bdf"))

    @property
    def recording(self):
        (path,) = self.paths
        return read_recording(path, read_time_table)

    @property
    def summaries(self):
        outbox = self.unit.outbox
        return [Summary.from_json(outbox.payload(each)) for each in outbox.waiting_ids()]

    def text(self, step):
        """Of the last screen in that step."""
        screen = self.screens[step]
        return " ".join([screen.title, *screen.rows, screen.hint])


def home_config(folder, tasks, **sections):
    home = {"subject": "H1", "exams": [{"exam": exam, "side": side} for exam, side in tasks]}
    fields = {"unit_id": "u1", "data_dir": folder, "broker": {"host": "127.0.0.1"}, "home": home}
    return UnitConfig.model_validate(fields | PLACED | sections)
