from datetime import timedelta

import pytest

from evoka.unit.regimen import FILE_NAME, Regimen
from evoka_host import erasure, planning, prescribing, tables
from evoka_host.notices import all_notices
from evoka_summary.prescription import Prescription, Task
from tests.helpers.home_unit import ingest_of
from tests.helpers.host import message, on_both, result, submit
from tests.helpers.unit_bench import home_config

TAPPING, PLAN = Task(exam="tapping", side="left"), "/subject?code=H1&view=plan"


def regimen(folder, tasks=(("tapping", "right"), ("fwave", "left"))):
    config = home_config(folder, tasks)
    return Regimen(config, config.home)


def prescription(**changes):
    fields = {"id": "p", "issued_at": tables.now(), "subject": "H1", "tasks": [TAPPING]}
    return Prescription(**{"every_days": 7} | fields | changes)


@pytest.mark.parametrize(
    "changes",
    [
        {"subject": "H2"},
        {"tasks": [TAPPING, TAPPING]},
        *({"tasks": [Task(exam=exam, side="left")]} for exam in ("fwave", "tms", "pendulum", "x")),
    ],
)
def test_a_unit_refuses_what_its_config_does_not_allow(tmp_path, changes):
    (unit := regimen(tmp_path)).consider(prescription(**changes))
    assert (unit.following, unit.uptake().refused, list(tmp_path.iterdir())) == (None, "p", [])


def test_the_last_one_is_kept_offline_and_checked_again_at_each_start(tmp_path):
    older, newer = prescription(every_days=1), prescription(id="q")
    for each in (newer, older):
        regimen(tmp_path).consider(each)
    unit = regimen(tmp_path)
    assert unit.tasks(unit.following) == [TAPPING, Task(exam="fwave", side="left")]
    assert unit.following == newer
    assert regimen(tmp_path, [("pendulum", "left")]).following is None
    (tmp_path / FILE_NAME).write_text("{")
    assert regimen(tmp_path).following is None


def test_no_config_lets_a_stimulating_exam_be_prescribed(tmp_path):
    home = {"subject": "H1", "exams": [TAPPING.model_dump()], "may_prescribe": ["fwave"]}
    with pytest.raises(ValueError, match="cannot be in may_prescribe"):
        home_config(tmp_path, [], home=home)


@on_both
def test_a_unit_that_was_away_gets_it_and_the_page_counts_what_is_done(
    database, client, tmp_path, monkeypatch
):
    unit, take = regimen(tmp_path), ingest_of(database).take
    database.add("u1", result("old", subject="H1", days_ago=50))
    assert take([message(unit.uptake(), kind="uptake")]) == []
    form = {"action": "prescribe", "unit": "u1", "days": "7"}
    for wrong in ({}, {"task.fwave.left": "1"}, {"task.tapping.up": "1"}):
        assert submit(client, PLAN, **form, **wrong).status_code == 400
    assert "Waiting for the unit" in submit(client, PLAN, **form, **{"task.tapping.left": "1"}).text
    ((_, payload),) = take([message(unit.uptake(), kind="uptake")])
    unit.consider(Prescription.model_validate_json(payload))
    assert take([message(unit.uptake(), kind="uptake")]) == []
    assert "Taken up" in client.get(PLAN).text
    later = tables.now() + timedelta(22)
    monkeypatch.setattr(tables, "now", lambda: later)
    for days_ago, force in ((21, 9), (20, 9), (14, None), (7, 9)):
        database.add(
            "u1", result(f"d{days_ago}", force, subject="H1", exam="tapping", days_ago=days_ago)
        )
    database.add("u1", result("sim", subject="H1", exam="tapping", days_ago=14, simulated=True))
    assert prescribing.adherence(database, unit.following) == [(TAPPING, 2, 3)]
    assert "2 of 3" in client.get("/subject?code=H1").text


def test_a_unit_that_now_names_an_erased_subject_is_no_longer_its_last_ones(database, tmp_path):
    uptake, take = regimen(tmp_path).uptake(), ingest_of(database).take
    erasure.erase(database, planning.register(database, "gone", None))
    take([message(uptake, kind="uptake")])
    assert prescribing.homes_of(database, "H1")
    take([message(uptake.model_copy(update={"subject": "gone"}), kind="uptake")])
    assert database.rows(tables.homes.select()) == []


@on_both
def test_an_erasure_empties_the_tables_of_plans_and_acknowledgements(database, client, tmp_path):
    database.add("u1", result("a", subject="H1", level=1))
    ingest_of(database).take([message(regimen(tmp_path).uptake(), kind="uptake")])
    submit(client, PLAN, action="prescribe", unit="u1", days=7, **{"task.tapping.left": "1"})
    submit(client, PLAN, action="baseline", day=tables.now().date())
    submit(client, PLAN, action="acknowledge", notices=next(all_notices(database)).token)
    names = ("homes", "prescriptions", "plans", "baselines", "acknowledgements", "progress")
    queries = [tables.metadata.tables[name].select() for name in (*names, "measures")]
    assert all(map(database.rows, queries))
    erasure.erase(database, "H1")
    assert not any(map(database.rows, queries))
