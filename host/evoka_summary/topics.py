"""MQTT topics, and the small messages that travel beside summaries."""

from typing import Literal

from pydantic import Field

from evoka_summary.base import Code, Model
from evoka_summary.figures import Figure
from evoka_summary.kinds import Kind
from evoka_summary.summary import Side

PREFIX = "evoka/v1"
ANY_UNIT = "+"
MAX_PAYLOAD_BYTES = 1_000_000
MAX_LIVE_BYTES = 250_000
STATUS_PERIOD_S = 30.0
HOST_ACCOUNT = "evoka.host"  # at the broker; no unit id has a dot
READER_ACCOUNT = "evoka.reader"


def topic(unit_id: str, kind: Kind) -> str:
    return f"{PREFIX}/{unit_id}/{kind}"


class Receipt(Model):
    """The host has committed this summary."""

    schema_version: Literal[1] = Field(default=1, alias="schema")
    id: Code


class Status(Model):
    schema_version: Literal[1] = Field(default=1, alias="schema")
    online: bool
    backlog: int | None = None


class Live(Model):
    """A live view of an exam under way. Any of these may be lost."""

    schema_version: Literal[1] = Field(default=1, alias="schema")
    exam: Code
    title: str
    subject: str
    side: Side | None = None
    simulated: bool
    progress: float = Field(ge=0, le=1)
    detail: str = ""  # such as "12 of 60 stimuli"
    ended: bool = False
    figures: list[Figure] = []
