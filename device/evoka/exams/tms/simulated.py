"""A sample TMS-EEG recording, straight from the virtual patient."""

import numpy as np

from evoka.exams.tms import EXAM
from evoka.exams.tms.patient import TmsPatient
from evoka.exams.tms.protocol import SAMPLE_RATE_HZ, TmsProtocol, pulse_intervals_s
from evoka.recording import STIMULUS, Channel, Event, Origin, Recording
from evoka.simulation.common import Profile

TAIL_S = 3.0


def simulate_tms_recording(
    profile: Profile, seed: int, protocol: TmsProtocol | None = None
) -> Recording:
    protocol = protocol or TmsProtocol()
    patient = TmsPatient(profile, site=protocol.site, seed=seed)
    pulses_s = np.cumsum(pulse_intervals_s(protocol.pulse_count, np.random.default_rng([seed, 1])))
    for pulse_s in pulses_s:
        patient.stimulate(float(pulse_s))
    time_s = np.arange(np.ceil(pulses_s[-1] + TAIL_S) * SAMPLE_RATE_HZ) / SAMPLE_RATE_HZ
    return Recording(
        tuple(
            Channel(name, "µV", SAMPLE_RATE_HZ, patient.eeg_uv(name, time_s))
            for name in protocol.channels
        ),
        tuple(Event(float(pulse_s), STIMULUS) for pulse_s in pulses_s),
        origin=Origin(
            exam=EXAM.name,
            subject=f"sim-{profile}-{seed}",
            simulated=True,
            protocol=protocol.model_dump(mode="json"),
        ),
    )
