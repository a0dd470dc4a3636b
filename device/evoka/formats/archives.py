"""Zip archives, read in memory and within the limits. Nothing is ever unpacked to disk."""

import contextlib
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from evoka.errors import EvokaError
from evoka.formats.limits import (
    MAX_MEMBERS,
    MAX_TEXT_BYTES,
    MAX_UNPACKED_BYTES,
    check_count,
    check_size,
)
from evoka.formats.text import as_text

ZIP_MAGIC = b"PK\x03\x04"
BOUNDED = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # zipfile unpacks the others without a limit
ENCRYPTED = 0x1


@contextlib.contextmanager
def open_archive(path: Path) -> Iterator[zipfile.ZipFile]:
    check_size(path.stat().st_size, MAX_TEXT_BYTES)
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            check_count(len(members), MAX_MEMBERS, "files in the archive")
            check_size(sum(each.file_size for each in members), MAX_UNPACKED_BYTES)
            if any(m.flag_bits & ENCRYPTED or m.compress_type not in BOUNDED for m in members):
                raise EvokaError("this archive is locked or unusually packed; unpack it first")
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeError) as error:
        cause = " ".join(str(error).split())[:80]
        raise EvokaError(f"this archive or workbook is damaged ({cause}); save it again") from None


def member_names(path: Path) -> list[str]:
    """With their folders, and without the hidden files that macOS adds."""
    with open_archive(path) as archive:
        names = [each.filename for each in archive.infolist() if not each.filename.endswith("/")]
    return [name for name in names if not name.rpartition("/")[2].startswith(".")]


def member_text(path: Path, name: str) -> str:
    """As `read_text` gives a file's."""
    with open_archive(path) as archive, archive.open(name) as member:
        size = archive.getinfo(name).file_size
        check_size(size, MAX_TEXT_BYTES)
        return as_text(member.read(size))  # with a size, since the archive may understate it
