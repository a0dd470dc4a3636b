"""Work that a process does once in use, but would do for every test. Nothing outlasts the run."""

import os
import shutil
import tempfile
from functools import cache, partialmethod

import jinja2
import typer.main

MEMORY_FOLDER, ROOM_BYTES = "/dev/shm", 2e9


class CompiledTemplates(jinja2.BytecodeCache):
    def __init__(self):
        self._codes = {}

    def load_bytecode(self, bucket):
        bucket.code = self._codes.get((bucket.key, bucket.checksum))

    def dump_bytecode(self, bucket):
        self._codes[bucket.key, bucket.checksum] = bucket.code


def build_commands_and_templates_once():
    """Each takes longer to build than to run."""
    typer.main.get_command = cache(typer.main.get_command)
    jinja2.Environment.__init__ = partialmethod(
        jinja2.Environment.__init__, bytecode_cache=CompiledTemplates()
    )


def keep_temporary_files_in_memory():
    """The unit and the host wait for the disk at every commit. A TMPDIR that is set is obeyed."""
    if "TMPDIR" in os.environ or not os.access(MEMORY_FOLDER, os.W_OK):
        return
    runs_programs = not os.statvfs(MEMORY_FOLDER).f_flag & os.ST_NOEXEC
    if runs_programs and shutil.disk_usage(MEMORY_FOLDER).free > ROOM_BYTES:
        os.environ["TMPDIR"] = tempfile.tempdir = MEMORY_FOLDER


def long_ones_first(items, worker_count):
    """xdist begins by giving each worker one stretch of the list, so each stretch gets some."""
    long = [item for item in items if item.get_closest_marker("long")]
    ordered = [item for item in items if not item.get_closest_marker("long")]
    for worker in range(worker_count):
        start = worker * len(items) // worker_count
        ordered[start:start] = long[worker::worker_count]
    return ordered
