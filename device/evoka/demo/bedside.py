"""A virtual patient, wired to the emulated chips for one exam after another."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from evoka.acquisition.wiring import Trigger
from evoka.exam_base.calibration import Pose
from evoka.exam_base.section import (
    Electrode,
    MotionInputs,
    SensorInputs,
    Stimuli,
    Transducer,
    VirtualPatient,
    Waveform,
)
from evoka.exams import EXAMS, ExamName
from evoka.simulation.common import Floats, Profile
from evoka.unit.config import UnitConfig
from evoka_drivers.emulators.ads1299 import EmulatedAds1299, Return, Voltage
from evoka_drivers.emulators.clock import VirtualClock
from evoka_drivers.emulators.gpio import EmulatedGpio
from evoka_drivers.emulators.imu import EmulatedImu
from evoka_drivers.emulators.magstim import EmulatedMagstim
from evoka_drivers.emulators.mcp3208 import EmulatedMcp3208

LOOP_BACK_V = 1.0  # 3.3 V through a divider
SENSOR_NOISE_V = 0.0006
REFERENCE_OFFSET_V = 0.03  # of the mastoids' electrodes


class Bedside:
    def __init__(
        self,
        config: UnitConfig,
        clock: VirtualClock,
        gpio: EmulatedGpio,
        chips: Sequence[EmulatedAds1299],
        sensors: EmulatedMcp3208,
        magstim: EmulatedMagstim | None,
        imu: EmulatedImu,
    ) -> None:
        self._config, self._clock, self._imu = config, clock, imu
        self._chips, self._sensors, self._magstim = chips, sensors, magstim
        self.patient: VirtualPatient | None = None
        self._trigger: Trigger | None = None  # whose stimulator is on the patient
        self.pose: Callable[[], Pose | None] = lambda: None  # held for a calibration
        self.trigger_edges_s: list[float] = []  # rising, falling, rising, ...
        self.started_s = math.inf
        self._noise = np.random.default_rng(0)
        for trigger, pin in config.pins.triggers.items():
            gpio.watch(pin, partial(self._on_trigger, trigger))
        for chip in chips:
            chip.srb1_v = partial(np.full_like, fill_value=REFERENCE_OFFSET_V)
        self._wire(config.adc.trigger_channel, self.loop_back_v)
        for exam in EXAMS:
            if isinstance(inputs := config.plan(exam).inputs, SensorInputs):
                for channel in inputs.channels.values():
                    sensors.connect(channel, np.ones_like)  # lying on the table

    def start_moving(self) -> None:
        self.started_s = self._clock.now_s
        if self.patient:
            self.patient.begin_trial()

    def connect(
        self, exam: ExamName, profile: Profile, seed: int = 0, site: str | None = None
    ) -> None:
        config, self.started_s = self._config, math.inf
        self._wire(config.adc.trigger_channel, self.loop_back_v)
        plan = config.plan(exam)
        section = config.section(exam).at_site(site) if site else config.section(exam)
        self.patient = patient = section.virtual_patient(profile, seed)
        self._trigger = plan.course.trigger if isinstance(plan.course, Stimuli) else None
        if isinstance(plan.inputs, SensorInputs):
            for name, channel in plan.inputs.channels.items():
                self._sensor(channel, patient.signals[name], patient.sensors[name])
        elif isinstance(plan.inputs, MotionInputs):
            motion = patient.motion
            assert motion
            self._imu.connect(lambda time_s: motion(self._since_start_s(time_s)))
        else:
            against: Return = "SRB1" if plan.inputs.common_reference else "pair"
            for name, lead in plan.inputs.leads.items():
                self._wire(
                    lead.channel, partial(self._lead_v, lead, patient.signals[name]), against
                )

    def _since_start_s(self, time_s: Floats) -> Floats:
        return np.maximum(time_s - self.started_s, 0.0)

    def _lead_v(self, lead: Electrode | Transducer, signal: Waveform, time_s: Floats) -> Floats:
        values = signal(time_s if self._trigger else self._since_start_s(time_s))
        if isinstance(lead, Electrode):
            return 1e-6 * values
        return lead.zero_v + values / lead.per_volt

    def _wire(self, channel: int, voltage: Voltage, against: Return = "ground") -> None:
        chip, index = divmod(channel - 1, 8)
        if chip < len(self._chips):
            self._chips[chip].connect(index + 1, voltage, against)

    def _sensor(self, channel: int, motion: Waveform, to_volts: Waveform) -> None:
        def voltage(time_s: Floats) -> Floats:
            pose = self.pose()
            value = (
                np.full_like(time_s, pose.value) if pose else motion(self._since_start_s(time_s))
            )
            return to_volts(value) + self._noise.normal(0, SENSOR_NOISE_V, len(time_s))

        self._sensors.connect(channel, voltage)

    def _on_trigger(self, trigger: Trigger, level: int) -> None:
        self.trigger_edges_s.append(self._clock.now_s)
        magstim = self._magstim if trigger == "magnetic" else None
        has_fired = level and (magstim is None or magstim.trigger())
        if has_fired and self.patient and trigger == self._trigger:
            self.patient.stimulate(self._clock.now_s)

    def loop_back_v(self, time_s: Floats) -> Floats:
        is_high = np.searchsorted(self.trigger_edges_s, time_s, side="right") % 2
        return np.where(is_high, LOOP_BACK_V, 0.0)
