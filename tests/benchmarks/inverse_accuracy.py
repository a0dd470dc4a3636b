"""The tables of the validation page: `python -m tests.benchmarks.inverse_accuracy [PART...]`.

The parts are curve, unseen, assumptions, crowd, noise and real: about ten minutes in all.
"""

import json
import os
import sys
import time
from pathlib import Path

import numpy as np

from evoka import analyze_emg, read_recording
from evoka.analysis.emg.motor_units.agreement import pair_trains, shared_firings
from evoka.analysis.emg.motor_units.tissue import Tissue
from evoka.simulation.muscle import MuscleLayers, MusclePhase, MuscleScenario, simulate_muscle
from evoka.simulation.muscle.few_motor_units import FewMotorUnits, simulate_few_motor_units
from evoka.studies.inverse import score
from evoka.studies.measuring import invert
from tests.helpers.noises import KINDS, RATE_HZ, noise_uv
from tests.helpers.support import ROOT

SEEDS = range(10)
UNSEEN_SEEDS = range(300, 310)  # never looked at while the method could still change
STRETCHES_S = ((7, 25), (7, 17), (15, 25), (7, 12), (12, 17), (17, 22), (20, 25))
ERRORS = ("depth_error", "velocity_error", "strength_error")


def _inverted(simulation):
    scenario = simulation.scenario
    found = invert(simulation.differential_uv, scenario.rate_hz, scenario.spacing_mm, Tissue())[1]
    pairings = pair_trains([unit.firings_s for unit in found.motor_units], simulation.firings_s)
    return found, [pairing.rate if pairing else 0 for pairing in pairings]


def _row(label, plan, seeds=SEEDS):
    """Units and firings are pooled, since a median over seeds hides the bad ones. Returns each
    reported unit's confidence and its agreement with the truth."""
    scores, firings, reported, longest_s = [], [], [], 0
    for seed in seeds:
        start_s = time.process_time()
        simulation = simulate_few_motor_units(plan, seed)
        found, rates = _inverted(simulation)
        scores.append(score(simulation, found))
        firings.append(sum(map(len, simulation.firings_s)))
        longest_s = max(longest_s, time.process_time() - start_s)
        reported += zip([unit.confidence for unit in found.motor_units], rates, strict=True)

    def values(name):
        worst = np.inf if name.endswith("error") else 0
        return [worst if (v := each.estimates[name].value) is None else v for each in scores]

    medians = ", ".join(f"{name} {np.median(values(name)):.4g}" for name in ERRORS)
    print(
        f"{label}: found {sum(values('units_found'))} of {sum(values('units_simulated'))}, "
        f"false {sum(values('units_false'))}, "
        f"firings found {np.average(values('firings_found'), weights=firings):.1f} %, "
        f"{medians}, worst correlation {min(values('correlation')):.3f}, "
        f"depth bias {np.nanmedian([each.errors['depth'] for each in scores]):+.2f}, "
        f"longest {longest_s:.1f} s",
        flush=True,
    )
    return reported


def curve():
    reported = np.array([u for count in range(1, 11) for u in _row(count, FewMotorUnits(count))])
    for low, high in ((0.75, 0.85), (0.85, 0.95), (0.95, 1)):
        rates = reported[(low <= reported[:, 0]) & (reported[:, 0] < high), 1]
        print(
            f"confidence {low} to {high}: {len(rates)} units, "
            f"median agreement {np.median(rates):.3f}, least {rates.min():.3f}"
        )


def unseen():
    _row(10, FewMotorUnits(10), UNSEEN_SEEDS)


def assumptions():
    for label, change in {
        "fat 1.5 mm": {"layers": MuscleLayers(fat_mm=1.5)},
        "fat 8 mm": {"layers": MuscleLayers(fat_mm=8)},
        "dermis 1 S/m": {"layers": MuscleLayers(dermis_s_m=1)},
        "muscle 0.3 S/m along": {"along_s_m": 0.3},
        "up to 15 mm aside": {"aside_mm": 15},
        "10 dB": {"snr_db": 10},
    }.items():
        _row(label, FewMotorUnits(3, **change))


def crowd():
    """The simulator's whole muscle, at full effort."""
    held = [MusclePhase(pattern="maximal", duration_s=5)]
    scenario = MuscleScenario(layers=MuscleLayers(), phases=held)
    for seed in range(5):
        print("500 units:", np.round(_inverted(simulate_muscle(scenario, seed=seed))[1], 2))


def noise():
    for kind in KINDS:
        counts = [
            len(invert(noise_uv(kind, s), RATE_HZ, 8, Tissue())[1].motor_units) for s in SEEDS
        ]
        print(f"{kind}: {sum(counts)} units in {len(counts)} signals", flush=True)


def real():
    folder = Path(os.environ.get("EVOKA_TEST_DATA", ROOT.parent / "shared" / "data")) / "emg"
    if not folder.is_dir():
        print("The real recording is absent; see docs/reference/validation.md.")
        return
    recording = read_recording(folder / "vastus_lateralis_13ch.edf")
    reference = json.loads((folder / "reference_firings.json").read_text())
    for window in ({}, *({"start_s": first, "end_s": last} for first, last in STRETCHES_S)):
        start_s = time.process_time()
        summary = analyze_emg(recording, spacing_mm=8, motor_units=True, **window)
        first_s, last_s = summary.settings["units_window_s"]
        found = [np.array(v) for name, v in summary.series.items() if name.endswith("firings_s")]
        print(f"{first_s} to {last_s} s: {len(found)} units, {time.process_time() - start_s:.0f} s")
        for name, times_s in reference.items():
            known = np.array([t for t in times_s if first_s <= t <= last_s])
            shared = [shared_firings(known, each) for each in found]
            rates = [n / (len(known) + len(f) - n) for n, f in zip(shared, found, strict=True)]
            cv = np.diff(known).std() / np.diff(known).mean()
            print(f"  {name}: interval CV {cv:.2f}, agreement {100 * max(rates, default=0):.0f} %")
        for name in ("fit", "velocity", "depth"):
            print(f"  {name}:", [m.value for k, m in summary.metrics.items() if k.endswith(name)])
        print("  correlation:", summary.metrics["unit_correlation"].value)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (curve, unseen, assumptions, crowd, noise, real)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
