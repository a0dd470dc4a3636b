"""Good array recordings, and what the exam makes of them once they are spoilt."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

import evoka
from tests.helpers import spoiling
from tests.helpers.spoiling import Expected
from tests.helpers.synthetic_emg import travelling

TOLERANCES = {"arv": 0.15, "mdf": 0.15, "mfcv": 0.05}  # as docs/reference/validation.md states them


def one_reversed(time_s, values, rng):
    signs = np.where(np.arange(len(values)) == rng.integers(len(values)), -1, 1)
    return time_s, values * signs[:, None]


def aliased_hum(time_s, values, rng):
    """With harmonics up to 1.2 kHz, which no filter kept out."""
    mains_hz = rng.choice([50, 60]) + rng.uniform(-0.1, 0.1)
    size = values.std() * 10 ** rng.uniform(-1.5, 0.3)
    for order in range(1, 21, 2):
        phases = 2 * np.pi * (order * mains_hz * time_s + rng.random((len(values), 1)))
        values = values + size / np.sqrt(order) * np.sin(phases)
    return time_s, values


def untimed_dropped_rows(time_s, values, rng):
    """Nothing tells what is missing."""
    values = spoiling.dropped_rows(time_s, values, rng)[1]
    return time_s[: values.shape[1]], values


SPOILERS = (*spoiling.SPOILERS, one_reversed, aliased_hum, untimed_dropped_rows)


@dataclass(frozen=True)
class Signal:
    time_s: np.ndarray
    values_uv: np.ndarray
    options: dict
    truths: dict = field(default_factory=dict)  # where they are known without the exam

    def analyse(self, time_s, values_uv):
        recording = evoka.make_recording(values_uv, unit="uV", time_s=time_s)
        return evoka.analyze_emg(recording, **self.options)

    @cached_property
    def expected(self):
        metrics = self.analyse(self.time_s, self.values_uv).metrics
        right = {name: metrics[name].value for name in TOLERANCES} | self.truths
        return {name: Expected(right[name], share) for name, share in TOLERANCES.items()}

    def judge(self, spoiler=None, seed=0):
        signal = self.time_s, self.values_uv
        if spoiler:
            signal = spoiler(*signal, np.random.default_rng([seed, SPOILERS.index(spoiler)]))
        return spoiling.judge(lambda: self.analyse(*signal), self.expected)


def synthetic(seed):
    """Monopolar, with a common signal. Odd seeds rise from rest and return to it."""
    rng = np.random.default_rng([4, seed])
    count, seconds = rng.integers(8, 13), 3 + 3 * (seed % 2)
    case = {
        "speed": rng.uniform(3, 6),
        "spacing_mm": float(rng.choice([5, 8, 10])),
        "rate_hz": rng.choice([2000, 2048, 4000]),
        "corner_hz": rng.uniform(40, 80),
    }
    zone = rng.uniform(-2, 2)
    values = travelling(**case, zone=zone, electrodes=count, seconds=seconds, seed=seed)
    values += rng.uniform(0, 2) * travelling(**case, electrodes=1, seconds=seconds, seed=seed + 1)
    time_s = np.arange(values.shape[1]) / case["rate_hz"]
    if seed % 2:
        values *= np.interp(time_s, [0.7, 1.5, 4.7, 5.3], [0, 1, 1, 0])
    values += rng.normal(0, 3, values.shape)
    return Signal(time_s, values, {"spacing_mm": case["spacing_mm"]}, {"mfcv": case["speed"]})


def virtual(patient, seed):
    """Its differentials alone, without the cues."""
    recording = evoka.simulate_recording("emg", patient=patient, seed=seed)
    return _of(recording, differential=True, **recording.origin.settings)


def real(folder):
    return _of(evoka.read_recording(folder / "emg" / "vastus_lateralis_13ch.edf"), spacing_mm=8)


def _of(recording, **options):
    channels = [channel for channel in recording.channels if channel.unit != "N"]
    scale = 1000 if channels[0].unit == "mV" else 1
    return Signal(channels[0].time_s, scale * np.array([c.values for c in channels]), options)
