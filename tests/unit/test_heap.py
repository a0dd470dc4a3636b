"""glibc keeps what each thread's own heap has freed, which would cost the daemon some 60 MB."""

import platform
import subprocess
import sys

import pytest

STARTING = """
import contextlib, ctypes, pathlib, threading
from evoka.cli.unit import run
from evoka.errors import EvokaError
with contextlib.suppress(EvokaError):  # everything is imported before the config is missed
    run(pathlib.Path("absent.toml"))
threading.Thread(target=bytearray, args=[9999]).start()
ctypes.CDLL(None).malloc_stats()
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc has such heaps")
def test_the_daemons_threads_share_one_heap(tmp_path):
    command = [sys.executable, "-c", STARTING]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert run.stderr.count("Arena") == 1
