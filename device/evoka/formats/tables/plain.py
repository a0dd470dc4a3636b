"""A table from no program in particular, as text or in a workbook."""

from evoka.errors import EvokaError
from evoka.formats.source import Format, Source
from evoka.formats.tables.jikuya_kayano import is_published_layout, read_published_layout
from evoka.formats.tables.options import TableOptions
from evoka.formats.tables.sheets import unused_on_sheet
from evoka.formats.tables.sweep_table import ratio_columns, read_ratio_list
from evoka.formats.tables.table import Table, parse_table
from evoka.formats.tables.time_table import read_time_table
from evoka.formats.unused_options import noting_unused
from evoka.recording import Recording


def read_any_table(table: Table) -> Recording:
    if ratio_columns(table):
        return read_ratio_list(table)
    return read_published_layout(table) if is_published_layout(table) else read_time_table(table)


def read_plain_table(source: Source) -> Recording:
    sheet, options = source.sheet, source.options
    table = parse_table(sheet, options)
    try:
        recording = source.read_table(table)
    except EvokaError as error:  # a column that was passed over may be the one that is missed
        texts = [finding.text for finding in table.findings]
        error.args = (". ".join([str(error), *texts]),)
        raise
    recording = recording.with_findings(*table.findings)
    if recording.layout == "values":
        unused = TableOptions(rate_hz=options.rate_hz, time_unit=options.time_unit)
        recording = noting_unused(recording, unused.given(), "This list has no time")
    return recording.with_findings(*unused_on_sheet(sheet, options))


FORMAT = Format(
    "tables as text or xlsx",
    lambda source: True,
    read_plain_table,
    takes=("columns", "rate_hz", "time_unit", "sheet", "decimal"),
)
