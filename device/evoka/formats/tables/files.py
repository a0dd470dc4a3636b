"""Open a text file or a workbook as a table."""

import contextlib
import gc
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from evoka.errors import EvokaError
from evoka.findings import Finding
from evoka.formats.limits import MAX_TEXT_BYTES, check_size
from evoka.formats.numerals import Exact
from evoka.formats.tables.cadwell import is_cadwell, read_cadwell
from evoka.formats.tables.cells import Sheet, split_rows
from evoka.formats.tables.jikuya_kayano import is_published_layout, read_published_layout
from evoka.formats.tables.options import TableOptions
from evoka.formats.tables.sweep_table import ratio_columns, read_ratio_list
from evoka.formats.tables.table import Table, parse_table
from evoka.formats.tables.table_layout import is_value
from evoka.formats.tables.time_table import read_time_table
from evoka.formats.tables.workbook import ZIP_MAGIC, read_workbook
from evoka.formats.text import read_text, regular_size
from evoka.formats.unread_kinds import file_head, refuse_unread_kind
from evoka.recording import Recording


def read_any_table(table: Table) -> Recording:
    if ratio_columns(table):
        return read_ratio_list(table)
    return read_published_layout(table) if is_published_layout(table) else read_time_table(table)


def read_sheet(path: Path, options: TableOptions) -> Sheet:
    """The rows of a text file or a workbook."""
    check_size(regular_size(path), MAX_TEXT_BYTES)
    if (head := file_head(path)).startswith(ZIP_MAGIC):
        return read_workbook(path, options.sheet)
    refuse_unread_kind(head)
    return split_rows(read_text(path), options.decimal)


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
def read_table_file(
    path: Path, read_table: Callable[[Table], Recording], options: TableOptions
) -> Recording:
    sheet = read_sheet(path, options)
    if is_cadwell(sheet.rows):
        unused = replace(options, sheet=None, decimal=None)
        recording = noting_unused(read_cadwell(sheet, options.decimal), unused)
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
            recording = noting_unused(recording, unused, "This list has no time")
    recording = recording.with_findings(*unused_on_sheet(sheet, options))
    # They change the result, so they belong in its settings and its id.
    given = options.given()
    return recording.with_origin(protocol={"table": given}) if given else recording


def noting_unused(
    recording: Recording, options: TableOptions, cause: str = "This file describes itself"
) -> Recording:
    names = [f"--{name.removesuffix('_hz').replace('_', '-')}" for name in options.given()]
    if not names:
        return recording
    text = f"{cause}, so these were not used: {', '.join(names)}."
    return recording.with_findings(Finding("option-unused", text, "Leave them out."))
