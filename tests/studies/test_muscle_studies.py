"""The studies' machinery, on small muscles and on made-up runs. No test asks for a finding."""

import numpy as np
import pytest

from evoka.analysis.emg.measures import measure_array
from evoka.simulation.muscle import MusclePhase, MuscleScenario, simulate_muscle
from evoka.studies import fibre_type, rapid
from evoka.studies.results import runs_csv, summarise_study
from evoka.studies.runs import HELD, Condition, Run, run_conditions
from evoka_summary.plots import to_plotly

BURST = MusclePhase(pattern="ordered-random", duration_s=0.5)
GROUPS = [
    [
        Condition(f"{share} {phase.pattern}", MuscleScenario(**anatomy, phases=[phase]))
        for phase in (HELD, BURST)
    ]
    for share in (0.0, 1.0)
    for anatomy in [{"unit_count": 30, "fast_share": share, "noise_uv": 0}]
]


@pytest.fixture(scope="module")
def runs():
    return run_conditions(GROUPS, run_count=7, seed=5, workers=1)


def test_the_same_seed_gives_the_same_runs_on_any_number_of_cores(runs):
    progress = []
    spread = run_conditions(
        GROUPS, run_count=7, seed=5, workers=2, on_progress=lambda *both: progress.append(both)
    )
    assert spread == runs
    assert progress == [(done, 8) for done in (0, 2, 4, 6, 8)]
    assert len({run.seed for run in runs}) == 4
    assert run_conditions(GROUPS, run_count=1, seed=6, workers=1)[0].values != runs[0].values


def test_a_run_is_the_exam_applied_to_the_public_simulation(runs):
    for run, window, force in [(runs[2], slice(2000, 4000), np.mean), (runs[3], slice(600), None)]:
        simulation = simulate_muscle(run.condition.scenario, seed=run.seed)
        found = measure_array(simulation.differential_uv[:, window], 2000, 5)
        force_n = force(simulation.force_n[window]) if force else simulation.force_n.max()
        assert (run.values["arv_uv"], run.values["force_n"]) == (found["arv"].value, force_n)


def test_the_seen_velocity_is_that_of_the_units_type(runs):
    for run in runs:
        is_fast = run.condition.scenario.fast_share == 1
        assert run.values["seen_fast_percent"] == pytest.approx(100 * is_fast)
        assert abs(run.values["seen_velocity_m_s"] - (4.5 if is_fast else 3.5)) < 0.5


def made_up(study, values):
    """Three repeats, with `values(scenario, repeat)` in place of a simulation."""
    usual = dict.fromkeys(["force_n", "arv_uv", "mdf_hz", "mfcv_m_s"], 1.0)
    usual |= dict.fromkeys(["fast_percent", "fast_fibre_percent", "near_fast_fibre_percent"], 50.0)
    return [
        Run(condition, repeat, 0, usual | values(condition.scenario, repeat))
        for repeat in range(3)
        for group in study.groups("dipole")
        for condition in group
    ]


def test_rapid_contractions_are_set_against_their_own_muscle():
    def values(scenario, repeat):
        phase, size = scenario.phases[0], 10.0**repeat
        return {
            "arv_uv": size * (3 if phase.pattern == "ordered-doublet" else 1),
            "force_n": size**2 * phase.recruited_share * scenario.fast_rate_hz,
            "mfcv_m_s": None if phase.pattern == "ordered-random" and repeat else 4.0,
        }

    summary = summarise_study(rapid.STUDY, made_up(rapid.STUDY, values), 0, "t.csv")
    assert summary.metrics["arv_per_force_ordered_doublet_50"].value == 600
    assert summary.metrics["arv_per_force_unordered_random_100"].value == 100
    assert summary.metrics["arv_per_force_largest_first_random_25_at_20_hz"].value == 600
    assert summary.metrics["mfcv_ordered_random_75"].note == "from 1 of 3 runs"
    assert "no reliable MFCV in 8 of 117 runs" in summary.warnings[-1]


def test_a_pattern_keeps_its_own_colour_and_the_rates_are_drawn_from_zero():
    runs = made_up(rapid.STUDY, lambda *_: {"arv_uv": 1.0, "force_n": 1.0, "mfcv_m_s": 4.0})
    plots = [to_plotly(each) for each in rapid.STUDY.figures(runs)]
    pens = {(line["name"], line["line"]["color"]) for plot in plots for line in plot["data"]}
    assert len(pens) == len({colour for _, colour in pens}) == len(rapid.PATTERNS)
    low, high = plots[-1]["layout"]["yaxis"]["range"]
    assert low == 0 < 100 < high


def test_the_sweep_counts_units_and_the_published_table_fibres():
    scenarios = [group[0].scenario for group in fibre_type.STUDY.groups("dipole")]
    assert [each.shares_of for each in scenarios] == ["units"] * 11 + ["fibres"] * 4
    assert {each.pool_draw for each in scenarios} == {"window"}


def test_changes_and_zones_come_from_the_right_runs():
    def values(scenario, repeat):
        zones = scenario.zone_fast_shares
        return {
            "mdf_hz": 80 + (repeat + 1) * scenario.slow_rate_hz * scenario.fast_share**2,
            "arv_uv": zones[0] if zones else scenario.fast_share,
            "mfcv_m_s": None,
        }

    runs = made_up(fibre_type.STUDY, values)
    metrics = summarise_study(fibre_type.STUDY, runs, 0, "t.csv").metrics
    assert metrics["mdf_50_100"].value == 60
    assert metrics["mdf_0_50"].interval == pytest.approx((-4.84, 44.84), abs=0.01)
    names = ["biased_1", "usual_1", "biased_2", "usual_2"]
    assert [metrics[f"arv_{name}"].value for name in names] == [0.142, 0.76, 0.8, 0.229]
    assert metrics["mfcv_0_50"].reason == "no run gave a reliable value"
    assert (
        runs_csv(runs).splitlines()[1]
        == '"0 % fast, 30/20 Hz",True,dipole,1,0,1.0,0.0,80.0,,50.0,50.0,50.0'
    )
