"""The exam's section of the unit's config, and what the unit then records."""

from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
from scipy.constants import g as GRAVITY_M_S2  # noqa: N812

from evoka.acquisition.wiring import Wiring
from evoka.analysis.pendulum.settings import PendulumSettings
from evoka.exam_base.section import (
    Cues,
    MotionInputs,
    Plan,
    Section,
    SensorInputs,
    VirtualPatient,
)
from evoka.exams.pendulum.patient import PendulumPatient, RepeatedDrops
from evoka.exams.pendulum.protocol import SENSOR_CHANNELS, PendulumProtocol
from evoka.simulation.common import Profile
from evoka.simulation.hinge import sensor_on_hinge

LEG_HELD_S = 1.0  # the analysis needs the leg at rest before its release
LEG_LIFTED_S = 5.0  # to lift it from hanging, and hold it
# Two ADXL335, each off its nominal values, so that calibration has work to do: zero, and V a g.
VIRTUAL_SENSORS_V = ((1.62, 0.325), (1.68, 0.338))
VIRTUAL_IMU_M = 0.3  # below the knee
ON_THE_SHIN = MotionInputs(range_deg_s=1000, range_g=8)


class PendulumSection(Section):
    sensor: Literal["accelerometers", "imu"] = "accelerometers"
    protocol: PendulumProtocol = PendulumProtocol()
    analysis: PendulumSettings = PendulumSettings()

    def check_complete(self) -> None:
        if self.sensor != "imu" and None in (self.analysis.l1_m, self.analysis.l2_m):
            raise ValueError("the pendulum test needs l1_m and l2_m under [pendulum.analysis]")

    @classmethod
    def from_format_2(cls, fields: dict[str, object]) -> dict[str, object]:
        """An exam was one drop."""
        if isinstance(protocol := fields.get("protocol", {}), dict):
            return fields | {"protocol": {"trial_count": 1, **protocol}}
        return fields

    def plan(self, wiring: Wiring) -> Plan:
        channels = dict(zip(SENSOR_CHANNELS, wiring.sensors.accelerometer_channels, strict=True))
        count = self.protocol.trial_count
        hold = ("hold_leg", LEG_HELD_S) if count == 1 else ("lift_leg", LEG_LIFTED_S)
        cues = Cues([hold, ("swing", self.protocol.duration_s - LEG_HELD_S)], trial_count=count)
        return Plan(ON_THE_SHIN if self.sensor == "imu" else SensorInputs(channels), cues)

    def virtual_patient(self, profile: Profile, seed: int) -> VirtualPatient:
        if self.protocol.trial_count == 1:
            return self._wearing_sensors(PendulumPatient(profile, seed=seed), seed)
        leg = RepeatedDrops(profile, LEG_LIFTED_S, seed=seed)
        return replace(self._wearing_sensors(leg, seed), begin_trial=leg.begin_trial)

    def _wearing_sensors(self, leg: PendulumPatient | RepeatedDrops, seed: int) -> VirtualPatient:
        if self.sensor == "imu":
            motion = sensor_on_hinge(leg.angle_deg, VIRTUAL_IMU_M, seed)
            return VirtualPatient(leg, {}, motion=motion)
        lengths_m = self.analysis.lengths_m()
        signals = {
            name: partial(leg.acceleration_m_s2, length_m=length_m)
            for name, length_m in zip(SENSOR_CHANNELS, lengths_m, strict=True)
        }
        sensors = {
            name: np.polynomial.Polynomial([zero_v, per_g_v / GRAVITY_M_S2])
            for name, (zero_v, per_g_v) in zip(SENSOR_CHANNELS, VIRTUAL_SENSORS_V, strict=True)
        }
        return VirtualPatient(leg, signals, sensors)
