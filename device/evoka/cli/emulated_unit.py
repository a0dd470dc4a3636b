"""The emulated unit: real drivers, on emulated chips, wired to a virtual patient."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.constants import g as GRAVITY_M_S2  # noqa: N812

from evoka.simulation.common import Floats, Profile
from evoka.simulation.emg_patient import EmgPatient
from evoka.simulation.fwave_patient import FwavePatient
from evoka.simulation.pendulum_patient import PendulumPatient
from evoka.simulation.tapping_patient import TappingPatient, coil_voltage_v
from evoka.simulation.tms_patient import TmsPatient
from evoka.unit.calibration import (
    SPACERS_MM,
    Pose,
    calibrate_accelerometers,
    calibrate_coils,
    store_calibration,
)
from evoka.unit.config import UnitConfig
from evoka.unit.rig import Ports, Rig
from evoka_drivers.emulators.ads1299 import EmulatedAds1299, Voltage
from evoka_drivers.emulators.clock import VirtualClock
from evoka_drivers.emulators.gpio import EmulatedGpio
from evoka_drivers.emulators.magstim import EmulatedMagstim
from evoka_drivers.emulators.mcp3208 import EmulatedMcp3208
from evoka_drivers.ports import Serial, Spi

LOOP_BACK_V = 1.0  # 3.3 V through a divider
SENSOR_NOISE_V = 0.0006
# Two ADXL335, each off its nominal values, so that calibration has work to do: zero, and V a g.
ACCELEROMETERS_V = ((1.62, 0.325), (1.68, 0.338))

Patient = FwavePatient | TmsPatient | PendulumPatient | TappingPatient | EmgPatient


class EmulatedUnit:
    def __init__(
        self, config: UnitConfig, profile: Profile, *, seed: int = 0, clock_error: float = 0.0
    ) -> None:
        self._config = config
        self.clock, self.gpio = VirtualClock(), EmulatedGpio()
        first = EmulatedAds1299(self.clock, clock_error=clock_error)
        self.chips = [first] + [
            EmulatedAds1299(self.clock, seed=number, clocked_by=first)
            for number in range(1, len(config.adc.chips))
        ]
        self.sensors = EmulatedMcp3208(self.clock, config.sensors.reference_v)
        self.magstim: EmulatedMagstim | None = None
        self.trigger_edges_s: list[float] = []  # rising, falling, rising, ...
        self._started_s = 0.0
        self._pose: Pose | None = None
        self._noise = np.random.default_rng(seed)

        self.gpio.drive(config.pins.data_ready, first.data_ready_level)
        if config.pins.adc_start is not None:
            for chip in self.chips:
                self.gpio.watch(config.pins.adc_start, chip.set_start_pin)
            self.gpio.watch(config.pins.adc_start, lambda _: self._start_moving())
        self.patient = self._connect_patient(profile, seed)
        ports = Ports(
            self.gpio,
            self.clock,
            self._open_spi,
            self._open_serial,
            simulated=True,
            chance=np.random.default_rng(seed),
        )
        self.rig = Rig(ports, config)

    def press_select(self, pose: Pose | None = None) -> None:
        """The patient holds `pose` for a calibration or, without one, does the exam."""
        self._pose = pose
        self._start_moving()
        self.gpio.press(self._config.pins.select)

    def calibrate(self) -> None:
        """As an operator would, where the exam has sensors."""
        config = self._config
        if config.exam == "tapping":
            store_calibration(
                config.data_dir, calibrate_coils(self.rig, config, SPACERS_MM, self.press_select)
            )
        elif config.exam == "pendulum":
            store_calibration(
                config.data_dir, calibrate_accelerometers(self.rig, config, self.press_select)
            )

    def close(self) -> None:
        if self.magstim:
            self.magstim.unplug()

    def _start_moving(self) -> None:
        self._started_s = self.clock.now_s

    def _open_spi(self, bus: int, device: int) -> Spi:
        if self._config.exam in ("tapping", "pendulum"):
            return self.sensors
        addresses = [(chip.spi_bus, chip.spi_device) for chip in self._config.adc.chips]
        return self.chips[addresses.index((bus, device))]

    def _open_serial(self, _: str) -> Serial:
        self.magstim = EmulatedMagstim(self.clock)
        return self.magstim.open_port()

    def _connect_patient(self, profile: Profile, seed: int) -> Patient:
        config = self._config
        match config.exam:
            case "fwave":
                hand = FwavePatient(profile, seed=seed)
                self._electrode(config.adc.emg_channel, hand.emg_uv)
                self._stimulator(config.pins.trigger, hand.stimulate)
                return hand
            case "tms":
                head = TmsPatient(profile, site=config.tms.protocol.site, seed=seed)
                for name, channel in config.eeg_channels.items():
                    self._electrode(channel, partial(head.eeg_uv, name))
                self._stimulator(config.pins.tms_trigger or 0, head.stimulate)
                return head
            case "tapping":
                fingers = TappingPatient(profile, seed=seed)
                self._sensor(config.sensors.coil_channel, fingers.distance_mm, coil_voltage_v)
                return fingers
            case "pendulum":
                return self._connect_leg(PendulumPatient(profile, seed=seed))
            case "emg":
                return self._connect_muscle(profile, seed)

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
            return muscle.differential_uv(index, time_s - self._started_s)

        for index in range(plan.channel_count):
            self._electrode(section.first_channel + index, partial(electrode_uv, index))
        if force := section.force:
            to_volts = np.polynomial.Polynomial([force.zero_v, 1 / force.newtons_per_volt])
            self._connect(force.channel, lambda t: to_volts(muscle.force_n(t - self._started_s)))
        return muscle

    def _connect(self, channel: int, voltage: Voltage) -> None:
        chip, index = divmod(channel - 1, 8)
        if chip < len(self.chips):
            self.chips[chip].connect(index + 1, voltage)

    def _electrode(self, channel: int, microvolts: Callable[[Floats], Floats]) -> None:
        self._connect(channel, lambda time_s: 1e-6 * microvolts(time_s))

    def _sensor(
        self, channel: int, motion: Callable[[Floats], Floats], to_volts: Callable[[Floats], Floats]
    ) -> None:
        def voltage(time_s: float) -> float:
            since_s = np.array([time_s - self._started_s])
            value = np.array([self._pose.value]) if self._pose else motion(since_s)
            return float(to_volts(value)[0]) + self._noise.normal(0, SENSOR_NOISE_V)

        self.sensors.connect(channel, voltage)

    def _stimulator(self, pin: int, stimulate: Callable[[float], None]) -> None:
        def on_change(level: int) -> None:
            self.trigger_edges_s.append(self.clock.now_s)
            if level and (self.magstim is None or self.magstim.trigger()):
                stimulate(self.clock.now_s)
            for chip in self.chips:
                chip.inputs_changed()

        def loop_back_v(time_s: Floats) -> Floats:
            is_high = np.searchsorted(self.trigger_edges_s, time_s, side="right") % 2
            return np.where(is_high, LOOP_BACK_V, 0.0)

        self.gpio.watch(pin, on_change)
        self._connect(self._config.adc.trigger_channel, loop_back_v)
