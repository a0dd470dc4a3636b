"""How long the patient waits for a result, the daemon's memory, and the command's start-up."""

import asyncio
import json
import subprocess
import sys
import tempfile
import time
from itertools import chain
from pathlib import Path

import numpy as np

from evoka.cli.demo import DEMO_UNIT
from evoka.unit.config import UnitConfig
from evoka.unit.steps.visit import Step
from tests.support import free_port
from tests.unit.bench import Bench

FULL_MONTAGE = {
    "adc": {"more_chips": [{"spi_bus": 1, "spi_device": number} for number in range(3)]},
    "tms": {"protocol": {"montage": "full"}},
}


def start(folder, **changes):
    """No broker answers, so the outbox fills as on a unit without a network."""
    own = {
        "data_dir": folder,
        "subjects": ["S1"],
        "broker": {"host": "127.0.0.1", "port": free_port()},
    }
    return Bench(Path(folder), config=UnitConfig.model_validate(DEMO_UNIT | own | changes))


def waits_s(folder):
    """From closing the recording to the result's screen: the first time, and the best of three."""
    bench, marks_s, waits = start(folder, **FULL_MONTAGE), [], {}
    for station in bench.machine.visit.stations.values():

        def perform(stream, perform=station.perform):
            perform(stream)
            marks_s.append(time.perf_counter())

        station.perform = perform

    def on_step(step):
        if step is Step.RESULT:
            waits.setdefault(bench.machine.visit.exam, []).append(time.perf_counter() - marks_s[-1])

    bench.machine.watchers.append(on_step)
    bench.play(*map(bench.operator.examine, bench.config.exams * 3))
    return {exam: {"first_s": each[0], "best_s": min(each)} for exam, each in waits.items()}


def memory_mb(name):
    line = next(line for line in Path("/proc/self/status").read_text().splitlines() if name in line)
    return int(line.split()[1]) / 1000


def memory(folder, rounds):
    """Of one process that holds the emulators and their patients too."""
    bench, resident_mb = start(folder), []

    def one_round():
        yield from chain(*map(bench.operator.examine, bench.config.exams))
        resident_mb.append(memory_mb("VmRSS"))

    bench.operator.follow(chain(*(one_round() for _ in range(rounds)), bench.operator.shut_down()))
    asyncio.run(bench.unit.run())
    assert len(bench.unit.outbox.waiting_ids()) == 5 * rounds, bench.operator.error
    return {"exams": 5 * rounds, "peak_mb": memory_mb("VmHWM"), "after_each_five_mb": resident_mb}


def help_s():
    def once():
        start_s = time.perf_counter()
        command = [Path(sys.executable).with_name("evoka"), "--help"]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - start_s

    return float(np.median([once() for _ in range(11)]))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        match sys.argv[1:]:
            case ["memory", *rounds]:
                print(json.dumps(memory(name, int(*rounds or [20]))))
            case _:
                print(json.dumps({"help_s": help_s(), "waits": waits_s(name)}, indent=1))
