"""What a check comes to."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from evoka.errors import EvokaError
from evoka_drivers.errors import DriverError


@dataclass(frozen=True)
class CheckResult:
    name: str
    status: Literal["ok", "warn", "FAIL", "skip", "ask"]
    text: str


class CautionError(Exception):
    """The unit can work like this, but someone should know."""


def check(name: str, look: Callable[..., str], *arguments: object) -> CheckResult:
    """`look` says what it saw, or raises what is wrong and its remedy."""
    try:
        return CheckResult(name, "ok", look(*arguments))
    except CautionError as caution:
        return CheckResult(name, "warn", str(caution))
    except (EvokaError, DriverError, OSError) as error:
        return CheckResult(name, "FAIL", str(error))
