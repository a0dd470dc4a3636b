"""Power cuts, crashes and weeks without a network."""

import asyncio
import json
import subprocess
import sys
from collections import Counter

import pytest

from evoka.demo.run import running, until
from evoka.errors import EvokaError
from evoka.formats.signals.growing_bdf import INTERRUPTED
from evoka.unit.delivery.outbox import Outbox
from evoka.unit.delivery.uplink import Uplink
from evoka.unit.recording import archive
from evoka.unit.steps.visit import Step
from evoka_host.database import Database
from evoka_host.server import Host
from tests.helpers import killing
from tests.helpers.support import ROOT, make_summary, unit_config
from tests.helpers.unit_bench import PLACED, Bench

LIMIT_S = 240


def deliver(bench, database, port):
    outbox = bench.unit.outbox

    async def run():
        host = Host(database, "127.0.0.1", port, 0)
        async with running(host.run()) as hosting:
            await until(host.ingest.subscribed.is_set, hosting, LIMIT_S)
            async with running(Uplink(outbox, "u1", bench.config.broker).run()) as task:
                await until(lambda: not outbox.waiting_ids(), task, LIMIT_S)

    asyncio.run(run())


@pytest.mark.long
def test_fifty_kills_lose_no_exam_and_repeat_none(tmp_path, mosquitto):
    folder, database = tmp_path / "unit", Database(tmp_path / "host")
    command = [sys.executable, "-m", killing.__name__, folder, str(mosquitto.port), "50"]

    async def kill_while_hosting():
        async with running(Host(database, "127.0.0.1", mosquitto.port, 0).run()):
            options = {"cwd": ROOT, "stdout": subprocess.PIPE, "timeout": LIMIT_S, "check": True}
            return await asyncio.to_thread(subprocess.run, command, **options)

    reached = json.loads(asyncio.run(kill_while_hosting()).stdout)
    finished = {name for name, facts in reached.items() if facts.get("finished")}
    assert min(len(finished), len(reached) - len(finished)) >= 8
    for facts in reached.values():
        assert facts["saved_s"] >= facts["seconds"] - 1

    bench = Bench(folder, config=unit_config(folder, mosquitto.port, **killing.SECTIONS))
    bench.play([30])
    assert bench.bedside.trigger_edges_s == []
    deliver(bench, database, mosquitto.port)
    summaries = [stored.summary for stored in database.everything()]
    assert Counter(s.source for s in summaries) == Counter(path.name for path in bench.paths)
    assert finished <= {s.source for s in summaries if INTERRUPTED not in " ".join(s.warnings)}
    cut_short = {name for name, facts in reached.items() if 0 < facts["saved_s"] < 7.4}
    assert cut_short <= {s.source for s in summaries if INTERRUPTED in " ".join(s.warnings)}


def test_a_signal_in_mid_exam_saves_it_and_the_restart_sends_it_but_does_not_resume(tmp_path):
    first = Bench(tmp_path)
    first.play(first.operator.prepare("fwave"), first.operator.hold(), [6.8])
    assert (len(first.edges_s), first.summaries) == (10, [])

    second = Bench(tmp_path)
    second.emulated.set_key("select", is_down=True)  # stuck
    (summary,) = second.play([60]).summaries
    assert summary.warnings[0].startswith("Ended after 5 of 300 stimuli: the unit was shut down.")
    assert summary.metrics["sweeps_used"].value == 5
    assert (second.steps, second.edges_s) == ([Step.RECOVER, Step.SUBJECT, None], [])


def test_an_analysis_that_keeps_killing_the_unit_is_given_up_and_reported(tmp_path):
    first = Bench(tmp_path, "pendulum")
    first.play(first.operator.prepare("pendulum"), first.operator.hold(), [5])
    for _ in range(archive.MAX_TRIES):
        first.unit.outbox.count_try(first.paths[0].name)
    (summary,) = Bench(tmp_path, "pendulum").play().summaries
    assert "died 3 times" in summary.warnings[-1]


def test_an_unreadable_recording_is_reported_once_and_left_alone(tmp_path):
    first = Bench(tmp_path, "pendulum")
    first.play(first.operator.prepare("pendulum"), first.operator.hold(), [5])
    first.paths[0].write_bytes(b"\0" * 999)
    assert Step.FAULT in Bench(tmp_path, "pendulum").play().steps
    assert Step.FAULT not in Bench(tmp_path, "pendulum").play().steps
    assert first.paths[0].stat().st_size == 999


def interrupt(folder):
    bench = Bench(folder, "pendulum")
    bench.machine.step = Step.SUBJECT  # so that earlier ones stay as they are
    return bench.play(bench.operator.prepare("pendulum"), bench.operator.hold(), [5])


def test_a_recording_that_cannot_be_read_holds_back_no_other(tmp_path):
    interrupt(tmp_path).paths[0].write_bytes(b"\0" * 999)
    interrupt(tmp_path)
    assert len(Bench(tmp_path, "pendulum").play().summaries) == 1


def test_a_recording_whose_very_reading_kills_the_unit_is_set_aside(tmp_path):
    first = interrupt(tmp_path)
    for _ in range(2 * archive.MAX_TRIES):
        first.unit.outbox.count_try(first.paths[0].name)
    bench = Bench(tmp_path, "pendulum").play([1])
    assert Step.FAULT in bench.steps
    assert (bench.summaries, bench.unit.outbox.unsettled()) == ([], [])


def test_an_outbox_that_is_full_for_a_while_costs_no_numbers(tmp_path, monkeypatch):
    def refuse(*_):
        raise EvokaError("the disk is full")

    interrupt(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(Outbox, "add", refuse)
        for _ in range(archive.MAX_TRIES):
            assert Step.FAULT in Bench(tmp_path, "pendulum").play([1]).steps
    (summary,) = Bench(tmp_path, "pendulum").play().summaries
    assert summary.metrics


@pytest.mark.parametrize("error", [OSError("a glitch on the bus"), ZeroDivisionError()])
@pytest.mark.parametrize("step", [Step.ANALYSE, Step.DECIDE])
def test_after_any_error_the_unit_goes_on_and_sends_the_exam_once(tmp_path, step, error):
    bench = Bench(
        tmp_path,
        "pendulum",
        pendulum=PLACED["pendulum"] | {"protocol": {"duration_s": 3, "trial_count": 1}},
    )
    operator = bench.operator

    def fail(now):
        if now is step:
            raise error

    bench.machine.watchers.append(fail)
    bench.play(
        operator.prepare("pendulum"),
        operator.hold(),
        operator.until(lambda: bench.machine.step is not Step.RUN),
        [1],
        operator.press("select") if step is Step.DECIDE else [],
        [1],
        operator.press("select"),
    )
    assert bench.steps[-4:] == [step, Step.FAULT, Step.EXAM, None]
    assert len(bench.summaries) == len(Bench(tmp_path, "pendulum").play().summaries) == 1


def test_weeks_without_a_network_are_caught_up(tmp_path, mosquitto):
    bench = Bench(tmp_path, "pendulum", broker={"host": "127.0.0.1", "port": mosquitto.port})
    for number in range(6 * 7 * 8):  # eight exams a day
        bench.unit.outbox.add(make_summary(id=f"r{number}"))
    bench.examine()
    assert "337 to send" in " ".join(bench.screens[Step.DELIVERY].rows)
    deliver(bench, database := Database(tmp_path / "host"), mosquitto.port)
    assert len(list(database.everything())) == 337
