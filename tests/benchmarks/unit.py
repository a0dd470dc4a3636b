"""How long the patient waits beside 0.1.0, the command's start-up, and the daemon's memory.

With the argument `memory`, it measures only the last, which takes some minutes.
"""

import asyncio
import logging
import os
import re
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from itertools import chain
from multiprocessing.managers import BaseManager
from pathlib import Path

from evoka.demo.emulated_unit import DEMO_UNIT, EmulatedUnit
from evoka.demo.operator import Operator
from evoka.exams.emg import section as emg
from evoka.exams.fwave import section as fwave
from evoka.exams.tms import section as tms
from evoka.unit.config import UnitConfig
from evoka.unit.steps.visit import Step

ROOT = Path(__file__).parents[2]  # the tests' own would bring pytest into the memory
ROUNDS = 20  # of all five exams
FULL_MONTAGE = {
    "adc": {"more_chips": [{"spi_bus": 1, "spi_device": number} for number in range(3)]},
    "tms": {"protocol": {"montage": "full"}},
}
ONE_DROP = {"pendulum": {**DEMO_UNIT["pendulum"], "protocol": {"trial_count": 1}}}
THREE_DROPS = {"exams": ["pendulum"], "pendulum": ONE_DROP["pendulum"] | {"protocol": {}}}
TURNS = 3  # of three exams of each kind
RELEASED = "7a68d33"  # 0.1.0
WAITS = re.compile(r"(?m)^(\w+): summary after (.*) s$")


def start(folder, port, sections=ONE_DROP):
    """No broker answers, so the outbox fills as on a unit without a network."""
    own = {"data_dir": folder, "subjects": ["S1"], "broker": {"host": "127.0.0.1", "port": port}}
    emulated = EmulatedUnit(UnitConfig.model_validate(DEMO_UNIT | FULL_MONTAGE | sections | own))
    return emulated, Operator(emulated)


def measure_waits_s(emulated, operator):
    """From the last sample to the summary, with closing the file and reading it back."""
    visit, ends_s, waits_s = operator.machine.visit, [], {}
    for station in visit.stations.values():

        def perform(stream, perform=station.perform):
            perform(stream)
            ends_s.append(time.perf_counter())

        station.perform = perform

    def on_step(step):
        if step is Step.RESULT:
            waits_s.setdefault(visit.exam, []).append(time.perf_counter() - ends_s[-1])

    operator.machine.watchers.append(on_step)
    operator.follow(chain(*map(operator.examine, emulated.config.exams * 3), operator.shut_down()))
    emulated.unit.serve_panel()
    if operator.error:
        raise operator.error
    return waits_s


def build_release(folder):
    source, installed = folder / "source", folder / "installed"
    try:
        for command in (
            ["git", "clone", "--quiet", "--no-checkout", ROOT, source],
            ["git", "-C", source, "checkout", "--quiet", RELEASED],
            [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "-t", installed, source],
        ):
            subprocess.run(command, check=True)
    except (OSError, subprocess.CalledProcessError):
        print("0.1.0 could not be built, which needs a clone with its history and a network.")
        return False
    return True


def released_waits_s(folder):
    """By the release's own benchmark, on the libraries that are installed here."""
    command = [sys.executable, "-m", "tests.benchmarks.unit"]
    environment = os.environ | {"PYTHONPATH": str(folder / "installed")}
    del environment["MALLOC_ARENA_MAX"]
    printed = subprocess.check_output(command, cwd=folder / "source", env=environment, text=True)
    return {exam: [*map(float, each_s.split(","))] for exam, each_s in WAITS.findall(printed)}


def report_waits(folder, port):
    """The two releases take turns, so that other load falls on both alike."""
    has_release, ours_s, released_s = build_release(folder), defaultdict(list), defaultdict(list)
    for turn in range(TURNS):
        for exam, each_s in (released_waits_s(folder) if has_release else {}).items():
            released_s[exam] += each_s
        for exam, each_s in measure_waits_s(*start(folder / f"unit{turn}", port)).items():
            ours_s[exam] += each_s
    three_s = measure_waits_s(*start(folder / "three", port, THREE_DROPS))["pendulum"]
    for name, each_s in (ours_s | {"pendulum, three drops": three_s}).items():
        mean_s = statistics.mean(each_s)
        line = f"{name}: summary after {mean_s:.3f} s, and at most {max(each_s):.3f} s"
        if before_s := released_s[name.split(",")[0]]:
            before_s = statistics.mean(before_s)
            line += f"; {mean_s / before_s:.2f} of 0.1.0's {before_s:.2f} s"
        print(line)


def report_help():
    def once_s():
        start_s = time.perf_counter()
        command = [Path(sys.executable).with_name("evoka"), "--help"]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        return time.perf_counter() - start_s

    print(f"evoka --help: {statistics.median(once_s() for _ in range(11)):.3f} s")


def move_patients_to_another_process():
    """A real unit does not hold a simulated muscle. The emulated chips stay, and are counted."""
    users, manager = {"FwavePatient": fwave, "TmsPatient": tms, "EmgPatient": emg}, BaseManager()
    for name, user in users.items():
        manager.register(name, getattr(user, name))
    manager.start()
    for name, user in users.items():

        class Remote:
            make = getattr(manager, name)

            def __init__(self, *arguments, **options):
                self._proxy = self.make(*arguments, **options)

            def __getattr__(self, method):
                return getattr(self._proxy, method)

        setattr(user, name, Remote)


def memory_mb(kind):
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) * 1024 / 1e6 for line in lines if line.startswith(kind))


def report_memory(emulated, operator):
    resident_mb = []
    operator.machine.watchers.append(
        lambda step: step is Step.ANALYSE and resident_mb.append(memory_mb("VmRSS"))
    )
    exams = emulated.config.exams * ROUNDS
    operator.follow(chain(*map(operator.examine, exams), operator.shut_down()))
    asyncio.run(emulated.unit.run())
    assert len(emulated.unit.outbox.waiting_ids()) == len(exams), operator.error
    means_mb = [f"{statistics.mean(resident_mb[n : n + 10]):.1f}" for n in range(0, len(exams), 10)]
    print(f"Over {len(exams)} exams, the peak was {memory_mb('VmHWM'):.0f} MB.")
    print(f"Resident at the end of recording, by tens of exams: {', '.join(means_mb)} MB")


if __name__ == "__main__":
    if "MALLOC_ARENA_MAX" not in os.environ:  # as `evoka unit run` has it, from before its imports
        os.execve(sys.executable, sys.orig_argv, os.environ | {"MALLOC_ARENA_MAX": "1"})
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder, socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and not listening
        if sys.argv[1:] == ["memory"]:
            move_patients_to_another_process()
            report_memory(*start(folder, closed.getsockname()[1]))
        else:
            report_help()
            report_waits(Path(folder), closed.getsockname()[1])
