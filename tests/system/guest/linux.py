"""The guest's system, and the serial line on which it reports."""

import json
import subprocess
import termios
import time
import urllib.request
from pathlib import Path

HOST = "http://localhost:8000"


def note(**facts):
    with Path("/dev/ttyS1").open("wb", buffering=0) as line:
        line.write(f"{json.dumps(facts)}\n".encode())
        termios.tcdrain(line)


def shown(claim):
    note(shown=claim)


def run(*command, **options):
    done = subprocess.run(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options
    )
    assert done.returncode == 0, f"{command} failed:\n{done.stdout[-3000:]}"
    return done.stdout.strip()


def until(condition, timeout_s, complaint, step_s=0.05):
    deadline_s = time.monotonic() + timeout_s
    while not (found := condition()):
        assert time.monotonic() < deadline_s, complaint()
        time.sleep(step_s)
    return found


def service(name):
    return dict(line.split("=", 1) for line in run("systemctl", "show", name).splitlines())


def host_summaries():
    try:
        with urllib.request.urlopen(f"{HOST}/export/summaries.jsonl") as page:
            return [json.loads(line) for line in page]
    except OSError:  # it is still starting, or has no result
        return []


def await_summaries(count):
    """The host's export, which is also left for the outside."""
    summaries = until(
        lambda: len(found := host_summaries()) >= count and found,
        120,
        lambda: f"the host has {len(host_summaries())} results, not {count}",
        step_s=2,
    )
    Path("/var/tmp/summaries.json").write_text(json.dumps(summaries))
    return summaries


def pull_the_plug():
    """QEMU ends within this write, and takes the guest's memory with it."""
    with Path("/dev/port").open("wb", buffering=0) as ports:
        ports.seek(0x501)
        ports.write(bytes([21]))
