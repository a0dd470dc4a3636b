"""Real uplinks, Mosquitto and host processes, through restores, wrong databases and kills."""

import random
from contextlib import ExitStack, closing
from datetime import timedelta

import pytest

from evoka.unit.delivery.broker import Broker
from evoka.unit.delivery.uplink import Uplink
from evoka_host import backup, planning
from evoka_host.database import Database
from evoka_host.entries import EVERYTHING
from tests.helpers.home_unit import HomeUnit
from tests.helpers.host import in_order, notices, wait_for

DAYS_A_STEP = 3
STEPS = ("back up", "kill", "wrong database", "restore", "broker dies", "restore")
DAYS = DAYS_A_STEP * len(STEPS)


def examine(homes, day):
    homes["worsens"].examine(f"r{day}", DAYS - day, level=int(day > 12))
    homes["recovers"].examine(f"r{day}", DAYS - day, level=int(day <= 12))
    homes["lapses"].examine(f"r{day}", DAYS - day, **{"level": 1} if day < 5 else {"force": None})


@pytest.mark.long
def test_every_result_ends_stored_once_in_order_with_the_right_notices(
    tmp_path, mosquitto, postgres_url, background, fork_host, quick_new_databases
):
    chance = random.Random(16)
    homes = {
        "worsens": HomeUnit(tmp_path / "a", "a", "worsens", error=timedelta(-20000)),
        "recovers": HomeUnit(tmp_path / "b", "b", "recovers", error=timedelta(6)),
        "lapses": HomeUnit(tmp_path / "c", "c", "lapses", error=timedelta(-0.5)),
    }
    broker = Broker(host="127.0.0.1", port=mosquitto.port)
    places = [{"directory": tmp_path / "host", "url": None}]
    restore_to = [
        {"directory": tmp_path / "new", "url": None},
        {"directory": tmp_path, "url": postgres_url},
    ]

    def serve(directory, url):
        where = ("--database", url) if url else ("--dir", directory)
        address = f"127.0.0.1:{mosquitto.port}"
        kill = fork_host("serve", "--broker", address, "--port", 0, *where, log=tmp_path / "log")
        return stack.callback(kill)

    def is_delivered():
        return not any(home.outbox.waiting_ids() for home in homes.values())

    with ExitStack() as stack:
        for home in homes.values():
            background(Uplink(home.outbox, home.unit_id, broker).run())
        kill_host = serve(**places[-1])
        for number, step in enumerate(STEPS):
            for day in range(DAYS_A_STEP * number, DAYS_A_STEP * (number + 1)):
                examine(homes, day)
            chance.choice([*homes.values()]).boot += 1
            if step == "kill":
                wait_for(lambda: len(homes["worsens"].outbox.waiting_ids()) < DAYS_A_STEP)
            elif step == "broker dies":
                mosquitto.stop()
                mosquitto.start()
                continue
            else:
                wait_for(is_delivered)
            if step == "back up":
                with closing(Database(**places[-1])) as database:
                    planning.set_interval(database, "lapses", 7)
                    backup.back_up(database, tmp_path / "copy")
                continue
            kill_host()
            if step == "restore":
                places.append(restore_to.pop(0))
                with closing(Database(**places[-1])) as database:
                    backup.restore(tmp_path / "copy", database)
            is_wrong = step == "wrong database"
            kill_host = serve(tmp_path / "empty", None) if is_wrong else serve(**places[-1])
        database = stack.enter_context(closing(Database(**places[-1])))
        days = [f"r{day}" for day in range(DAYS)]
        wait_for(lambda: is_delivered() and all(in_order(database, code) == days for code in homes))
    with closing(Database(**places[-1])) as database:
        assert len(database.numbers(EVERYTHING)) == len(homes) * DAYS
        errors = (
            s.taken_at - homes[s.summary.subject].true_times[s.summary.id]
            for s in database.everything()
        )
        assert max(map(abs, errors)) < timedelta(minutes=2)
        assert notices(database) == {
            ("worsens", "out_of_range"),
            *(("lapses", kind) for kind in ("out_of_range", "quality", "overdue")),
        }
    assert "Traceback" not in (tmp_path / "log").read_text()
