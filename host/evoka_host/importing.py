"""Summaries and exported records from a file, one a line."""

import codecs
import io
import json
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice
from typing import BinaryIO, Literal

import sqlalchemy as sa
from pydantic import AwareDatetime, ValidationError

from evoka_host import tables
from evoka_host.database import Database
from evoka_host.errors import HostError
from evoka_host.intake import Intake
from evoka_host.reading import read_summary
from evoka_summary.base import ContractError, Model, describe_invalid
from evoka_summary.summary import Side, Summary

FILE_UNIT = "imported"  # stands for the unit of a result that names none
LINES_AT_ONCE = 50
REFUSALS = {
    "clash": "another recording is stored under its id",
    "refused": "its subject was erased; use `evoka-host reinstate` if the code is in use again",
}


class _Note(Model):
    written_at: AwareDatetime
    author: str
    text: str
    is_change: bool


class _Original(Model):
    subject: str | None = None
    side: Side | None = None


class _Record(Model):
    """What `export --records` writes beside a summary."""

    received_at: AwareDatetime
    taken_at: AwareDatetime
    dated_by: Literal[
        "unit", "clinician", "timer", "corrected", "unsynchronised", "order", "arrival"
    ]
    excluded: bool
    ratings: dict[str, float]
    notes: list[_Note]
    original: _Original = _Original()


class Import:
    """A line that cannot be stored is reported, and the others are stored all the same."""

    def __init__(self, database: Database, complain: Callable[[str], None]) -> None:
        self._database, self._complain = database, complain
        self.counts: Counter[str] = Counter()
        self.subjects: set[str] = set()
        self._lacking: Counter[str] = Counter()

    def read(self, file: BinaryIO, name: str) -> None:
        lines = _lines(file, name)
        while part := list(islice(lines, LINES_AT_ONCE)):
            self._store(part)

    def cautions(self) -> Iterator[str]:
        for what, effect in (("time", "are dated by this import"), ("subject", "raise no notice")):
            if count := self._lacking[what]:
                yield f"results with no {what} {effect} ({count} here); `analyze` takes --{what}"

    def _store(self, lines: list[tuple[str, str]]) -> None:
        with self._database.writing() as link:
            intake = Intake(link)
            for where, line in lines:
                try:
                    with link.begin_nested():
                        outcome = self._take(link, intake, *_parse(line))
                    fault = REFUSALS.get(outcome)
                except (ContractError, ValueError, OverflowError, sa.exc.DataError) as error:
                    fault = str(error).splitlines()[0]
                self.counts["bad" if fault else outcome] += 1
                if fault:
                    self._complain(f"{where} is not imported: {fault}")
            intake.finish()

    def _take(
        self, link: sa.Connection, intake: Intake, summary: Summary, record: _Record | None
    ) -> str:
        unit_id, as_sent = summary.unit_id or FILE_UNIT, summary
        if record:
            as_sent = summary.model_copy(update=record.original.model_dump(exclude_unset=True))
        arrival = record.received_at if record else tables.now()
        outcome = intake.store(unit_id, summary, received_at=arrival, as_sent=as_sent)
        if outcome != "stored":
            return outcome
        self.subjects |= {summary.subject} if summary.subject else set()
        self._lacking.update(time=summary.time is None and not record, subject=not summary.subject)
        if record:
            _add_review(link, intake.last_number, record)
        return outcome


def _lines(file: BinaryIO, name: str) -> Iterator[tuple[str, str]]:
    """PowerShell's `>` writes UTF-16."""
    buffered = io.BufferedReader(file)  # type: ignore[type-var]
    is_wide = buffered.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    try:
        text = io.TextIOWrapper(buffered, "utf-16" if is_wide else "utf-8-sig")
        for number, line in enumerate(text, 1):
            if line := line.strip().lstrip("\ufeff"):
                if number == 1 and not line.endswith("}"):
                    raise UnicodeError
                yield f"{name}, line {number},", line
    except UnicodeError:
        raise HostError(
            f"{name} is not JSON with one summary a line; "
            "give the output of `evoka analyze --json` or of `evoka-host export --records`"
        ) from None


def _parse(line: str) -> tuple[Summary, _Record | None]:
    try:
        fields = json.loads(line)
    except (ValueError, RecursionError):
        fields = None
    if not (isinstance(fields, dict) and "summary" in fields):
        return read_summary(line), None
    if fields.pop("schema", None) != 1:
        raise ContractError("its record needs a newer evoka than this one")
    summary = read_summary(json.dumps(fields.pop("summary")))
    try:
        return summary, _Record.model_validate(fields)
    except ValidationError as error:
        raise ContractError(f"not a valid record: {describe_invalid(error)}") from None


def _add_review(link: sa.Connection, number: int, record: _Record) -> None:
    entry: dict[str, object] = {"excluded": record.excluded}
    if record.dated_by in ("clinician", "timer", "corrected"):  # the others follow from the summary
        entry |= {"taken_at": record.taken_at, "dated_by": record.dated_by}
    elif record.dated_by == "arrival":
        entry["not_before"] = record.received_at
    link.execute(tables.entries.update().filter_by(number=number).values(entry))
    for scale, score in record.ratings.items():
        link.execute(tables.ratings.insert(), {"result": number, "scale": scale, "score": score})
    for note in record.notes:
        link.execute(tables.notes.insert(), {"result": number, **note.model_dump()})
