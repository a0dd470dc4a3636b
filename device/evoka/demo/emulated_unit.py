"""The emulated unit: the real daemon and drivers, on emulated chips."""

from functools import cached_property
from typing import get_args

import numpy as np

from evoka.acquisition.header import Header
from evoka.demo.bedside import Bedside
from evoka.exam_base.section import Cues, Stimuli
from evoka.exams import EXAMS
from evoka.simulation.common import Profile
from evoka.unit.boot.agreement import BOOT_FILE, PERSISTENCE_FILES, SERVICE_FILE
from evoka.unit.boot.config_txt import BOOT_FOLDER
from evoka.unit.config import UnitConfig
from evoka.unit.daemon import Unit
from evoka.unit.panel.controls import Key
from evoka.unit.rig import Ports, Rig, free_bytes
from evoka.unit.steps.visit import Step
from evoka_drivers.emulators.ads1299 import EmulatedAds1299
from evoka_drivers.emulators.clock import VirtualClock
from evoka_drivers.emulators.gpio import EmulatedGpio
from evoka_drivers.emulators.i2c import EmulatedI2c
from evoka_drivers.emulators.imu import EmulatedImu
from evoka_drivers.emulators.lines import EmulatedLines
from evoka_drivers.emulators.magstim import EmulatedMagstim
from evoka_drivers.emulators.mcp3208 import EmulatedMcp3208
from evoka_drivers.emulators.ssd1306 import EmulatedSsd1306
from evoka_drivers.ports import Serial, Spi

DEMO_UNIT = {
    "unit_id": "demo-unit",
    "exams": tuple(EXAMS),
    "supervised_clinic": True,
    "pins": {"tms_trigger": 27, "adc_start": 24},
    "adc": {"more_chips": [{"spi_bus": 1}]},
    **{name: exam.demo.section for name, exam in EXAMS.items()},
}
_ON_IMU = {name: exam.demo.imu_section for name, exam in EXAMS.items() if exam.demo.imu_section}
DEMO_IMU_UNIT = {"unit_id": "demo-unit", "exams": tuple(_ON_IMU), **_ON_IMU}


def system_files(config: UnitConfig) -> dict[str, str]:
    """By path: as much of what `set-up.sh` leaves as the daemon reads."""
    header = Header.from_config(config.model_dump())
    return {
        f"{BOOT_FOLDER}/config.txt": "include evoka.txt\n",
        BOOT_FILE: "".join(f"{line}\n" for line in ["[all]", *header.boot_lines()]),
        SERVICE_FILE: f"ExecStopPost=pinctrl set {header.trigger_list} op dl\n",
        PERSISTENCE_FILES[0]: "N\n",
    }


class EmulatedUnit:
    """The patient is the profile that ends the subject's code, or else `profile`."""

    def __init__(
        self,
        config: UnitConfig,
        profile: Profile = "healthy",
        *,
        seed: int = 0,
        clock_error: float = 0.0,
        clock: VirtualClock | None = None,
    ) -> None:
        self.config, self._profile, self._seed = config, profile, seed
        self.clock, self.gpio = clock or VirtualClock(), EmulatedGpio()
        self.lines = EmulatedLines(self.clock, self.gpio)
        first = EmulatedAds1299(self.clock, clock_error=clock_error)
        self.chips = [first] + [
            EmulatedAds1299(self.clock, seed=number, clocked_by=first)
            for number in range(1, len(config.adc.chips))
        ]
        self.lines.attach_data_ready(config.pins.data_ready, first)
        if config.pins.adc_start is not None:
            for chip in self.chips:
                self.gpio.watch(config.pins.adc_start, chip.set_start_pin)
        self.sensors = EmulatedMcp3208(self.clock, config.sensors.reference_v)
        self.display = EmulatedSsd1306(config.panel.i2c_address)
        self.imu = EmulatedImu(
            self.clock, address=config.imu.i2c_address or 0x6B, trim=4, seed=seed
        )
        self.i2c = EmulatedI2c({config.panel.i2c_address: self.display, self.imu.address: self.imu})
        courses = (config.plan(exam).course for exam in EXAMS)
        has_magstim = any(isinstance(each, Stimuli) and each.magstim for each in courses)
        self.magstim = EmulatedMagstim(self.clock) if has_magstim else None
        self.bedside = Bedside(
            config, self.clock, self.gpio, self.chips, self.sensors, self.magstim, self.imu
        )
        self.free_bytes: int | None = None  # in place of the real disk's
        self.files = system_files(config)
        self.gpio.watch(config.pins.buzzer, self._on_beep)
        self._awaits_cue = False
        ports = Ports(
            self.gpio,
            self.lines,
            self.clock,
            self._open_spi,
            lambda _: self.i2c,
            self._open_serial,
            simulated=True,
            free_bytes=lambda path: (
                free_bytes(path) if self.free_bytes is None else self.free_bytes
            ),
            read_file=self.files.get,
            chance=np.random.default_rng(seed),
        )
        self.set_key("stop", is_down=False)
        self.rig = Rig(ports, config)

    @cached_property
    def unit(self) -> Unit:
        unit = Unit(self.rig)
        unit.machine.watchers.append(self._on_step)
        self.bedside.pose = lambda: unit.machine.visit.pose
        return unit

    def set_key(self, key: Key, *, is_down: bool) -> None:
        is_closed = is_down != (key == "stop" and self.config.panel.stop_normally_closed)
        self.gpio.set_level(getattr(self.config.pins, key), not is_closed)

    def close(self) -> None:
        if self.magstim:
            self.magstim.unplug()

    def _on_step(self, step: Step) -> None:
        visit = self.unit.machine.visit
        self._awaits_cue = step is Step.RUN
        if step is Step.PREPARE:
            named = [profile for profile in get_args(Profile) if visit.subject.endswith(profile)]
            seed = self._seed + len(visit.done)
            self.bedside.connect(visit.exam, next(iter(named), self._profile), seed, visit.site)

    def _on_beep(self, level: int) -> None:
        if self._awaits_cue or (level and self._is_trial_cued()):
            self._awaits_cue = False
            self.bedside.start_moving()

    def _is_trial_cued(self) -> bool:
        if "unit" not in vars(self):  # the doctor beeps too
            return False
        visit = self.unit.machine.visit
        course, screen = visit.station.plan.course, visit.panel.screen
        if not (isinstance(course, Cues) and visit.station.repeats and screen):
            return False
        return screen.rows[:1] == (visit.panel.say(course.phases[0][0]),)

    def _open_spi(self, bus: int, device: int) -> Spi:
        addresses = [chip.address for chip in self.config.adc.chips]
        return (
            self.chips[addresses.index((bus, device))]
            if (bus, device) in addresses
            else self.sensors
        )

    def _open_serial(self, _: str) -> Serial:
        assert self.magstim
        return self.magstim.open_port()
