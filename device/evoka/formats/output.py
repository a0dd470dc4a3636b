"""Write a file whole or not at all."""

import contextlib
import os
from pathlib import Path

from evoka.errors import EvokaError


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


def write_atomically(path: Path, content: bytes) -> None:
    """After a power cut the path holds the old file or the new one, never a part."""
    partial = path.parent / f".{path.name}.partial"
    try:
        if path.exists() and not path.is_file():  # such as a pipe, which must not be replaced
            path.write_bytes(content)
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
    except OSError as error:
        with contextlib.suppress(OSError):
            partial.unlink()
        raise EvokaError(
            f"{path} cannot be written ({error.strerror}); check the folder and its free space"
        ) from None
