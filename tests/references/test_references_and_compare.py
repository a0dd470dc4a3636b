import json
import tomllib
from pathlib import Path

import numpy as np
import pytest

from evoka.exams.fwave.similarity import fwave_similarity
from evoka.references.reference import read_reference
from evoka.references.scoring import apply_reference
from tests.helpers.mixture_sweeps import draw_ratios
from tests.helpers.support import make_summary, write_ratios

TYPED = """format = 1
name = "Ward 3"
exam = "fwave"
grades = ["usual", "reduced", "lost"]
[metrics.type1_share]
below = [0.3, 0.1]
"""


def ratios(name, zeros, seed=0, mean=2.0):
    values = np.random.default_rng(seed).normal(mean, mean / 6, 200 - zeros)
    return write_ratios(Path(name), [*values, *[0] * zeros])


def save(name, *summaries):
    Path(name).write_text("".join(summary.to_json() + "\n" for summary in summaries))
    return name


def test_a_built_reference_scores_and_grades(evoka):
    zeros = [90, 100, 104, 110, 96]
    controls = [ratios(f"c{n}.csv", count, n) for n, count in enumerate(zeros)]
    Path("controls.jsonl").write_text(evoka("analyze", "fwave", *controls, "--json").out)
    assert (
        "Only 5 controls" in evoka("reference", "build", "controls.jsonl", "--out", "site.toml").out
    )

    patient = ratios("p.csv", 10, mean=15)
    run = evoka("analyze", "fwave", controls[1], patient, "--json", "--reference", "site.toml")
    control, patient = run.summaries
    z = (10 - np.mean(zeros)) / np.std(zeros, ddof=1)
    assert patient["metrics"]["type1_share"]["score"]["z"] == pytest.approx(z, rel=0.01)
    assert (control["verdict"]["level"], patient["verdict"]["level"]) == (0, 2)
    assert patient["verdict"]["reference"] == "site"
    assert "exists" in evoka("reference", "build", "controls.jsonl", "--out", "site.toml").refusal


@pytest.mark.parametrize(("zeros", "grade"), [(100, "usual"), (40, "reduced"), (0, "lost")])
def test_typed_thresholds(evoka, zeros, grade):
    Path("ref.toml").write_text(TYPED)
    run = evoka("analyze", "fwave", ratios("a.csv", zeros), "--reference", "ref.toml")
    assert f"Against “Ward 3”: {grade}" in run.out


def test_no_value_means_no_verdict(evoka):
    Path("ref.toml").write_text(TYPED)
    run = evoka("analyze", "fwave", ratios("a.csv", 200), "--reference", "ref.toml", "--json")
    assert run.summary["verdict"] is None
    assert "No verdict" in run.warnings


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"fwave"', '"tapping"', "is for tapping"),
        ("format = 1", "format = 1\nsimulated = true", "is simulated and this recording is not"),
        ("format = 1", 'format = 1\nconditions.nerve = "tibial"', "give one for 'ulnar'"),
        ("type1_share", "type_1", "unknown metric 'type_1'"),
        ("[0.3, 0.1]", "[0.1, 0.3]", "mildest to the worst"),
        ("[0.3, 0.1]", "[0.3]", "make 2 grades"),
        ("below", "under", "unknown key"),
        ("below = [0.3, 0.1]", "mean = 0.5", "mean and sd together"),
    ],
)
def test_a_reference_that_does_not_fit_is_refused(evoka, old, new, words):
    Path("ref.toml").write_text(TYPED.replace(old, new))
    run = evoka(
        "analyze", "fwave", ratios("a.csv", 50), "--nerve", "ulnar", "--reference", "ref.toml"
    )
    assert words in run.refusal


def test_any_exam_can_have_a_reference(evoka):
    controls = [make_summary({"force": force, "fixed": 1, "rare": None}) for force in (8, 10, 12)]
    run = evoka("reference", "build", save("c.json", *controls), "-o", "g.toml", "--name", 'a "b"')
    assert "Left out fixed" in run.out
    assert tomllib.loads(Path("g.toml").read_text())["metrics"] == {
        "force": {"unit": "N", "mean": 10, "sd": 2, "count": 3, "worse": "low"}
    }
    reference = read_reference(Path("g.toml"))
    scored = [apply_reference(make_summary({"force": f}), reference) for f in (30, 6.1, 6, 0)]
    assert [summary.verdict.level for summary in scored] == [0, 0, 1, 2]

    other_unit = make_summary()
    other_unit.metrics["force"] = other_unit.metrics["force"].model_copy(update={"unit": "kg"})
    assert apply_reference(other_unit, reference).verdict is None


@pytest.mark.parametrize(
    ("last", "words"),
    [
        ({"exam": "other"}, "differ in 'exam'"),
        ({"simulated": True}, "differ in 'simulated'"),
        ({"conditions": {"nerve": "ulnar"}}, "differ in 'conditions'"),
        ({"values": {"force": 1}}, "same recording"),
        (None, "needs 3 control results"),
    ],
)
def test_controls_must_be_alike_and_distinct(evoka, last, words):
    controls = [make_summary({"force": 1}), make_summary({"force": 2})]
    controls += [make_summary(**last)] if last else []
    assert words in evoka("reference", "build", save("c.json", *controls), "-o", "r.toml").refusal


def test_compare_gives_changes_and_the_histogram_correlation(evoka):
    for name, zeros, nerve in (("a", 50, "ulnar"), ("b", 100, "tibial")):
        run = evoka(
            "analyze", "fwave", ratios(f"{name}.csv", zeros, zeros), "--json", "--nerve", nerve
        )
        Path(f"{name}.json").write_text(json.dumps(run.summary, indent=2), encoding="utf-16")
    result = json.loads(evoka("compare", "a.json", "b.json", "--json").out)
    assert result["metrics"]["persistence"]["change"] == -25
    assert result["metrics"]["f_latency_min"]["change"] is None
    assert "differ in nerve" in result["warnings"][0]
    classes = [(np.round(100 * np.loadtxt(f"{n}.csv", skiprows=1)) // 10).astype(int) for n in "ab"]
    counts = [np.bincount(each, minlength=np.max(classes) + 1) for each in classes]
    expected = np.corrcoef(counts)[0, 1]
    assert result["similarity"]["histogram_correlation"] == pytest.approx(expected)
    assert f"Histogram correlation: {expected:.3f}" in evoka("compare", "a.json", "b.json").out


def test_histograms_are_compared_on_what_both_results_could_see():
    values = draw_ratios(np.random.default_rng(0))
    clinical = {"f_m_percent": (values * (values >= 0.2)).tolist()}

    def measured(limit_percent, values=values):
        above = {"f_m_above_limit_percent": (values * (values >= limit_percent)).tolist()}
        return clinical | above | {"f_m_limit_percent": [limit_percent] * len(values)}

    def correlation(*series):
        settings = {"settings": {"class_width_percent": 0.1}}
        pair = [make_summary().model_copy(update={"series": each} | settings) for each in series]
        return fwave_similarity(*pair)["histogram_correlation"]

    assert correlation(clinical, measured(0.05)) == pytest.approx(1)
    assert correlation(measured(0.17), measured(0.05)) == pytest.approx(1)
    assert correlation(measured(0.05, values * (values >= 0.2)), measured(0.05)) < 0.9
    assert correlation({}, measured(0.05)) is None


def test_compare_refusals(evoka):
    one, other = save("a.json", make_summary()), save("b.json", make_summary(exam="other"))
    assert "one exam" in evoka("compare", one, other).refusal
    assert (
        "hold 1 and 2"
        in evoka("compare", one, save("c.json", make_summary(), make_summary())).refusal
    )
    assert "analyze --json" in evoka("compare", one, ratios("r.csv", 5)).refusal
