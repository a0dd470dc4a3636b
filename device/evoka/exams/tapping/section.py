"""The exam's section of the unit's config, and what the unit then records."""

from typing import Literal

from evoka.acquisition.wiring import Wiring
from evoka.analysis.tapping.settings import TappingSettings
from evoka.exam_base.section import (
    Cues,
    MotionInputs,
    Plan,
    Section,
    SensorInputs,
    VirtualPatient,
)
from evoka.exams.tapping.patient import FINGER_MM, TappingPatient, coil_voltage_v
from evoka.exams.tapping.protocol import VOLTAGE_CHANNEL, TappingProtocol
from evoka.simulation.common import Profile
from evoka.simulation.hinge import sensor_on_hinge

# Healthy index fingers come near 2000 deg/s, and their contact is a blow.
ON_THE_FINGER = MotionInputs(range_deg_s=4000, range_g=16)


class TappingSection(Section):
    sensor: Literal["coils", "imu"] = "coils"
    protocol: TappingProtocol = TappingProtocol()
    analysis: TappingSettings = TappingSettings()

    def plan(self, wiring: Wiring) -> Plan:
        coil = SensorInputs({VOLTAGE_CHANNEL: wiring.sensors.coil_channel})
        inputs = ON_THE_FINGER if self.sensor == "imu" else coil
        protocol = self.protocol
        phases = [("tap", protocol.duration_s)]
        return Plan(inputs, Cues(phases, trial_count=protocol.trial_count, rest_s=protocol.rest_s))

    def virtual_patient(self, profile: Profile, seed: int) -> VirtualPatient:
        fingers = TappingPatient(profile, seed=seed)
        if self.protocol.trial_count > 1:
            fingers.rest_after(self.protocol.duration_s)
        if self.sensor == "imu":
            motion = sensor_on_hinge(fingers.angle_deg, FINGER_MM / 1000, seed)
            return VirtualPatient(fingers, {}, motion=motion)
        return VirtualPatient(
            fingers, {VOLTAGE_CHANNEL: fingers.distance_mm}, {VOLTAGE_CHANNEL: coil_voltage_v}
        )
