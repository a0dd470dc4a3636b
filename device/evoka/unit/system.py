"""What the unit asks of, and tells, the operating system."""

import contextlib
import ctypes
import fcntl
import gc
import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from evoka.errors import EvokaError

HEARTBEAT_S = 2.0
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD, M_ARENA_MAX = -1, -3, -8
LARGEST_IN_HEAP_BYTES, KEPT_BYTES = 32 << 20, 64 << 20  # the first is the most that glibc allows
ANALYSIS_BYTES = 28 << 20  # what a usual exam needs
SWITCH_S = 0.0005


def clock_is_synchronised() -> bool | None:
    """None where systemd cannot say."""
    command = ["timedatectl", "show", "--property=NTPSynchronized", "--value"]
    try:
        answer = subprocess.run(command, capture_output=True, text=True, timeout=2, check=False)
    except (OSError, subprocess.TimeoutExpired):
        return None
    return {"yes": True, "no": False}.get(answer.stdout.strip())


def share_one_heap() -> None:
    """Before any thread starts. glibc cannot give back the top of a thread's own heap."""
    with contextlib.suppress(AttributeError):
        ctypes.CDLL(None).mallopt(M_ARENA_MAX, 1)


def switch_threads_often() -> None:
    """After each I²C read, Python's lock must be won back from any analysis that runs beside it.
    At the usual 5 ms for each, the motion sensor's FIFO fills faster than it is emptied."""
    sys.setswitchinterval(SWITCH_S)


@contextlib.contextmanager
def loading() -> Iterator[None]:
    """What is imported stays, so no collection need search it, now or before each exam."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def reserve_memory() -> None:
    """Getting fresh pages would be a fifth of the patient's wait. So the heap gets them before the
    exam, and keeps them."""
    gc.collect()
    with contextlib.suppress(AttributeError):  # other C libraries have no such call
        set_option = ctypes.CDLL(None).mallopt
        set_option(M_MMAP_THRESHOLD, LARGEST_IN_HEAP_BYTES)
        set_option(M_TRIM_THRESHOLD, KEPT_BYTES)
        # In pieces, so that the gaps that earlier exams left count too.
        _ = [bytearray(b"\xff") * (1 << 20) for _ in range(ANALYSIS_BYTES >> 20)]


class Heartbeat:
    """Feeds systemd's watchdog. The state machine's own loop calls it, so a hang stops it."""

    def __init__(self) -> None:
        self._address = os.environ.get("NOTIFY_SOCKET", "")
        if self._address.startswith("@"):
            self._address = f"\0{self._address[1:]}"
        self._due_s = 0.0

    def __call__(self) -> None:
        if not self._address or time.monotonic() < self._due_s:
            return
        self._due_s = time.monotonic() + HEARTBEAT_S
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link, contextlib.suppress(OSError):
            link.sendto(b"READY=1\nWATCHDOG=1", socket.MSG_DONTWAIT, self._address)


@contextlib.contextmanager
def sole_use(data_dir: Path) -> Iterator[None]:
    """A second daemon would take a recording under way for an interrupted one."""
    with (data_dir / ".lock").open("w") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise EvokaError(f"another evoka is using {data_dir}; stop that one first") from None
        yield
