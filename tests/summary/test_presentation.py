import pytest

from evoka_summary import wording
from evoka_summary.figures import Chart, Trace
from evoka_summary.footnotes import table_notes
from evoka_summary.pages import render_report
from evoka_summary.plots import to_plotly
from evoka_summary.summary import RANGE_NOTE, Metric
from evoka_summary.tables import print_summary
from tests.helpers.support import make_summary


def metric(value=1.5, **fields):
    return Metric(value=value, unit="mm", label="Depth", **fields)


def summary_of(*metrics, figures=()):
    named = {f"m{index}": each for index, each in enumerate(metrics)}
    return make_summary().model_copy(update={"metrics": named, "figures": list(figures)})


def chart(y=(1, 2), style="markers", labels=("Time (s)", "Unit"), **fields):
    trace = Trace(style=style, x=[0.5, 0.7], y=list(y))
    return Chart(title="Firings", x_label=labels[0], y_label=labels[1], traces=[trace], **fields)


@pytest.mark.parametrize(
    ("value", "ends", "shown"),
    [
        (31, (-72.7, 140.6), ("31", "-73 to 141")),
        (19.37, (13.54, 25.2), ("19.37", "13.54 to 25.20")),
        (0.4, (-72.7, 140.5), ("0.4", "-72.7 to 140.5")),
        (1, (0.951, 1), ("1.00", "0.95 to 1.00")),
        (0, (0, 0.012), ("0.000", "0.000 to 0.012")),
        (7, (6, 8), ("7", "6 to 8")),
        (0.00042, (0.00031, 0.0012), ("0.00042", "0.00031 to 0.00120")),
    ],
)
def test_a_value_and_its_interval_have_one_precision(value, ends, shown):
    row = metric(value, interval=ends)
    assert (wording.value_in_row(row), wording.interval(row)) == shown


def test_a_note_of_many_rows_is_said_once(capsys):
    summary = summary_of(*[metric(interval=(1, 2), note=f"median of 3 <b>; {RANGE_NOTE}")] * 4)
    page = render_report([summary])
    assert (page.count(f"median of 3 &lt;b&gt;; {RANGE_NOTE}"), page.count(RANGE_NOTE)) == (1, 1)
    assert page.count("Depth<sup>a</sup>") == 4
    print_summary(summary)
    printed = capsys.readouterr().out
    assert (printed.count(RANGE_NOTE), printed.count("(a)")) == (1, 5)


def test_why_a_value_is_unreliable_stays_in_its_row():
    loose = metric(note="fits loosely; assumed", reliable=False)
    notes = table_notes(summary_of(*[loose] * 3, metric(note="assumed; rare"), metric()))
    assert [*notes.own.values()] == ["Unreliable: fits loosely"] * 3 + ["rare", ""]
    assert ([*notes.marks.values()], notes.footnotes) == (["a"] * 4 + [""], {"a": "assumed"})


@pytest.mark.parametrize(
    ("rows", "headline", "leads"), [(70, False, True), (70, True, False), (5, False, False)]
)
def test_figures_come_before_a_long_table_with_no_main_measure(rows, headline, leads):
    page = render_report([summary_of(*[metric(headline=headline)] * rows, figures=[chart()])])
    assert page.count('<table class="measures">') == 1
    assert (page.index("<h3>Firings") < page.index('<table class="measures">')) == leads


def test_only_an_axis_that_numbers_a_few_things_has_whole_ticks():
    layout = to_plotly(chart(y_range=(2.7, 0.3)))["layout"]
    assert (layout["xaxis"].get("dtick"), layout["yaxis"].get("dtick")) == (None, 1)
    others = chart((1, 2.5)), chart((1, 90)), chart(y_range=(0, 100)), chart((80, 81), "bars")
    assert not any("dtick" in to_plotly(each)["layout"]["yaxis"] for each in others)


def test_only_a_cross_section_has_equal_scales():
    lengths = ("Across (mm)", "Depth (mm)")
    charts = chart(labels=lengths, y_range=(9, -1)), chart(labels=lengths), chart(y_range=(9, -1))
    anchors = [to_plotly(each)["layout"]["yaxis"].get("scaleanchor") for each in charts]
    assert anchors == ["x", None, None]


def test_more_lines_than_colours_can_be_told_apart():
    traces = [Trace(name=f"Unit {n}", x=[0, 1], y=[n, n]) for n in range(12)]
    lines = to_plotly(chart().model_copy(update={"traces": traces}))["data"]
    assert len({(each["line"]["color"], each["line"]["dash"]) for each in lines}) == 12


def test_a_per_cent_sign_is_tied_to_its_number():
    assert wording.unbroken("force down 42 % since May") == "force down 42\xa0% since May"
