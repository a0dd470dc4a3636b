"""The exam's section of the unit's config, and what the unit then records."""

import itertools
from functools import partial
from typing import Self

from pydantic import model_validator

from evoka.acquisition.wiring import MagstimLink, Wiring
from evoka.analysis.tms.settings import EPOCH_MS, NO_CHANNEL, SITE_CHANNELS, TmsSettings
from evoka.exam_base.section import (
    Electrode,
    ElectrodeInputs,
    Plan,
    Section,
    Stimuli,
    VirtualPatient,
)
from evoka.exams.tms.patient import TmsPatient
from evoka.exams.tms.protocol import INTERVALS_S, SAMPLE_RATE_HZ, TmsProtocol, pulse_intervals_s
from evoka.exams.tms.selection import site_channels
from evoka.simulation.common import Profile

RESPONSE_S = 1.0
SWEEP_S = (EPOCH_MS[1] - EPOCH_MS[0]) / 1000
MARGIN_S = 4.0  # before the first pulse and after the last, for the slow wavelets


class TmsSection(Section):
    protocol: TmsProtocol = TmsProtocol()
    analysis: TmsSettings = TmsSettings()
    magstim: MagstimLink | None = None  # without it, the unit only triggers

    @model_validator(mode="after")
    def _can_be_analysed(self) -> Self:
        """Nobody should be stimulated for an exam that cannot."""
        protocol, analysis = self.protocol, self.analysis
        if protocol.pulse_count < analysis.min_trials:
            raise ValueError(f"the analysis needs {analysis.min_trials} pulses or more")
        if "site" in analysis.model_fields_set and analysis.site != protocol.site:
            raise ValueError("name the site under [tms.protocol] only")
        recorded = {name.casefold() for name in protocol.channels}
        for name in (analysis.near, analysis.far):
            if name is not None and name.casefold() not in {*recorded, NO_CHANNEL}:
                raise ValueError(f"the analysis needs {name}, which the montage lacks")
        for site in self.sites:
            names = site_channels(analysis.model_copy(update={"site": site})).values()
            if not recorded & {name.casefold() for name in names}:
                raise ValueError(
                    f"the analysis needs {' or '.join(names)}, which the montage lacks"
                )
        return self

    @property
    def sites(self) -> tuple[str, ...]:
        """Channels that the config names as near or far suit its own site only."""
        own = self.protocol.site
        if self.analysis.near or self.analysis.far:
            return (own,)
        return (own, *(site for site in SITE_CHANNELS if site != own))

    def at_site(self, site: str) -> Self:
        protocol = self.protocol.model_copy(update={"site": site})
        analysis = self.analysis.model_copy(update={"site": None})
        return self.model_copy(update={"protocol": protocol, "analysis": analysis})

    def plan(self, wiring: Wiring) -> Plan:
        """The montage takes the ADC's channels in order, past the trigger's loop-back."""
        protocol, count = self.protocol, self.protocol.pulse_count
        free = (number for number in itertools.count(1) if number != wiring.adc.trigger_channel)
        leads = {name: Electrode(next(free), protocol.gain) for name in protocol.channels}
        stimuli = Stimuli(
            trigger="magnetic",
            count=count,
            width_ms=protocol.pulse_width_ms,
            least_interval_s=min(INTERVALS_S),
            draw_waits_s=lambda rng: [MARGIN_S, *pulse_intervals_s(count - 1, rng)],
            response_s=RESPONSE_S,
            tail_s=MARGIN_S,
            magstim=self.magstim,
        )
        power = {"power_percent": self.magstim.power_percent} if self.magstim else {}
        inputs = ElectrodeInputs(SAMPLE_RATE_HZ, leads, common_reference=True, sweep_s=SWEEP_S)
        return Plan(inputs, stimuli, power)

    def virtual_patient(self, profile: Profile, seed: int) -> VirtualPatient:
        head = TmsPatient(profile, site=self.protocol.site, seed=seed)
        signals = {name: partial(head.eeg_uv, name) for name in self.protocol.channels}
        return VirtualPatient(head, signals, stimulate=head.stimulate)
