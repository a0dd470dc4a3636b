"""Only better evidence ends bad news. And results from files raise the same notices."""

import json
import time
from datetime import UTC, datetime

import pytest
import sqlalchemy as sa

from evoka.errors import EvokaError
from evoka.exam_base.arguments import as_time
from evoka_host import planning, review, standing, subjects
from evoka_host.entries import EVERYTHING
from evoka_host.export import record_lines
from tests.helpers.host import notices, on_both, result

OUTSIDE, QUALITY, OVERDUE = (("S1", kind) for kind in ("out_of_range", "quality", "overdue"))
FAILURES = {
    "nothing measured": lambda key, **more: result(key, warnings=["No."], **more).model_copy(
        update={"metrics": {}, "conditions": {}}
    ),
    "null": lambda key, **more: result(key, None, **more),
    "unreliable": lambda key, **more: result(key, metric={"reliable": False}, **more),
}
MEDIAN = {"conditions": {"nerve": "median"}}


@on_both
@pytest.mark.parametrize("failed", FAILURES.values(), ids=FAILURES)
def test_a_failed_exam_clears_nothing_and_a_good_one_clears_it(database, failed):
    database.add("u1", result("ill", days_ago=20, level=1, **MEDIAN))
    planning.set_interval(database, "S1", 7)
    database.add("u1", failed("failed", days_ago=1, **MEDIAN))
    assert notices(database) == {OUTSIDE, QUALITY, OVERDUE}
    assert len(subjects.courses(database, "S1")) == 1
    database.add("u1", result("well", level=0, **MEDIAN))
    assert notices(database) == set()
    review.exclude(database, database.get("u1", "well"), "me", "another person")
    assert notices(database) == {OUTSIDE, QUALITY, OVERDUE}


def test_another_side_or_nerve_does_not_clear_a_failure(database):
    database.add("u1", result("before", days_ago=9, **MEDIAN))
    database.add("u1", result("failed", None, days_ago=2, **MEDIAN))
    database.add("u1", result("right", side="right", **MEDIAN))
    database.add("u1", result("ulnar", conditions={"nerve": "ulnar"}))
    assert notices(database) == {QUALITY}


def test_a_measure_stays_out_of_range_until_it_is_measured_again(database, client):
    def with_speed(summary):
        speed = result("any").metrics["force"].model_copy(update={"label": "Speed"})
        return summary.model_copy(update={"metrics": summary.metrics | {"speed": speed}})

    database.add("u1", with_speed(result("ill", days_ago=9, level=1)))
    database.add("u1", with_speed(result("partly", days_ago=2, metric={"reliable": False})))
    assert notices(database) == {OUTSIDE, QUALITY}
    assert "/results/u1/ill" in client.get("/?show=outside").text.partition("Last received")[0]
    database.add("u1", with_speed(result("well", level=0)))
    assert notices(database) == set()


def test_files_are_followed_from_analysis_to_notice(evoka, tmp_path):
    (tmp_path / "ref.toml").write_text(
        'format = 1\nname = "Typed"\nexam = "tapping"\n[conditions]\nmeasure = "distance"\n'
        "[metrics.interval_mean]\nabove = [0.001]\n"
    )
    evoka("simulate", "recording", "tapping", "-o", "a.bdf")
    analyse = ("analyze", "tapping", "a.bdf", "--json", "--subject", "患者")
    late = evoka(*analyse, "--time", "2026-03-31T14:30+09:00", "--reference", "ref.toml")
    assert late.summary["time"] == "2026-03-31T05:30:00Z"
    (tmp_path / "all.jsonl").write_text(late.out + evoka(*analyse, "--time", "2026-03-01").out)
    for words in (": 2.", ": 0; there already: 2."):
        assert words in evoka("host", "import", "all.jsonl", "--dir", "new/host").out
    (notice,) = evoka("host", "notices", "--dir", "new/host", "--json").summaries
    assert (notice["subject"], notice["kind"], notice["exam"]) == (
        "患者",
        "out_of_range",
        "tapping",
    )
    assert "2026-03-31" in notice["text"]
    assert len(evoka("host", "notices", "--dir", "new/host").out.splitlines()) == 1
    assert "write 2026-03-31" in evoka(*analyse, "--time", "31/03/2026").refusal
    assert "check the year" in evoka(*analyse, "--time", "2962-03-31").refusal


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_bad_line_is_named_and_the_others_are_stored(evoka, tmp_path, encoding):
    lines = [result("a"), "{}", "", result("a", 11), result("b", time=None, subject=None)]
    text = "\r\n".join(each if isinstance(each, str) else each.to_json() for each in lines)
    (tmp_path / "in").write_bytes(text.encode(encoding))
    run = evoka("host", "import", "in")
    assert (run.status, ": 2; refused: 2." in run.out) == (2, True)
    for words in ("line 2, is not", "line 4, is not imported: another", "--time", "--subject"):
        assert words in run.err
    (tmp_path / "table.csv").write_text("id,source\n1,2\n")
    assert "analyze --json" in evoka("host", "import", "table.csv").refusal


@on_both
def test_exported_records_come_back_with_all_that_clinicians_added(database, evoka, tmp_path):
    database.add("u1", result("r1", time=None))
    stored = database.get("u1", "r1")
    review.rate(database, stored, "me", "MAS", 2)
    review.set_time(database, stored, "me", stored.received_at.replace(year=2020))
    review.correct(database, stored, "me", "S2", "right", "Mixed up.")
    review.exclude(database, stored, "me", "Moved.")
    records = "".join(record_lines(database, EVERYTHING))
    assert json.loads(records)["original"] == {"subject": "S1", "side": "left"}
    (tmp_path / "records").write_text(records)
    assert evoka("host", "import", "records", "records").status == 0
    assert evoka("host", "export", "--records").out == records


def test_a_bad_first_line_or_byte_costs_only_its_own_line(evoka, tmp_path):
    lines = [
        "evoka: a warning",
        *(result(k, subject=k + "ü" * (k == "b")).to_json() for k in "abc"),
    ]
    text = "\n".join(lines).replace("\\u00fc", "ü")
    (tmp_path / "in").write_bytes(text.encode("latin-1"))
    run = evoka("host", "import", "in")
    assert ": 2; refused: 2." in run.out
    assert "line 3, is not imported: it is not UTF-8" in run.err


def test_an_import_says_what_would_pass_for_good_news(evoka, tmp_path):
    def imported(summary):
        (tmp_path / "in").write_text(summary.to_json())
        return evoka("host", "import", "in").err

    assert "never out of range" in imported(result("a"))
    assert "keep that grade" in imported(result("a", level=1))
    assert "dated by this import" in imported(result("b", days_ago=-0.5, level=0))
    assert imported(result("c", level=1)) == imported(result("c", level=1)) == ""


@pytest.mark.parametrize("key", ["taken_at", "received_at"])
def test_a_record_from_the_future_is_refused(database, evoka, tmp_path, key):
    database.add("u1", result("r1"))
    record = json.loads("".join(record_lines(database, EVERYTHING)))
    record |= {"dated_by": "clinician", key: "2999-01-01T00:00:00Z"}
    (tmp_path / "in").write_text(json.dumps(record))
    assert f"not a valid record: {key} is" in evoka("host", "import", "in").err


def test_an_import_that_was_not_committed_is_not_in_the_audit_log(evoka, tmp_path, monkeypatch):
    def full(*_):
        raise sa.exc.OperationalError("", (), OSError("disk is full"))

    monkeypatch.setattr(standing, "review", full)
    (tmp_path / "in").write_text(result("a", level=0).to_json())
    assert "disk is full" in evoka("host", "import", "in").refusal
    assert evoka("host", "audit").out == ""


@pytest.mark.parametrize(("zone", "hour"), [("JST-9", 0), ("CET-1", 0), ("EST5", 5)])
def test_a_day_alone_is_that_day_here_and_on_the_host(zone, hour):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", zone)
        time.tzset()
        moment = as_time("2026-03-31")
    time.tzset()
    assert moment == datetime(2026, 3, 31, hour, tzinfo=UTC)
    with pytest.raises(EvokaError, match="not understood"):
        as_time("2026-03-31+09:00")


def test_a_result_with_no_reference_is_held_against_the_range_that_was_left(database):
    database.add("u1", result("ill", 5, days_ago=9, level=1))
    database.add("u1", result("as-bad", 5, days_ago=2))
    assert notices(database) == {OUTSIDE}
    database.add("u1", result("well", 10))
    assert notices(database) == set()
