"""Messages, and the checks that commands share."""

import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeAlias

from evoka.errors import EvokaError

REFUSED = 2

Commands: TypeAlias = dict[str, Callable[..., None]]


def printable(text: str) -> str:
    """One line that cannot steer the terminal, whatever a file or its name holds."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def complain(message: str) -> None:
    print(f"evoka: {printable(message)}", file=sys.stderr)


def protect_inputs(inputs: Iterable[Path | None], outputs: Iterable[Path | None]) -> None:
    taken = {path.resolve() for path in inputs if path}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise EvokaError(f"{path} is named twice and would be overwritten; choose another name")
        taken.add(path.resolve())
