import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import LeaveOneOut, cross_val_predict

from evoka.analysis.regression import fit_line
from evoka.references.comparison import compare
from evoka.references.reference import read_reference
from evoka.references.scoring import apply_reference
from evoka_summary.spreadsheet import to_csv
from tests.helpers.support import make_summary, write_ratios

RNG = np.random.default_rng(0)
FORCES = RNG.uniform(10, 30, 16).round(2)
SPEEDS = (FORCES + RNG.normal(0, 1, 16)).round(2)
SCORES = (50 - FORCES + RNG.normal(0, 2, 16)).round()
FIT = ("reference", "fit", "t.csv", "--scale", "Score", "-o", "line.toml", "--metric", "force")


def with_metric(summary, **fields):
    metrics = {"force": summary.metrics["force"].model_copy(update=fields)}
    return summary.model_copy(update={"metrics": summary.metrics | metrics})


def write_cases(scores=SCORES, change=lambda index, summary: summary):
    summaries = [
        change(
            index,
            make_summary(
                {"force": force, "speed": speed}, id=f"r{index}", conditions={"hand": "bare"}
            ),
        )
        for index, (force, speed) in enumerate(zip(FORCES, SPEEDS, strict=True))
    ]
    lines = zip(to_csv(summaries).splitlines(), ["Score", *scores], strict=False)
    Path("t.csv").write_text("".join(f"{line},{score}\n" for line, score in lines))


def rate(summary):
    summary = summary.model_copy(update={"conditions": {"hand": "bare"}})
    scored = apply_reference(summary, read_reference(Path("line.toml")))
    return scored.metrics["rating_estimate"], " ".join(scored.warnings)


def test_the_line_and_its_error_match_scikit_learn():
    cases = np.column_stack([FORCES, SPEEDS])
    fit, peer = fit_line(cases, SCORES), LinearRegression().fit(cases, SCORES)
    assert [fit.line.intercept, *fit.line.slopes] == pytest.approx([peer.intercept_, *peer.coef_])
    left_out = cross_val_predict(LinearRegression(), cases, SCORES, cv=LeaveOneOut())
    assert fit.left_out_rmse == pytest.approx(np.sqrt(np.mean((left_out - SCORES) ** 2)))


def test_the_prediction_interval_holds_95_percent_of_new_cases():
    rng, hits = np.random.default_rng(1), 0
    for _ in range(1500):
        cases = rng.normal(size=(11, 1))
        scores = 3 * cases[:, 0] + rng.normal(size=11)
        _, (low, high) = fit_line(cases[1:], scores[1:]).line.predict(cases[0])
        hits += low <= scores[0] <= high
    assert hits / 1500 == pytest.approx(0.95, abs=0.015)


def test_an_estimate_and_an_extrapolation(evoka):
    write_cases()
    assert "Leave-one-out RMS error" in evoka(*FIT).out
    inside, warnings = rate(make_summary({"force": 20}))
    peer = stats.linregress(FORCES, SCORES)
    assert inside.value == pytest.approx(peer.intercept + 20 * peer.slope, rel=1e-5)
    assert (inside.reliable, warnings) == (True, "")
    outside, warnings = rate(make_summary({"force": 60}))
    assert outside.reliable is False
    assert "extrapolation" in warnings
    assert np.ptp(outside.interval) > np.ptp(inside.interval)
    assert rate(with_metric(make_summary(), reliable=False))[0].value is None
    assert "says little" in rate(with_metric(make_summary({"force": 20}), interval=(5, 35)))[1]
    assert rate(with_metric(make_summary(), unit="kg"))[0].value is None


def test_an_unseen_combination_is_an_extrapolation_too(evoka):
    write_cases()
    evoka(*FIT, "--metric", "speed")
    assert "combines" in rate(make_summary({"force": 13, "speed": 27}))[1]


def test_a_useless_line_and_unreliable_rows_are_reported(evoka):
    write_cases(
        np.where(np.argsort(np.argsort(FORCES)) % 2, 10, 30),
        lambda i, s: with_metric(s, reliable=i > 0),
    )
    printed = evoka(*FIT).out
    assert "from 15 cases" in printed
    assert "no better than the mean" in printed
    assert rate(make_summary({"force": 20}))[0].reliable is False


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        ({"scores": SCORES[:9]}, (), "too few cases: 9"),
        ({"scores": [5] * 16}, (), "same in every case"),
        ({"scores": ["mild", *SCORES]}, (), "line 2: 'mild'"),
        ({}, ("--metric", "force"), "follows from the others"),
        ({}, ("--metric", "grace"), "no column 'grace'"),
        ({"change": lambda _, s: s.model_copy(update={"id": "same"})}, (), "each case once"),
        ({}, ("--exam", "tms"), "exam is grip"),
        (
            {"change": lambda i, s: s.model_copy(update={"simulated": i == 3})},
            (),
            "differ in simulated",
        ),
    ],
)
def test_fit_refusals(evoka, table, options, words):
    write_cases(**table)
    assert words in evoka(*FIT, *options).refusal


def test_a_typed_table_serves_a_real_exam(evoka):
    rows = "".join(f"P{n};{10 * n};{str(n / 2 + n % 2).replace('.', ',')}\n" for n in range(1, 11))
    Path("t.csv").write_text("Ward 3\nPatient;Persistence (%);MAS\n" + rows)
    fit = ("reference", "fit", "t.csv", "--metric", "persistence", "--scale", "MAS", "-o", "r.toml")
    assert "--exam" in evoka(*fit).refusal
    Path("sums.csv").write_text(Path("t.csv").read_text() + "Total;550;32,5\n")
    assert "not a patient" in evoka(*fit[:2], "sums.csv", *fit[3:]).refusal
    assert evoka(*fit, "--exam", "fwave").status == 0
    run = evoka(
        "analyze",
        "fwave",
        write_ratios(Path("a.csv"), [0, 2] * 5),
        "--json",
        "--reference",
        "r.toml",
    )
    assert run.values["rating_estimate"] == pytest.approx(3, abs=0.1)


def test_groups_get_welchs_test(evoka):
    groups = {"a": FORCES[:6], "b": SPEEDS[6:] + 4}
    for name, forces in groups.items():
        summaries = [make_summary({"force": force, "fixed": 1}) for force in forces]
        Path(name).write_text("".join(summary.to_json() + "\n" for summary in summaries))
    metrics = json.loads(evoka("compare", "a", "b", "--json").out)["metrics"]
    peer = stats.ttest_ind(groups["b"], groups["a"], equal_var=False)
    welch = metrics["force"]["welch"]
    assert (welch["t"], welch["p"], welch["degrees_of_freedom"]) == pytest.approx(
        (peer.statistic, peer.pvalue, peer.df), rel=1e-5
    )
    assert metrics["force"]["interval"] == pytest.approx(list(peer.confidence_interval()), rel=1e-5)
    assert metrics["fixed"]["welch"] is None
    assert f"{peer.pvalue:.2g}" in evoka("compare", "a", "b").out
    Path("b").write_text(Path("b").read_text().replace('"conditions":{}', '"conditions":{"x":"y"}'))
    assert "same conditions" in evoka("compare", "a", "b").refusal


@pytest.mark.parametrize(
    ("value", "reliable", "exceeds"), [(14.9, True, False), (15.1, True, True), (40, False, None)]
)
def test_a_change_is_judged_against_both_intervals(value, reliable, exceeds):
    before = with_metric(make_summary(), interval=(0, 13))
    after = with_metric(before, value=value, interval=(value - 4, value + 9), reliable=reliable)
    assert compare([before], [after]).metrics["force"].exceeds_uncertainty is exceeds
