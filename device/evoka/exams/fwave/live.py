"""What the host and the panel show of a single sweep, as it comes."""

from collections.abc import Callable

import numpy as np

from evoka.analysis.fwave.direct_response import find_clipped, m_amplitudes_uv
from evoka.analysis.fwave.settings import FwaveSettings
from evoka.analysis.fwave.sweeps import Sweeps
from evoka.analysis.fwave.windows import choose_windows
from evoka.exam_base.live_figures import thinned_trace
from evoka.recording import STIMULUS, Recording
from evoka.references.reference import ReferenceFile
from evoka_summary.figures import Chart, Figure

SWEEP_MS = (-10, 100)


def last_sweep(recent: Recording, _: ReferenceFile | None) -> list[Figure]:
    if not (stimuli_s := recent.event_times_s().get(STIMULUS)):
        return []
    muscle = recent.channels[0]
    first = round(stimuli_s[-1] * muscle.rate_hz)
    sweep = muscle.values[first:][: round(SWEEP_MS[1] / 1000 * muscle.rate_hz)]
    trace = thinned_trace(muscle, sweep, 0.0, 1000)
    return [Chart(title="Last sweep", x_label="Time (ms)", y_label="µV", traces=[trace])]


def m_wave_size(recording: Recording, say: Callable[[str], str], settings: FwaveSettings) -> str:
    """Its peak-to-peak size, by the exam's own method, or why there is none."""
    muscle, stimuli_s = recording.channels[0], recording.event_times_s().get(STIMULUS)
    if not stimuli_s or recording.bad_spans_s():
        return say("lost")
    first, last = (round(ms * muscle.rate_hz / 1000) for ms in SWEEP_MS)
    at = round(stimuli_s[0] * muscle.rate_hz)
    sweeps = Sweeps(
        muscle.values[None, at + first : at + last], muscle.rate_hz, 1000 * first / muscle.rate_hz
    )
    window_ms = choose_windows(sweeps, settings).m_ms
    if np.any(find_clipped(sweeps, window_ms)):
        return say("clipped")
    return f"{m_amplitudes_uv(sweeps, window_ms)[0] / 1000:.2f} mV"
