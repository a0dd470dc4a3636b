"""Analyse many files on several cores, and give their results in the files' order.

Each worker has a pipe of its own. The standard library's pools share one, and hang for ever if a
worker is killed halfway through writing a result to it.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import TypeAlias

from evoka.errors import EvokaError
from evoka.exam_base.analysis import Analysis
from evoka.exam_base.declaration import Exam
from evoka.exam_base.options import Keywords
from evoka.exams import EXAMS
from evoka_summary.summary import Summary

Outcome: TypeAlias = Summary | str | None  # a result, a refusal, or left to the command itself


@contextmanager
def analysing(
    exam: Exam, given: Keywords, files: Sequence[Path], jobs: int | None
) -> Iterator[Callable[[Path], Summary]]:
    """Gives what to call with each of the files in turn, which raises for one that is refused."""
    analysis, count = Analysis(exam, given), min(jobs or _core_count(), len(files))
    workers, places = _Workers(files), iter(range(len(files)))

    def next_result(path: Path) -> Summary:
        outcome = workers.outcome(next(places))
        if isinstance(outcome, str):
            raise EvokaError(outcome)
        return outcome or analysis.run(path)

    try:
        with suppress(OSError):  # the system allows no more processes, so fewer must do
            for _ in range(count if count > 1 else 0):
                workers.add(exam.name, given)
        yield next_result
    finally:
        workers.kill()  # after Ctrl-C, nobody wants to wait for a file that is under way


class _Workers:
    def __init__(self, files: Sequence[Path]) -> None:
        self._waiting = enumerate(files)
        self._processes: list[BaseProcess] = []
        self._busy: dict[Connection, int] = {}  # with the place of each one's file
        self._done: dict[int, Outcome] = {}

    def add(self, exam: str, given: Keywords) -> None:
        # A forked worker need not import everything again, but only Linux forks safely.
        if sys.platform == "linux":
            context = multiprocessing.get_context("fork")
        else:
            context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        with theirs:  # closed here, so that the worker's death ends the pipe
            process = context.Process(target=_work, args=(theirs, exam, given), daemon=True)
            process.start()
        self._processes.append(process)
        self._give_work(ours)

    def outcome(self, place: int) -> Outcome:
        try:
            while self._busy and place not in self._done:
                ready = wait(self._busy)
                for pipe in [each for each in self._busy if each in ready]:
                    self._done[self._busy.pop(pipe)] = pipe.recv()
                    self._give_work(pipe)
        except (EOFError, OSError):
            self.kill()  # most likely one was killed for memory, and one at a time may fit
        return self._done.pop(place, None)

    def kill(self) -> None:
        self._busy.clear()
        for process in self._processes:
            process.kill()
        for process in self._processes:
            process.join()

    def _give_work(self, pipe: Connection) -> None:
        if task := next(self._waiting, None):
            self._busy[pipe], path = task
            pipe.send(path)


def _core_count() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _work(pipe: Connection, exam: str, given: Keywords) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the command itself answers Ctrl-C
    threading.Thread(target=_end_with_the_command, daemon=True).start()
    with suppress(Exception):  # the command then takes the file, and reports what it meets
        analysis = Analysis(EXAMS[exam], given)
        while True:
            try:
                pipe.send(analysis.run(pipe.recv()))
            except EvokaError as error:
                pipe.send(str(error))


def _end_with_the_command() -> None:
    if command := multiprocessing.parent_process():
        command.join()
        os._exit(1)
