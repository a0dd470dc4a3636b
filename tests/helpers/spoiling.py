"""Spoil good signals in ordinary ways, and judge what an exam then makes of them."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from evoka.errors import EvokaError

WITHIN, FLAGGED, REFUSED, WRONG = "within tolerance", "flagged", "refused", "wrong, unflagged"
OUTCOMES = (WITHIN, FLAGGED, REFUSED, WRONG)

# Each takes times in s, values shaped (rows, samples) and a generator, and gives new times and
# values. A row is a channel or a sweep. Strengths run from harmless to ruinous.


def _log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _size(values):
    return float(np.ptp(np.quantile(values, [0.005, 0.995])))


def clipping(time_s, values, rng):
    low, high = np.quantile(values, [0.0005, 0.9995])
    lost = _log_uniform(rng, 0.02, 0.4) * (high - low)
    ends = [(low + lost, None), (None, high - lost), (low + lost, high - lost)]
    return time_s, np.clip(values, *ends[rng.integers(3)])


def hum(time_s, values, rng):
    frequency_hz = rng.choice([50, 60]) + rng.uniform(-0.1, 0.1)
    phases = rng.uniform(0, 2 * np.pi, (len(values), 1))
    size = _log_uniform(rng, 0.002, 0.3) * _size(values)
    return time_s, values + size * np.sin(2 * np.pi * frequency_hz * time_s + phases)


def drift(time_s, values, rng):
    """A ramp, and a wander of at most one cycle."""
    share = (time_s - time_s[0]) / np.ptp(time_s)
    slopes, phases = rng.uniform(-1, 1, (2, len(values), 1))
    wander = 0.3 * np.sin(2 * np.pi * (rng.uniform(0.3, 1) * share + phases))
    return time_s, values + _log_uniform(rng, 0.01, 1) * _size(values) * (slopes * share + wander)


def dropped_rows(time_s, values, rng):
    """Scattered rows, or a few runs of them. The times tell what is missing."""
    share, count = _log_uniform(rng, 0.003, 0.3), len(time_s)
    kept = rng.random(count) > share
    if rng.random() < 0.5:
        kept[:] = True
        runs = rng.integers(1, 5)
        for start in rng.integers(0, count, runs):
            kept[start : start + max(1, int(share * count / runs))] = False
    return time_s[kept], values[:, kept]


def low_rate(time_s, values, rng):
    """With no filter first, as when an export keeps every nth row."""
    step = round(_log_uniform(rng, 2, 12))
    first = rng.integers(step)
    return time_s[first::step], values[:, first::step]


def reversed_sign(time_s, values, _rng):
    return time_s, -values


def truncation(time_s, values, rng):
    count = int(rng.uniform(0.1, 0.9) * len(time_s))
    kept = slice(count) if rng.random() < 0.75 else slice(-count, None)
    return time_s[kept], values[:, kept]


SPOILERS = (clipping, hum, drift, dropped_rows, low_rate, reversed_sign, truncation)


@dataclass(frozen=True)
class Expected:
    """A metric's right value. It may be off by the larger of the two tolerances."""

    value: float
    relative: float = 0.0
    absolute: float = 0.0

    def admits(self, value):
        return abs(value - self.value) <= max(self.relative * abs(self.value), self.absolute)


def judge(analyse, expected):
    """The outcome for each metric in `expected`, of a call that gives a `Summary`."""
    try:
        metrics = analyse().metrics
    except EvokaError:
        return dict.fromkeys(expected, REFUSED)
    values = {name: metrics[name].trusted_value for name in expected}
    return {
        name: FLAGGED if value is None else WITHIN if expected[name].admits(value) else WRONG
        for name, value in values.items()
    }


def wrong(outcomes):
    return [name for name, outcome in outcomes.items() if outcome == WRONG]


def print_outcomes(title, groups):
    """`groups` maps a kind of signal to what `judge` gave for each. Metrics are pooled."""
    print(f"\n{title}: how often a metric is")
    print(f"{'':24}{'signals':>8}" + "".join(f"{outcome:>18}" for outcome in OUTCOMES))
    for name, judged in groups.items():
        counts = Counter(outcome for each in judged for outcome in each.values())
        print(f"{name:24}{len(judged):8}" + "".join(f"{counts[each]:18}" for each in OUTCOMES))
