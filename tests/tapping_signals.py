"""Tapping whose answers are known, and the real trials with their marks."""

import json

import numpy as np

from evoka.analysis.tapping.method import analyse_tapping
from evoka.analysis.tapping.settings import TappingSettings

# One tap, from 0 through 1 to 0, over a phase from 0 to 1.
SHAPES = {
    "smooth": lambda phase: np.sin(np.pi * phase) ** 2,
    "dwelling": lambda phase: np.sin(np.pi * np.minimum(phase / 0.7, 1)) ** 2,
    "lopsided": lambda phase: np.sin(np.pi * phase**1.4) ** 2,
    "resting": lambda phase: np.sin(np.pi * np.minimum(phase / 0.65, 1)),
    "striking": lambda phase: np.sin(np.pi * phase),
}


def sample_times(rate_hz, duration_s, jitter=0.0, seed=0):
    count = round(rate_hz * duration_s)
    shifts = np.random.default_rng(seed).uniform(-jitter, jitter, count)
    return (np.arange(count) + shifts) / rate_hz


TIME_S = sample_times(100, 20)


def tapping_mm(time_s, *, tap_hz=2.5, amplitude_mm=60.0, shape="smooth", gap_mm=0.0, noise_mm=0.0):
    noise = np.random.default_rng(len(time_s)).normal(0, noise_mm, len(time_s))
    return gap_mm + amplitude_mm * SHAPES[shape]((time_s * tap_hz) % 1) + noise


def analyse(time_s, values, measure="distance", **settings):
    return analyse_tapping(measure, time_s, values, TappingSettings(**settings))


def values_of(result):
    return {name: estimate.value for name, estimate in result.estimates.items()}


def warnings_of(result):
    return " ".join(result.warnings)


def real_trials(data):
    """Group, person, times, deg/s and the marks of each trial."""
    for name, marks_s in json.loads((data / "tapping" / "marks.json").read_text()).items():
        group, person, _ = name.split("_")
        time_s, rad_s = np.loadtxt(data / "tapping" / name, delimiter=",", skiprows=1).T
        yield group, int(person), time_s, np.degrees(rad_s), np.array(marks_s)


def count_agrees(result, marks_s):
    return abs(len(result.contacts.peaks) - len(marks_s)) <= max(2, 0.05 * len(marks_s))
