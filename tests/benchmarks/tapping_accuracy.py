"""The figures in the validation page: `python -m tests.benchmarks.tapping_accuracy`."""

import os
import tempfile
from collections import Counter, defaultdict
from itertools import product
from pathlib import Path

import numpy as np
from scipy import signal, stats

from evoka.analysis.tapping.scales import GYROSCOPE
from evoka.exams.tapping.metrics import metric_specs
from tests.helpers import spoilt_tapping as spoilt
from tests.helpers.findings import is_flagged
from tests.helpers.spoiling import SPOILERS, print_outcomes
from tests.helpers.support import ROOT
from tests.helpers.tapping_signals import (
    SHAPES,
    analyse,
    codes_of,
    count_agrees,
    flat_topped,
    is_regular,
    real_trials,
    sample_times,
    tapping_mm,
    values_of,
    video_hands,
)

GROUPS = ("ctrl", "pd", "msa", "psp")
FRESH_SEED = 2718  # not among those on which the checks were made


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
            if not is_flagged(result, "amplitude_mean"):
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
        "100 Hz": lambda t, w: analyse(t[::2], signal.resample_poly(w, 1, 2), "angle"),
        "reversed": lambda t, w: analyse(t, -w, "angle"),
    }
    people = Counter(person % 2 for _, person, *_ in trials)
    for name, way in ways.items():
        agreed, warned, flagged = Counter(), Counter(), Counter()
        for _, person, time_s, deg_s, marks_s in trials:
            result = way(time_s, deg_s)
            agrees = count_agrees(result, marks_s)
            agreed[person % 2] += agrees
            warned.update(codes_of(result))
            flagged["right" if agrees else "wrong"] += is_flagged(result, "tap_count")
        print(
            f"  {name:9} odd {agreed[1]}/{people[1]}, even {agreed[0]}/{people[0]}, "
            f"all {agreed.total()}/{len(trials)}; counts flagged {dict(flagged)}"
        )
        print("   ", dict(warned))


def video_counts(hands):
    print("Video hands: whether the count agrees with the plain one, and whether it is flagged")
    tally = Counter()
    for row, time_s, distance_mm in hands:
        result = analyse(time_s, distance_mm)
        tally[
            "regular" if is_regular(row) else "irregular",
            "agrees" if count_agrees(result, range(int(row["plain_count"]))) else "differs",
            "flagged" if is_flagged(result, "tap_count") else "unflagged",
        ] += 1
    for kind, count in sorted(tally.items()):
        print(f"  {count:3}", *kind)


def flat_tops():
    print("Flat-topped taps of 90 mm: range of the unflagged amplitude error (%), worst count")
    for rate_hz in (24, 30, 60):
        rng, errors, misses = np.random.default_rng(rate_hz), [], []
        for steepness, lean, tap_hz, noise_mm in product(
            (1, 2, 4, 10), (-0.5, 0, 0.5), (1.1, 2, 3, 3.37, 4, 4.6), (0.5, 2)
        ):
            time_s = sample_times(rate_hz, 10)
            shape = flat_topped(tap_hz * time_s + rng.random(), steepness, lean)
            result = analyse(time_s, 8 + 90 * shape + rng.normal(0, noise_mm, len(time_s)))
            misses.append(abs(len(result.contacts.peaks) - 10 * tap_hz))
            if not is_flagged(result, "amplitude_mean"):
                errors.append(100 * (values_of(result)["amplitude_mean"] / 90 - 1))
        print(
            f"  {rate_hz} Hz  {min(errors):+.1f} to {max(errors):+.1f}; "
            f"{len(misses) - len(errors)} of {len(misses)} flagged; count {max(misses):.1f} off"
        )


def outcomes(title, goods, spoilers=SPOILERS, calibration=None):
    tally = {}
    for number, spoiler in enumerate((None, *spoilers)):
        rng = np.random.default_rng([FRESH_SEED, number])
        name = spoiler.__name__ if spoiler else "unspoilt"
        tally[name] = [spoilt.judge(good, spoiler, rng, calibration) for good in goods]
    print_outcomes(title, tally)


def spoilt_simulations():
    with tempfile.TemporaryDirectory() as folder:
        calibration = Path(folder) / "coil.toml"
        calibration.write_text(spoilt.COIL.to_toml())
        for sensor in spoilt.SENSORS:
            rng = np.random.default_rng(FRESH_SEED)
            goods = [spoilt.simulated(sensor, rng) for _ in range(30)]
            spoilers = (*SPOILERS, spoilt.slipping_coil) if sensor == "coil" else SPOILERS
            outcomes(f"Simulated {sensor}", goods, spoilers, calibration)


def spoilt_recordings(trials, hands):
    """Counts are held to the marks, or to the plain count."""
    goods = [
        spoilt.real("deg/s", time_s, deg_s, analyse(time_s, deg_s, "angle"), marks_s)
        for _, _, time_s, deg_s, marks_s in trials
    ]
    outcomes("Real gyroscope trials", goods)
    goods = [
        spoilt.real("mm", time_s, mm, analyse(time_s, mm), plain_peaks_s(time_s, mm))
        for row, time_s, mm in hands
        if is_regular(row)
    ]
    outcomes("Regular video hands", goods)


def plain_peaks_s(time_s, distance_mm):
    """As the index's plain count: low-passed at 8 Hz, with a quarter of the range in prominence."""
    even_s = np.arange(0, time_s[-1], 1 / 30)
    low_pass = signal.butter(2, 8, fs=30, output="sos")
    smooth_mm = signal.sosfiltfilt(low_pass, np.interp(even_s, time_s, distance_mm))
    least_mm = np.ptp(np.quantile(smooth_mm, [0.05, 0.95])) / 4
    return even_s[signal.find_peaks(smooth_mm, prominence=least_mm)[0]]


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
    for name, spec in metric_specs(GYROSCOPE).items():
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
    flat_tops()
    spoilt_simulations()
    data = Path(os.environ.get("EVOKA_TEST_DATA", ROOT.parent / "shared" / "data"))
    if data.is_dir():
        real = list(real_trials(data))
        counts(real)
        intervals(real)
        groups(real)
        video = list(video_hands(data))
        video_counts(video)
        spoilt_recordings(real, video)
