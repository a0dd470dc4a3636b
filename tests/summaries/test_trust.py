"""A warning never stands beside a number that it discredits, and a reader sees it first."""

import ast
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from evoka.findings import EVERY_METRIC, Finding
from evoka.summaries.trust import with_findings
from evoka_summary import trust, wording
from evoka_summary.pages import render_report
from evoka_summary.summary import Summary
from evoka_summary.tables import print_summary
from tests.helpers.support import ROOT, make_summary

NAMES = ("force", "speed_mean", "speed_cv", "count")
CLIPPED = Finding("clipped", "The sensor clipped.", "Lower the gain.", ("force",))


def grip():
    """Force and mean speed are the headlines."""
    summary = make_summary(dict.fromkeys(NAMES, 123.0))
    metrics = {
        name: metric.model_copy(update={"headline": name in NAMES[:2], "interval": (111.0, 135.0)})
        for name, metric in summary.metrics.items()
    }
    return summary.model_copy(update={"metrics": metrics})


named = st.lists(st.sampled_from(NAMES), unique=True).map(tuple)


@given(st.lists(st.tuples(named, named), max_size=5), st.integers(0, 5))
def test_exactly_the_named_metrics_are_discredited_and_the_gravest_is_first(effects, split):
    findings = [Finding(f"c{n}", "Odd.", "Look.", *effect) for n, effect in enumerate(effects)]
    summary = with_findings(with_findings(grip(), findings[:split]), findings[split:])
    assert Summary.from_json(summary.to_json()) == summary
    for name, metric in summary.metrics.items():
        assert (metric.value is None) == any(name in voids for _, voids in effects)
        assert (metric.trusted_value is None) == any(name in a + b for a, b in effects)
    assert len(summary.warnings) == len(findings)
    has_effect = [bool(trust.discredited_by(each, summary.metrics)) for each in summary.warnings]
    assert has_effect == sorted(has_effect, reverse=True)


def test_a_headline_outweighs_lesser_metrics_and_advice_outweighs_a_note():
    findings = [
        Finding("note", "Used the second sheet."),
        Finding("advice", "The rate is low.", "Record faster."),
        Finding("lesser", "Noise.", "Check it.", ("speed_c*", "count")),
        CLIPPED,
    ]
    warnings = with_findings(grip(), findings).warnings
    codes = [trust.message_and_code(each)[1] for each in warnings]
    assert codes == ["clipped", "lesser", "advice", "note"]
    assert warnings[0] == "The sensor clipped. Lower the gain. [clipped]"


def test_a_table_names_only_the_gravest_of_a_metrics_warnings():
    summary = with_findings(grip(), [CLIPPED, Finding("clock", "No time.", spoils=EVERY_METRIC)])
    notes = [wording.note(summary.metrics[name], summary) for name in ("force", "count")]
    assert notes == ["Unreliable: see [clock] and 1 more", "Unreliable: see [clock]"]


def test_a_voided_metric_has_the_cause_as_its_reason():
    finding = Finding("flat", "The channel is flat: all 9 sweeps. Odd.", voids=("force",))
    force = with_findings(grip(), [finding]).metrics["force"]
    assert (force.value, force.interval, force.reason) == (None, None, "the channel is flat")


@pytest.mark.parametrize(
    ("findings", "level"),
    [
        ([], "sound"),
        ([Finding("lesser", "Noise.", spoils=("count",))], "warned"),
        ([CLIPPED], "partial"),
        ([Finding("flat", "Flat.", voids=("force",))], "partial"),
        ([Finding("clock", "No time.", spoils=EVERY_METRIC)], "unusable"),
    ],
)
def test_the_first_line_follows_the_headline_metrics(findings, level):
    assert trust.judge(with_findings(grip(), findings)).level == level


def test_an_exam_that_measured_nothing_is_not_to_be_relied_on():
    assert trust.judge(make_summary(metrics={})).level == "unusable"


def test_the_terminal_and_the_report_give_trust_then_warnings_then_numbers(capsys):
    summary = with_findings(grip(), [CLIPPED])
    print_summary(summary)
    article = render_report([summary]).partition("<article>")[2].partition("</article>")[0]
    for text in (capsys.readouterr().out, article):
        places = [text.index(part) for part in ("Do not rely on: Force.", "Lower the gain", "123")]
        assert places == sorted(places)
        assert text.count("111 to 135") == len(NAMES) - 1


def test_every_code_is_well_formed_and_in_the_manual():
    manual = "".join(page.read_text("utf-8") for page in (ROOT / "docs").rglob("*.md"))
    codes = {
        node.args[0].value
        for path in (ROOT / "device").rglob("*.py")
        if "evoka.findings" in (source := path.read_text("utf-8"))
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Finding"
        if isinstance(node.args[0], ast.Constant)
    }
    assert len(codes) > 50
    assert [code for code in codes if not re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", code)] == []
    assert sorted(code for code in codes if f"`{code}`" not in manual) == []
