"""What a check comes to."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from evoka.errors import EvokaError
from evoka_drivers.errors import DriverError


@dataclass(frozen=True)
class Finding:
    name: str
    status: Literal["ok", "warn", "FAIL", "skip", "ask"]
    text: str


class DoubtError(Exception):
    """The unit can work like this, but someone should know."""


def check(name: str, look: Callable[..., str], *arguments: object) -> Finding:
    """`look` says what it saw, or raises what is wrong and its remedy."""
    try:
        return Finding(name, "ok", look(*arguments))
    except DoubtError as doubt:
        return Finding(name, "warn", str(doubt))
    except (EvokaError, DriverError, OSError) as error:
        return Finding(name, "FAIL", str(error))
