"""Tapping whose answers are known, and the real trials with their marks."""

import csv
import json
from functools import cache, lru_cache

import numpy as np

from evoka.analysis.tapping.method import analyse_tapping
from evoka.analysis.tapping.settings import TappingSettings

WRIST, THUMB, INDEX, KNUCKLES = 0, 4, 8, [5, 17]  # MediaPipe's numbers
PALM_MM = 90  # nominal, as a video has no scale

# One tap, from 0 through 1 to 0, over a phase from 0 to 1.
SHAPES = {
    "smooth": lambda phase: np.sin(np.pi * phase) ** 2,
    "dwelling": lambda phase: np.sin(np.pi * np.minimum(phase / 0.7, 1)) ** 2,
    "lopsided": lambda phase: np.sin(np.pi * phase**1.4) ** 2,
    "resting": lambda phase: np.sin(np.pi * np.minimum(phase / 0.65, 1)),
    "striking": lambda phase: np.sin(np.pi * phase),
}


def flat_topped(phase, steepness=4.0, lean=0.0):
    """As a video's tracker shows a tap. With `lean` above 0 the fingers stay open for longer."""
    levels = np.tanh(steepness * (lean - np.cos(2 * np.pi * phase)))
    low, high = np.tanh(steepness * (lean + np.array([-1, 1])))
    return (levels - low) / (high - low)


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


def codes_of(result):
    return {finding.code for finding in result.findings}


def real_trials(data):
    """Group, person, times, deg/s and the marks of each trial."""
    for name, marks_s in json.loads((data / "tapping" / "marks.json").read_text()).items():
        group, person, _ = name.split("_")
        time_s, rad_s = _table(data / "tapping" / name).copy().T
        yield group, int(person), time_s, np.degrees(rad_s), np.array(marks_s)


@cache
def _table(path):
    return np.loadtxt(path, delimiter=",", skiprows=1)


def video_hands(data, is_wanted=lambda row: True):
    """Each hand's row of the index, its times, and its fingertips' distance in nominal mm."""
    folder = data / "field" / "video"
    for row in csv.DictReader((folder / "index.csv").read_text().splitlines()):
        if not is_wanted(row):
            continue
        time_s, points = _landmarks(folder / row["file"], row["side"])
        wanted = (time_s > float(row["from_s"]) - 0.01) & (time_s < float(row["to_s"]) + 0.01)
        time_s, points = time_s[wanted], points[wanted]
        palm = np.median(abs(points[:, KNUCKLES].mean(axis=1) - points[:, WRIST]))
        yield row, time_s - time_s[0], PALM_MM * abs(points[:, THUMB] - points[:, INDEX]) / palm


def is_regular(row):
    """Only then can the index's plain count be trusted."""
    return float(row["plain_interval_cv"]) <= 0.25


@lru_cache(maxsize=1)
def _frames(path):
    frames = []
    for cells in csv.reader(path.read_text().splitlines()):
        if cells and float(cells[0]) >= 0:
            numbers = np.array([*map(float, filter(str.strip, cells[2:128]))])
            xyz = numbers[: len(numbers) // 63 * 63].reshape(-1, 21, 3)
            frames.append((float(cells[0]) / 1e6, xyz[..., 0] + 1j * xyz[..., 1]))
    return frames


def _landmarks(path, side):
    """The frames that show that hand, with its 21 points as complex numbers."""
    frames = _frames(path)
    # The tracker's order of the hands changes. The subject faces us: the left is on our right.
    pairs = [(s, h[:, WRIST].real) for s, h in frames if len(h) and np.ptp(h[:, WRIST].real) > 0.05]
    pair_s, middles = np.transpose([(s, wrists.mean()) for s, wrists in pairs])
    seen = {}
    for at_s, hands in frames:
        own = hands[(hands[:, WRIST].real > np.interp(at_s, pair_s, middles)) == (side == "left")]
        if len(own):
            seen[at_s] = own[0]
    return np.array(list(seen)), np.array(list(seen.values()))


def count_agrees(result, marks_s):
    return abs(len(result.contacts.peaks) - len(marks_s)) <= max(2, 0.05 * len(marks_s))
