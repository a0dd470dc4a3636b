"""Sweeps whose F/M is drawn from a known mixture of a Poisson and a Gaussian."""

from dataclasses import dataclass

import numpy as np

from evoka.analysis.fwave.sweeps import Sweeps
from tests.helpers.synthetic_sweeps import SHAPES, TAILS, gaussian_derivative

WIDTH_PERCENT = 0.1
PLACES = {"edge": (0, 0), "centre": (0.5, 0.5), "spread": (0, 1)}  # of a value in its class
CONDITIONS = {
    "place": list(PLACES),
    "type2": [(1.0, 0.2), (1.5, 0.4), (2.0, 0.6), (3.0, 0.5), (5.0, 1.5)],
    "shape": list(SHAPES),
    "tail": list(TAILS),
    "width_ms": [0.8, 1.3, 2.0],
    "latency_ms": [24, 28, 45],
    "jitter_ms": [0.2, 1, 3],
    "hum_uv": [0, 20, 100],
    "mains_hz": [50, 60, 49.9],
    "rate_hz": [3200, 5000, 10_000, 20_000],
    "span_ms": [(0, 100), (-20, 100), (-50, 80)],
}


@dataclass
class Drawn:
    sweeps: Sweeps
    f_m_percent: np.ndarray


def draw_conditions(seed):
    rng = np.random.default_rng([2, seed])
    return {name: values[rng.integers(len(values))] for name, values in CONDITIONS.items()}


def draw_ratios(rng, *, count=300, share=0.7, rate=0.8, place="spread", type2=(2.0, 0.6)):
    """Exactly `share` of them come from the Poisson."""
    low = round(share * count)
    classes = rng.poisson(rate, low) + rng.uniform(*PLACES[place], low)
    return rng.permutation([*WIDTH_PERCENT * classes, *np.abs(rng.normal(*type2, count - low))])


def mixture_sweeps(
    seed=0,
    *,
    shape="gaussian_derivative",
    tail="slow",
    width_ms=1.3,
    latency_ms=28.0,
    jitter_ms=1.0,
    m_uv=10_000.0,
    hum_uv=20.0,
    mains_hz=50.0,
    noise_uv=1.5,
    rate_hz=8000.0,
    span_ms=(-20, 100),
    **mixture,
):
    rng = np.random.default_rng(seed)
    ratios = draw_ratios(rng, **mixture)
    column = (len(ratios), 1)
    t = np.arange(*span_ms, 1000 / rate_hz)
    m = gaussian_derivative(t - 3, 1.8) * (t > 1) + TAILS[tail](np.maximum(t - 8, 0))
    f = SHAPES[shape](t - latency_ms - jitter_ms * np.abs(rng.normal(size=column)), width_ms)
    f *= (ratios / 100 / np.ptp(f, axis=1))[:, None]
    values = (
        m_uv * (m / np.ptp(m) + f)
        + 3000 * ((t >= 0) & (t < 0.4))
        + hum_uv * np.sin(2e-3 * np.pi * mains_hz * t + rng.uniform(0, 7, column))
        + rng.normal(0, noise_uv, f.shape)
    )
    return Drawn(Sweeps(values, rate_hz, float(t[0])), ratios)
