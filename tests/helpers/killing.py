"""Start a unit again and again on one folder, and SIGKILL it at a random point each time.

A program of its own, so that it can fork without threads. Arguments: folder, broker's port, runs.
"""

import asyncio
import gc
import json
import os
import signal
import sys
import tempfile
import time
import traceback
from itertools import chain
from pathlib import Path

import numpy as np

from evoka.exams import EXAMS
from evoka.formats.reading import read_recording
from evoka.formats.tables.time_table import read_time_table
from evoka.unit.steps.visit import Step
from tests.helpers.support import unit_config
from tests.helpers.unit_bench import Bench

OFFERED = ["fwave", "tapping"]
SECTIONS = {
    "exams": OFFERED,
    "fwave": {"protocol": {"stimulus_count": 8, "sample_rate_hz": 4000}},
    "tapping": {"protocol": {"duration_s": 8}},
}
CYCLE_S = 45  # of virtual time, for both exams


def live(folder, port, rng, pipe):
    """Tells the killer, through `pipe`, how far it has come."""
    bench = Bench(folder, config=unit_config(folder, port, **SECTIONS))
    visit, clock = bench.machine.visit, bench.clock

    def tell(**fact):
        os.write(pipe, json.dumps(fact).encode() + b"\n")

    def report_progress():
        while True:
            yield 0.05
            if bench.machine.step is Step.RUN and clock.now_s > bench.bedside.started_s:
                tell(name=visit.recording.name, seconds=clock.now_s - bench.bedside.started_s)

    def on_step(step):
        if step is Step.ANALYSE:
            tell(name=visit.recording.name, finished=True)
        if step is fatal_step:
            delay_s = rng.uniform(2, 10) if step is Step.RUN else 0
            clock.call_at(clock.now_s + delay_s, lambda: tell(now=True))
            clock.sleep(0)

    # Analysing and storing take no virtual time, so most runs aim at one step.
    aims = [Step.RECOVER, Step.ANALYSE, Step.RESULT, Step.DELIVERY, *[Step.RUN] * 4]
    fatal_step = rng.choice([None, None, *aims])
    clock.call_at(CYCLE_S if fatal_step else rng.uniform(0, CYCLE_S), lambda: tell(now=True))
    bench.machine.watchers.append(on_step)
    bench.operator.follow(report_progress())
    bench.operator.follow(chain(*map(bench.operator.examine, rng.permutation(OFFERED))))
    asyncio.run(bench.unit.run())


def kill_once(folder, port, seed):
    rng, (reading, writing) = np.random.default_rng(seed), os.pipe()
    if not (pid := os.fork()):
        try:
            live(folder, port, rng, writing)
        except BaseException:  # noqa: BLE001
            traceback.print_exc()
        os._exit(1)
    os.close(writing)
    reached = {}
    with os.fdopen(reading) as facts:
        for fact in map(json.loads, facts):
            if fact.pop("now", False):
                time.sleep(rng.exponential(0.005))
                os.kill(pid, signal.SIGKILL)
            else:
                reached.setdefault(fact.pop("name"), {}).update(fact)
    assert os.waitpid(pid, 0)[1] == signal.SIGKILL
    for name, facts in reached.items():  # as the crash left them, before any recovery
        path = folder / "recordings" / name
        channel = read_recording(path, read_time_table).channels[0] if path.exists() else None
        facts["saved_s"] = len(channel.values) / channel.rate_hz if channel else 0
    return reached


if __name__ == "__main__":
    folder, port, count = Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])
    for exam in OFFERED:
        EXAMS[exam].load_method()
    with tempfile.TemporaryDirectory() as other:  # so that no run loads what these exams need again
        bench = Bench(Path(other), **SECTIONS)
        bench.play(*map(bench.operator.examine, OFFERED))
    gc.freeze()
    print(json.dumps({k: v for n in range(count) for k, v in kill_once(folder, port, n).items()}))
