"""The exam's section of the unit's config, and what the unit then records."""

from functools import partial
from typing import Self

from pydantic import Field, model_validator

from evoka.acquisition.wiring import AdcChannel, Wiring
from evoka.analysis.emg.settings import EmgSettings
from evoka.exam_base.section import (
    Cues,
    Electrode,
    ElectrodeInputs,
    Plan,
    Section,
    Transducer,
    VirtualPatient,
)
from evoka.exams.emg.patient import EmgPatient
from evoka.exams.emg.protocol import FORCE_CHANNEL, EmgProtocol
from evoka.simulation.common import Profile
from evoka_summary.base import Model


class ForceSensor(Model):
    """A load cell's amplifier on an ADS1299 channel."""

    channel: AdcChannel = 16
    newtons_per_volt: float = Field(gt=0)
    zero_v: float = 0.0


class EmgSection(Section):
    protocol: EmgProtocol = EmgProtocol()
    analysis: EmgSettings = EmgSettings()
    first_channel: AdcChannel = 1
    force: ForceSensor | None = None

    @model_validator(mode="after")
    def _force_has_its_own_channel(self) -> Self:
        if (
            self.force
            and 0 <= self.force.channel - self.first_channel < self.protocol.channel_count
        ):
            raise ValueError(f"channel {self.force.channel} is both the array's and the force's")
        return self

    @model_validator(mode="after")
    def _reference_suits(self) -> Self:
        if self.protocol.common_reference and self.force:
            raise ValueError("a common reference would be in the force too; leave out force")
        if self.protocol.common_reference and self.analysis.montage == "differential":
            raise ValueError("against a common reference the channels are monopolar; drop montage")
        return self

    def check_complete(self) -> None:
        if self.analysis.spacing_mm is None:
            raise ValueError("surface EMG needs spacing_mm under [emg.analysis]")

    def plan(self, wiring: Wiring) -> Plan:
        protocol = self.protocol
        leads: dict[str, Electrode | Transducer] = {
            name: Electrode(self.first_channel + index, protocol.gain)
            for index, name in enumerate(protocol.channel_names())
        }
        if force := self.force:
            leads[FORCE_CHANNEL] = Transducer(
                force.channel, "N", force.newtons_per_volt, force.zero_v
            )
        inputs = ElectrodeInputs(
            protocol.sample_rate_hz, leads, protocol.common_reference, sweep_s=self.analysis.epoch_s
        )
        return Plan(inputs, Cues(protocol.phases(), are_events=True))

    def virtual_patient(self, profile: Profile, seed: int) -> VirtualPatient:
        protocol = self.protocol
        muscle = EmgPatient(
            profile,
            protocol.phases(),
            channel_count=protocol.channel_count - protocol.common_reference,
            rate_hz=protocol.sample_rate_hz,
            seed=seed,
        )
        lead_uv = muscle.monopolar_uv if protocol.common_reference else muscle.differential_uv
        signals = {
            name: partial(lead_uv, index) for index, name in enumerate(protocol.channel_names())
        }
        return VirtualPatient(muscle, {**signals, FORCE_CHANNEL: muscle.force_n})
