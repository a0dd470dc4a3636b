"""Text files in whatever encoding they were saved."""

import codecs
import re
import stat
from pathlib import Path

from evoka.errors import EvokaError
from evoka.formats.limits import MAX_TEXT_BYTES, check_size

BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """The file's text, with every kind of line end as a newline."""
    try:
        check_size(path.stat().st_size, max_bytes)
        with path.open("rb") as file:
            raw = file.read() if path.is_file() else file.read(max_bytes + 1)  # as from a pipe
        check_size(len(raw), max_bytes)
    except OSError as error:
        raise unreadable(error) from None
    text = decode(raw).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise EvokaError("this is an archive, or a locked or old workbook; save it as xlsx or CSV")
    if "\0" in text:
        raise EvokaError("this is neither text nor a known signal file; export CSV, EDF or BDF")
    if not text.strip():
        raise EvokaError("the file is empty; export it again")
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
        high_bytes = raw[start:400:2]
        if high_bytes.count(0) > 0.7 * len(high_bytes) > 0:
            return raw.decode(encoding, errors="replace")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        mended = raw.decode("utf-8", errors="replace")
    # One stray byte does not make UTF-8 another encoding.
    if len(mended) - len(mended.encode("ascii", errors="ignore")) >= 4 * mended.count("\ufffd"):
        return mended
    # Latin µ and ° are also half-width kana, which Japanese files seldom hold.
    japanese = raw.decode("cp932", errors="replace")
    if re.search(rb"[\x81-\x9f]", raw) and not re.search("[\ufffd\uff61-\uff9f]", japanese):
        return japanese
    return raw.decode("cp1252", errors="replace")
