"""`python -m tests.benchmarks.pendulum_accuracy`: the figures in the validation page."""

import os
import time
from collections import Counter
from pathlib import Path

import numpy as np

from evoka.analysis.pendulum.fusion import fuse
from evoka.analysis.pendulum.method import analyse_angle, analyse_sensors
from evoka.analysis.pendulum.published import sum_twice
from evoka.analysis.pendulum.settings import PendulumSettings
from evoka.exams.pendulum.summary import INTAKE
from tests.helpers.spoiling import SPOILERS, judge, print_outcomes
from tests.helpers.spoilt_pendulum import KINDS, REAL, mounted_pitch, real_signal, simulated_signal
from tests.helpers.synthetic_pendulum import random_drop, random_lengths, rms

DROPS = 300
DATA = Path(os.environ.get("EVOKA_TEST_DATA", Path(__file__).parents[3] / "shared" / "data"))


def simulated():
    rng = np.random.default_rng(2004)
    errors = {name: [] for name in ("fused", "published", "first swing", "index", "seconds")}
    fits = {name: [] for name in ("tone", "reflex_gain", "reflex_threshold")}
    counts = Counter()
    for _ in range(DROPS):
        drop, lengths_m = random_drop(rng), random_lengths(rng)
        time_s = drop.times()
        sensors, true_deg = drop.sensors(time_s, lengths_m, rng), drop.angle_deg(time_s)
        settings = PendulumSettings(l1_m=lengths_m[0], l2_m=lengths_m[1])
        began = time.process_time()
        result = analyse_sensors(time_s, sensors, settings)
        errors["seconds"].append(time.process_time() - began)
        errors["fused"].append(rms(result.angle_deg - true_deg))
        summed_deg = np.degrees(sum_twice(time_s, sensors, lengths_m).angle_rad)
        errors["published"].append(rms(summed_deg + drop.start_deg - true_deg))
        errors["first swing"].append(result.estimate("first_swing").value - drop.first_swing_deg)
        index = drop.first_swing_deg / (drop.start_deg - drop.rest_deg)
        errors["index"].append(result.estimate("relaxation_index").value - index)
        counts.update(finding.code for finding in result.findings)
        counts["with a reflex" if drop.gain_per_s else "without"] += 1
        if not drop.gain_per_s:
            counts["false reflex"] += result.estimate("reflex_gain").value is not None
            continue
        truths = (drop.tone_percent, drop.gain_per_s, drop.threshold_deg_s)
        for name, truth in zip(fits, truths, strict=True):
            fits[name].append((result.estimate(name), truth))
    for name, values in errors.items():
        print(f"{name}: median {np.median(np.abs(values)):.3f}, worst {np.abs(values).max():.3f}")
    print(dict(counts))
    for name, pairs in fits.items():
        misses = np.array([abs(e.value / truth - 1) for e, truth in pairs if e.reliable])
        covered = [e.interval[0] <= truth <= e.interval[1] for e, truth in pairs if e.interval]
        print(
            f"{name}: {len(misses)} of {len(pairs)} identified, {(misses <= 0.15).sum()} within "
            f"15 %, median {np.median(misses):.1%}, worst {misses.max():.1%}; "
            f"{sum(covered)} of {len(covered)} intervals hold the truth"
        )


def tilted():
    rng, errors = np.random.default_rng(1996), []
    for _ in range(DROPS // 5):
        drop, lengths_m = random_drop(rng), random_lengths(rng)
        time_s, tilts = drop.times(), np.radians(rng.normal(0, 2, (2, 1)))
        sensors = np.cos(tilts) * drop.sensors(time_s, lengths_m, rng)
        sensors += np.sin(tilts) * drop.along_leg(time_s, lengths_m)
        fusion = fuse(time_s, sensors, lengths_m, np.zeros(sensors.shape, dtype=bool))
        errors.append(rms(np.degrees(fusion.angle_rad) - drop.angle_deg(time_s)))
    print(f"fused, with tilts of 2°: median {np.median(errors):.3f}, worst {max(errors):.3f}")


def spoilt():
    rng = np.random.default_rng(2026)
    for source in ("angle", "sensors"):
        legs = [leg for kind, leg in KINDS if kind == source] * 10
        signals = [simulated_signal(rng, source, leg) for leg in legs]
        _tally(f"Simulated {source}", signals, rng)


def real_spoilt():
    if DATA.is_dir():
        signals = [real_signal(DATA, name) for name in REAL]
        _tally("Real knee angles", signals, np.random.default_rng(2026), repeats=3)


def _tally(title, signals, rng, repeats=1):
    groups = {"as they are": [signal.judged() for signal in signals]}
    for spoiler in SPOILERS:
        groups[spoiler.__name__] = [s.spoilt(spoiler, rng).judged() for s in signals * repeats]
    print_outcomes(title, groups)


def euler():
    rng, legs = np.random.default_rng(2026), ("healthy", "mild", "severe") * 20
    kinds = {
        "pitch with roll": (("roll", "pitch", "yaw"), 30),
        "pitch alone": (("", "pitch", ""), 12),
        "pitch under another name": (("", "angle", ""), 12),
    }
    groups = {k: [judge(*mounted_pitch(rng, leg, *kinds[k])) for leg in legs] for k in kinds}
    print_outcomes("Euler angles", groups)


def real():
    for path in sorted((DATA / "pendulum").glob("*.csv")):
        channel, *others = INTAKE.read_file(path).channels
        if others:
            continue
        began = time.process_time()
        result = analyse_angle(channel.time_s, channel.values, PendulumSettings())
        print(
            f"{path.stem} ({time.process_time() - began:.2f} s)", *(f.code for f in result.findings)
        )
        for name in ("first_swing", "relaxation_index", "fit_error", "reflex_gain"):
            found = result.estimate(name)
            print(f"  {name}: {found.reason or round(found.value, 2)} {found.note}")


if __name__ == "__main__":
    simulated()
    tilted()
    real()
    real_spoilt()
    spoilt()
    euler()
