"""Open any supported file as a `Recording`."""

import hashlib
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from evoka.errors import EvokaError
from evoka.formats import edf
from evoka.formats.cadwell import is_cadwell, read_cadwell
from evoka.formats.cells import split_rows
from evoka.formats.mne_files import mne_format, read_with_mne
from evoka.formats.options import NO_OPTIONS, TableOptions
from evoka.formats.table import Table, parse_table
from evoka.formats.text import read_text, unreadable
from evoka.recording import Recording


def read_recording(
    path: Path, read_table: Callable[[Table], Recording], options: TableOptions = NO_OPTIONS
) -> Recording:
    """`read_table` gives a plain table its meaning, which depends on the exam."""
    try:
        recording, samples_path = _read(path, read_table)
        with samples_path.open("rb") as samples:
            sha256 = hashlib.file_digest(samples, "sha256").hexdigest()
    except OSError as error:
        raise unreadable(error) from None
    source = os.fsencode(path.name).decode(errors="replace")
    return replace(recording, source=source, sha256=sha256)


def _read(path: Path, read_table: Callable[[Table], Recording]) -> tuple[Recording, Path]:
    with path.open("rb") as file:
        magic = file.read(8)
    suffix = path.suffix.lower()
    if kind := mne_format(path):
        return read_with_mne(path, kind)
    if suffix == ".fdt":
        raise EvokaError("this is one part of an EEGLAB set; give its .set file")
    if suffix in (".eeg", ".vmrk"):
        raise EvokaError("this is one part of a BrainVision set; give its .vhdr file")
    if magic == edf.BDF_MAGIC or (magic == edf.EDF_MAGIC and suffix not in (".txt", ".csv")):
        return edf.read_edf(path, is_bdf=magic == edf.BDF_MAGIC), path
    if suffix in (".edf", ".bdf"):
        raise EvokaError("this does not begin as an EDF or BDF file does; export it again")
    rows = split_rows(read_text(path))
    if is_cadwell(rows):
        return read_cadwell(rows), path
    table = parse_table(rows)
    recording = read_table(table)
    return replace(recording, notes=recording.notes + table.notes), path
