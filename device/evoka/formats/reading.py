"""Open any supported file as a `Recording`."""

import hashlib
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from evoka.errors import EvokaError
from evoka.formats.limits import CUT_OUT, MAX_SIGNAL_BYTES, check_size
from evoka.formats.signals.files import pause_findings, read_signal_file
from evoka.formats.tables.files import noting_unused, read_any_table, read_table_file
from evoka.formats.tables.options import NO_OPTIONS, TableOptions
from evoka.formats.tables.table import Table
from evoka.formats.text import regular_size, unreadable
from evoka.recording import Recording


def read_recording(
    path: Path,
    read_table: Callable[[Table], Recording] = read_any_table,
    options: TableOptions = NO_OPTIONS,
) -> Recording:
    """`read_table` gives a plain table its meaning, where that depends on the exam."""
    try:
        check_size(regular_size(path), MAX_SIGNAL_BYTES)
        if found := read_signal_file(path):
            recording, samples_path = noting_unused(found[0], options), found[1]
            recording = recording.with_findings(*pause_findings(recording))
        else:
            recording, samples_path = read_table_file(path, read_table, options), path
        with samples_path.open("rb") as samples:
            sha256 = hashlib.file_digest(samples, "sha256").hexdigest()
    except OSError as error:
        raise unreadable(error) from None
    except MemoryError:
        raise EvokaError(f"the recording does not fit in memory; {CUT_OUT}") from None
    source = os.fsencode(path.name).decode(errors="replace")
    return replace(recording, source=source, sha256=sha256)
