"""The emulated unit: real drivers, on emulated chips, wired to a virtual patient."""

import numpy as np
from numpy.typing import NDArray

from evoka.simulation.fwave_patient import FwavePatient
from evoka.unit.config import UnitConfig
from evoka.unit.rig import Rig
from evoka_drivers.emulators.ads1299 import EmulatedAds1299
from evoka_drivers.emulators.clock import VirtualClock
from evoka_drivers.emulators.gpio import EmulatedGpio

LOOP_BACK_V = 1.0  # 3.3 V through a divider


class EmulatedUnit:
    def __init__(
        self, config: UnitConfig, patient: FwavePatient, *, clock_error: float = 0.0
    ) -> None:
        self.patient = patient
        self.clock = VirtualClock()
        self.gpio = EmulatedGpio()
        self.chip = EmulatedAds1299(self.clock, clock_error=clock_error)
        self.trigger_edges_s: list[float] = []  # rising, falling, rising, ...
        self.chip.connect(config.adc.emg_channel, lambda time_s: 1e-6 * patient.emg_uv(time_s))
        self.chip.connect(config.adc.trigger_channel, self._loop_back_v)
        self.gpio.drive(config.pins.data_ready, self.chip.data_ready_level)
        self.gpio.watch(config.pins.trigger, self._on_trigger)
        self.rig = Rig(self.chip, self.gpio, self.clock, config.pins, simulated=True)

    def _on_trigger(self, level: int) -> None:
        self.trigger_edges_s.append(self.clock.now_s)
        if level:
            self.patient.stimulate(self.clock.now_s)
        self.chip.inputs_changed()

    def _loop_back_v(self, time_s: NDArray[np.float64]) -> NDArray[np.float64]:
        is_high = np.searchsorted(self.trigger_edges_s, time_s, side="right") % 2
        return np.where(is_high, LOOP_BACK_V, 0.0)
