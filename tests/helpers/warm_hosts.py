"""Hosts that are processes of their own, forked from one that has loaded their modules."""

import gc
import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from importlib import import_module

from evoka.cli.main import main

LOADED_LATE = ("evoka_host.server", "alembic.command", "psycopg")


@contextmanager
def forking():
    """Gives a function that starts `evoka host COMMAND`, and gives one that kills it."""
    command = [sys.executable, "-P", __file__]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as own:

        def ask(**request):
            print(json.dumps(request, default=str), file=own.stdin, flush=True)
            return int(own.stdout.readline())

        def start(*arguments, log):
            log.touch()
            pid = ask(arguments=[*map(str, arguments)], log=log)
            return lambda: ask(kill=pid)

        yield start


def become_host(arguments, log):
    """It never returns, since `main` ends with an exit."""
    os.dup2(nothing := os.open(os.devnull, os.O_RDWR), 0)
    os.dup2(nothing, 1)
    os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND), 2)
    sys.argv = ["evoka", "host", *arguments]
    main()


if __name__ == "__main__":
    for name in LOADED_LATE:
        import_module(name)
    gc.freeze()
    living = set()
    for request in map(json.loads, sys.stdin):
        if (pid := request.get("kill")) in living:
            living.remove(pid)
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)
        elif not pid:
            living.add(pid := os.fork() or become_host(**request))
        print(pid, flush=True)
    for pid in living:
        os.kill(pid, signal.SIGKILL)
