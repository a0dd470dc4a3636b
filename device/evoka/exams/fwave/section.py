"""The exam's section of the unit's config, and what the unit then records."""

from evoka.acquisition.wiring import Wiring
from evoka.analysis.fwave.method import AFTER_F_MS, BEFORE_MS
from evoka.analysis.fwave.settings import FwaveSettings
from evoka.analysis.fwave.windows import F_SEARCH_MS
from evoka.exam_base.section import (
    Electrode,
    ElectrodeInputs,
    Plan,
    Section,
    Stimuli,
    VirtualPatient,
)
from evoka.exams.fwave.live import m_wave_size
from evoka.exams.fwave.patient import FwavePatient
from evoka.exams.fwave.protocol import MUSCLE_CHANNEL, FwaveProtocol
from evoka.simulation.common import Profile

RESPONSE_S = 0.15
TAIL_S = 0.5


class FwaveSection(Section):
    protocol: FwaveProtocol = FwaveProtocol()
    analysis: FwaveSettings = FwaveSettings()

    def plan(self, wiring: Wiring) -> Plan:
        protocol = self.protocol
        leads = {MUSCLE_CHANNEL: Electrode(wiring.adc.emg_channel, protocol.gain)}
        stimuli = Stimuli(
            trigger="nerve",
            count=protocol.stimulus_count,
            width_ms=protocol.pulse_width_ms,
            least_interval_s=protocol.interval_s,
            draw_waits_s=lambda _: [protocol.interval_s] * protocol.stimulus_count,
            response_s=RESPONSE_S,
            tail_s=TAIL_S,
            read_test_pulse=lambda sweep, say: f"M {m_wave_size(sweep, say, self.analysis)}",
        )
        _, f_end_ms = self.analysis.f_window_ms or F_SEARCH_MS[self.analysis.nerve]
        sweep_s = (BEFORE_MS + f_end_ms + AFTER_F_MS) / 1000
        return Plan(ElectrodeInputs(protocol.sample_rate_hz, leads, sweep_s=sweep_s), stimuli)

    def virtual_patient(self, profile: Profile, seed: int) -> VirtualPatient:
        hand = FwavePatient(profile, seed=seed)
        return VirtualPatient(hand, {MUSCLE_CHANNEL: hand.emg_uv}, stimulate=hand.stimulate)
