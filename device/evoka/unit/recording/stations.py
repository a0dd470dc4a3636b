"""Carry out an exam's plan on the chips. Opening a station checks that they are there."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace

from evoka.exam_base.section import (
    MOTION_CHANNELS,
    Cues,
    Electrode,
    ElectrodeInputs,
    MotionInputs,
    Plan,
    SensorInputs,
    Stimuli,
    Transducer,
)
from evoka.recording import TRIGGER_CHANNEL, Event
from evoka.unit import guard
from evoka.unit.recording.repetition import Repetition
from evoka.unit.recording.stimulation import Series, Stimulator, TriggerOnly, stimulate
from evoka.unit.recording.stream import POLL_S, Progress, Signal, Source, Stream
from evoka.unit.rig import Rig
from evoka.unit.system import switch_threads_often
from evoka_drivers.ads1299_chip import Input
from evoka_drivers.errors import DriverError
from evoka_drivers.imu import Imu

SENSOR_RATE_HZ = 100


class Station(ABC):
    signals: list[Signal]

    def __init__(self, rig: Rig, plan: Plan) -> None:
        self._rig, self.plan = rig, plan
        self.stimuli = plan.course if isinstance(plan.course, Stimuli) else None

    @contextmanager
    def sampling(self) -> Iterator[Source]:
        source = self._start()
        try:
            yield source
        finally:
            with suppress(DriverError):  # a chip that has gone has been reported already
                source.stop()

    @property
    def repeats(self) -> bool:
        return isinstance(self.plan.course, Cues) and self.plan.course.trial_count > 1

    def perform(self, stream: Stream) -> None:
        course = self.plan.course
        if isinstance(course, Cues) and self.repeats:
            Repetition(stream, course).run()
            return
        if isinstance(course, Cues):
            follow_cues(stream, course.phases, are_marked=course.are_events)
            return
        # The guard times its rest from the end of a pulse.
        least_s = guard.LIMITS[course.trigger].min_interval_s + guard.STUCK_WIDTH_MS / 1000
        waits_s = course.draw_waits_s(self._rig.ports.chance)
        self._give(stream, course, [max(wait_s, least_s) for wait_s in waits_s])
        stream.wait_until(stream.clock.monotonic() + course.tail_s - course.response_s)

    def give_test_pulse(self, stream: Stream, stimuli: Stimuli) -> None:
        self._give(stream, stimuli, [stimuli.response_s])

    def _give(self, stream: Stream, stimuli: Stimuli, waits_s: list[float]) -> None:
        series = Series(waits_s, stimuli.width_ms, stimuli.response_s)
        trigger = self._rig.guard_for(stimuli.trigger)
        with ExitStack() as stack:
            stimulator: Stimulator = TriggerOnly()
            if stimuli.magstim:
                stimulator = stack.enter_context(self._rig.magstim(stimuli.magstim))
            stimulate(stream, trigger, stimulator, series)

    @abstractmethod
    def check(self) -> None:
        """Raise if something that may come and go between exams is missing."""

    @abstractmethod
    def _start(self) -> Source: ...


class ElectrodeStation(Station):
    def __init__(self, rig: Rig, plan: Plan, wanted: ElectrodeInputs) -> None:
        super().__init__(rig, plan)
        self.rate_hz, self.sweep_s = wanted.rate_hz, wanted.sweep_s
        self.common_reference = wanted.common_reference
        pairs = [_input_and_signal(name, lead) for name, lead in wanted.leads.items()]
        if self.stimuli:
            pairs.append(_loop_back_input(rig))
        self.inputs, self.signals = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
        rig.adc.check(self.rate_hz, self.inputs)

    def check(self) -> None:
        if self.stimuli:
            self._rig.check_set_up()
        if self.stimuli and self.stimuli.magstim:
            with self._rig.magstim(self.stimuli.magstim) as magstim:
                magstim.check()

    def _start(self) -> Source:
        self._rig.adc.start(self.rate_hz, self.inputs, common_reference=self.common_reference)
        return self._rig.adc


class SensorStation(Station):
    def __init__(self, rig: Rig, plan: Plan, wanted: SensorInputs) -> None:
        super().__init__(rig, plan)
        self._adc, self._channels = rig.sensors, list(wanted.channels.values())
        self.check()
        self.signals = [Signal(name, "V", self._adc.reference_v) for name in wanted.channels]

    def check(self) -> None:
        self._adc.check(self._channels)

    def _start(self) -> Source:
        self._adc.start(SENSOR_RATE_HZ, self._channels)
        return self._adc


class MotionStation(Station):
    def __init__(self, rig: Rig, plan: Plan, wanted: MotionInputs) -> None:
        super().__init__(rig, plan)
        self._wanted = wanted
        switch_threads_often()
        self.check()

    def check(self) -> None:
        self._chip = self._rig.imu_chip()
        self._ranges = self._chip.ranges_for(self._wanted.range_deg_s, self._wanted.range_g)
        limits = zip(MOTION_CHANNELS.items(), self._ranges.limits.tolist(), strict=True)
        self.signals = [Signal(name, unit, limit) for (name, unit), limit in limits]

    def _start(self) -> Source:
        self.check()
        return Imu(self._chip, self._rig.clock, self._ranges)


def open_station(rig: Rig, exam: str) -> Station:
    plan = rig.config.plan(exam)
    if isinstance(plan.inputs, SensorInputs):
        return SensorStation(rig, plan, plan.inputs)
    if isinstance(plan.inputs, MotionInputs):
        return MotionStation(rig, plan, plan.inputs)
    return ElectrodeStation(rig, plan, plan.inputs)


def _loop_back_input(rig: Rig) -> tuple[Input, Signal]:
    loop = Input(rig.config.adc.trigger_channel, 1)
    return loop, Signal(TRIGGER_CHANNEL, "µV", loop.full_scale_uv)


def follow_cues(stream: Stream, cues: Sequence[tuple[str, float]], *, are_marked: bool) -> None:
    """Show each cue for its seconds, and end on the last one's last sample."""
    total_s = sum(duration_s for _, duration_s in cues)
    stream.count_limit = round(total_s * stream.rate_hz)
    clock, cue_s = stream.clock, 0.0
    start_s = clock.monotonic()
    for cue, duration_s in cues:

        def advance(cue: str = cue, end_s: float = cue_s + duration_s) -> None:
            done_s = min(clock.monotonic() - start_s, end_s)
            left_s = math.ceil(end_s - done_s)
            stream.progress = Progress(cue, int(done_s), math.ceil(total_s), "s", left_s)

        advance()
        stream.on_pause()  # a cue cannot wait for the next one
        if are_marked:
            stream.mark(Event(cue_s, cue, duration_s))
        cue_s += duration_s
        stream.wait_until(start_s + cue_s, advance)
    while stream.count < stream.count_limit:
        stream.wait_until(clock.monotonic() + POLL_S)
    stream.progress = replace(stream.progress, done=stream.progress.total)


def _input_and_signal(name: str, lead: Electrode | Transducer) -> tuple[Input, Signal]:
    if isinstance(lead, Electrode):
        electrode = Input(lead.channel, lead.gain, drives_bias=True, senses_lead_off=True)
        return electrode, Signal(name, "µV", electrode.full_scale_uv)
    output = Input(lead.channel, 1)
    limit = math.ceil((output.full_scale_uv / 1e6 + abs(lead.zero_v)) * lead.per_volt)
    return output, Signal(name, lead.unit, limit, lead.per_volt / 1e6, -lead.zero_v * lead.per_volt)
