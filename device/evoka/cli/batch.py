"""Analyse many files on several cores, and give their results in the files' order."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from evoka.errors import EvokaError
from evoka.exam_base.analysis import Analysis
from evoka.exam_base.declaration import Exam
from evoka.exam_base.options import Keywords
from evoka.exams import EXAMS
from evoka_summary.summary import Summary

_analyses: list[Analysis] = []  # in a worker, its one


@contextmanager
def analysing(
    exam: Exam, given: Keywords, files: Sequence[Path], jobs: int | None
) -> Iterator[Callable[[Path], Summary]]:
    """Gives what to call with each of the files in turn, which raises for one that is refused."""
    analysis, count = Analysis(exam, given), min(jobs or _core_count(), len(files))
    try:
        # A forked worker need not import everything again, but only Linux forks safely.
        context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        pool = count > 1 and ProcessPoolExecutor(count, context, _start_worker, (exam.name, given))
    except (OSError, NotImplementedError):  # a system without semaphores
        pool = False
    if not pool:
        yield analysis.run
        return
    others = set(multiprocessing.active_children())
    futures = pool.map(_analyse, files)

    def next_result(path: Path) -> Summary:
        try:
            result = next(futures, None)
        except BrokenExecutor:  # most likely killed for memory, which one at a time may suffice for
            result = None
        if isinstance(result, str):
            raise EvokaError(result)
        return result or analysis.run(path)

    try:
        yield next_result
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()  # after Ctrl-C, nobody wants to wait for a file that is under way
        pool.shutdown()


def _core_count() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _start_worker(exam: str, given: Keywords) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the command itself answers Ctrl-C
    threading.Thread(target=_end_with_the_command, daemon=True).start()
    _analyses.append(Analysis(EXAMS[exam], given))


def _end_with_the_command() -> None:
    if command := multiprocessing.parent_process():
        command.join()
        os._exit(1)


def _analyse(path: Path) -> Summary | str:
    try:
        return _analyses[0].run(path)
    except EvokaError as error:
        return str(error)
