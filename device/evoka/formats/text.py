"""Text files in whatever encoding they were saved."""

import codecs
import re
import stat
from pathlib import Path
from typing import Literal, TypeAlias

from evoka.errors import EvokaError
from evoka.formats.limits import MAX_TEXT_BYTES, check_size
from evoka.formats.unread_kinds import UnreadKindError

DecimalMark: TypeAlias = Literal["point", "comma"]

BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
HEAD_BYTES = 4096
LONE_KANA = re.compile("[\uff61-\uff9f]")
SURELY_JAPANESE = re.compile("[°μ\u3000-\u33ff\uff01-\uff5e]|[\uff61-\uff9f]{3}")


def read_text(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """The file's text, with every kind of line end as a newline."""
    try:
        check_size(path.stat().st_size, max_bytes)
        with path.open("rb") as file:
            raw = file.read() if path.is_file() else file.read(max_bytes + 1)  # as from a pipe
        check_size(len(raw), max_bytes)
    except OSError as error:
        raise unreadable(error) from None
    return as_text(raw)


def as_text(raw: bytes) -> str:
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise EvokaError("this is an archive, or a locked or old workbook; save it as xlsx or CSV")
    _plain_text(raw[:HEAD_BYTES])  # so that a large file of another kind is refused at once
    text = _plain_text(raw)
    if not text.strip():
        raise EvokaError("the file is empty; export it again")
    return text


def file_head(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(HEAD_BYTES)
    except OSError as error:
        raise unreadable(error) from None


def _plain_text(raw: bytes) -> str:
    text = decode(raw).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise UnreadKindError(
            "this is neither text nor a known signal file; export CSV, EDF or BDF"
        )
    return text


def regular_size(path: Path) -> int:
    """A recording is read more than once, which a pipe or a device does not allow."""
    try:
        status = path.stat()
    except OSError as error:
        raise unreadable(error) from None
    if not stat.S_ISREG(status.st_mode):
        raise EvokaError("cannot be read (it is a folder, a pipe or a device); give a file")
    return status.st_size


def unreadable(error: OSError) -> EvokaError:
    return EvokaError(f"cannot be read ({error.strerror or error}); check the path")


def decode(raw: bytes) -> str:
    for mark, encoding in BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding, errors="replace")
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        high_bytes = raw[start:HEAD_BYTES:2]
        if high_bytes.count(0) > 0.7 * len(high_bytes) > 0:
            return raw.decode(encoding, errors="replace")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        mended = raw.decode("utf-8", errors="replace")
    # One stray byte does not make UTF-8 another encoding.
    if len(mended) - len(mended.encode("ascii", errors="ignore")) >= 4 * mended.count("\ufffd"):
        return mended
    japanese = raw.decode("cp932", errors="replace")
    return japanese if _is_japanese(japanese) else raw.decode("cp1252", errors="replace")


def _is_japanese(text: str) -> bool:
    """Latin text can be valid Shift-JIS too. Then µ and ° are lone half-width kana, and a dash or
    an accent within a word becomes a lone kanji."""
    runs = re.findall(r"([A-Za-z]?)([^\0-\x7f]+)", text)
    if re.search("[\ufffd\ue000-\uf8ff]", text) or any(LONE_KANA.fullmatch(r) for _, r in runs):
        return False
    return any(
        SURELY_JAPANESE.search(run) or (run.encode("cp932")[0] < 0xA0 and (run[1:] or not letter))
        for letter, run in runs
    )
