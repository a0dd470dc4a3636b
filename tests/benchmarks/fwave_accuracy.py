"""`make accuracy`: the F-wave figures in docs/validation.md, over more cases than the tests run."""

import numpy as np

from evoka.analysis.fwave.late_part import analyse_ratios
from evoka.analysis.fwave.method import analyse_sweeps
from evoka.analysis.fwave.settings import FwaveSettings
from tests.synthetic_sweeps import SHAPES, TAILS, make_sweeps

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
RATIOS = {
    "skewed": (0.3, lambda rng: rng.lognormal(0.3, 0.5, 300)),
    "two peaks": (0.5, lambda rng: rng.normal(rng.choice([2, 5], 300), 0.4)),
    "large": (0.0, lambda rng: rng.normal(15, 2.5, 300)),
}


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


def coverage(share, draw):
    results = []
    for seed in range(100):
        rng = np.random.default_rng(seed)
        results.append(analyse_ratios(draw(rng) * (rng.random(300) >= share), FwaveSettings()))
    usual = np.mean([result.estimate("inhibition_index").value for result in results])
    for name, truth in (("type1_share", share), ("inhibition_index", usual)):
        low, high = np.transpose([result.estimate(name).interval for result in results])
        yield f"{name} {np.sum((low <= truth) & (truth <= high))}"


if __name__ == "__main__":
    sizes = np.abs([errors(seed) for seed in range(300)])
    for (name, limit), size in zip(LIMITS.items(), sizes.T, strict=True):
        within = np.sum(size <= limit)
        print(
            f"{name}: median {np.median(size):.3f}, worst {size.max():.3f}, {within} within {limit}"
        )
    for name, (share, draw) in RATIOS.items():
        print(f"intervals covering, of 100, {name}:", ", ".join(coverage(share, draw)))
