import csv
import io
import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from evoka_summary import wording
from evoka_summary.base import ContractError
from evoka_summary.figures import Chart, HeatMap, Radar, RadarShape, Span, Trace
from evoka_summary.pages import render_report
from evoka_summary.plots import to_plotly
from evoka_summary.spreadsheet import to_csv
from evoka_summary.summary import Metric, Summary
from tests.helpers.support import make_summary

MARKUP = '</script><a href="x">y</a>'
LABELS = {"title": MARKUP, "x_label": MARKUP, "y_label": MARKUP}
FIGURES = [
    Chart(
        **LABELS,
        traces=[Trace(name=MARKUP, x=[1, 2], y=[3, None])],
        spans=[Span(label=MARKUP, start=0, end=1)],
    ),
    HeatMap(**LABELS, z_label=MARKUP, x=[0, 1], y=[0], z=[[1, 2]]),
    Radar(
        title=MARKUP,
        spokes=[MARKUP, "b", "c"],
        shapes=[RadarShape(name=MARKUP, values=[1, 2, 3])],
        rings={MARKUP: 2},
    ),
]


@pytest.mark.parametrize("value", [None, float("nan"), float("inf")])
def test_a_missing_value_is_null_with_a_reason(value):
    with pytest.raises(ValidationError):
        Metric(value=value, unit="", label="x")


@given(text=st.text(), value=st.floats(allow_nan=False, allow_infinity=False))
def test_a_summary_survives_as_one_line(text, value):
    summary = make_summary({"x": value}, subject=text, figures=FIGURES)
    assert "\n" not in summary.to_json()
    assert Summary.from_json(summary.to_json()) == summary


@given(start=st.integers(0, 600), length=st.integers(1, 9), patch=st.binary(max_size=6))
def test_a_damaged_summary_reads_whole_or_raises_our_error(start, length, patch):
    payload = make_summary(figures=FIGURES).to_json().encode()
    try:
        summary = Summary.from_json(payload[:start] + patch + payload[start + length :])
    except ContractError:
        return
    assert Summary.from_json(summary.to_json()) == summary


@pytest.mark.parametrize("figure", FIGURES, ids=lambda figure: figure.kind)
def test_markup_in_a_figure_stays_text(figure):
    plot = json.dumps(to_plotly(figure))
    assert "<" not in plot
    assert "&lt;/script&gt;" in plot


def test_the_report_needs_nothing_else_and_markup_stays_text():
    summary = make_summary(
        source=MARKUP, warnings=[MARKUP], settings={MARKUP: MARKUP}, figures=FIGURES
    )
    page = re.sub(r"<script>.*?</script>", "", render_report([summary]), flags=re.DOTALL)
    assert "<a " not in page
    assert re.findall(r'(?:src|href)="([^"]*)"', page) == ["data:,"]
    assert page.count('class="plot"') == 3


@pytest.mark.parametrize("text", ["=1+1", "+x", "-x", "@x", "\t=x"])
def test_formulas_stay_text_but_negative_numbers_stay_numbers(text):
    (row,) = csv.DictReader(io.StringIO(to_csv([make_summary({"x": -1.5}, subject=text)])))
    assert (row["subject"], row["x"]) == ("'" + text, "-1.5")


@pytest.mark.parametrize(
    ("value", "text"),
    [
        *((300, "300"), (0.24149, "0.241"), (10.734, "10.73"), (127.46, "127.5")),
        *((-0.000423, "-0.00042"), (-1e-9, "0.000")),
    ],
)
def test_numbers(value, text):
    assert wording.number(value) == text
