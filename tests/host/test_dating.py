"""Results from units with wrong clocks end in their true order, and say how they were dated."""

import io
import random
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest

from evoka_host import planning, review, tables
from evoka_host.database import Database
from evoka_host.entries import EVERYTHING
from evoka_host.export import record_lines
from evoka_host.importing import Import
from evoka_summary.topics import Status
from tests.helpers.home_unit import HomeUnit, ingest_of
from tests.helpers.host import in_order, message, notices, on_both, result

pytestmark = pytest.mark.usefixtures("quick_new_databases")

DAYS = [f"day{n}" for n in range(14)]
ERRORS = {
    "slow": timedelta(days=-40),
    "fast": timedelta(days=5),
    "never set": datetime(1970, 2, 1, tzinfo=UTC) - tables.now(),
}


def worsening(day):
    return {"days_ago": 14 - day, "level": int(day >= 11)}


@on_both
@pytest.mark.parametrize("error", [timedelta(), *ERRORS.values()], ids=["right", *ERRORS])
def test_an_older_units_backlog_is_ordered_by_its_own_times(database, error):
    days, take = random.Random(1).sample(range(14), 14), ingest_of(database).take
    for day in days:
        sound = result(DAYS[day], **worsening(day), clock_synchronised=False)
        take([message(sound.model_copy(update={"time": sound.time + error}))])
    assert in_order(database) == DAYS
    assert notices(database) == {("S1", "out_of_range")}


def test_an_old_result_does_not_read_just_now(database, client):
    database.add("u1", result("old", days_ago=30, clock_synchronised=False))
    database.add("u2", result("timeless", subject="S2", time=None))
    planning.set_interval(database, "S1", 7)
    page = client.get("/").text
    assert "just now" not in page
    assert "30 days ago or so" in page
    assert "date unknown" in page
    assert notices(database) == {("S1", "overdue")}
    assert "not synchronised. If the clock stood still" in client.get("/results/u1/old").text


def test_a_clock_that_went_back_cannot_hide_a_new_result_in_the_past(database):
    take = ingest_of(database).take
    take([message(result("well", days_ago=3, level=0, clock_synchronised=True))])
    take([message(Status(online=True, backlog=0), kind="status")])
    take([message(result("ill", days_ago=700, level=1, clock_synchronised=False))])
    assert in_order(database) == ["well", "ill"]
    assert database.get("u1", "ill").dated_by == "arrival"


@pytest.mark.parametrize("error", ERRORS.values(), ids=ERRORS)
@pytest.mark.parametrize(("reboots", "basis"), [(False, "timer"), (True, "corrected")])
def test_a_unit_dates_its_results_by_the_hosts_time(database, tmp_path, error, reboots, basis):
    unit = HomeUnit(tmp_path, error=error)
    for day, key in enumerate(DAYS):
        unit.examine(key, **worsening(day))
        unit.boot += reboots
    if not reboots:
        unit.error = timedelta()  # the network has come back, and set the clock
    unit.talk(ingest_of(database))
    for stored in database.everything():
        assert stored.dated_by == basis
        assert abs(stored.taken_at - unit.true_times[stored.summary.id]) < timedelta(minutes=1)
    assert in_order(database) == DAYS


@on_both
def test_the_sequence_holds_where_the_clock_restarts_at_every_boot(database, tmp_path):
    unit, chance = HomeUnit(tmp_path), random.Random(2)
    for day, key in enumerate(DAYS):
        unit.is_set = day in (0, 6)
        unit.error = timedelta(0 if unit.is_set else chance.choice([-20000, -300, -9, 4, 900]))
        unit.examine(key, **worsening(day))
        unit.boot += 1
    unit.error = timedelta()
    unit.talk(ingest_of(database))
    assert in_order(database) == DAYS
    for key in ("day0", "day6"):
        assert database.get("u1", key).taken_at == unit.true_times[key]
    assert all(each.taken_at <= tables.now() for each in database.everything())


def test_a_clinicians_date_outlasts_later_results(database):
    database.add("u1", result("first", time=None))
    review.set_time(
        database, database.get("u1", "first"), "me", then := tables.now() - timedelta(9)
    )
    database.add("u1", result("second", days_ago=20, clock_synchronised=False))
    assert (database.get("u1", "first").taken_at, in_order(database)) == (then, ["second", "first"])


def test_a_correction_by_another_boots_clock_cannot_date_a_result_in_1970(database, tmp_path):
    database.add("clinic", result("well", days_ago=9, level=0))
    unit = HomeUnit(tmp_path, error=ERRORS["never set"])
    unit.examine("ill", 2, level=1)
    unit.boot, unit.error = 1, timedelta(hours=-3)
    unit.talk(ingest_of(database))
    assert (in_order(database), notices(database)) == (["well", "ill"], {("S1", "out_of_range")})


@pytest.mark.parametrize("seed", range(3))
def test_exported_records_keep_the_order_that_the_sequence_gave(database, tmp_path, seed):
    unit, chance = HomeUnit(tmp_path), random.Random(seed)
    for day, key in enumerate(DAYS):
        unit.is_set = chance.random() < 0.15
        unit.error = timedelta(0 if unit.is_set else chance.choice([-20800, -300, -9, 4, 900]))
        unit.examine(key, **worsening(day))
        unit.boot += 1
    unit.error = timedelta()
    unit.talk(ingest_of(database), chance)
    records = "".join(record_lines(database, EVERYTHING))
    with closing(Database(tmp_path / "other")) as other:
        Import(other, pytest.fail).read(io.BytesIO(records.encode()), "records")
        assert in_order(other) == DAYS
        assert "".join(record_lines(other, EVERYTHING)) == records
