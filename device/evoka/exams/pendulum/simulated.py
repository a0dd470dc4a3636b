"""A sample pendulum recording, straight from the virtual patient."""

import numpy as np

from evoka.exams.pendulum import EXAM
from evoka.exams.pendulum.patient import PendulumPatient
from evoka.exams.pendulum.protocol import SENSOR_CHANNELS, PendulumProtocol
from evoka.recording import Channel, Origin, Recording
from evoka.simulation.common import Profile

RATE_HZ = 100
LENGTHS_M = (0.35, 0.15)
NOISE_M_S2 = 0.02


def simulate_pendulum_recording(profile: Profile, seed: int) -> Recording:
    patient = PendulumPatient(profile, seed=seed)
    time_s = np.arange(round(PendulumProtocol().duration_s * RATE_HZ)) / RATE_HZ
    noise = np.random.default_rng(seed).spawn(1)[0].normal(0, NOISE_M_S2, (2, len(time_s)))
    return Recording(
        tuple(
            Channel(name, "m/s2", RATE_HZ, patient.acceleration_m_s2(time_s, length_m) + added)
            for name, length_m, added in zip(SENSOR_CHANNELS, LENGTHS_M, noise, strict=True)
        ),
        origin=Origin(
            exam=EXAM.name,
            subject=f"sim-{profile}-{seed}",
            simulated=True,
            settings={"l1_m": LENGTHS_M[0], "l2_m": LENGTHS_M[1]},
        ),
    )
