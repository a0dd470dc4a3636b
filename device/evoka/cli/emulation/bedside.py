"""A virtual patient, wired to the emulated chips for one exam after another."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy.constants import g as GRAVITY_M_S2  # noqa: N812

from evoka.exams.names import ExamName
from evoka.simulation.common import Floats, Profile
from evoka.simulation.emg_patient import EmgPatient
from evoka.simulation.fwave_patient import FwavePatient
from evoka.simulation.pendulum_patient import PendulumPatient
from evoka.simulation.tapping_patient import TappingPatient, coil_voltage_v
from evoka.simulation.tms_patient import TmsPatient
from evoka.unit.calibration import Pose
from evoka.unit.config import UnitConfig
from evoka_drivers.emulators.ads1299 import EmulatedAds1299, Voltage
from evoka_drivers.emulators.clock import VirtualClock
from evoka_drivers.emulators.gpio import EmulatedGpio
from evoka_drivers.emulators.magstim import EmulatedMagstim
from evoka_drivers.emulators.mcp3208 import EmulatedMcp3208

LOOP_BACK_V = 1.0  # 3.3 V through a divider
SENSOR_NOISE_V = 0.0006
# Two ADXL335, each off its nominal values, so that calibration has work to do: zero, and V a g.
ACCELEROMETERS_V = ((1.62, 0.325), (1.68, 0.338))

Patient = FwavePatient | TmsPatient | PendulumPatient | TappingPatient | EmgPatient


class Bedside:
    def __init__(
        self,
        config: UnitConfig,
        clock: VirtualClock,
        gpio: EmulatedGpio,
        chips: Sequence[EmulatedAds1299],
        sensors: EmulatedMcp3208,
        magstim: EmulatedMagstim | None,
    ) -> None:
        self._config, self._clock = config, clock
        self._chips, self._sensors, self._magstim = chips, sensors, magstim
        self.patient: Patient | None = None
        self.pose: Callable[[], Pose | None] = lambda: None  # held for a calibration
        self.trigger_edges_s: list[float] = []  # rising, falling, rising, ...
        self.started_s = math.inf
        self._noise = np.random.default_rng(0)
        gpio.watch(config.pins.trigger, partial(self._on_trigger, FwavePatient))
        if config.pins.tms_trigger:
            gpio.watch(config.pins.tms_trigger, partial(self._on_trigger, TmsPatient))
        self._wire(config.adc.trigger_channel, self._loop_back_v)
        for channel in (config.sensors.coil_channel, *config.sensors.accelerometer_channels):
            sensors.connect(channel, np.ones_like)  # lying on the table

    def start_moving(self) -> None:
        self.started_s = self._clock.now_s

    def connect(self, exam: ExamName, profile: Profile, seed: int = 0) -> None:
        config, self.started_s = self._config, math.inf
        self._wire(config.adc.trigger_channel, self._loop_back_v)
        match exam:
            case "fwave":
                self.patient = hand = FwavePatient(profile, seed=seed)
                self._electrode(config.adc.emg_channel, hand.emg_uv)
            case "tms":
                self.patient = head = TmsPatient(profile, site=config.tms.protocol.site, seed=seed)
                for name, channel in config.eeg_channels.items():
                    self._electrode(channel, partial(head.eeg_uv, name))
            case "tapping":
                self.patient = fingers = TappingPatient(profile, seed=seed)
                self._sensor(config.sensors.coil_channel, fingers.distance_mm, coil_voltage_v)
            case "pendulum":
                self.patient = self._connect_leg(PendulumPatient(profile, seed=seed))
            case "emg":
                self.patient = self._connect_muscle(profile, seed)

    def _since_start_s(self, time_s: Floats) -> Floats:
        return np.maximum(time_s - self.started_s, 0.0)

    def _connect_leg(self, leg: PendulumPatient) -> PendulumPatient:
        settings = self._config.pendulum.analysis
        channels = self._config.sensors.accelerometer_channels
        for channel, length_m, (zero_v, per_g_v) in zip(
            channels, (settings.l1_m, settings.l2_m), ACCELEROMETERS_V, strict=True
        ):
            to_volts = np.polynomial.Polynomial([zero_v, per_g_v / GRAVITY_M_S2])
            self._sensor(
                channel, partial(leg.acceleration_m_s2, length_m=length_m or 0.0), to_volts
            )
        return leg

    def _connect_muscle(self, profile: Profile, seed: int) -> EmgPatient:
        section = self._config.emg
        plan = section.protocol
        muscle = EmgPatient(
            profile,
            plan.phases(),
            channel_count=plan.channel_count,
            rate_hz=plan.sample_rate_hz,
            seed=seed,
        )

        def electrode_uv(index: int, time_s: Floats) -> Floats:
            return muscle.differential_uv(index, self._since_start_s(time_s))

        for index in range(plan.channel_count):
            self._electrode(section.first_channel + index, partial(electrode_uv, index))
        if force := section.force:
            to_volts = np.polynomial.Polynomial([force.zero_v, 1 / force.newtons_per_volt])
            self._wire(force.channel, lambda t: to_volts(muscle.force_n(self._since_start_s(t))))
        return muscle

    def _wire(self, channel: int, voltage: Voltage) -> None:
        chip, index = divmod(channel - 1, 8)
        if chip < len(self._chips):
            self._chips[chip].connect(index + 1, voltage)

    def _electrode(self, channel: int, microvolts: Callable[[Floats], Floats]) -> None:
        self._wire(channel, lambda time_s: 1e-6 * microvolts(time_s))

    def _sensor(
        self, channel: int, motion: Callable[[Floats], Floats], to_volts: Callable[[Floats], Floats]
    ) -> None:
        def voltage(time_s: Floats) -> Floats:
            pose = self.pose()
            value = (
                np.full_like(time_s, pose.value) if pose else motion(self._since_start_s(time_s))
            )
            return to_volts(value) + self._noise.normal(0, SENSOR_NOISE_V, len(time_s))

        self._sensors.connect(channel, voltage)

    def _on_trigger(self, kind: type[FwavePatient | TmsPatient], level: int) -> None:
        self.trigger_edges_s.append(self._clock.now_s)
        magstim = self._magstim if kind is TmsPatient else None
        if level and (magstim is None or magstim.trigger()) and isinstance(self.patient, kind):
            self.patient.stimulate(self._clock.now_s)

    def _loop_back_v(self, time_s: Floats) -> Floats:
        is_high = np.searchsorted(self.trigger_edges_s, time_s, side="right") % 2
        return np.where(is_high, LOOP_BACK_V, 0.0)
