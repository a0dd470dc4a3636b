"""Trends, and comparisons of two results."""

from datetime import timedelta

import pytest

from evoka.references.comparison import compare
from evoka_host import comparing, review, tables
from evoka_summary.summary import Score
from tests.helpers.host import on_both, plots, result, submit


def drawn(plot):
    return [(t.get("name"), t["mode"], t["y"]) for t in plot["data"]]


@on_both
def test_a_trend_joins_only_what_is_alike_and_sure(database, client):
    for summary in (
        result("b", 11, days_ago=5, level=0),
        result("a", 5, days_ago=9, level=1),
        result("right", 9, days_ago=4, side="right"),
        result("unreliable", 20, days_ago=3, metric={"reliable": False}),
        result("no-clock", 21, days_ago=3, clock_synchronised=False),
        result("null", None, days_ago=2),
        result("excluded", 99, days_ago=1),
        result("other-unit", 2, days_ago=6, metric={"unit": "kgf"}),
        result("other-grip", 30, conditions={"handle": "wide"}),
        result("simulated", 40, simulated=True),
    ):
        database.add("u1", summary)
    submit(client, "/results/u1/excluded", action="exclude", reason="slipped")
    day = str(tables.now().date() - timedelta(7))
    submit(client, "/subject?code=S1", action="treatment", day=day, label="Splint")
    page = client.get("/subject?code=S1&view=history")
    charts = {plot["data"][0]["y"][0]: plot for _, plot in plots(page)}
    assert sorted(charts) == [2, 5, 30, 40]
    assert drawn(charts[5]) == [
        ("Left", "lines+markers", [5, 11]),
        ("Left", "markers", [20, 21]),
        ("Right", "lines+markers", [9]),
        (None, "markers", [5]),
    ]
    line, band = charts[5]["layout"]["shapes"]
    assert (line["x0"][:10], band["y0"], band["y1"]) == (day, 8, 12)
    assert "Band: 8 to 12, from “Controls”. Not judged: 3 of 5 values." in page.text


def test_the_band_is_the_latest_and_the_bars_are_the_intervals(database, client):
    for key, days_ago, low in (("old", 2, 5), ("new", 1, 7)):
        metric = {"score": Score(level=0, low=low, high=20), "interval": (9, 13)}
        database.add("u1", result(key, 10, days_ago=days_ago, metric=metric))
    ((_, plot),) = plots(page := client.get("/subject?code=S1&view=history"))
    assert plot["layout"]["shapes"][0]["y0"] == 7
    assert "Band: 7 to 20. Some earlier results were judged by another range." in page.text
    bars = plot["data"][0]["error_y"]
    assert (bars["arrayminus"], bars["array"]) == ([1, 1], [3, 3])


def test_the_previous_result_is_the_last_like_one_that_counts(database, client):
    unlike = ({"side": "right"}, {"subject": "S2"}, {"simulated": True}, {"conditions": {"a": "b"}})
    for number, fields in enumerate(({}, {}, *unlike, {}, {}), start=1):
        database.add("u1", result(f"r{number}", days_ago=9 - number, **fields))
    review.exclude(database, database.get("u1", "r7"), "me", "slipped")
    assert "/compare?result=2&amp;result=8" in client.get("/results/u1/r8").text


def test_estimates_on_different_scales_are_neither_joined_nor_subtracted(database, client):
    pair = [
        result(scale, value, days_ago=value, metric={"label": scale, "interval": (0, 40)})
        for scale, value in (("MADRS", 30), ("HAM-D", 20))
    ]
    for summary in pair:
        database.add("u1", summary)
    charts = plots(client.get("/subject?code=S1&view=history"))
    assert {title: plot["data"][0]["y"] for title, plot in charts} == {"MADRS": [30], "HAM-D": [20]}
    (ours,), theirs = comparing.changes(*pair), compare(pair[:1], pair[1:]).metrics["force"]
    assert (ours.change, ours.interval, theirs.change, theirs.interval) == (None,) * 4
    assert ours.caution == theirs.reason == "the measures differ: HAM-D and MADRS"


def test_trends_and_comparisons_name_the_settings_that_changed(database, client):
    for key, duration_s, level in (("a", 60, 0), ("b", 60, 0), ("c", 30, None)):
        assert "differ" not in client.get("/subject?code=S1&view=history").text
        database.add("u1", result(key, level=level, settings={"duration_s": duration_s, "n": 1}))
    page = client.get("/subject?code=S1&view=history").text
    assert "differ in the reference, the setting duration_s." in page
    assert "differ: duration_s 60 and 30." in client.get("/compare?result=2&result=3").text
    submit(client, "/results/u1/c", action="exclude", reason="short")
    assert "differ" not in client.get("/subject?code=S1&view=history").text


def test_a_comparison_gives_the_histogram_correlation(database, client):
    settings = {"class_width_percent": 1.0}
    for key, values in (("a", [0.5, 0.5, 1.5]), ("b", [0.5, 0.5, 0.5, 2.5, 2.5]), ("c", [])):
        database.add("u1", result(key, settings=settings, series={"f_m_percent": values}))
    # The counts are 2, 1, 0 and 3, 0, 2.
    assert "correlation: <strong>0.327<" in client.get("/compare?result=1&result=2").text
    assert "correlation" not in client.get("/compare?result=1&result=3").text


def test_a_comparison_agrees_with_the_command_and_says_what_differs(database, client):
    after = result("after", 14, metric={"interval": (13, 16)}, side="right")
    before = result("before", 10, days_ago=1, metric={"interval": (9.5, 11)})
    (ours,), theirs = comparing.changes(before, after), compare([before], [after]).metrics["force"]
    assert (ours.change, ours.exceeds_uncertainty) == (theirs.change, True)
    assert ours.interval == pytest.approx(theirs.interval, rel=1e-5)
    (within,) = comparing.changes(before, result("near", 11, metric={"interval": (10, 12)}))
    assert within.exceeds_uncertainty is False  # 1 − hypot(1, 1) is below 0
    (unlike,) = comparing.changes(before, result("kg", metric={"unit": "kgf"}))
    assert (unlike.change, unlike.caution) == (None, "the units differ: N and kgf")
    database.add("u1", after)
    database.add("u1", before)
    page = client.get("/compare?result=1&result=2").text
    assert "differ in side: left and right" in page
    assert "+2.59 to +6.06" in page  # 4 − hypot(1, 1) and 4 + hypot(2, 0.5)
