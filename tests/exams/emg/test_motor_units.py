"""`evoka analyze emg --units` and `evoka simulate inverse`."""

import json
from pathlib import Path

import numpy as np
import pytest

from evoka import EvokaError, MusclePhase, MuscleScenario, analyze_emg
from evoka.analysis.emg.motor_units.agreement import pair_trains
from evoka.exams.emg import motor_units
from evoka.simulation.muscle.few_motor_units import (
    FewMotorUnits,
    place_motor_units,
    simulate_few_motor_units,
)
from evoka.simulation.muscle.simulate import contract

START_S = 100.0
OPTIONS = ("--unit", "uV", "--units", "--json")


@pytest.fixture(scope="module")
def two():
    return simulate_few_motor_units(FewMotorUnits(2, duration_s=4), seed=100)


def table(differential_uv):
    """Monopolar, on a time axis that does not start at 0."""
    electrodes_uv = np.cumsum(np.pad(differential_uv, [(1, 0), (0, 0)]), axis=0)
    time_s = START_S + np.arange(electrodes_uv.shape[1]) / 2000
    electrodes_uv += 20 * np.sin(70 * time_s)
    header = ",".join(["time_s", *(f"e{n + 1}" for n in range(len(electrodes_uv)))])
    rows = np.column_stack([time_s, electrodes_uv.T])
    np.savetxt("array.csv", rows, fmt="%.4f", delimiter=",", header=header, comments="")
    return "array.csv"


def trains_s(summary):
    return [np.array(v) for name, v in summary["series"].items() if name.endswith("firings_s")]


def test_a_recording_gives_its_units_and_their_figures(evoka, two):
    signals_uv = two.differential_uv.copy()
    signals_uv[9] = 0
    more = ("--spacing-mm", 5, "--set", "skin_mm=1.5", "--report", "r.html")
    outcome = evoka("analyze", "emg", table(signals_uv), *OPTIONS, *more)
    summary, found = outcome.summary, outcome.values
    assert found["unit_count"] == 2
    known_s = [START_S + each for each in two.firings_s]
    for unit, pairing in enumerate(pair_trains(known_s, trains_s(summary))):
        name = f"unit_{pairing.found + 1}"
        assert pairing.rate > 0.9
        assert found[f"{name}_confidence"] > 0.85
        assert found[f"{name}_depth"] == pytest.approx(two.units.depth_mm[unit] + 4.5, abs=1)
        assert found[f"{name}_velocity"] == pytest.approx(two.units.velocity_m_s[unit], rel=0.03)
        for caveat in ("depends on the assumed tissue", "to one side"):
            assert caveat in summary["metrics"][f"{name}_depth"]["note"]
    assert summary["settings"]["fat_mm"] == 3
    for title in ("Cross-section", "Firings", "Measured and rebuilt potentials"):
        assert title in Path("r.html").read_text()


def test_without_a_spacing_there_are_firings_but_no_depths(evoka, two, monkeypatch):
    monkeypatch.setattr(motor_units, "LONGEST_S", 3)
    outcome = evoka("analyze", "emg", table(two.differential_uv), *OPTIONS)
    assert len(trains_s(outcome.summary)) == 2
    assert "--spacing-mm" in outcome.summary["metrics"]["unit_1_depth"]["reason"]
    assert "first 3 s only" in outcome.warnings
    assert max(each.max() for each in trains_s(outcome.summary)) < START_S + 3.1


def test_a_tiring_unit_is_counted_once(evoka):
    held = [MusclePhase(pattern="maximal", duration_s=6)]
    scenario = MuscleScenario(
        unit_count=1, fast_share=0, slow_rate_hz=12, slowing_percent_s=3, noise_uv=0.3, phases=held
    )
    rng = np.random.default_rng(6)
    tiring = contract(place_motor_units(FewMotorUnits(1), rng), scenario, 6)
    outcome = evoka("analyze", "emg", table(tiring.differential_uv), *OPTIONS)
    assert outcome.values["unit_count"] == 1
    assert "as in fatigue" in outcome.warnings


def test_a_count_of_units_that_explain_little_is_unreliable(evoka):
    faint = simulate_few_motor_units(FewMotorUnits(1, duration_s=3, snr_db=-10), seed=100)
    outcome = evoka("analyze", "emg", table(faint.differential_uv), *OPTIONS)
    count = outcome.summary["metrics"]["unit_count"]
    assert (count["value"], count["reliable"]) == (1, False)
    assert "explain only" in outcome.warnings


def test_python_gives_the_units_under_the_fat_that_it_is_told(two):
    keywords = {"unit": "uV", "rate_hz": 2000, "spacing_mm": 5, "differential": True, "fat_mm": 4}
    summary = analyze_emg(two.differential_uv[6:12], units=True, **keywords)
    assert (summary.metrics["unit_count"].value, summary.settings["fat_mm"]) == (2, 4)
    with pytest.raises(EvokaError, match="motor units only"):
        analyze_emg(two.differential_uv, **keywords)


def test_noise_gives_no_unit_and_a_brief_contraction_no_count(evoka):
    path = table(np.random.default_rng(0).normal(0, 20, (7, 6000)))
    outcome = evoka("analyze", "emg", path, *OPTIONS)
    assert (outcome.values["unit_count"], outcome.values["unit_correlation"]) == (0, None)
    assert "No motor unit" in outcome.warnings
    brief = evoka("analyze", "emg", path, *OPTIONS, "--end", START_S + 1).summary
    assert "2 s or more" in brief["metrics"]["unit_count"]["reason"]


def test_a_bad_tissue_is_refused(evoka):
    assert "add --motor-units" in evoka("analyze", "emg", "a.csv", "--fat-mm", 5).refusal
    assert "fat_mm" in evoka("analyze", "emg", "a.csv", "--units", "--fat-mm", 40).refusal


@pytest.mark.long
def test_the_real_recording_agrees_with_its_reference_units(evoka, data):
    """In this stretch, doubtful trains multiply until there is no room for all."""
    path, window = data / "emg" / "vastus_lateralis_13ch.edf", ("--start", 12, "--end", 17)
    outcome = evoka("analyze", "emg", path, "--spacing-mm", 8, *window, "--units", "--json")
    reference = json.loads(path.with_name("reference_firings.json").read_text())
    known_s = [np.array([t for t in times_s if 12 <= t <= 17]) for times_s in reference.values()]
    pairings = pair_trains(known_s, trains_s(outcome.summary))
    assert sum(pairing.rate >= 0.8 for pairing in pairings if pairing) >= 3
    assert "explain only" not in outcome.warnings
    assert len(outcome.out) < 1e6
    charts = {each["title"]: each for each in outcome.summary["figures"]}
    for title in ("Cross-section", "Firing rates"):  # colours follow the order
        names = [trace.get("name") or "" for trace in charts[title]["traces"]]
        assert sum(name.startswith("Unit") for name in names) == outcome.values["unit_count"]


def test_ten_units_are_simulated_inverted_and_scored(evoka):
    outcome = evoka("simulate", "inverse", "--units", 10, "--json", "--report", "i.html")
    assert (outcome.summary["simulated"], outcome.values["units_simulated"]) == (True, 10)
    assert outcome.values["correlation"] >= 0.9
    headlines = [name for name, each in outcome.summary["metrics"].items() if each["headline"]]
    assert headlines == ["units_found", "firings_found"]
    assert "went unfound" in outcome.summary["metrics"]["correlation"]["note"]
    assert outcome.values["units_found"] >= 7
    assert outcome.values["units_false"] == 0
    assert len(outcome.out) < 1e6
    assert "True centres" in Path("i.html").read_text()
    assert "exists" in evoka("simulate", "inverse", "--report", "i.html").refusal


def test_the_published_single_unit_is_set_beside_its_published_estimates(evoka):
    outcome = evoka("simulate", "inverse", "--published", "--json")
    series, found = outcome.summary["series"], outcome.values
    assert (series["true_depth_mm"], series["true_velocity_m_s"]) == ([6], [4])
    assert series["true_strength_nam"] == pytest.approx([20 * 0.256 * 1.1**2], rel=0.01)
    assert (found["units_found"], found["unit_1_rate"]) == (1, pytest.approx(20, abs=1))
    assert "true: 6; published estimate: 5 mm" in outcome.summary["metrics"]["unit_1_depth"]["note"]
    assert "one unit" in evoka("simulate", "inverse", "--published", "--units", 2).refusal
