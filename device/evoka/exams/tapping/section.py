"""The exam's section of the unit's config, and what the unit then records."""

from evoka.acquisition.wiring import Wiring
from evoka.analysis.tapping.settings import TappingSettings
from evoka.exam_base.section import (
    Cues,
    Plan,
    Section,
    SensorInputs,
    VirtualPatient,
)
from evoka.exams.tapping.patient import TappingPatient, coil_voltage_v
from evoka.exams.tapping.protocol import VOLTAGE_CHANNEL, TappingProtocol
from evoka.simulation.common import Profile


class TappingSection(Section):
    protocol: TappingProtocol = TappingProtocol()
    analysis: TappingSettings = TappingSettings()

    def plan(self, wiring: Wiring) -> Plan:
        coil = SensorInputs({VOLTAGE_CHANNEL: wiring.sensors.coil_channel})
        return Plan(coil, Cues([("tap", self.protocol.duration_s)]))

    def virtual_patient(self, profile: Profile, seed: int) -> VirtualPatient:
        fingers = TappingPatient(profile, seed=seed)
        return VirtualPatient(
            fingers, {VOLTAGE_CHANNEL: fingers.distance_mm}, {VOLTAGE_CHANNEL: coil_voltage_v}
        )
