"""Open any supported file as a `Recording`."""

import contextlib
import gc
import hashlib
import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from evoka.errors import EvokaError
from evoka.findings import Finding
from evoka.formats import edf
from evoka.formats.brainvision import read_brainvision
from evoka.formats.cadwell import is_cadwell, read_cadwell
from evoka.formats.cells import Sheet, split_rows
from evoka.formats.limits import CUT_OUT, MAX_SIGNAL_BYTES, MAX_TEXT_BYTES, check_size
from evoka.formats.mne_files import mne_format, read_with_mne
from evoka.formats.numerals import Exact
from evoka.formats.options import NO_OPTIONS, TableOptions
from evoka.formats.pendulum_csv import is_pendulum_csv, read_pendulum_csv
from evoka.formats.sweep_table import ratio_columns, read_ratio_list
from evoka.formats.table import Table, parse_table
from evoka.formats.table_layout import is_value
from evoka.formats.text import read_text, regular_size, unreadable
from evoka.formats.time_table import read_time_table
from evoka.formats.unread_kinds import HEAD_BYTES, refuse_unread_kind
from evoka.formats.workbook import ZIP_MAGIC, read_workbook
from evoka.recording import NEW_SEGMENT, Recording

BOUNDARY = "boundary"  # EEGLAB: data were cut out or joined here


def read_any_table(table: Table) -> Recording:
    if ratio_columns(table):
        return read_ratio_list(table)
    return read_pendulum_csv(table) if is_pendulum_csv(table) else read_time_table(table)


def read_recording(
    path: Path,
    read_table: Callable[[Table], Recording] = read_any_table,
    options: TableOptions = NO_OPTIONS,
) -> Recording:
    """`read_table` gives a plain table its meaning, where that depends on the exam."""
    try:
        check_size(regular_size(path), MAX_SIGNAL_BYTES)
        if found := _read_signals(path):
            recording, samples_path = _noting_unused(found[0], options), found[1]
            recording = recording.with_findings(*_pauses(recording))
        else:
            recording, samples_path = _read_sheet(path, read_table, options), path
        with samples_path.open("rb") as samples:
            sha256 = hashlib.file_digest(samples, "sha256").hexdigest()
    except OSError as error:
        raise unreadable(error) from None
    except MemoryError:
        raise EvokaError(f"the recording does not fit in memory; {CUT_OUT}") from None
    source = os.fsencode(path.name).decode(errors="replace")
    return replace(recording, source=source, sha256=sha256)


def read_sheet(path: Path, options: TableOptions) -> Sheet:
    """The rows of a text file or a workbook."""
    check_size(regular_size(path), MAX_TEXT_BYTES)
    if (head := _head(path)).startswith(ZIP_MAGIC):
        return read_workbook(path, options.sheet)
    refuse_unread_kind(head)
    return split_rows(read_text(path), options.decimal)


def _pauses(recording: Recording) -> list[Finding]:
    """BrainVision and EEGLAB join the stretches, and only mark the joins."""
    joins = [e for e in recording.events if e.label.startswith(NEW_SEGMENT) or e.label == BOUNDARY]
    times_s = [event.time_s for event in joins if event.time_s > 0]
    if not times_s:
        return []
    text = (
        f"The file marks pauses of unknown length: {len(times_s)}, the first at {times_s[0]:g} s."
    )
    return [Finding("recording-paused", text, "Check that none falls within a trial.")]


def unused_on_sheet(sheet: Sheet, options: TableOptions) -> list[Finding]:
    if options.sheet is not None and not sheet.is_workbook:
        text = f"A text file has no sheets, so --sheet {options.sheet} was not used."
    elif options.decimal and sheet.is_workbook and not _has_decimals_in_text(sheet):
        text = f"The workbook holds numbers, not text, so --decimal {options.decimal} was not used."
    else:
        return []
    return [Finding("option-unused", text, "Leave it out.")]


def _has_decimals_in_text(sheet: Sheet) -> bool:
    texts = (cell for row in sheet.rows for cell in row.cells if not isinstance(cell, Exact))
    return any(("," in text or "." in text) and is_value(text) for text in texts)


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(HEAD_BYTES)
    except OSError as error:
        raise unreadable(error) from None


def _read_signals(path: Path) -> tuple[Recording, Path] | None:
    magic, suffix = _head(path)[: len(edf.EDF_MAGIC)], path.suffix.lower()
    if suffix == ".vhdr":
        return read_brainvision(path)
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
    return None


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
def _read_sheet(
    path: Path, read_table: Callable[[Table], Recording], options: TableOptions
) -> Recording:
    sheet = read_sheet(path, options)
    if is_cadwell(sheet.rows):
        unused = replace(options, sheet=None, decimal=None)
        recording = _noting_unused(read_cadwell(sheet, options.decimal), unused)
    else:
        table = parse_table(sheet, options)
        try:
            recording = read_table(table)
        except EvokaError as error:  # a column that was passed over may be the one that is missed
            texts = [finding.text for finding in table.findings]
            raise EvokaError(". ".join([str(error), *texts])) from None
        recording = recording.with_findings(*table.findings)
        if recording.layout == "values":
            unused = TableOptions(rate_hz=options.rate_hz, time_unit=options.time_unit)
            recording = _noting_unused(recording, unused, "This list has no time")
    recording = recording.with_findings(*unused_on_sheet(sheet, options))
    # They change the result, so they belong in its settings and its id.
    given = options.given()
    return recording.with_origin(protocol={"table": given}) if given else recording


def _noting_unused(
    recording: Recording, options: TableOptions, cause: str = "This file describes itself"
) -> Recording:
    names = [f"--{name.removesuffix('_hz').replace('_', '-')}" for name in options.given()]
    if not names:
        return recording
    text = f"{cause}, so these were not used: {', '.join(names)}."
    return recording.with_findings(Finding("option-unused", text, "Leave them out."))
