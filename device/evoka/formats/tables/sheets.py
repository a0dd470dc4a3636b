"""Open a text file or a workbook as rows of cells."""

from pathlib import Path

from evoka.findings import Finding
from evoka.formats.archives import ZIP_MAGIC
from evoka.formats.limits import MAX_TEXT_BYTES, check_size
from evoka.formats.numerals import Exact
from evoka.formats.tables.cells import Sheet, split_rows
from evoka.formats.tables.options import TableOptions
from evoka.formats.tables.table_layout import is_value
from evoka.formats.tables.workbook import read_workbook
from evoka.formats.text import file_head, read_text, regular_size
from evoka.formats.unread_kinds import refuse_unread_kind


def read_sheet(path: Path, options: TableOptions) -> Sheet:
    """The rows of a text file or a workbook."""
    check_size(regular_size(path), MAX_TEXT_BYTES)
    if (head := file_head(path)).startswith(ZIP_MAGIC):
        return read_workbook(path, options.sheet)
    refuse_unread_kind(head, path.suffix)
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
