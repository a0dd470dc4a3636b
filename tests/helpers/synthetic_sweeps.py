"""Sweeps from closed-form waves with known truth. Shares nothing with evoka's virtual patient."""

from dataclasses import dataclass

import numpy as np

from evoka.analysis.fwave.sweeps import Sweeps


def gaussian_derivative(t_ms, width_ms):
    z = (t_ms - 2.5 * width_ms) / width_ms
    return -z * np.exp(0.5 - z**2 / 2) / 2


def sine_burst(t_ms, width_ms, cycles=1):
    length_ms = 6 * width_ms
    return np.sin(2 * np.pi * cycles * t_ms / length_ms) * ((t_ms > 0) & (t_ms < length_ms)) / 2


def polyphasic(t_ms, width_ms):
    return sine_burst(t_ms, 1.5 * width_ms, 2.5) * sine_burst(t_ms, 1.5 * width_ms, 0.5) * 2


def monophasic(t_ms, width_ms):
    return np.exp(-(((t_ms - 2.5 * width_ms) / width_ms) ** 2) / 2)


def damped_sine(t_ms, width_ms):
    t_ms = np.maximum(t_ms, 0)
    return np.sin(t_ms / width_ms) * np.exp(-t_ms / (2.5 * width_ms))


SHAPES = {
    f.__name__: f for f in (gaussian_derivative, sine_burst, polyphasic, monophasic, damped_sine)
}
TAILS = {
    "none": lambda t: 0 * t,
    "fast": lambda t: -0.3 * np.exp(-t / 6) * (1 - np.exp(-t / 2)),
    "slow": lambda t: -0.15 * np.exp(-t / 25) * (1 - np.exp(-t / 3)),
    "overshoot": lambda t: -0.3 * np.exp(-t / 10) * np.sin(t / 8),
    "gamma": lambda t: 0.12 * (t / 8) ** 2 * np.exp(2 - t / 4),
}


@dataclass
class Synthetic:
    sweeps: Sweeps
    m_uv: np.ndarray
    f_uv: np.ndarray
    latency_ms: np.ndarray


def make_sweeps(
    count=300,
    *,
    seed=0,
    persistence=0.7,
    f_uv=180.0,
    f_spread=0.5,
    latency_ms=28.0,
    jitter_ms=1.0,
    shape="gaussian_derivative",
    width_ms=1.3,
    tail="slow",
    m_uv=8000.0,
    m_spread=0.01,
    hum_uv=40.0,
    mains_hz=50.0,
    locked_hum=False,
    noise_uv=5.0,
    rate_hz=8000.0,
    span_ms=(-20, 100),
    artefact_uv=3000.0,
):
    rng = np.random.default_rng(seed)
    t = np.arange(span_ms[0], span_ms[1], 1000 / rate_hz)
    m = gaussian_derivative(t - 3, 1.8) * (t > 1) + TAILS[tail](np.maximum(t - 8, 0))
    m_sizes = m_uv * (1 + m_spread * rng.normal(size=count))
    latencies = latency_ms + jitter_ms * np.abs(rng.normal(size=count))
    f_sizes = np.maximum(f_uv * np.exp(f_spread * rng.normal(size=count)), 40)
    f_sizes *= rng.random(count) < persistence
    f = SHAPES[shape](t - latencies[:, None], width_ms)
    f *= (f_sizes / np.ptp(f, axis=1))[:, None]
    phase = 2e-3 * np.pi * mains_hz * t + (1.0 if locked_hum else rng.uniform(0, 7, (count, 1)))
    values = (
        np.outer(m_sizes, m / np.ptp(m))
        + f
        + artefact_uv * ((t >= 0) & (t < 0.4))
        + hum_uv * (np.sin(phase) + 0.2 * np.sin(3 * phase + 1))
        + rng.normal(0, 100, (count, 1))
        + rng.normal(0, noise_uv, f.shape)
    )
    return Synthetic(Sweeps(values, rate_hz, float(t[0])), m_sizes, f_sizes, latencies[f_sizes > 0])


def _wave(t_ms, duration_ms, second_share):
    """Biphasic, and 1 from peak to peak. Its second phase is the longer."""
    u = np.clip(t_ms / duration_ms, 0, 1)
    wave = np.sin(np.pi * np.minimum(u / 0.42, 1)) ** 1.5
    wave -= second_share * np.sin(np.pi * np.maximum(u - 0.36, 0) / 0.64) ** 2
    return wave / np.ptp(wave)


def make_recruitment(
    *,
    seed=0,
    m_uv=15_000.0,
    h_uv=10_000.0,
    m_onset_ms=4.0,
    h_onset_ms=21.0,
    duration_ms=16.0,
    second_share=0.8,
    artefact_uv=15_000.0,
    tail_share=0.05,
    tail_ms=6.0,
    hum_uv=5.0,
    rate_hz=12_800.0,
    span_ms=(0, 50),
):
    """Twenty sweeps at falling current. The H-reflex grows as the M-wave fades, then fades too."""
    rng = np.random.default_rng(seed)
    t = np.arange(*span_ms, 1000 / rate_hz)
    current = np.linspace(1, 0.2, 20)
    m_sizes = m_uv * np.clip((current - 0.55) / 0.35, 0, 1) ** 2
    h_sizes = h_uv * np.clip((current - 0.2) / 0.2, 0, 1) * (1 - 0.8 * m_sizes / m_uv)
    spike = np.sin(np.pi * np.clip(t + 0.1, 0, 0.9) / 0.9) ** 2
    tail = np.clip((t - 0.5) / 0.5, 0, 1) * np.exp(-np.maximum(t - 1, 0) / tail_ms)
    values = (
        np.outer(m_sizes, _wave(t - m_onset_ms, duration_ms, second_share))
        + np.outer(h_sizes, _wave(t - h_onset_ms, duration_ms, second_share))
        + np.outer(artefact_uv * current, spike - tail_share * tail)
        + hum_uv * np.sin(2e-3 * np.pi * 60 * t + rng.uniform(0, 7, (20, 1)))
        + rng.normal(0, 4, (20, len(t)))
    )
    return Synthetic(Sweeps(values, rate_hz, float(t[0])), m_sizes, h_sizes, np.array([h_onset_ms]))
