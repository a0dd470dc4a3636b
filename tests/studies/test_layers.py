import csv
from pathlib import Path

import numpy as np
import pytest

from evoka.simulation.muscle import MuscleLayers
from evoka.studies import correction, layers, rapid
from evoka.studies.runs import changed, run_conditions


def test_the_correction_holds_in_limbs_that_it_was_not_fitted_to():
    readings = [r for limb in range(4) for r in correction.read_limb(correction.HELD_OUT, 1, limb)]
    found = {name: m.value for name, m in correction.correction_metrics(readings).items()}
    assert found["depth_error_corrected"] < 0.4 < 1 < found["depth_error_uncorrected"]
    assert found["strength_error_corrected"] < 5 < found["strength_error_uncorrected"]


def test_the_fit_recovers_a_known_correction():
    rng = np.random.default_rng(0)
    readings = []
    for apparent_mm in rng.uniform(3, 30, 60):
        ends = correction.RANGES.items()
        tissue = correction.Tissue(**{name: rng.uniform(*each) for name, each in ends})
        depth_mm = 1.2 * apparent_mm * (apparent_mm / 12) ** -0.3
        readings.append(correction.Reading(tissue, depth_mm, 30, apparent_mm, 10))
    expected = np.zeros((28, 2))
    expected[0], expected[1, 0] = np.log([1.2, 3]), -0.3
    np.testing.assert_allclose(correction.fit_correction(readings), expected, atol=1e-9)


def test_an_epidermis_that_conducts_as_the_dermis_does_changes_nothing():
    row = layers.solve_row(MuscleLayers(epidermis_mm=0.5, epidermis_s_m=0.3), "tripole")
    assert row.change_percent == pytest.approx(0, abs=0.01)


def test_the_study_sets_its_result_beside_the_published_one(evoka, monkeypatch):
    monkeypatch.setattr(layers, "LIMBS_MM", [(40.0, 5.0)])
    monkeypatch.setattr(layers, "DERMIS_MM", (0.5, 2.5))
    monkeypatch.setattr(layers, "DERMIS_S_M", (1.0,))
    outcome = evoka("simulate", "study", "layers", "--runs", 1)
    assert outcome.status == 0
    assert "published: 30 %" in outcome.out
    assert "Median error of depth, corrected" in outcome.out
    rows = list(csv.DictReader(Path("study-layers-0.csv").read_text().splitlines()))
    changes = {(r["epidermis_mm"], r["dermis_mm"]): float(r["change_percent"]) for r in rows}
    assert len(rows) == 8
    assert 0 < 2 * changes["0.25", "2.5"] < changes["0.5", "0.5"]
    assert "Four layers against three" in Path("study-layers-0.html").read_text()


def test_the_other_studies_run_in_the_layered_limb():
    flat = [rapid.STUDY.groups("dipole")[0][:1]]
    layered = changed(flat, layers=MuscleLayers())
    first, second = (run_conditions(g, run_count=1, seed=0)[0] for g in (flat, layered))
    assert second.values["force_n"] == first.values["force_n"]
    assert second.values["arv_uv"] != pytest.approx(first.values["arv_uv"], rel=0.02)
    assert second.values["mfcv_m_s"] == pytest.approx(first.values["mfcv_m_s"], rel=0.1)
