"""Good F-wave series with their right answers, and what the analysis makes of them once spoilt."""

from functools import cache

import numpy as np

import evoka
from evoka.analysis.fwave.sweeps import Sweeps
from evoka.exams.fwave.patient import FwavePatient
from tests.helpers.mixture_sweeps import mixture_sweeps
from tests.helpers.spoiling import SPOILERS, Expected, judge
from tests.helpers.synthetic_sweeps import make_sweeps

COUNT = 120
QUICK = {"bootstrap_count": 50}
# As docs/reference/validation.md states them.
TOLERANCES = {
    "type1_share": {"absolute": 0.1},
    "inhibition_index": {"absolute": 0.1},
    "persistence": {"absolute": 10},
    "f_m_ratio_mean": {"relative": 0.15},
    "m_amplitude_max": {"relative": 0.1},
}
SYNTHETIC = {
    "scattered": {},
    "large": {"persistence": 0.9, "f_uv": 1200, "f_spread": 0.2, "tail": "overshoot"},
    "leg": {"latency_ms": 48, "shape": "polyphasic", "span_ms": (0, 100), "rate_hz": 10_000},
    "short": {"persistence": 0.5, "f_uv": 300, "span_ms": (0, 52), "hum_uv": 0, "tail": "fast"},
}
KINDS = (*SYNTHETIC, "poisson", "healthy", "mild", "severe")


def analyse(time_s, values_uv, **keywords):
    recording = evoka.make_recording(values_uv, unit="uV", time_s=time_s)
    return evoka.analyze_fwave(recording, settings=QUICK, **keywords)


def expectations(values):
    return {
        name: Expected(values[name], **tolerance)
        for name, tolerance in TOLERANCES.items()
        if values.get(name) is not None
    }


def _patient_sweeps(profile, seed):
    patient = FwavePatient(profile, seed=seed)
    time_s = np.arange(-240, 800) / 8000
    rows = []
    for stimulus_s in 0.5 + 1.003 * np.arange(COUNT):
        patient.stimulate(stimulus_s)
        rows.append(patient.emg_uv(stimulus_s + time_s))
    return Sweeps(np.array(rows), 8000.0, -30.0)


@cache
def good_series(kind, seed):
    """The waves that went in give the routine figures. The two indices, and a virtual patient's
    figures, are those of the series before it was spoilt."""
    known = {}
    if kind in SYNTHETIC:
        truth = make_sweeps(COUNT, seed=seed, **SYNTHETIC[kind])
        sweeps, present = truth.sweeps, truth.f_uv > 0
        known = {
            "persistence": 100 * present.mean(),
            "f_m_ratio_mean": 100 * (truth.f_uv / truth.m_uv)[present].mean(),
            "m_amplitude_max": truth.m_uv.max() / 1000,
        }
    elif kind == "poisson":
        sweeps = mixture_sweeps(seed, count=COUNT).sweeps
    else:
        sweeps = _patient_sweeps(kind, seed)
    metrics = analyse(sweeps.time_ms / 1000, sweeps.values_uv).metrics
    return sweeps, expectations({name: m.trusted_value for name, m in metrics.items()} | known)


def spoilt_outcomes(sweeps, expected, spoiler, seed):
    rng = np.random.default_rng([SPOILERS.index(spoiler), seed])
    spoilt = spoiler(sweeps.time_ms / 1000, sweeps.values_uv, rng)
    return judge(lambda: analyse(*spoilt), expected)


def trial(spoiler, seed):
    kind = KINDS[seed % len(KINDS)]
    return spoilt_outcomes(*good_series(kind, seed // (4 * len(KINDS))), spoiler, seed)
