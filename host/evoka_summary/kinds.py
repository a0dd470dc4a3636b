"""The kinds of MQTT message. Apart from their models, so that `--help` loads no pydantic."""

from typing import Literal, TypeAlias

Kind: TypeAlias = Literal[
    "summary",
    "receipt",
    "status",
    "live",
    "ledger",
    "request",
    "database",
    "prescription",
    "uptake",
]
