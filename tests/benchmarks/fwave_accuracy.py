"""`make accuracy`: the F-wave figures of the validation page, over more cases than the tests."""

import os
from pathlib import Path

import numpy as np

import evoka
from evoka.analysis.fwave.method import analyse_sweeps
from evoka.analysis.fwave.settings import FwaveSettings
from evoka.analysis.fwave.sweeps import Sweeps
from tests.helpers.spoiling import SPOILERS, judge, print_outcomes
from tests.helpers.spoilt_sweeps import TOLERANCES, expectations, spoilt_outcomes, trial
from tests.helpers.support import ROOT
from tests.helpers.synthetic_sweeps import SHAPES, TAILS, make_sweeps

QUICK = FwaveSettings(bootstrap_count=50)
CONDITIONS = {
    "shape": list(SHAPES),
    "tail": list(TAILS),
    "width_ms": [0.8, 1.3, 2.0],
    "latency_ms": [24, 28, 45],
    "hum_uv": [0, 20, 100],
    "mains_hz": [50, 60, 49.9, 50.6],
    "locked_hum": [False, True],
    "noise_uv": [2, 5, 10],
    "rate_hz": [3200, 5000, 8000, 10_000],
    "span_ms": [(0, 70), (0, 100), (-20, 100), (-100, 150)],
}
F_WAVES = [
    {},
    {"f_uv": 90},
    {"persistence": 0.3, "jitter_ms": 3},
    {"persistence": 0.9, "f_uv": 1500, "f_spread": 0.1, "jitter_ms": 0.1},
    {"persistence": 1, "f_uv": 1200, "f_spread": 0.05, "jitter_ms": 0.2},
]
LIMITS = {"persistence": 3, "f_amplitude_mean (%)": 8, "type1_share": 0.05, "f_latency_min": 2}
DATA = Path(os.environ.get("EVOKA_TEST_DATA", ROOT.parent / "shared" / "data"))
# The largest M in mV, by the recordings' authors or by plain arithmetic. Any number given for the
# others is wrong, as is any figure for F-waves, since none is a supramaximal series.
REAL_M_MV = {
    "fwave/cadwell/left_gastroc.csv": 8.092,
    "fwave/cadwell/left_ta.csv": 11.053,
    "fwave/cadwell/right_gastroc.csv": 10.730,
    "fwave/cadwell/right_ta.csv": 8.392,
    "field/nerve/cadwell_h_reflex_taken_for_hum.csv": 21.19,
    "field/nerve/cadwell_artefact_at_zero.csv": 29.46,
    "field/nerve/cadwell_clipped_m.csv": np.nan,
    "field/nerve/cadwell_long_artefact_tail.csv": np.nan,
    "field/nerve/signal_paired_pulse_mep.csv": np.nan,
    "fwave/continuous/Example Data 1.vhdr": np.nan,
    "field/labs/biopac_analog_trigger.csv": 9.361,
    "field/labs/edfplus_d_200ms_records.edf": 9.361,
    "field/labs/edfplus_d_sweep_per_record.edf": 9.361,
}
SPOILT_SEEDS = range(3000, 3096)


def real_outcomes():
    whole, spoilt = [], []
    for name, m_mv in REAL_M_MV.items():
        expected = expectations(dict.fromkeys(TOLERANCES, np.nan) | {"m_amplitude_max": m_mv})
        whole.append(judge(lambda name=name: evoka.analyze_fwave(DATA / name), expected))
        if "cadwell" in name and not np.isnan(m_mv):
            channels = evoka.read_recording(DATA / name).channels
            start_ms = -evoka.analyze_fwave(DATA / name).settings["stimulus_ms"]
            sweeps = Sweeps(np.array([c.values for c in channels]), channels[0].rate_hz, start_ms)
            spoilt += [
                spoilt_outcomes(sweeps, expected, spoiler, seed)
                for spoiler in SPOILERS
                for seed in SPOILT_SEEDS[len(spoilt) // len(SPOILERS) :][:8]
            ]
    return {"real": whole, "real, spoilt": spoilt}


def errors(seed):
    rng = np.random.default_rng([1, seed])
    chosen = {name: values[rng.integers(len(values))] for name, values in CONDITIONS.items()}
    truth = make_sweeps(seed=seed, **chosen, **F_WAVES[seed % len(F_WAVES)])
    found = {name: e.value for name, e in analyse_sweeps(truth.sweeps, QUICK).estimates.items()}
    present = truth.f_uv > 0
    return (
        found["persistence"] - 100 * present.mean(),
        100 * (found["f_amplitude_mean"] / truth.f_uv[present].mean() - 1),
        found["type1_share"] - (1 - present.mean()),
        found["f_latency_min"] - truth.latency_ms.min(),
    )


if __name__ == "__main__":
    sizes = np.abs([errors(seed) for seed in range(300)])
    for (name, limit), size in zip(LIMITS.items(), sizes.T, strict=True):
        within = np.sum(size <= limit)
        print(
            f"{name}: median {np.median(size):.3f}, worst {size.max():.3f}, {within} within {limit}"
        )
    groups = {each.__name__: [trial(each, seed) for seed in SPOILT_SEEDS] for each in SPOILERS}
    print_outcomes("F-wave", (real_outcomes() if DATA.is_dir() else {}) | groups)
