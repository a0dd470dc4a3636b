"""Signals of an array with no motor unit in them, shaped (channels, samples)."""

import numpy as np
from scipy import signal

RATE_HZ = 2000
KINDS = ("white", "coloured", "travelling", "hum", "buzz", "heart", "knocks")


def noise_uv(kind, seed, seconds=10, channels=12):
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    time_s = np.arange(seconds * RATE_HZ) / RATE_HZ
    white = rng.normal(0, 5, (channels, len(time_s)))
    band = signal.butter(2, (40, 160), "bandpass", fs=RATE_HZ, output="sos")
    gains = rng.normal(size=(channels, 1))
    if kind == "coloured":
        return white / 10 + rng.normal(size=(channels, channels)) @ signal.sosfilt(band, white)
    if kind == "travelling":  # as a crowd of units would be, at 4 m/s under electrodes 8 mm apart
        wave = signal.sosfilt(band, rng.normal(0, 200, len(time_s)))
        return white + [np.roll(wave, 4 * channel) for channel in range(channels)]
    turns = (rng.choice([50, 60]) + rng.normal(0, 0.05)) * time_s + 0.1 * np.sin(time_s)
    if kind == "hum":
        return white + gains * sum(100 / n * np.sin(2 * np.pi * n * turns) for n in (1, 2, 3, 5))
    if kind == "buzz":  # a spike in each cycle of the mains, as from a dimmer
        return white + 200 * gains * np.exp(-np.square((turns % 1 - 0.5) / 0.03))
    if kind == "heart":
        beats_s = np.cumsum(rng.normal(0.7, 0.04, 2 * seconds))
        apart = (time_s - beats_s[:, None]) / 0.008
        return white + 300 * gains * np.sum(apart * np.exp(-(apart**2)), axis=0)
    if kind == "knocks":  # of a trembling limb on the cable, at a motor unit's pace
        since_s = (time_s - np.cumsum(rng.normal(0.2, 0.015, 6 * seconds))[:, None]).clip(0)
        return white + 60 * gains * np.sum(np.exp(-since_s / 0.008) * np.sin(440 * since_s), axis=0)
    return white
