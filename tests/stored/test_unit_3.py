"""The third format of the unit's database, and its first prescription. Never regenerate them."""

import sqlite3
from contextlib import closing
from pathlib import Path

from evoka.unit.delivery.bookkeeping import Bookkeeper
from evoka.unit.delivery.outbox import Outbox
from evoka.unit.regimen import read_prescription

FOLDER = Path(__file__).parent


def opened(folder, sample):
    with closing(sqlite3.connect(folder / "unit.sqlite")) as connection:
        connection.executescript((FOLDER / sample / "unit.sql").read_text())
    return Outbox(folder)


def test_the_sequence_dates_and_erasures(tmp_path):
    outbox = opened(tmp_path, "unit_3")
    listed = Bookkeeper(outbox).ledger(0).holdings
    assert [(h.sequence, h.id, h.state, h.dated_by) for h in listed] == [
        (1, "r1", "kept", "timer"),
        (2, "r2", "withdrawn", "timer"),
    ]
    assert outbox.waiting_ids() == ["r3"]


def test_a_first_format_outbox_gains_a_ledger(tmp_path):
    assert Bookkeeper(opened(tmp_path, "format_1")).ledger().last_sequence == 1


def test_a_prescription():
    kept = read_prescription(FOLDER / "prescription_1")
    assert (kept.subject, kept.tasks[0].exam, kept.every_days) == ("S1", "tapping", 3)
