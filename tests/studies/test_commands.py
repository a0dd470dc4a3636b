import csv
import hashlib
import json
from pathlib import Path

import numpy as np
import pytest

from evoka.exams.emg.simulated import simulate_emg_recording
from evoka.formats.signals.edf import read_edf
from evoka.simulation.muscle import MuscleScenario, simulate_muscle
from evoka.simulation.muscle.anatomy import draw_motor_units
from evoka.studies.files import read_scenario
from tests.helpers.support import ROOT

EXAMPLE = ROOT / "deploy" / "scenario.toml"
HELD = '[[phases]]\npattern = "maximal"\nduration_s = 2\n'


def scenario(text):
    path = Path("scenario.toml")
    path.write_text(f"format = 1\n{text}")
    return path


def test_the_example_scenario_holds_every_default():
    assert read_scenario(EXAMPLE) == MuscleScenario()
    assert all(
        f"{key} =" in EXAMPLE.read_text() for key in MuscleScenario.model_fields.keys() - {"phases"}
    )


def test_the_files_hold_the_simulation_and_its_truth(evoka):
    path = scenario("unit_count = 6\nchannel_count = 4\nspacing_mm = 8\n")
    outcome = evoka("simulate", "emg", path, "--seed", 4, "--out", "new/m.bdf")
    assert (outcome.status, outcome.err) == (0, "")
    truth = json.loads(Path("new/m.truth.json").read_text())
    assert (truth["format"], truth["simulated"]) == (1, True)
    assert truth["recording_sha256"] == hashlib.sha256(Path("new/m.bdf").read_bytes()).hexdigest()

    simulation = simulate_muscle(MuscleScenario(**truth["scenario"]), seed=truth["seed"])
    assert truth["units"][5]["firings_s"] == pytest.approx(simulation.firings_s[5], abs=1e-6)
    assert truth["units"][5]["depth_mm"] == pytest.approx(simulation.units.depth_mm[5], rel=1e-5)
    recording = read_edf(Path("new/m.bdf"), is_bdf=True)
    expected = [*simulation.differential_uv, simulation.force_n]
    np.testing.assert_allclose([c.values for c in recording.channels], expected, atol=1e-3)
    events = [(e.label, e.time_s, e.duration_s) for e in recording.events]
    assert events[1::2] == [("maximal", 0.5, 3), ("rapid", 4, 1)]
    assert (recording.origin.simulated, recording.origin.settings) == (True, {"spacing_mm": 8})
    report = Path("new/m.html").read_text()
    for title in ("Cross-section", "Firings", "Potentials", "Force"):
        assert f"<h3>{title}</h3>" in report


def test_the_exam_finds_the_velocity_of_a_lone_shallow_unit(evoka):
    """A deep one would read high: most of its potential does not travel."""
    path = scenario(f"unit_count = 1\nfast_share = 1\n{HELD}")
    plan = read_scenario(path)
    drawn = (draw_motor_units(plan, np.random.default_rng([seed, 0])) for seed in range(999))
    seed = next(n for n, u in enumerate(drawn) if np.hypot(u.depth_mm, u.across_mm) < 5)
    assert evoka("simulate", "emg", path, "--seed", seed, "-o", "m.bdf").status == 0
    (unit,) = json.loads(Path("m.truth.json").read_text())["units"]
    found = evoka("analyze", "emg", "m.bdf", "--json").values
    assert found["mfcv"] == pytest.approx(unit["velocity_m_s"], rel=0.02)


def test_a_muscle_at_rest_can_be_drawn(evoka):
    idle = HELD + "recruited_share = 0\n"
    assert evoka("simulate", "emg", scenario(f"unit_count = 1\nnoise_uv = 0\n{idle}")).status == 0


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("unit_count = 501", "unit_count = 501"),
        ("unit_count = true", "unit_count"),
        ("fast_share = 50", "fast_share = 50"),
        ("cover_mm = nan", "cover_mm"),
        ("units = 5", "unknown key 'units'"),
        ("phases = []", "phases"),
        ("zone_fast_shares = [1, 0]", "zone_fast_shares"),
        ("fast_share = 0.2\nzone_fast_shares = [1, 0, 0, 0]", "both set"),
        (HELD.replace("maximal", "rapid"), "'ordered-doublet'"),
        (HELD.replace("2", "200") * 2, "400 s"),
        ("rate_hz = 8000\n" + HELD.replace("2", "200"), "20 million"),
    ],
)
def test_a_bad_scenario_is_refused(evoka, text, cause):
    assert cause in evoka("simulate", "emg", scenario(text)).refusal
    assert not Path("muscle-0.bdf").exists()


@pytest.mark.parametrize(
    ("command", "taken"),
    [
        ("emg", "muscle-0.bdf"),
        ("emg", "muscle-0.truth.json"),
        ("study rapid", "study-rapid-0.csv"),
        ("study fibre-type", "study-fibre-type-0.html"),
    ],
)
def test_no_file_is_overwritten(evoka, command, taken):
    Path(taken).write_text("precious")
    assert taken in evoka("simulate", *command.split()).refusal
    assert [(p.name, p.read_text()) for p in Path().iterdir()] == [(taken, "precious")]


def test_a_study_that_could_not_be_saved_is_not_started(evoka):
    Path("file").touch()
    assert "cannot be written" in evoka("simulate", "study", "rapid", "-o", "file/t.csv").refusal
    assert "not a .csv" in evoka("simulate", "study", "rapid", "-o", "t.html").refusal


def test_a_study_writes_its_table_and_report(evoka):
    options = ("--source", "tripole", "--pool-draw", "window")
    outcome = evoka("simulate", "study", "rapid", "--runs", 1, *options)
    assert outcome.status == 0
    assert "39/39" in outcome.err
    assert "[SIMULATED]" in outcome.out
    rows = list(csv.DictReader(Path("study-rapid-0.csv").read_text().splitlines()))
    assert len({row["condition"] for row in rows}) == len(rows) == 39
    assert {row["source"] for row in rows} == {"tripole"}
    fibres = np.round(np.geomspace(50, 1000, 1000))
    window_percent = 100 * fibres[500:750].sum() / fibres[250:750].sum()
    assert float(rows[0]["fast_fibre_percent"]) == pytest.approx(window_percent, abs=0.001)
    digest = hashlib.sha256(Path("study-rapid-0.csv").read_bytes()).hexdigest()
    assert digest in Path("study-rapid-0.html").read_text()


def test_the_sample_recording_is_active_where_its_events_say():
    recording = simulate_emg_recording("severe", 0)
    assert (recording.origin.exam, recording.origin.simulated) == ("emg", True)
    force = recording.channel("Force")
    assert {event.label for event in recording.events} == {"rest", "maximal", "rapid"}
    for event in recording.events:
        middle = round((event.time_s + event.duration_s / 2) * force.rate_hz)
        assert (force.values[middle] > 0.3 * force.values.max()) == (event.label != "rest")
