"""A sample finger-tapping recording, straight from the virtual patient."""

import numpy as np

from evoka.exams.tapping import EXAM
from evoka.exams.tapping.patient import TappingPatient
from evoka.exams.tapping.protocol import DISTANCE_CHANNEL, TappingProtocol
from evoka.recording import Channel, Origin, Recording
from evoka.simulation.common import Profile

RATE_HZ = 100
NOISE_MM = 0.15


def simulate_tapping_recording(profile: Profile, seed: int) -> Recording:
    time_s = np.arange(round(TappingProtocol().duration_s * RATE_HZ)) / RATE_HZ
    noise_mm = np.random.default_rng([seed, 1]).normal(0, NOISE_MM, len(time_s))
    distance_mm = TappingPatient(profile, seed=seed).distance_mm(time_s) + noise_mm
    return Recording(
        (Channel(DISTANCE_CHANNEL, "mm", RATE_HZ, distance_mm),),
        origin=Origin(exam=EXAM.name, subject=f"sim-{profile}-{seed}", simulated=True),
    )
