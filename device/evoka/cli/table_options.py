"""The options that describe a table, shared by every command that reads one."""

from typing import Annotated

import typer

from evoka.cli.option_groups import option_group
from evoka.formats.options import DecimalMark, TableOptions

Columns = Annotated[
    str | None,
    typer.Option(
        metavar="NAMES",
        help="Name a table's columns in order, as time_s,-,distance_mm, or rename some as OLD=NEW.",
    ),
]
Rate = Annotated[
    float | None, typer.Option(metavar="HZ", help="The sample rate of a table with no time column.")
]
TimeUnit = Annotated[str | None, typer.Option(help="s, ms or us, if a table states none.")]
Sheet = Annotated[str | None, typer.Option(help="A workbook's sheet, by name or position.")]
Decimal = Annotated[
    DecimalMark | None, typer.Option(help="The decimal mark, if 1,234 could be either.")
]


def _table_options(
    *,
    columns: Columns = None,
    rate: Rate = None,
    time_unit: TimeUnit = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
) -> TableOptions:
    names = tuple(name.strip() for name in columns.split(",")) if columns else ()
    return TableOptions(names, rate, time_unit, sheet, decimal)


with_table_options = option_group("table", _table_options)
