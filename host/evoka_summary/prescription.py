"""What a clinician asks of a home unit, and what the unit says that it is doing."""

from typing import Annotated, Literal

from pydantic import AwareDatetime, Field

from evoka_summary.base import Code, Model
from evoka_summary.summary import Side

MAX_TASKS = 12
MAX_DAYS = 365

Text = Annotated[str, Field(max_length=200, pattern=r"^[^\x00-\x1f]*$")]


class Task(Model):
    exam: Code
    side: Side


class Prescription(Model):
    """It has no place for a setting, a limit or a stimulus."""

    schema_version: Literal[1] = Field(default=1, alias="schema")
    id: Code
    issued_at: AwareDatetime
    subject: Code
    tasks: list[Task] = Field(min_length=1, max_length=MAX_TASKS)
    every_days: int = Field(ge=1, le=MAX_DAYS, strict=True)


class Uptake(Model):
    schema_version: Literal[1] = Field(default=1, alias="schema")
    subject: Code
    allowed: dict[Code, Text] = Field(max_length=MAX_TASKS)  # the exams' titles, by name
    tasks: list[Task] = Field(max_length=MAX_TASKS)  # of those, what it now proposes
    following: Prescription | None = None  # None while it follows its own config
    refused: Code | None = None  # a prescription's id
    reason: Text = ""
