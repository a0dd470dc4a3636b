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


def refuse_to_overwrite(path: Path | None, unless_it_holds: str | None = None) -> None:
    """A slip such as `--csv *.csv` must not cost a recording. Our own earlier output may go."""
    if path is None or not path.is_file():
        return
    with path.open("rb") as file:
        head = file.read(500)
    if head and (unless_it_holds is None or unless_it_holds.encode() not in head):
        raise EvokaError(
            f"{path} exists, and may not be ours to replace; remove it or name another"
        )


def protect_inputs(inputs: Iterable[Path | None], outputs: Iterable[Path | None]) -> None:
    taken = {path.resolve() for path in inputs if path}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise EvokaError(f"{path} is named twice and would be overwritten; choose another name")
        taken.add(path.resolve())
