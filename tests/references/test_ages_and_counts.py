import tomllib
from pathlib import Path

import numpy as np
import pytest

from evoka.errors import EvokaError
from evoka.references.ages import aged
from evoka.references.building import SeverityCount, build
from evoka.references.reference import read_reference
from evoka.references.scoring import apply_reference
from tests.helpers.support import make_summary
from tests.helpers.unit_bench import Bench

STORED = Path(__file__).parents[1] / "stored"
BUILD = ("reference", "build", "c.jsonl", "-o", "r.toml", "--age-bands")
FORCES = {25: 50, 41: 30, 50: 32, 59: 34, 60: 18, 66: 20, 73: 22}


def write_controls():
    controls = [aged(make_summary({"force": force}), age) for age, force in FORCES.items()]
    Path("c.jsonl").write_text("".join(each.to_json() + "\n" for each in controls))


def test_each_age_is_scored_against_its_own_band(evoka):
    write_controls()
    assert "under 40 years: 1" in evoka(*BUILD, "40,60").out
    reference, subject = read_reference(Path("r.toml")), make_summary({"force": 21})
    middle, old = (apply_reference(aged(subject, age), reference) for age in (59, 60))
    assert (middle.metrics["force"].score.z, middle.verdict.level) == (-5.5, 2)
    assert (old.metrics["force"].score.z, old.verdict.reference) == (0.5, "r, 60 to 79 years")
    for summary, words in ((subject, "give --age"), (aged(subject, 80), "the age of 80")):
        with pytest.raises(EvokaError, match=words):
            apply_reference(summary, reference)


@pytest.mark.parametrize(
    ("bands", "words"), [("60,40", "rising order"), ("old", "rising"), ("40,70", "at 70 to 79")]
)
def test_bad_bands_are_refused(evoka, bands, words):
    write_controls()
    assert words in evoka(*BUILD, bands).refusal


def test_a_missing_value_is_not_blamed_on_the_reference(evoka):
    write_controls()
    evoka(*BUILD[:-1])
    scored = apply_reference(make_summary({"force": None}), read_reference(Path("r.toml")))
    assert scored.verdict is None
    assert "No verdict: it rests on what has no reliable value" in scored.warnings[-1]


def test_a_file_without_bands_stays_in_format_1(evoka):
    write_controls()
    evoka(*BUILD[:-1])
    assert tomllib.loads(Path("r.toml").read_text())["format"] == 1


def test_the_stored_format_2(evoka):
    analyze = ("analyze", "tapping", STORED / "format_1/tapping.bdf", "--json", "--reference")
    run = evoka(*analyze, STORED / "reference_2/reference.toml", "--age", "67")
    amplitude_mm = run.values["amplitude_mean"]
    assert run.summary["verdict"]["reference"] == "Stored, 60 to 79 years"
    z = run.summary["metrics"]["amplitude_mean"]["score"]["z"]
    assert z == pytest.approx((amplitude_mm - 70) / 10, rel=1e-4)
    odds = np.exp(6 - 0.1 * amplitude_mm)
    assert run.values["group_probability"] == pytest.approx(odds / (1 + odds), rel=1e-4)
    assert "0 to 120" in evoka(*analyze, "x.toml", "--age", "670").refusal


@pytest.mark.parametrize(("ages", "cited"), [({"S1": 45}, "Stored, 40 to 59 years"), ({}, None)])
def test_the_unit_takes_the_age_from_its_config(tmp_path, ages, cited):
    tapping = {"reference": STORED / "reference_2/reference.toml", "protocol": {"duration_s": 10}}
    summary = Bench(tmp_path, "tapping", tapping=tapping, ages=ages).examine()
    assert (summary.verdict and summary.verdict.reference) == cited
    assert ("under [ages]" in " ".join(summary.warnings)) == (not ages)


def test_the_counts_thresholds_rise_where_the_controls_need_it():
    names = tuple(f"index_{n}" for n in range(11))
    severity = SeverityCount("count", names, 2.0, 0.52, 1.04)
    values = np.random.default_rng(0).uniform(size=(20, 11))

    def norms():
        controls = [make_summary(dict(zip(names, row, strict=True))) for row in values]
        return build(controls, "site", severity=severity)[0].metrics

    assert norms()["count"].above == [3, 6]
    assert not any(norm.worse for norm in norms().values())
    values[0] += 9  # one count of 11 in 20: a mean of 0.55, and an SD of 2.46
    assert norms()["count"].above == [6, 11]


def test_few_healthy_tappers_fall_outside_a_built_reference(evoka):
    from evoka import analyze_tapping, simulate_recording

    def result(patient, seed, **keywords):
        recording = simulate_recording("tapping", patient=patient, seed=seed)
        return analyze_tapping(recording, **keywords).model_copy(update={"sha256": str(seed)})

    Path("c.jsonl").write_text("".join(result("healthy", n).to_json() + "\n" for n in range(20)))
    assert "set by indices_over_2sd" in evoka(*BUILD[:-1]).out
    healthy = [result("healthy", seed, reference="r.toml").verdict for seed in range(20, 30)]
    severe = result("severe", 0, reference="r.toml").verdict
    assert sum(verdict.level > 0 for verdict in healthy) <= 1
    assert (severe.level, severe.metrics) == (2, ["indices_over_2sd"])
