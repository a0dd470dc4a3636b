"""A sample F-wave recording, straight from the virtual patient."""

import numpy as np

from evoka.exams.fwave import EXAM
from evoka.exams.fwave.patient import FwavePatient
from evoka.exams.fwave.protocol import MUSCLE_CHANNEL, FwaveProtocol
from evoka.recording import STIMULUS, Channel, Event, Origin, Recording
from evoka.simulation.common import Profile


def simulate_fwave_recording(profile: Profile, seed: int) -> Recording:
    protocol = FwaveProtocol()
    patient = FwavePatient(profile, seed=seed)
    times_s = protocol.interval_s * (0.5 + np.arange(protocol.stimulus_count))
    for time_s in times_s:
        patient.stimulate(time_s)
    rate_hz = protocol.sample_rate_hz
    sample_count = round(protocol.stimulus_count * protocol.interval_s * rate_hz)
    return Recording(
        (
            Channel(
                MUSCLE_CHANNEL, "µV", rate_hz, patient.emg_uv(np.arange(sample_count) / rate_hz)
            ),
        ),
        tuple(Event(float(time_s), STIMULUS) for time_s in times_s),
        origin=Origin(
            exam=EXAM.name,
            subject=f"sim-{profile}-{seed}",
            simulated=True,
            settings={"nerve": "ulnar"},
        ),
    )
