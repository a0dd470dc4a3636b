"""The figures in docs/tapping.md: `python -m tests.benchmarks.tapping_accuracy`."""

import os
from collections import Counter, defaultdict
from itertools import product
from pathlib import Path

import numpy as np
from scipy import signal, stats

from evoka.exams.tapping.metrics import metric_specs
from tests.support import ROOT
from tests.tapping_signals import (
    SHAPES,
    analyse,
    count_agrees,
    real_trials,
    sample_times,
    tapping_mm,
    values_of,
)

GROUPS = ("ctrl", "pd", "msa", "psp")


def known_signals():
    print("Known signals: worst amplitude error (%), interval error (%), mean zero crossings")
    for shape, rate_hz in product(SHAPES, (30, 100)):
        errors, unflagged = [], 0
        for tap_hz, amplitude_mm, gap_mm, noise_mm, jitter in product(
            (0.83, 2.13, 3.37, 4.9), (20, 70), (0, 15), (0, 0.3), (0, 0.3)
        ):
            time_s = sample_times(rate_hz, 20, jitter)
            truth = {"tap_hz": tap_hz, "amplitude_mm": amplitude_mm, "shape": shape}
            distance_mm = tapping_mm(time_s, gap_mm=gap_mm, noise_mm=noise_mm, **truth)
            result = analyse(time_s, distance_mm)
            found = values_of(result)
            errors.append(
                (
                    100 * abs(found["amplitude_mean"] / amplitude_mm - 1),
                    100 * abs(found["interval_mean"] * tap_hz - 1),
                    found["zero_crossings_mean"],
                )
            )
            if result.estimate("amplitude_mean").reliable is not False:
                unflagged = max(unflagged, errors[-1][0])
        within = sum(error[0] <= 3 for error in errors)
        worst = np.max(errors, axis=0).round(2).tolist()
        print(f"  {shape:9} {rate_hz:3} Hz  {worst}  amplitude within 3 %: {within}/{len(errors)}")
        print(f"{'':20}worst amplitude error that is not marked unreliable: {unflagged:.1f}")


def brief_contacts():
    print("Abrupt taps of 20 mm with 0.5 mm of noise: range of the amplitude error (%)")
    for shut, rate_hz in product((0, 0.06), (60, 100, 200)):
        time_s, errors = sample_times(rate_hz, 20), []
        for seed, tap_hz in enumerate(np.arange(1, 5.1, 0.25)):
            phase = np.minimum((time_s * tap_hz) % 1 / (1 - shut), 1)
            noise_mm = np.random.default_rng(seed).normal(0, 0.5, len(time_s))
            found = values_of(analyse(time_s, 20 * SHAPES["striking"](phase) + noise_mm))
            errors.append(100 * (found["amplitude_mean"] / 20 - 1))
        print(f"  shut for {shut:3.0%} {rate_hz:3} Hz  {min(errors):+.1f} to {max(errors):+.1f}")


def counts(trials):
    print("Trials whose count agrees with the marks, by odd- and even-numbered people")
    ways = {
        "robust": lambda t, w: analyse(t, w, "angle"),
        "published": lambda t, w: analyse(t, w, "angle", contact_rule="published"),
        "33 Hz": lambda t, w: analyse(t[::6], signal.resample_poly(w, 1, 6), "angle"),
        "reversed": lambda t, w: analyse(t, -w, "angle"),
    }
    people = Counter(person % 2 for _, person, *_ in trials)
    for name, way in ways.items():
        agreed, warned = Counter(), Counter()
        for _, person, time_s, deg_s, marks_s in trials:
            result = way(time_s, deg_s)
            agreed[person % 2] += count_agrees(result, marks_s)
            warned["sign"] += any("opening_sign" in text for text in result.warnings)
            warned["rhythm"] += any("rhythm" in text for text in result.warnings)
            warned["unreliable"] += any(e.reliable is False for e in result.estimates.values())
        print(
            f"  {name:9} odd {agreed[1]}/{people[1]}, even {agreed[0]}/{people[0]}, "
            f"all {agreed.total()}/{len(trials)}; warnings {dict(warned)}"
        )


def intervals(trials):
    errors = []
    for _, _, time_s, deg_s, marks_s in trials:
        found, marked_s = values_of(analyse(time_s, deg_s, "angle")), np.diff(marks_s)
        mean_error = found["interval_mean"] / marked_s.mean() - 1
        errors.append((100 * mean_error, found["interval_cv"] - stats.variation(marked_s, ddof=1)))
    print("Median difference from the marks: mean interval (%), interval CV")
    print("  ", np.median(np.abs(errors), axis=0).round(3))


def groups(trials):
    by_person = defaultdict(list)
    for group, person, time_s, deg_s, _ in trials:
        by_person[group, person].append(values_of(analyse(time_s, deg_s, "angle")))
    print("Mean ± SD of people's means; * is p < 0.05 against controls by Welch's test")
    print("  people:", dict(Counter(group for group, _ in by_person)))
    for name, spec in metric_specs("angle").items():
        means = defaultdict(list)
        for (group, _), found in by_person.items():
            if values := [each[name] for each in found if each.get(name) is not None]:
                means[group].append(np.mean(values))
        if len(means["ctrl"]) < 2 or spec.unit == "taps" or name.endswith("inverse"):
            continue
        cells = []
        for group in GROUPS:
            mean, sd = np.mean(means[group]), np.std(means[group], ddof=1)
            p = stats.ttest_ind(means[group], means["ctrl"], equal_var=False).pvalue
            digits = 0 if sd >= 5 else 2
            cells.append(f"{mean:.{digits}f} ± {sd:.{digits}f}{' *' * bool(p < 0.05)}")
        print(f"| `{name}` | {spec.unit} | {' | '.join(cells)} |")


if __name__ == "__main__":
    known_signals()
    brief_contacts()
    data = Path(os.environ.get("EVOKA_TEST_DATA", ROOT.parent / "shared" / "data"))
    if data.is_dir():
        real = list(real_trials(data))
        counts(real)
        intervals(real)
        groups(real)
