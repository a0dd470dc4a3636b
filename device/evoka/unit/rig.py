"""The unit's trigger lines and chips, joined to the ports that it is given."""

import shutil
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from evoka.acquisition.header import Header
from evoka.acquisition.wiring import MagstimLink, Trigger
from evoka.unit import guard
from evoka.unit.boot.agreement import disagreement, read_file
from evoka.unit.boot.config_txt import ReadFile
from evoka.unit.config import UnitConfig
from evoka.unit.faults import FaultError
from evoka_drivers.ads1299 import Ads1299
from evoka_drivers.ads1299_chip import Input
from evoka_drivers.display import I2c
from evoka_drivers.imu_chip import ImuChip
from evoka_drivers.magstim import Magstim
from evoka_drivers.mcp3208 import Mcp3208
from evoka_drivers.ports import Clock, Gpio, Lines, Serial, Spi


def free_bytes(folder: Path) -> int:
    return shutil.disk_usage(folder).free


@dataclass(frozen=True)
class Ports:
    gpio: Gpio
    lines: Lines
    clock: Clock
    open_spi: Callable[[int, int], Spi]
    open_i2c: Callable[[int], I2c]
    open_serial: Callable[[str], Serial]
    simulated: bool  # only labels what is made; nothing behaves differently
    heartbeat: Callable[[], None] = lambda: None
    free_bytes: Callable[[Path], int] = free_bytes
    read_file: ReadFile = read_file  # the boot settings and the service
    chance: np.random.Generator = field(default_factory=np.random.default_rng)


class Rig:
    """A chip is opened when it is first needed, so a unit need not have them all."""

    def __init__(self, ports: Ports, config: UnitConfig) -> None:
        self.ports, self.clock, self.config = ports, ports.clock, config
        # First, so that the lines are low even if the rest fails.
        lines = {kind: ports.lines.open_pulse(pin) for kind, pin in config.pins.triggers.items()}
        self.stop = ports.lines.open_stop(
            config.pins.stop, is_normally_closed=config.panel.stop_normally_closed
        )
        self.has_seen_stop = False  # pressed and released on request, since this program started
        self.guards = {
            kind: guard.Guard(line, self.stop, self.clock, guard.LIMITS[kind])
            for kind, line in lines.items()
        }
        self.shutdown = threading.Event()

    @cached_property
    def adc(self) -> Ads1299:
        ports, pins = self.ports, self.config.pins
        spis = [ports.open_spi(*chip.address) for chip in self.config.adc.chips]
        return Ads1299(spis, ports.gpio, ports.lines, self.clock, pins.data_ready, pins.adc_start)

    @cached_property
    def sensors(self) -> Mcp3208:
        wiring = self.config.sensors
        spi = self.ports.open_spi(*wiring.address)
        return Mcp3208(spi, self.ports.lines, self.clock, wiring.reference_v)

    @cached_property
    def _imu_bus(self) -> I2c:
        return self.ports.open_i2c(self.config.imu.i2c_bus)

    def imu_chip(self) -> ImuChip:
        """Found anew each time, since another board may have been plugged in."""
        return ImuChip(self._imu_bus, self.clock, self.config.imu.i2c_address)

    @contextmanager
    def adc_running(
        self, rate_hz: int, inputs: Sequence[Input], *, common_reference: bool = False
    ) -> Iterator[Ads1299]:
        self.adc.start(rate_hz, inputs, common_reference=common_reference)
        try:
            yield self.adc
        finally:
            self.adc.stop()

    @contextmanager
    def magstim(self, link: MagstimLink) -> Iterator[Magstim]:
        """Opened anew each time, since its cable may have been out in between."""
        with closing(self.ports.open_serial(link.port)) as port:
            yield Magstim(port, self.clock, link.power_percent)

    def check_set_up(self) -> None:
        """Read anew each time, since an overlay may have been added under a running daemon."""
        try:
            header = Header.from_config(self.config.model_dump())
        except ValueError as error:
            raise FaultError("set_up", str(error)) from None
        if problem := disagreement(header, self.ports.read_file):
            raise FaultError("set_up", problem)

    def guard_for(self, trigger: Trigger) -> guard.Guard:
        """Only on a unit that is fit to stimulate."""
        self.check_set_up()
        if not self.has_seen_stop:
            raise guard.GuardError("STOP has not been seen to work, so no pulse is given")
        return self.guards[trigger]

    def disarm(self) -> None:
        for each in self.guards.values():
            each.disarm()
