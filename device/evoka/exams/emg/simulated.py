"""A sample surface EMG recording, straight from the virtual patient."""

from collections.abc import Sequence

import numpy as np

from evoka.exams.emg import EXAM
from evoka.exams.emg.patient import EmgPatient
from evoka.exams.emg.protocol import FORCE_CHANNEL, EmgProtocol, differential_name
from evoka.recording import Channel, Event, Origin, Recording
from evoka.simulation.common import Floats, Profile


def simulate_emg_recording(profile: Profile, seed: int) -> Recording:
    protocol = EmgProtocol()
    phases, count, rate_hz = protocol.phases(), protocol.channel_count, protocol.sample_rate_hz
    patient = EmgPatient(profile, phases, channel_count=count, rate_hz=rate_hz, seed=seed)
    time_s = np.arange(round(sum(seconds for _, seconds in phases) * rate_hz)) / rate_hz
    return array_recording(
        np.array([patient.differential_uv(channel, time_s) for channel in range(count)]),
        patient.force_n(time_s),
        phases,
        rate_hz=rate_hz,
        spacing_mm=patient.spacing_mm,
        subject=f"sim-{profile}-{seed}",
    )


def array_recording(
    differential_uv: Floats,
    force_n: Floats,
    phases: Sequence[tuple[str, float]],
    *,
    rate_hz: int,
    spacing_mm: float,
    subject: str,
) -> Recording:
    """Simulated signals as the unit would have recorded them."""
    channels = [
        Channel(differential_name(number), "µV", rate_hz, values)
        for number, values in enumerate(differential_uv, start=1)
    ]
    events, start_s = [], 0.0
    for label, seconds in phases:
        events.append(Event(round(start_s, 9), label, seconds))
        start_s += seconds
    return Recording(
        (*channels, Channel(FORCE_CHANNEL, "N", rate_hz, force_n)),
        tuple(events),
        origin=Origin(
            exam=EXAM.name, subject=subject, simulated=True, settings={"spacing_mm": spacing_mm}
        ),
    )
