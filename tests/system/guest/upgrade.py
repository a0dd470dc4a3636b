"""From a running 0.1.0 to the last commit, as the manual says."""

import filecmp
import os
from pathlib import Path

import person
import services
from linux import await_summaries, note, run, shown

CLONE, CONFIG = Path("/root/evoka"), Path("/etc/evoka/unit.toml")
QUICK_CC = Path("/root/cc")  # optimising and byte-compiling would take emulated minutes


def before():
    person.await_ready()
    person.examine("S01", "tapping")
    note(summaries=await_summaries(1))
    run("systemctl", "stop", "evoka-host")
    person.examine("S02", "tapping")
    shown("0.1.0 delivered one exam, and holds another while its host is stopped")
    config = CONFIG.read_text()
    run("git", "pull", "--ff-only", "/srv/evoka.bundle", "HEAD", cwd=CLONE)
    QUICK_CC.write_text('#!/bin/sh\nexec gcc "$@" -O0 -g0\n')
    QUICK_CC.chmod(0o755)
    quickly = {**os.environ, "CC": str(QUICK_CC), "UV_COMPILE_BYTECODE": "0"}
    print(run("deploy/pi/set-up.sh", "clinic", cwd=CLONE, env=quickly))
    run("deploy/mosquitto/set-up.sh", "localhost", cwd=CLONE)
    assert CONFIG.read_text() == config
    _check_files()
    shown("set-up.sh upgraded the running unit to exactly the clone's files, and kept its config")


def after():
    person.await_ready()
    person.examine("S03", "tapping")
    note(summaries=await_summaries(3))
    services.check_running()
    services.shut_down()


def _check_files():
    packages = next(Path("/opt/evoka/lib").glob("python*/site-packages"))
    installed = {path.relative_to(packages) for path in packages.glob("evoka*/**/*.py")}
    names = run("git", "ls-files", "device/*.py", "drivers/*.py", "host/*/*.py", cwd=CLONE)
    sources = {Path(name.partition("/")[2]): CLONE / name for name in names.splitlines()}
    assert installed == sources.keys(), sorted(map(str, installed ^ sources.keys()))[:9]
    assert all(filecmp.cmp(packages / name, source) for name, source in sources.items())
