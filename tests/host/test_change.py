"""Change against a subject's own baseline, and acknowledging."""

import math
import random
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest
from scipy import stats

from evoka_host import change, notices, planning, review, student, subjects, tables, zoning
from evoka_host.server import Host
from evoka_summary.summary import Metric
from tests.helpers import scatter
from tests.helpers.host import notices as kinds
from tests.helpers.host import on_both, result, submit

pytestmark = pytest.mark.usefixtures("quick_new_databases")

STEADY = [10.2, 9.1, 11.3, 9.7, 10.6, 9.4, 10.9, 10.1, 9.6, 10.4]
HALVED = [5.2, 4.7, 5.1]
CHANGED = {("S1", "changed")}


def add(database, values, start=0, **fields):
    """Weekly, from 30 weeks ago."""
    for week, value in enumerate(values, start):
        database.add("u1", result(f"w{week}", value, days_ago=7 * (30 - week), **fields))


def case(database):
    return notices.cases(database, subjects.standings(database, "S1"))[0]


def acknowledge(database):
    notices.acknowledge(database, case(database), "me", [n.token for n in case(database).notices])


@pytest.mark.parametrize("freedom", [1, 2, 3, 6, 11, 18])
def test_students_t_agrees_with_scipy(freedom):
    for t in (0, 0.3, -2.2, 9):
        assert student.two_sided_p(t, freedom) == pytest.approx(
            2 * stats.t.sf(abs(t), freedom), abs=1e-12
        )
    assert student.critical_t(freedom) == pytest.approx(stats.t.isf(0.025, freedom))


@pytest.mark.parametrize(("unit", "scale"), [("mm", math.log), ("%", float)])
def test_the_comparison_is_scipys_t_test(unit, scale):
    ours = change.compare(STEADY, HALVED, unit)
    theirs = stats.ttest_ind([*map(scale, HALVED)], [*map(scale, STEADY)])
    assert ours.p_value == pytest.approx(theirs.pvalue, rel=1e-4)
    assert (ours.effect - ours.margin, ours.effect + ours.margin) == pytest.approx(
        theirs.confidence_interval()
    )


def test_values_that_never_vary_prove_no_small_change():
    assert change.compare([6] * 10, [6, 5, 5], "swings").p_value > 0.05
    assert change.compare([0] * 10, [0] * 3, "").p_value == 1
    assert change.compare([1.5] * 10, [1.52] * 3, "s").p_value > 0.1
    assert change.compare([1.5] * 10, [0.75] * 3, "s").size("s") == "down 50 %"


@pytest.mark.parametrize("sides", [("left",), ("left", "right")])
def test_few_steady_subjects_are_noticed_and_most_whose_amplitude_halved(sides):
    chance = random.Random(19)
    steady, halved = (
        [
            scatter.changed_metrics(scatter.weekly(chance, [1] * 10 + [gain] * 3, sides))
            for _ in range(300)
        ]
        for gain in (1, 0.5)
    )
    assert sum(map(bool, steady)) <= 0.05 * 300
    assert sum("amplitude_mean" in each for each in halved) >= 0.85 * 300


def test_the_database_and_the_command_apply_that_rule(evoka, tmp_path):
    chance, lines, expected = random.Random(5), [], set()
    for number in range(30):
        results = scatter.weekly(chance, [1] * 10 + [0.65] * 3, ("left", "right"))
        expected |= {(f"S{number}", metric) for metric in scatter.changed_metrics(results)}
        for each in results:
            metrics = {
                n: Metric(**v._asdict(), headline=True) for n, v in each.measures.values.items()
            }
            fields = {"subject": f"S{number}", "side": each.side, "time": each.taken_at}
            summary = result(f"r{len(lines)}", **fields).model_copy(update={"metrics": metrics})
            lines.append(summary.to_json())
    (tmp_path / "all").write_text("\n".join(chance.sample(lines, len(lines))))
    evoka("host", "import", "all")
    found = evoka("host", "notices", "--json").summaries
    assert {(each["subject"], each["metric"]) for each in found} == expected
    assert 5 < len(expected) < 25  # a change near the limit, so that the limit is what is tested


@on_both
@pytest.mark.parametrize(("worse", "meaning"), [("low", "worse"), ("high", "better"), (None, None)])
def test_a_change_is_put_in_words(database, client, worse, meaning):
    add(database, STEADY[:7], metric={"worse": worse})
    assert "too few results" in client.get("/subject?code=S1").text
    add(database, STEADY[7:] + HALVED, 7, metric={"worse": worse})
    (notice,) = case(database).notices
    since = notices.day_in_words((tables.now() - timedelta(weeks=21)).date())
    assert notice.text.startswith(f"Grip, left: force down 51 % since {since}")
    fields = notice.fields()
    assert (fields["metric"], fields["direction"], fields["meaning"]) == ("force", "down", meaning)
    assert ("which is" in notice.text) == bool(meaning)


def test_only_reliable_included_values_count_and_one_visit_counts_once(database):
    add(database, STEADY)
    add(database, HALVED, 10, metric={"reliable": False})
    assert kinds(database) == {("S1", "quality")}
    for number, value in enumerate(HALVED):
        database.add("u1", result(f"again{number}", value, days_ago=70 - number / 100))
    assert kinds(database) == set()
    add(database, HALVED[:2], 21)
    assert kinds(database) == CHANGED
    for key in ("w21", "w22"):
        review.exclude(database, database.get("u1", key), "me", "Slipped.")
    assert kinds(database) == set()


@on_both
def test_the_exams_of_a_subject_share_one_limit(database):
    lower = [9.1, 8.5, 9.2]
    p_value = stats.ttest_ind([*map(math.log, lower)], [*map(math.log, STEADY)]).pvalue
    assert change.FALSE_ALARM / 2 < p_value < change.FALSE_ALARM
    add(database, STEADY + lower)
    assert kinds(database) == CHANGED
    add(database, STEADY[:8], start=13, exam="pinch")
    assert kinds(database) == set()
    review.exclude(database, database.get("u1", "w13"), "me", "slipped")
    assert kinds(database) == CHANGED


@on_both
def test_a_treatment_or_a_clinician_starts_a_new_baseline(database, client):
    add(database, STEADY + HALVED)
    day = (tables.now() - timedelta(weeks=21)).date()  # of the tenth result
    page = submit(client, "/subject?code=S1", action="treatment", day=day, label="Splint")
    low, high = stats.ttest_ind(
        [*map(math.log, HALVED)], [*map(math.log, STEADY)]
    ).confidence_interval()
    assert f"({100 * math.expm1(low):+.0f} to {100 * math.expm1(high):+.0f} %)" in page.text
    assert ("10.11 → 5.00 N" in page.text, kinds(database)) == (True, set())
    planning.remove_treatment(database, "S1", day, "Splint")
    assert kinds(database) == CHANGED
    submit(client, "/subject?code=S1", action="baseline", day=day + timedelta(1))
    add(database, [4.9, 5.3, 4.8, 5.0, 5.2], 13)
    assert kinds(database) == set()
    add(database, [2.4, 2.6, 2.5], 18)
    assert "down 50 %" in case(database).notices[0].text
    assert "down 50\N{NO-BREAK SPACE}% since" in client.get("/").text


@on_both
def test_an_acknowledged_change_returns_only_when_it_has_grown(database):
    add(database, STEADY + HALVED)
    acknowledge(database)
    add(database, [4.8, 5.3, 4.9], 13)
    assert (kinds(database), case(database).notices[0].acknowledged) == (set(), True)
    add(database, [3.2, 3.4, 3.1], 16)
    assert kinds(database) == CHANGED


@on_both
def test_other_acknowledged_notices_return_with_new_evidence(database, monkeypatch):
    outside, quality, overdue = ({("S1", kind)} for kind in ("out_of_range", "quality", "overdue"))
    for week, (fields, expected) in enumerate(
        [
            ({"level": 1}, outside),
            ({"level": 1}, set()),
            ({"level": 2}, outside),
            ({"level": 0, "warnings": ["Noisy."]}, quality),
            ({"level": 0, "warnings": ["Noisy."]}, quality),
            ({"level": 1}, outside),
        ]
    ):
        add(database, [10], week, **fields)
        assert kinds(database) == expected
        acknowledge(database)
        assert kinds(database) == set()
    planning.set_interval(database, "S1", 7)
    assert kinds(database) == overdue
    acknowledge(database)
    assert kinds(database) == set()
    later = tables.now() + timedelta(8)
    monkeypatch.setattr(tables, "now", lambda: later)
    assert kinds(database) == overdue


def test_a_notice_that_has_changed_unseen_is_not_acknowledged(database, client):
    add(database, [10], level=1)
    token = case(database).notices[0].token
    add(database, [10], 1, level=2)
    assert submit(client, "/", action="acknowledge", code="S1", notices=token).status_code == 400
    assert kinds(database) == {("S1", "out_of_range")}


@on_both
def test_a_registered_subject_who_never_starts_becomes_overdue(database, client, monkeypatch):
    page = submit(client, "/", form_at="/?register=1", action="register", code=" 新 ", days="7")
    assert (page.status_code, kinds(database)) == (200, set())
    assert submit(client, "/", action="register", code="新", days="7").status_code == 400
    later = tables.now() + timedelta(8)
    monkeypatch.setattr(tables, "now", lambda: later)
    assert kinds(database) == {("新", "overdue")}
    for view in ("", "history", "plan"):
        assert "Overdue" in client.get(f"/subject?code=新&view={view}").text


@on_both
@pytest.mark.parametrize(("zone", "hour"), [("Asia/Tokyo", 8), ("America/Los_Angeles", 20)])
def test_a_treatments_day_is_the_clinics_whichever_process_stores_the_result(database, zone, hour):
    day, zone = (tables.now() - timedelta(30)).date(), ZoneInfo(zone)

    def store(offsets, value):
        for offset in offsets:
            taken_at = datetime.combine(day + timedelta(offset), time(hour), zone)
            database.add("u1", result(f"d{offset}", value, time=taken_at))

    def means():
        found = case(database).followed[0].progress.around_restart
        return found.before, found.after

    store((-2, -1, 0), 10)
    store((1, 2, 3), 5)
    planning.add_treatment(database, "S1", planning.Treatment(day, "Splint", "me"))
    assert means() != pytest.approx((10, 5))  # in UTC
    planning.set_zone(database, zone)
    assert means() == pytest.approx((10, 5))
    store((4,), 5)
    assert means() == pytest.approx((10, 5))


def test_a_treatment_that_is_planned_for_tomorrow_hides_no_notice(database):
    add(database, STEADY + HALVED)
    tomorrow = tables.now().date() + timedelta(1)
    planning.add_treatment(database, "S1", planning.Treatment(tomorrow, "Splint", "me"))
    assert kinds(database) == CHANGED


@on_both
def test_a_relapse_after_a_recovery_is_news(database):
    add(database, STEADY + HALVED)
    acknowledge(database)
    add(database, STEADY[:3] + HALVED, 13)
    assert kinds(database) == CHANGED


def test_a_change_that_hovers_at_the_limit_stays_acknowledged(database):
    add(database, [*STEADY, 8.4, 8.3, 8.4])
    acknowledge(database)
    add(database, [10.2], 13)
    assert case(database).notices == []
    add(database, [8.4, 8.3, 8.4], 14)
    assert [each.acknowledged for each in case(database).notices] == [True]


def test_a_change_is_not_held_against_one_that_was_seen_on_another_scale(database):
    add(database, [*STEADY, 5, 0, 5])
    acknowledge(database)
    add(database, [0.5, 0.5, 0.5], 13)
    assert kinds(database) == CHANGED


@pytest.mark.parametrize("unit", ["N", "%"])
@pytest.mark.parametrize("odd", [0, -3, 5e-324, 9e99, 1e200, -1.7e308])
def test_an_odd_value_is_stored_and_breaks_no_page(database, client, unit, odd):
    add(database, STEADY + [odd] * 3, metric={"unit": unit})
    assert len(subjects.history(database, "S1")) == 13
    directions = [each.fields()["direction"] for each in case(database).notices]
    assert directions == ([] if abs(odd) > 1e100 else ["up" if odd > 10 else "down"])
    for path in ("/", "/subject?code=S1", "/subject?code=S1&view=history"):
        assert client.get(path).status_code == 200


def test_serve_notes_its_zone(database, mosquitto, background):
    background(Host(database, "127.0.0.1", mosquitto.port, 0, zone=ZoneInfo("Asia/Tokyo")).run())
    with database.engine.connect() as link:
        assert zoning.clinic_zone(link) == ZoneInfo("Asia/Tokyo")


def test_a_trend_has_a_colour_only_for_its_own_change(database, client):
    add(database, [*STEADY, 20, 21, 20], metric={"worse": "low"})
    assert 'class="spark better"' in client.get("/").text
    for week, value in enumerate([*STEADY, 10, 9.9, 9.8]):
        fields = {"side": "right", "level": 1, "metric": {"worse": "low"}}
        database.add("u1", result(f"r{week}", value, days_ago=7 * (30 - week), **fields))
    assert 'class="spark "' in client.get("/").text
