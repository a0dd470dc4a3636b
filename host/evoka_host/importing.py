"""Summaries and exported records from a file, one a line."""

import codecs
import io
import json
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice
from typing import BinaryIO, Literal, Self

import sqlalchemy as sa
from pydantic import AwareDatetime, ValidationError, model_validator

from evoka_host import dating, tables
from evoka_host.database import Database
from evoka_host.entries import is_outside
from evoka_host.errors import HostError
from evoka_host.intake import Intake
from evoka_host.reading import read_summary
from evoka_summary.base import ContractError, Model, describe_invalid
from evoka_summary.summary import Side, Summary

FILE_UNIT = "imported"  # stands for the unit of a result that names none
LINES_AT_ONCE = 50
GIVEN = ("clinician", "timer", "corrected")  # dates that nothing is worked out anew for
NOT_JSON_LINES = (
    "is not JSON with one summary a line; "
    "give the output of `evoka analyze --json` or of `evoka-host export --records`"
)
CAUTIONS = {
    "time": "results with no possible time are dated by this import ({}); `analyze` takes --time",
    "subject": "results with no subject raise no notice ({}); `analyze` takes --subject",
    "reference": "results with no reference are never out of range, and end such a notice ({}); "
    "`analyze` takes --reference",
    "regraded": "results that were stored with another reference, or none, keep that grade ({}); "
    "exclude them, and analyse their files with a --time a minute later",
}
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

    @model_validator(mode="after")
    def _its_times_are_past(self) -> Self:
        """A result from the future would outrank all that follow it."""
        if self.received_at > tables.now() + dating.CLOCK_SLACK:
            raise ValueError("received_at is in the future; check it, and this machine's clock")
        if self.dated_by in GIVEN and not dating.is_possible(self.taken_at, self.received_at):
            raise ValueError(f"taken_at is not between {dating.EARLIEST.year} and received_at")
        return self


class Import:
    """A line that cannot be stored is reported, and the others are stored all the same."""

    def __init__(self, database: Database, complain: Callable[[str], None]) -> None:
        self._database, self._complain = database, complain
        self.counts: Counter[str] = Counter()
        self.subjects: set[str] = set()

    def read(self, file: BinaryIO, name: str) -> None:
        lines = _lines(file, name)
        part = list(islice(lines, LINES_AT_ONCE))
        if part and not any(line[0] + line[-1] == "{}" for _, line in part):
            raise HostError(f"{name} {NOT_JSON_LINES}")
        while part:
            self.counts += self._store(part)
            part = list(islice(lines, LINES_AT_ONCE))

    def cautions(self) -> Iterator[str]:
        for kind, text in CAUTIONS.items():
            if count := self.counts[kind]:
                yield text.format(f"{count} here")

    def _store(self, lines: list[tuple[str, str]]) -> Counter[str]:
        """The outcomes and the cautions, which count only once they are committed."""
        counts: Counter[str] = Counter()
        with self._database.writing() as link:
            intake = Intake(link)
            for where, line in lines:
                try:
                    with link.begin_nested():
                        outcome, *cautions = self._take(link, intake, *_parse(line))
                    fault = REFUSALS.get(outcome)
                except (ContractError, ValueError, OverflowError, sa.exc.DataError) as error:
                    fault = str(error).splitlines()[0]
                counts.update(["bad"] if fault else [outcome, *cautions])
                if fault:
                    self._complain(f"{where} is not imported: {fault}")
            intake.finish()
        return counts

    def _take(
        self, link: sa.Connection, intake: Intake, summary: Summary, record: _Record | None
    ) -> list[str]:
        """The outcome, and then any cautions."""
        unit_id, as_sent = summary.unit_id or FILE_UNIT, summary
        if record:
            as_sent = summary.model_copy(update=record.original.model_dump(exclude_unset=True))
        arrival = record.received_at if record else tables.now()
        outcome = intake.store(unit_id, summary, received_at=arrival, as_sent=as_sent)
        key = {"unit_id": unit_id, "id": summary.id}
        if outcome == "repeat":  # the reference is no part of an id
            brief = link.execute(sa.select(tables.results.c.brief).filter_by(**key)).scalar_one()
            if summary.verdict and Summary.from_json(brief).verdict != summary.verdict:
                return [outcome, "regraded"]
        if outcome != "stored":
            return [outcome]
        self.subjects |= {summary.subject} if summary.subject else set()
        if record:
            _add_review(link, intake.last_number, record)
            _keep_date(link, intake.last_number, key, record, summary)
        lacks = {
            "time": not (record or (summary.time and dating.is_possible(summary.time, arrival))),
            "subject": not summary.subject,
            "reference": not (record or summary.verdict or is_outside(summary)),
        }
        return [outcome, *(kind for kind in lacks if lacks[kind])]


def _lines(file: BinaryIO, name: str) -> Iterator[tuple[str, str]]:
    """PowerShell's `>` writes UTF-16."""
    buffered = io.BufferedReader(file)  # type: ignore[type-var]
    is_wide = buffered.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    try:
        text = io.TextIOWrapper(buffered, "utf-16" if is_wide else "utf-8-sig", "surrogateescape")
        for number, line in enumerate(text, 1):
            if line := line.strip().lstrip("\ufeff"):
                yield f"{name}, line {number},", line
    except UnicodeError:
        raise HostError(f"{name} {NOT_JSON_LINES}") from None


def _parse(line: str) -> tuple[Summary, _Record | None]:
    try:
        fields = json.loads(line.encode())
    except UnicodeEncodeError:
        raise ContractError("it is not UTF-8 text; save the file as UTF-8") from None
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


def _keep_date(
    link: sa.Connection, number: int, key: dict[str, str], record: _Record, summary: Summary
) -> None:
    """A date may rest on its unit's sequence, which no export holds."""
    date = {"taken_at": record.taken_at, "dated_by": record.dated_by}
    this = tables.entries.update().filter_by(number=number)
    if record.dated_by == "arrival":
        link.execute(this.values(not_before=record.received_at))
    # What 0.1.0 dated by arrival is put in order anew.
    plain = record.received_at if record.dated_by == "arrival" else summary.time
    if record.dated_by in GIVEN:
        link.execute(this.values(date))
    elif record.taken_at != plain and dating.is_possible(record.taken_at, record.received_at):
        link.execute(this.values(date))
        # As a list of one, whose date `dating.place` keeps.
        alone = {"outbox": f"record {summary.id}", "sequence": 0, "state": "kept"}
        tables.put(link, tables.holdings, **key, **alone, **date)


def _add_review(link: sa.Connection, number: int, record: _Record) -> None:
    link.execute(tables.entries.update().filter_by(number=number).values(excluded=record.excluded))
    for scale, score in record.ratings.items():
        link.execute(tables.ratings.insert(), {"result": number, "scale": scale, "score": score})
    for note in record.notes:
        link.execute(tables.notes.insert(), {"result": number, **note.model_dump()})
