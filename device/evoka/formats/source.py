"""What a format declares, and the file as each format is shown it."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from evoka.formats.archives import ZIP_MAGIC, member_names
from evoka.formats.tables.cells import Sheet
from evoka.formats.tables.options import TableOptions
from evoka.formats.tables.sheets import read_sheet
from evoka.formats.tables.table import Table
from evoka.formats.text import decode, file_head
from evoka.recording import Recording


@dataclass(frozen=True)
class Source:
    """Each view of the file is made once, when a format first asks for it."""

    path: Path
    options: TableOptions
    read_table: Callable[[Table], Recording]  # what a plain table means to the exam

    def ends_with(self, *endings: str) -> bool:
        return self.path.name.lower().endswith(endings)

    @cached_property
    def head(self) -> bytes:
        return file_head(self.path)

    @cached_property
    def head_text(self) -> str:
        """The first lines, in any encoding. Nonsense, but no error, if the file is no text."""
        return decode(self.head).lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")

    @cached_property
    def members(self) -> list[str]:
        """The files in a zip archive or a workbook; none in any other file."""
        return member_names(self.path) if self.head.startswith(ZIP_MAGIC) else []

    @cached_property
    def sheet(self) -> Sheet:
        """The rows of a text file or a workbook. Any other file is refused."""
        return read_sheet(self.path, self.options)


@dataclass(frozen=True)
class Format:
    name: str  # as a refusal lists it among those that evoka reads; empty to leave it out
    recognises: Callable[[Source], bool]
    read: Callable[[Source], Recording]
    takes: tuple[str, ...] = ()  # the fields of `TableOptions` that it uses; others draw a warning
    # Its events are those that other readers of it find, so pulses are left for an exam to seek.
    is_standard: bool = False


def sha256_of(path: Path) -> str:
    """A reader sets it itself only where the samples lie in another file than the one given."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
