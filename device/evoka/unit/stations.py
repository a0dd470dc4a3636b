"""How the unit records each exam. Opening a station checks that its chips are there."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace

from pydantic import JsonValue

from evoka.exams.emg.protocol import FORCE_CHANNEL, differential_name
from evoka.exams.fwave.protocol import EMG_CHANNEL
from evoka.exams.names import ExamName
from evoka.exams.pendulum.protocol import SENSOR_CHANNELS
from evoka.exams.tapping.protocol import VOLTAGE_CHANNEL
from evoka.exams.tms import protocol as tms
from evoka.recording import TRIGGER_CHANNEL, Event
from evoka.unit import guard
from evoka.unit.rig import Rig
from evoka.unit.stimulation import Series, Stimulator, TriggerOnly, stimulate
from evoka.unit.stream import POLL_S, Progress, Signal, Source, Stream
from evoka_drivers.ads1299_chip import Input
from evoka_drivers.errors import DriverError

SENSOR_RATE_HZ = 100
LEG_HELD_S = 1.0  # the analysis needs the leg at rest before its release
FWAVE_RESPONSE_S = 0.15
TMS_RESPONSE_S = 1.0
TMS_MARGIN_S = 4.0  # before the first pulse and after the last, for the slow wavelets


class Station(ABC):
    signals: list[Signal]
    pulse_count = 0
    duration_s = 0.0  # where there are no pulses
    settings: dict[str, JsonValue] = {}  # beyond the exam's protocol

    @contextmanager
    def sampling(self) -> Iterator[Source]:
        source = self._start()
        try:
            yield source
        finally:
            with suppress(DriverError):  # a chip that has gone has been reported already
                source.stop()

    def check(self) -> None:  # noqa: B027
        """Raise if something that may come and go between exams is missing."""

    @abstractmethod
    def perform(self, stream: Stream) -> None: ...

    @abstractmethod
    def _start(self) -> Source: ...


class ElectrodeStation(Station):
    common_reference = False

    def __init__(self, rig: Rig, rate_hz: int, inputs: dict[str, Input]) -> None:
        self._rig, self.rate_hz, self.inputs = rig, rate_hz, list(inputs.values())
        rig.adc.check(rate_hz, self.inputs)
        self.signals = [Signal(name, "µV", each.full_scale_uv) for name, each in inputs.items()]

    def _start(self) -> Source:
        self._rig.adc.start(self.rate_hz, self.inputs, common_reference=self.common_reference)
        return self._rig.adc


class FwaveStation(ElectrodeStation):
    def __init__(self, rig: Rig) -> None:
        self._plan, wiring = rig.config.fwave.protocol, rig.config.adc
        inputs = {
            EMG_CHANNEL: _electrode(wiring.emg_channel, self._plan.gain),
            TRIGGER_CHANNEL: Input(wiring.trigger_channel, 1),
        }
        super().__init__(rig, self._plan.sample_rate_hz, inputs)
        self.pulse_count = self._plan.stimulus_count

    def perform(self, stream: Stream) -> None:
        # The guard times its rest from the end of a pulse.
        least_s = guard.NERVE.min_interval_s + guard.STUCK_WIDTH_MS / 1000
        self._give(stream, [max(self._plan.interval_s, least_s)] * self.pulse_count)
        stream.wait_until(stream.clock.monotonic() + 0.5 - FWAVE_RESPONSE_S)

    def give_test_pulse(self, stream: Stream) -> None:
        self._give(stream, [FWAVE_RESPONSE_S])

    def _give(self, stream: Stream, waits_s: list[float]) -> None:
        series = Series(waits_s, self._plan.pulse_width_ms, FWAVE_RESPONSE_S)
        stimulate(stream, self._rig.guards[guard.NERVE], TriggerOnly(), series)


class TmsStation(ElectrodeStation):
    common_reference = True

    def __init__(self, rig: Rig) -> None:
        config = rig.config
        self._plan, self._link = config.tms.protocol, config.tms.magstim
        inputs = {name: _electrode(n, self._plan.gain) for name, n in config.eeg_channels.items()}
        inputs[TRIGGER_CHANNEL] = Input(config.adc.trigger_channel, 1)
        super().__init__(rig, tms.SAMPLE_RATE_HZ, inputs)
        self.pulse_count = self._plan.pulse_count
        self.settings = {"power_percent": self._link.power_percent} if self._link else {}

    def check(self) -> None:
        if self._link:
            with self._rig.magstim(self._link) as magstim:
                magstim.check()

    def perform(self, stream: Stream) -> None:
        intervals_s = tms.pulse_intervals_s(self.pulse_count - 1, self._rig.ports.chance)
        series = Series([TMS_MARGIN_S, *intervals_s], self._plan.pulse_width_ms, TMS_RESPONSE_S)
        with ExitStack() as stack:
            stimulator: Stimulator = TriggerOnly()
            if self._link:
                stimulator = stack.enter_context(self._rig.magstim(self._link))
            stimulate(stream, self._rig.guards[guard.TMS], stimulator, series)
        stream.wait_until(stream.clock.monotonic() + TMS_MARGIN_S - TMS_RESPONSE_S)


class EmgStation(ElectrodeStation):
    def __init__(self, rig: Rig) -> None:
        section = rig.config.emg
        plan, force = section.protocol, section.force
        inputs = {
            differential_name(index + 1): _electrode(section.first_channel + index, plan.gain)
            for index in range(plan.channel_count)
        }
        if force:
            inputs[FORCE_CHANNEL] = Input(force.channel, 1)
        super().__init__(rig, plan.sample_rate_hz, inputs)
        if force:
            n_per_v, limit_v = force.newtons_per_volt, self.signals[-1].full_scale / 1e6
            limit_n = math.ceil((limit_v + abs(force.zero_v)) * n_per_v)
            self.signals[-1] = Signal(
                FORCE_CHANNEL, "N", limit_n, n_per_v / 1e6, -force.zero_v * n_per_v
            )
        self._phases = plan.phases()
        self.duration_s = sum(duration_s for _, duration_s in self._phases)

    def perform(self, stream: Stream) -> None:
        follow_cues(stream, self._phases, are_marked=True)


class SensorStation(Station):
    def __init__(self, rig: Rig, inputs: dict[str, int], cues: list[tuple[str, float]]) -> None:
        self._adc, self._channels = rig.sensors, list(inputs.values())
        self._cues, self.duration_s = cues, sum(duration_s for _, duration_s in cues)
        self.check()
        self.signals = [Signal(name, "V", self._adc.reference_v) for name in inputs]

    def check(self) -> None:
        self._adc.check(self._channels)

    def perform(self, stream: Stream) -> None:
        follow_cues(stream, self._cues, are_marked=False)

    def _start(self) -> Source:
        self._adc.start(SENSOR_RATE_HZ, self._channels)
        return self._adc


def open_station(rig: Rig, exam: ExamName) -> Station:
    config, wiring = rig.config, rig.config.sensors
    match exam:
        case "fwave":
            return FwaveStation(rig)
        case "tms":
            return TmsStation(rig)
        case "emg":
            return EmgStation(rig)
        case "tapping":
            inputs = {VOLTAGE_CHANNEL: wiring.coil_channel}
            return SensorStation(rig, inputs, [("tap", config.tapping.protocol.duration_s)])
        case "pendulum":
            inputs = dict(zip(SENSOR_CHANNELS, wiring.accelerometer_channels, strict=True))
            swing_s = config.pendulum.protocol.duration_s - LEG_HELD_S
            return SensorStation(rig, inputs, [("hold_leg", LEG_HELD_S), ("swing", swing_s)])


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


def _electrode(channel: int, gain: int) -> Input:
    return Input(channel, gain, drives_bias=True, senses_lead_off=True)
