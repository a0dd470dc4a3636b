"""A unit and a host compare what they hold. `test_worst_days.py` does it over a real broker."""

import random
import shutil
from contextlib import closing
from datetime import timedelta

import pytest

from evoka.unit import erasure as unit_erasure
from evoka.unit.delivery import bookkeeping
from evoka.unit.delivery.bookkeeping import Bookkeeper
from evoka_host import backup, erasure, health, reconciling, units
from evoka_host.database import Database
from tests.helpers.home_unit import HomeUnit, ingest_of
from tests.helpers.host import in_order, message, notices, on_both, result

pytestmark = pytest.mark.usefixtures("quick_new_databases")


def problems(database):
    return [each.kind for each in health.of_the_database(database)]


def restored(tmp_path, name="copy"):
    database = Database(tmp_path / f"from-{name}")
    backup.restore(tmp_path / name, database)
    return closing(database)


@on_both
def test_a_restored_host_shows_the_gap_and_gets_it_filled(database, tmp_path):
    unit = HomeUnit(tmp_path / "unit", error=timedelta(-3))
    for day in range(6):
        unit.examine(f"r{day}", 6 - day)
        unit.talk(ingest_of(database))
        if day == 1:
            backup.back_up(database, tmp_path / "copy")
    unit.boot, unit.error = 1, timedelta(-50)
    with restored(tmp_path) as other:
        last_word = message(Bookkeeper(unit.outbox).ledger(), kind="ledger", retained=True)
        ingest_of(other).take([last_word])
        assert problems(other) == ["results_missing", "restored"]
        assert units.all_units(other)[0].lost_count == 4
        unit.talk(ingest_of(other))
        assert problems(other) == ["restored"]
        dates = [{s.summary.id: s.taken_at for s in d.everything()} for d in (database, other)]
        assert dates[0] == dates[1]


def test_a_long_list_goes_a_page_at_a_time(database, tmp_path, monkeypatch):
    for module in (bookkeeping, reconciling):
        monkeypatch.setattr(module, "PAGE_SIZE", 10)
    unit, count = HomeUnit(tmp_path, is_set=True), 13
    with unit.outbox.connection() as link:
        rows = [(f"r{n}", result(f"r{n}").to_json()) for n in range(count)]
        link.executemany("INSERT INTO outbox (id, summary, receipt_at) VALUES (?, ?, 'x')", rows)
    unit.talk(ingest_of(database))
    assert len(in_order(database)) == count


def test_a_unit_whose_card_was_rolled_back_numbers_on_without_harm(database, tmp_path):
    unit = HomeUnit(tmp_path / "unit", is_set=True)
    unit.examine("first", 3)
    shutil.copytree(tmp_path / "unit", tmp_path / "image")
    unit.examine("second", 2)
    unit.talk(ingest_of(database))
    shutil.copytree(tmp_path / "image", tmp_path / "unit", dirs_exist_ok=True)
    unit.examine("third", 1)
    unit.talk(ingest_of(database))
    assert (in_order(database), problems(database)) == (["first", "second", "third"], [])


def test_two_units_with_one_id_are_noticed_but_a_new_card_is_not(database, tmp_path):
    first = HomeUnit(tmp_path / "first")
    first.examine("a")
    shutil.copytree(tmp_path / "first", tmp_path / "clone")
    (clone := HomeUnit(tmp_path / "clone")).examine("b")
    for unit in (first, clone, clone):
        unit.talk(ingest_of(database))
    assert problems(database) == []
    first.talk(ingest_of(database))
    assert problems(database) == ["twin_units"]


def test_what_was_erased_is_not_resent_even_to_an_older_backup(database, tmp_path):
    unit = HomeUnit(tmp_path / "unit")
    for key in ("early", "late"):
        unit.examine(key)
        unit.talk(ingest_of(database))
        if key == "early":
            backup.back_up(database, tmp_path / "copy")
    erasure.erase(database, "S1")
    unit.talk(ingest_of(database))
    assert (in_order(database), problems(database)) == ([], [])
    with restored(tmp_path) as other:
        unit.talk(ingest_of(other))
        assert in_order(other) == ["early"]
        assert problems(other) == ["restored", "erasure_undone"]
        erasure.erase(other, "S1")
        assert problems(other) == ["restored"]


def test_an_older_backup_learns_of_an_erasure_and_a_gap_from_one_ledger(database, tmp_path):
    """The next may be five minutes away. Here the unit has erased the subject before the host."""
    unit = HomeUnit(tmp_path / "unit")
    for key, unit.subject in (("early", "S1"), ("late", "S2")):
        unit.examine(key)
        unit.talk(ingest_of(database))
        if key == "early":
            backup.back_up(database, tmp_path / "copy")
    unit_erasure.erase(tmp_path / "unit", unit_erasure.find(tmp_path / "unit", "S1"))
    unit.talk(ingest_of(database))
    erasure.erase(database, "S1")
    unit.talk(ingest_of(database))
    with restored(tmp_path) as other:
        unit.talk(ingest_of(other), rounds=1)
        assert (unit.outbox.waiting_ids(), "erasure_undone" in problems(other)) == (["late"], True)


def test_a_new_result_of_an_erased_subject_is_refused_aloud_and_not_lost(database, tmp_path):
    unit = HomeUnit(tmp_path)
    unit.examine("before")
    unit.talk(ingest_of(database))
    erasure.erase(database, "S1")
    unit.examine("after")
    unit.talk(ingest_of(database))
    assert (in_order(database), unit.outbox.waiting_ids()) == ([], [])
    assert problems(database) == ["erased_subject"]
    erasure.reinstate(database, "S1")
    unit.talk(ingest_of(database))
    assert in_order(database) == ["after"]


@pytest.mark.parametrize("seed", range(5))
def test_lost_messages_restores_and_wrong_clocks_end_well(tmp_path, seed):
    chance, unit = random.Random(seed), HomeUnit(tmp_path / "unit")
    database, copies, levels = Database(tmp_path / "host"), [], []
    for day in range(20):
        levels.append(chance.choice([0, 1, None]))
        value = {"force": None} if levels[-1] is None else {"level": levels[-1]}
        unit.examine(f"r{day}", 20 - day, **value)
        match chance.choice(["reboot", "talk", "talk", "back up", "restore", "wrong database"]):
            case "reboot":
                unit.boot, unit.is_set = day + 1, chance.random() < 0.3
                unit.error = timedelta(0 if unit.is_set else chance.choice([-20000, -5, -0.2, 3]))
            case "talk":
                unit.talk(ingest_of(database), chance, loss=0.3)
            case "back up" if in_order(database):
                backup.back_up(database, tmp_path / f"copy{day}")
                copies.append(tmp_path / f"copy{day}")
            case "restore" if copies:
                database.close()
                backup.restore(chance.choice(copies), database := Database(tmp_path / f"new{day}"))
            case "wrong database":
                with closing(Database(tmp_path / f"wrong{day}")) as wrong:
                    unit.talk(ingest_of(wrong), chance)
    unit.talk(ingest_of(database), chance)
    assert in_order(database) == [f"r{day}" for day in range(20)]
    last_measured = next(level for level in reversed(levels) if level is not None)
    kinds = ["out_of_range"] * last_measured + ["quality"] * (levels[-1] is None)
    assert notices(database) == {("S1", kind) for kind in kinds}
    database.close()
