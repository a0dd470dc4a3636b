"""An option is described once, on a public function's keyword. The command is made from that."""

import inspect
import os
import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias, get_args

from evoka.errors import EvokaError
from evoka.formats.tables.options import TableOptions
from evoka.formats.text import DecimalMark

if TYPE_CHECKING:
    from pydantic import GetCoreSchemaHandler
    from pydantic_core import CoreSchema

Keywords: TypeAlias = Mapping[str, Any]  # as the function's signature types them


@dataclass(frozen=True)
class Option:
    """A keyword without one is for Python alone."""

    help: str
    flags: tuple[str, ...] = ()  # by default the keyword, with hyphens
    metavar: str | None = None
    setting: str | None = None  # the analysis's setting that it gives
    file: Literal["input", "output"] | None = None  # if it names a file
    is_slow: bool = False  # if it adds long work
    typed_as: object = None  # on the command line, where that differs from the keyword's type
    parse: Callable[[Any], object] = lambda value: value  # from there to the keyword's value

    def __get_pydantic_core_schema__(
        self, source: object, schema_of: "GetCoreSchemaHandler"
    ) -> "CoreSchema":
        """In Python, text is read as the command reads it. A setting that does not fit is left to
        the settings' own check, as the command leaves it, so that both give one message."""
        from pydantic_core import core_schema

        schema = schema_of(source)
        if self.setting:
            schema = core_schema.union_schema(
                [schema, core_schema.any_schema()], mode="left_to_right"
            )
        return core_schema.no_info_before_validator_function(self._as_typed, schema)

    def _as_typed(self, value: object) -> object:
        return self.parse(value) if self.typed_as is str and isinstance(value, str) else value


class Unchecked:
    """For an argument that our own code checks, with a better message than pydantic's."""

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> dict[str, str]:
        return {"type": "any"}


def option_of(keyword: inspect.Parameter) -> Option | None:
    return next((each for each in get_args(keyword.annotation) if isinstance(each, Option)), None)


def word_option(help_text: str, setting: str) -> Option:
    """One of a few words, typed in any case. The setting's own check names the choices."""
    return Option(help_text, setting=setting, typed_as=str, parse=str.lower)


def file_option(help_text: str, file: Literal["input", "output"] = "input") -> Option:
    return Option(help_text, file=file, typed_as=Path)


def _parse_assignments(assignments: list[str]) -> dict[str, object]:
    settings: dict[str, object] = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise EvokaError(f"--set {assignment!r} has no value; write KEY=VALUE")
        try:
            settings[key] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            settings[key] = text  # a word needs no quotes
    return settings


def _split_names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")] if text else []


FilePath: TypeAlias = Annotated[str | os.PathLike[str], Unchecked]
VoltageUnit: TypeAlias = Annotated[str | None, Option("uV, mV or V, if the file states none.")]
Subject: TypeAlias = Annotated[str | None, Option("The subject's code; never a name.")]
Side: TypeAlias = Annotated[Literal["left", "right"] | None, Option("The side examined.")]
Time: TypeAlias = Annotated[
    datetime | date | str | None,
    Unchecked,
    Option(
        "When the exam was, as 2026-03-31 or 2026-03-31T14:30; local time unless a zone follows.",
        metavar="WHEN",
        typed_as=str,
    ),
]
Age: TypeAlias = Annotated[
    int | None, Option("The subject's age, for a reference with age bands.", metavar="YEARS")
]
Reference: TypeAlias = Annotated[FilePath | None, file_option("Score against this reference file.")]
Settings: TypeAlias = Annotated[
    Mapping[str, object] | None,
    Option(
        "Any setting on the exam's page in docs/exams/; repeatable.",
        ("--set",),
        "KEY=VALUE",
        typed_as=list[str],
        parse=_parse_assignments,
    ),
]

Trial: TypeAlias = Annotated[
    int | str | None,
    Option(
        "Of several trials in the file, the Nth; or all, for their medians.",
        metavar="N|all",
        setting="trial",
        typed_as=str,
    ),
]
Start: TypeAlias = Annotated[
    float | None, Option("Leave out what comes before this time.", ("--start",), "S", "start_s")
]
End: TypeAlias = Annotated[
    float | None, Option("Leave out what comes after this time.", ("--end",), "S", "end_s")
]

Columns: TypeAlias = Annotated[
    Sequence[str],
    Option(
        "Name a table's columns in order, as time_s,-,distance_mm, or rename some as OLD=NEW.",
        metavar="NAMES",
        typed_as=str,
        parse=_split_names,
    ),
]
Rate: TypeAlias = Annotated[
    float | None, Option("The sample rate of a table with no time column.", ("--rate",), "HZ")
]
TimeUnit: TypeAlias = Annotated[str | None, Option("s, ms or us, if a table states none.")]
Sheet: TypeAlias = Annotated[
    str | int | None, Option("A workbook's sheet, by name or position.", typed_as=str)
]
Decimal: TypeAlias = Annotated[
    DecimalMark | None, Option("The decimal mark, if 1,234 could be either.")
]
Variable: TypeAlias = Annotated[str | None, Option("The matrix to read from a MATLAB file.")]
Stream: TypeAlias = Annotated[
    str | int | None, Option("The stream to read from an XDF file, by name or id.", typed_as=str)
]
Segment: TypeAlias = Annotated[
    int | None, Option("Read only this block, sweep or epoch, counted from 1.", metavar="N")
]


def table_options(
    *,
    columns: Columns = (),
    rate_hz: Rate = None,
    time_unit: TimeUnit = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
    variable: Variable = None,
    stream: Stream = None,
    segment: Segment = None,
) -> TableOptions:
    sheet, stream = (None if each is None else str(each) for each in (sheet, stream))
    return TableOptions(
        tuple(columns), rate_hz, time_unit, sheet, decimal, variable, stream, segment
    )
