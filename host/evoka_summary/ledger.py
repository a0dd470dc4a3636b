"""How a unit and a host compare what they hold. Each message stands alone, and may be lost."""

import hashlib
from collections.abc import Iterable
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import AwareDatetime, Field, model_validator

from evoka_summary.base import Code, Model

PAGE_SIZE = 200
LEDGER_PERIOD_S = 300.0

Count: TypeAlias = Annotated[int, Field(ge=0, lt=2**31)]
Ids: TypeAlias = Annotated[list[Code], Field(max_length=PAGE_SIZE)]
# Withdrawn: a host erased it. Erased: the unit did, which says nothing of the host's copy.
State: TypeAlias = Literal["kept", "withdrawn", "erased"]


class Holding(Model):
    """One result in a unit's outbox."""

    sequence: Count  # rises with each result that the unit keeps
    id: Code
    state: State = "kept"
    taken_at: AwareDatetime | None = None  # where the unit knows better than the summary's time
    dated_by: Literal["timer", "corrected"] | None = None

    @model_validator(mode="after")
    def _a_date_is_usable(self) -> Self:
        if bool(self.taken_at) != bool(self.dated_by):
            raise ValueError("taken_at and dated_by come together")
        if self.taken_at and not 1 < self.taken_at.year < 9999:
            raise ValueError("taken_at lies outside the calendar")
        return self


class Ledger(Model):
    """From a unit: all that it holds, in brief, and the page of the list that was asked for."""

    schema_version: Literal[1] = Field(default=1, alias="schema")
    outbox: Code  # differs between two units that were given one id
    last_sequence: Count
    delivered: Count  # of those kept, how many have had a receipt
    digest: Code
    holdings: list[Holding] = Field(default=[], max_length=PAGE_SIZE)


class Request(Model):
    """The host's answer to a ledger."""

    schema_version: Literal[1] = Field(default=1, alias="schema")
    outbox: Code
    time: AwareDatetime  # by which the unit dates what its own clock could not
    list_after: Count | None = None
    resend: Ids = []
    withdrawn: Ids = []


class Announcement(Model):
    """From `serve`: the database that its receipts stand for."""

    schema_version: Literal[1] = Field(default=1, alias="schema")
    database: Code
    group: Code | None = None


def digest_of(holdings: Iterable[tuple[int, str, str]]) -> str:
    """Of each one's sequence, id and state, in that order."""
    lines = "".join(f"{sequence} {key} {state}\n" for sequence, key, state in holdings)
    return hashlib.sha256(lines.encode()).hexdigest()
