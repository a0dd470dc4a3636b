"""The options that describe a table, shared by every command that reads one."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from evoka.formats.options import DecimalMark, TableOptions

Columns = Annotated[
    str | None,
    typer.Option(
        metavar="NAMES",
        help="Name a table's columns in order, as time_s,-,distance_mm, or rename some as OLD=NEW.",
    ),
]
Rate = Annotated[float | None, typer.Option(metavar="HZ", help="Of a table with no time column.")]
TimeUnit = Annotated[str | None, typer.Option(help="s, ms or us, if a table states none.")]
Sheet = Annotated[str | None, typer.Option(help="A workbook's sheet, by name or position.")]
Decimal = Annotated[DecimalMark | None, typer.Option(help="The mark, if 1,234 could be either.")]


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


def with_table_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show the command's parameter `table` to Typer as the options above."""
    added = inspect.signature(_table_options).parameters
    own = [each for each in inspect.signature(command).parameters.values() if each.name != "table"]

    @functools.wraps(command)
    def run(**arguments: Any) -> None:  # noqa: ANN401
        table = _table_options(**{name: arguments.pop(name) for name in added})
        command(**arguments, table=table)

    vars(run)["__signature__"] = inspect.Signature([*own, *added.values()])
    return run
