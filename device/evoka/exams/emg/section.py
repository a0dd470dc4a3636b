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
from evoka.exams.emg.protocol import FORCE_CHANNEL, EmgProtocol, differential_name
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

    def check_complete(self) -> None:
        if self.analysis.spacing_mm is None:
            raise ValueError("surface EMG needs spacing_mm under [emg.analysis]")

    def plan(self, wiring: Wiring) -> Plan:
        protocol = self.protocol
        leads: dict[str, Electrode | Transducer] = {
            differential_name(index + 1): Electrode(self.first_channel + index, protocol.gain)
            for index in range(protocol.channel_count)
        }
        if force := self.force:
            leads[FORCE_CHANNEL] = Transducer(
                force.channel, "N", force.newtons_per_volt, force.zero_v
            )
        inputs = ElectrodeInputs(protocol.sample_rate_hz, leads, sweep_s=self.analysis.epoch_s)
        return Plan(inputs, Cues(protocol.phases(), are_events=True))

    def virtual_patient(self, profile: Profile, seed: int) -> VirtualPatient:
        protocol, count = self.protocol, self.protocol.channel_count
        muscle = EmgPatient(
            profile,
            protocol.phases(),
            channel_count=count,
            rate_hz=protocol.sample_rate_hz,
            seed=seed,
        )
        signals = {
            differential_name(index + 1): partial(muscle.differential_uv, index)
            for index in range(count)
        }
        return VirtualPatient(muscle, {**signals, FORCE_CHANNEL: muscle.force_n})
