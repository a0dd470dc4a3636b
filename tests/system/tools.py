"""Commands on the outside and in a chroot, and build products that are made only once."""

import hashlib
import shutil
import subprocess
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
BUILD = ROOT / "build" / "system"
RELEASED = "7a68d33"  # 0.1.0


class FailedError(Exception):
    pass


def run(*command, **options):
    done = subprocess.run(
        list(map(str, command)),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        **options,
    )
    if done.returncode:
        raise FailedError(f"{' '.join(map(str, command))} failed:\n{done.stdout[-4000:]}")
    return done.stdout


def git(*arguments):
    return run("git", "-C", ROOT, *arguments)


def run_inside(root, script):
    """With no network, and none of this machine's processes, mounts or variables."""
    return run(
        *("unshare", "--net", "--pid", "--ipc", "--uts", "--fork", "--kill-child"),
        *(f"--root={root}", "--mount-proc", "/bin/bash", "-euc", script),
        env={
            "PATH": "/usr/sbin:/usr/bin:/sbin:/bin",
            "HOME": "/root",
            "LANG": "C.UTF-8",
            "DEBIAN_FRONTEND": "noninteractive",
            "SYSTEMD_OFFLINE": "1",
        },
    )


def contents(folder):
    return [(p.name, p.read_bytes()) for p in sorted(folder.rglob("*")) if p.is_file()]


def fresh(folder):
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return folder


def cached(name, inputs, make):
    """A folder that `make` has filled. Its name changes with `inputs`, and older ones go."""
    folder = BUILD / f"{name}-{hashlib.sha256(repr(inputs).encode()).hexdigest()[:12]}"
    if not folder.exists():
        for older in BUILD.glob(f"{name}-*"):
            shutil.rmtree(older)
        print(f"Building {name}", end="", flush=True)
        start_s = time.monotonic()
        make(partial := fresh(BUILD / f"{name}-partial"))
        partial.rename(folder)
        print(f" took {time.monotonic() - start_s:.0f} s", flush=True)
    return folder
