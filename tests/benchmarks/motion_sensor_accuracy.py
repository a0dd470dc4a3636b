"""The figures for motion sensors and for video in the validation page."""

import csv
from collections import Counter

import numpy as np
from scipy import stats

import evoka
from evoka.analysis.tapping.direction import directed_trial
from evoka.analysis.tapping.samples import clean_samples
from evoka.analysis.tapping.settings import TappingSettings
from tests.benchmarks.pendulum_accuracy import DATA
from tests.helpers.motion_sensors import real_finger, real_leg, repeated, tilt_error_deg, worn
from tests.helpers.spoilt_pendulum import REAL, random_leg, real_signal
from tests.helpers.tapping_signals import real_trials

SEED = 2718  # not among those on which the methods were made
MOUNTINGS, SESSIONS = 5, 18
SENSORS = (("gyro",), ("gyro", "accel"), ("quat",))


def real_knees():
    rng = np.random.default_rng(SEED)
    legs = {name: real_leg(real_signal(DATA, name)) for name in REAL}
    for kinds in SENSORS:
        swings, indices, flagged = [], [], 0
        for name, (first_swing, index) in [*REAL.items()] * MOUNTINGS:
            readings = worn(*legs[name], rng, bias_deg_s=2)
            metrics = evoka.analyze_pendulum(readings.recording(*kinds)).metrics
            swings.append(abs(metrics["first_swing"].value - first_swing))
            if index:
                indices.append(abs((metrics["relaxation_index"].value or np.nan) - index))
                flagged += metrics["relaxation_index"].trusted_value is None
        print(
            f"{' and '.join(kinds)}: first swing {np.median(swings):.1f}, {max(swings):.1f}; index "
            f"{np.median(indices):.3f}, {np.max(indices):.3f}; flagged {flagged} of {len(indices)}"
        )
    print(f"BROAD, tilt: {tilt_error_deg(DATA):.2f} deg RMS")


def sessions():
    """Three drops each, of healthy to severely spastic legs, from a gyroscope alone."""
    rng, tally = np.random.default_rng(SEED), Counter()
    for leg in ["healthy", "mild", "severe"] * (SESSIONS // 3):
        drops = [random_leg(rng, leg) for _ in range(3)]
        time_s, angle_deg = repeated(drops)
        recording = worn(time_s[::2], angle_deg, rng, bias_deg_s=2).recording()
        series = evoka.analyze_pendulum(recording, trial="all").series
        if len(series.get("trial_start_s", [])) != len(drops):
            tally["sessions miscounted"] += 1
            continue
        for number, drop in enumerate(drops):
            known = {
                "first_swing": (drop.first_swing_deg, 2),
                "relaxation_index": (drop.first_swing_deg / (drop.start_deg - drop.rest_deg), 0.08),
                "reflex_gain": (drop.gain_per_s, 0.2 * drop.gain_per_s),
                "tone": (drop.tone_percent, 5),
            }
            for name, (truth, within) in known.items():
                value = series[f"trial_{name}"][number]
                outcome = (
                    "none"
                    if value is None
                    else ("wrong", "right")[int(abs(value - truth) <= within)]
                )
                tally[f"{name} {outcome}"] += 1
    print(dict(sorted(tally.items())))


def signs():
    """Every trial is given reversed. With three axes, the way round makes no difference."""
    for rate_hz, has_sign in ((200, False), (200, True), (104, False), (60, False)):
        tally = Counter()
        for _, _, time_s, deg_s, _ in real_trials(DATA):
            at_s = np.arange(0, time_s[-1], 1 / rate_hz)
            samples = clean_samples("angle", at_s, -np.interp(at_s, time_s, deg_s))
            found = directed_trial(samples, TappingSettings(), has_sign=has_sign)
            doubted = any(each.discredits("closing_velocity_mean") for each in found.findings)
            tally[("right" if found.is_negated else "wrong") + ", flagged" * doubted] += 1
        print(f"Sign at {rate_hz} Hz, {'one axis' if has_sign else 'three axes'}:", dict(tally))


def accelerometers():
    rng, tally = np.random.default_rng(SEED), Counter()
    for _, _, time_s, deg_s, marks_s in real_trials(DATA):
        recording = real_finger(time_s, deg_s, rng).recording("accel")
        count = evoka.analyze_tapping(recording).metrics["tap_count"].trusted_value
        is_right = count and abs(count - len(marks_s)) <= max(2, 0.05 * len(marks_s))
        tally["flagged" if count is None else "right" if is_right else "wrong"] += 1
    print("Accelerometer counts", dict(tally))


def ratings():
    folder, recordings, hands = DATA / "field" / "video", {}, []
    for row in csv.DictReader((folder / "index.csv").read_text().splitlines()):
        if row["file"] not in recordings:
            recordings[row["file"]] = evoka.read_recording(folder / row["file"])
        stretch = {"start_s": float(row["from_s"]), "end_s": float(row["to_s"])}
        summary = evoka.analyze_tapping(recordings[row["file"]], side=row["side"], **stretch)
        hands.append((float(row["updrs_3_4"]), summary.metrics))
    print("Ratings:", sorted(Counter(rating for rating, _ in hands).items()))
    for name in hands[0][1]:
        cells = []
        for field in ("value", "trusted_value"):
            pairs = [(r, v) for r, m in hands if (v := getattr(m[name], field)) is not None]
            if len(pairs) < 5:
                cells.append(f"none ({len(pairs)})")
                continue
            rho, p = stats.spearmanr(*zip(*pairs, strict=True))
            cells.append(
                f"{rho:+.2f}{' *' * int(p < 0.05)} ({len(pairs)})".replace("-", "\N{MINUS SIGN}")
            )
        print(f"| `{name}` | {' | '.join(cells)} |")


if __name__ == "__main__":
    for part in (real_knees, sessions, signs, accelerometers, ratings):
        part()
