"""Many files are analysed on several cores, and nothing but the time shows it."""

import multiprocessing
import os
import signal
from contextlib import suppress
from multiprocessing.connection import Connection

import pytest

from evoka.exam_base.analysis import Analysis


@pytest.fixture
def files(tmp_path, evoka):
    paths = [tmp_path / f"{name}.bdf" for name in "abcd"]
    for seed, path in enumerate(paths):
        evoka("simulate", "recording", "pendulum", "--seed", seed, "--out", path)
    paths[1].write_text("no recording")
    return [*paths, paths[0]]


def test_results_and_refusals_keep_the_files_order(files, evoka, tmp_path):
    alone, together = (
        evoka("analyze", "pendulum", *files, "--json", "--csv", tmp_path / f"{n}.csv", "--jobs", n)
        for n in (1, 3)
    )
    assert together == alone
    assert (together.status, len(together.out.splitlines())) == (2, 4)
    assert "b.bdf" in together.err
    assert (tmp_path / "1.csv").read_bytes() == (tmp_path / "3.csv").read_bytes()
    assert not multiprocessing.active_children()


def test_a_killed_worker_loses_none(files, evoka, monkeypatch):
    expected = evoka("analyze", "pendulum", *files, "--json", "--jobs", 1)
    run, command, done_here = Analysis.run, os.getpid(), []

    def dying(analysis, path):
        if os.getpid() == command:
            done_here.append(path.name)
        elif path.name == "d.bdf":
            path.with_suffix(".tried").touch()
            os._exit(9)
        return run(analysis, path)

    monkeypatch.setattr(Analysis, "run", dying)
    assert evoka("analyze", "pendulum", *files, "--json", "--jobs", 2) == expected
    assert "d.bdf" in done_here
    assert files[3].with_suffix(".tried").exists()


@pytest.mark.parametrize("is_ctrl_c", [False, True])
def test_a_result_that_is_cut_off_halfway_hangs_nothing(files, evoka, monkeypatch, is_ctrl_c):
    expected = evoka("analyze", "pendulum", *files, "--json", "--jobs", 1)
    send, command = Connection._send, os.getpid()

    def cut_off(pipe, data):
        if os.getpid() == command or len(data) < 1000:
            return send(pipe, data)
        send(pipe, data[:100])
        if is_ctrl_c:
            with suppress(FileExistsError):  # one press, however many workers come here
                files[0].with_suffix(".pressed").touch(exist_ok=False)
                os.kill(command, signal.SIGINT)
            signal.pause()
        return os._exit(9)

    monkeypatch.setattr(Connection, "_send", cut_off)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell may ignore it
    try:
        run = evoka("analyze", "pendulum", *files, "--json", "--jobs", 2)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert (run.status, run.out) == ((130, "") if is_ctrl_c else (2, expected.out))
    assert not multiprocessing.active_children()


def test_a_system_that_allows_no_more_processes_loses_none(files, evoka, monkeypatch):
    expected = evoka("analyze", "pendulum", *files, "--json", "--jobs", 1)

    def refuse():
        raise BlockingIOError("Resource temporarily unavailable")

    monkeypatch.setattr(os, "fork", refuse)
    assert evoka("analyze", "pendulum", *files, "--json", "--jobs", 2) == expected
