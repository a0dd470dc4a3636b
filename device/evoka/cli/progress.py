"""How far a run over many files has come, for someone who is watching."""

import shutil
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

from evoka.errors import EvokaError
from evoka_summary.terminal import complain, printable

BAR_WIDTH = 20
CLEAR_LINE = "\r\x1b[K"

T = TypeVar("T")


def each_result(files: Sequence[Path], work: Callable[[Path], T]) -> Iterator[T]:
    """A refused file gets its line, and gives nothing. The bar shows only on a terminal, and is
    gone before anything else is printed, so a script reads only refusals on standard error."""
    is_shown = len(files) > 1 and sys.stderr.isatty()
    start_s = time.monotonic()
    for done, path in enumerate(files):
        if is_shown:
            _show(_bar(done, len(files), time.monotonic() - start_s, path))
        try:
            try:
                result = work(path)
            finally:
                if is_shown:
                    _show("")
        except EvokaError as error:
            complain(f"{path}: {error}")
        else:
            yield result


def _bar(done: int, total: int, elapsed_s: float, path: Path) -> str:
    bar = "#" * (BAR_WIDTH * done // total)
    left = f", about {elapsed_s * (total - done) / done:.0f} s left" if done > 1 else ""
    return f"[{bar:<{BAR_WIDTH}}] {done + 1}/{total}{left}: {printable(path.name)}"


def _show(text: str) -> None:
    width = shutil.get_terminal_size().columns - 1  # a wrapped line could not be cleared
    print(CLEAR_LINE + text[:width], end="", file=sys.stderr, flush=True)
