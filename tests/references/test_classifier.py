import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from evoka.analysis.classification import area_under_curve, auc_interval, fit_classifier
from evoka.analysis.fwave.inhibition import Inhibition
from evoka.analysis.regression import fit_line
from evoka.exams.fwave.shares import share_series
from evoka.references.reference import read_reference
from evoka.references.scoring import apply_reference
from evoka_summary.spreadsheet import to_csv
from tests.helpers.support import make_summary, write_ratios

RNG = np.random.default_rng(0)
IS_CASE = np.arange(30) >= 12
VALUES = (RNG.normal((20, 500), (3, 80), (30, 2)) - np.outer(IS_CASE, (6, 40))).round(2)
GROUPS = ["Control"] * 12 + ["PD"] * 10 + ["MSA"] * 8
FIT = ("reference", "fit", "t.csv", "-o", "c.toml", "--metric", "force", "--metric", "speed")


def write_cases(groups=GROUPS, subjects=range(30)):
    summaries = [
        make_summary({"force": force, "speed": speed}, id=f"r{row}", subject=f"S{subject}")
        for row, (subject, (force, speed)) in enumerate(zip(subjects, VALUES, strict=True))
    ]
    lines = zip(to_csv(summaries).splitlines(), ["Group", *groups], strict=True)
    Path("t.csv").write_text("".join(f"{line},{group}\n" for line, group in lines))


def classified(force, speed=500):
    summary = make_summary({"force": force, "speed": speed})
    scored = apply_reference(summary, read_reference(Path("c.toml")))
    return scored.metrics["group_probability"], " ".join(scored.warnings)


def peer():
    return make_pipeline(StandardScaler(), LogisticRegression(class_weight="balanced", tol=1e-9))


def test_the_stored_classifier_and_its_auc_match_scikit_learn(evoka):
    write_cases()
    printed = evoka(*FIT, "--group", "Group", "--report", "r.html").out
    left_out = cross_val_predict(
        peer(), VALUES, IS_CASE, groups=range(30), cv=LeaveOneGroupOut(), method="predict_proba"
    )
    stored = tomllib.loads(Path("c.toml").read_text())
    assert stored["classifier"]["auc"] == pytest.approx(roc_auc_score(IS_CASE, left_out[:, 1]))
    assert "MSA or PD (18 people) against Control (12)" in printed
    metric, warnings = classified(16)
    expected = peer().fit(VALUES, IS_CASE).predict_proba([[16, 500]])[0, 1]
    assert (metric.value, metric.reliable, warnings) == (
        pytest.approx(expected, abs=1e-4),
        True,
        "",
    )
    assert "[classifier-extrapolated]" in classified(90)[1]
    assert classified(None)[0].value is None
    assert "Receiver operating characteristic" in Path("r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("unknown", ["NA", "#N/A", "-", "?"])
def test_a_row_of_unknown_group_is_no_patient(evoka, unknown):
    write_cases([unknown, *GROUPS[1:]])
    assert "MSA or PD (18 people) against Control (11)" in evoka(*FIT, "--group", "Group").out


def test_a_dash_can_name_the_controls(evoka):
    write_cases(["-"] * 12 + ["+"] * 18)
    assert "(18 people) against - (12)" in evoka(*FIT, "--group", "Group", "--control", "-").out


def test_likely_slips_in_the_groups_are_named(evoka):
    write_cases(["ctrl", *GROUPS[1:]], subjects=[*range(29), 5])
    printed = evoka(*FIT, "--group", "Group", "--control", "Control").out
    assert "'ctrl' counts as patients" in printed
    assert "both controls and patients: 1." in printed


def test_people_who_differ_only_by_being_themselves_are_not_told_apart():
    """Left out row by row, each would be recognised by their other rows."""
    rng, by_person, by_row = np.random.default_rng(1), [], []
    people = np.repeat(np.arange(16), 4)
    for _ in range(8):
        values = rng.normal(size=(16, 12))[people] + rng.normal(0, 0.1, (64, 12))
        by_person.append(fit_classifier(values, people >= 8, people).auc)
        by_row.append(fit_classifier(values, people >= 8, np.arange(64)).auc)
    assert np.mean(by_person) < 0.6
    assert np.mean(by_row) > 0.9


@pytest.mark.parametrize("true", [0.5, 0.8, 0.97])
def test_the_aucs_interval_covers(true):
    rng, is_case, hits = np.random.default_rng(2), np.arange(27) >= 8, 0
    for _ in range(300):
        scores = rng.normal(size=27) + is_case * np.sqrt(2) * stats.norm.ppf(true)
        low, high = auc_interval(area_under_curve(scores, is_case, np.ones(27)), 8, 19)
        hits += low <= true <= high
    assert hits >= 0.92 * 300
    assert 0.7 < auc_interval(1.0, 8, 19)[0] < 0.9


def test_a_classifier_no_better_than_chance_says_so(evoka):
    write_cases(["a", "b"] * 15)
    assert "better than chance" in evoka(*FIT, "--group", "Group", "--control", "A").out
    assert classified(18)[0].reliable is False


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        ({}, (), "either --scale"),
        ({}, ("--group", "Group", "--control", "well"), "one of: Control, MSA, PD"),
        ({}, ("--group", "id"), "30 values of id"),
        ({}, ("--group", "Group", "--metric", "Force"), "given twice"),
        ({}, ("--group", "force"), "cannot predict itself"),
        ({}, ("--group", "Group", "--person", "who"), "no column 'who'"),
        ({}, ("--group", "Group", "--report", "t.csv"), "may not be ours"),
        ({"groups": [""] * 30}, ("--group", "Group"), "0 values"),
        ({"subjects": np.arange(30) // 3}, ("--group", "Group"), "4 controls and 6 others"),
    ],
)
def test_refusals(evoka, table, options, words):
    write_cases(**table)
    assert words in evoka(*FIT, *options).refusal
    assert not Path("c.toml").exists()


def test_a_line_is_tested_on_people_whom_it_has_not_seen():
    people, cases, rated = np.arange(30) // 2, VALUES[:, :1], VALUES[:, 1]
    expected = cross_val_predict(
        LinearRegression(), cases, rated, groups=people, cv=LeaveOneGroupOut()
    )
    assert fit_line(cases, rated, people).left_out == pytest.approx(expected)


def test_a_lines_report_gives_the_correlation(evoka):
    write_cases()
    printed = evoka(*FIT[:-2], "--scale", "speed", "--report", "r.html").out
    peer = stats.pearsonr(*VALUES.T)
    low, high = peer.confidence_interval()
    told = f"r = {peer.statistic:.2f} ({low:.2f} to {high:.2f}), p = {peer.pvalue:.2g}"
    page = Path("r.html").read_text(encoding="utf-8")
    assert told in printed
    assert told in page
    assert str(VALUES[:, 1].tolist()) in page


def test_the_distributions_parts():
    inverse = np.array([1.0, 1.0, 1.0, 1.0, 4.0])
    inhibition = Inhibition(inverse, inverse, inverse, np.diff(inverse, prepend=0))
    assert share_series(inhibition)["inhibition_shares"] == [0.125] * 2 + [0] * 6 + [0.375] * 2


def test_learning_from_the_inhibition_distribution(evoka):
    """Health has a long tail of large responses, and injury has them all alike."""
    rng = np.random.default_rng(3)

    def ratios(name, is_case):
        values = rng.normal(10, 1, 110) if is_case else rng.lognormal(0.7, 0.5, 110)
        return write_ratios(Path(name), values)

    quick = ("--json", "--set", "bootstrap_count=50", "--set", "max_type2=2")
    names = [ratios(f"{n}.csv", n % 2) for n in range(12)]
    Path("all.jsonl").write_text(evoka("analyze", "fwave", *names, *quick).out)
    Path("t.csv").write_text("source,Injured\n" + "".join(f"{n}.csv,{n % 2}\n" for n in range(12)))
    fit = (*FIT[:5], "--group", "Injured", "--distribution", "all.jsonl")
    assert "the AUC is 1.00" in evoka(*fit).out
    for is_case in (False, True):
        run = evoka("analyze", "fwave", ratios("n.csv", is_case), *quick, "--reference", "c.toml")
        assert run.values["group_probability"] == pytest.approx(float(is_case), abs=0.3)
    Path("t.csv").write_text("source,Injured\nother.csv,1\n")
    assert "match the row 'other.csv'" in evoka(*fit).refusal
