"""Open any supported file as a `Recording`."""

import contextlib
import gc
import os
import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from evoka.errors import EvokaError
from evoka.formats.analogue_triggers import with_named_triggers
from evoka.formats.known import FORMATS
from evoka.formats.limits import CUT_OUT, MAX_SIGNAL_BYTES, check_size
from evoka.formats.segments import one_segment
from evoka.formats.source import Source, sha256_of
from evoka.formats.tables.options import NO_OPTIONS, TableOptions
from evoka.formats.tables.plain import read_any_table
from evoka.formats.tables.table import Table
from evoka.formats.text import regular_size, unreadable
from evoka.formats.unread_kinds import UnreadKindError
from evoka.formats.unused_options import noting_unused
from evoka.recording import Recording

HASHED_BESIDE_BYTES = 100_000_000  # a larger file's refusal should not wait for its hash


def read_recording(
    path: Path,
    read_table: Callable[[Table], Recording] = read_any_table,
    options: TableOptions = NO_OPTIONS,
) -> Recording:
    """`read_table` gives a plain table its meaning, where that depends on the exam."""
    try:
        check_size(size := regular_size(path), MAX_SIGNAL_BYTES)
        with _hashing_beside(path, size) as hashes:
            recording = _read(Source(path, options, read_table))
        sha256 = recording.sha256 or (hashes[0] if hashes else sha256_of(path))
    except UnreadKindError as error:
        names = ", ".join(each.name for each in FORMATS if each.name)
        raise EvokaError(f"{error}. evoka reads {names}; see docs/reference/files.md") from None
    except OSError as error:
        raise unreadable(error) from None
    except MemoryError:
        raise EvokaError(f"the recording does not fit in memory; {CUT_OUT}") from None
    source = os.fsencode(path.name).decode(errors="replace")
    return replace(recording, source=source, sha256=sha256)


@contextlib.contextmanager
def _hashing_beside(path: Path, size: int) -> Iterator[list[str]]:
    """Hashing takes as long as reading a BDF file. The list ends with the hash, if that was made.

    A thread pool would refuse the work once the caller's main thread has ended."""
    hashes: list[str] = []

    def work() -> None:
        with contextlib.suppress(OSError, MemoryError):  # the caller tries again, and reports it
            hashes.append(sha256_of(path))

    thread = threading.Thread(target=work, name="hash")
    if size < HASHED_BESIDE_BYTES:
        with contextlib.suppress(RuntimeError):  # no more threads can be had
            thread.start()
    try:
        yield hashes
    finally:
        if thread.is_alive():
            thread.join()


@contextlib.contextmanager
def _without_collection() -> Iterator[None]:
    """The collector would walk a long table's rows again and again, and find nothing to free."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collection()
def _read(source: Source) -> Recording:
    kind = next(each for each in FORMATS if each.recognises(source))
    given = source.options.given()
    used = {name: value for name, value in given.items() if name in kind.takes}
    recording = kind.read(source)
    if source.options.segment and "segment" not in used and recording.segments:
        recording, used["segment"] = (
            one_segment(recording, source.options.segment),
            given["segment"],
        )
    if not kind.is_standard:
        recording = with_named_triggers(recording)
    recording = noting_unused(recording, [n for n in given if n not in used])
    if not used:
        return recording
    # They change the result, so they belong in its settings and its id.
    return recording.with_origin(protocol={**recording.origin.protocol, "table": used})
