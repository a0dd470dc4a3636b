"""Text files in whatever encoding they were saved."""

import codecs
import re
from pathlib import Path

from evoka.errors import EvokaError

MAX_TEXT_BYTES = 200_000_000
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> str:
    """The file's text, with every kind of line end as a newline."""
    try:
        if path.stat().st_size > MAX_TEXT_BYTES:
            raise EvokaError(f"the file is over {MAX_TEXT_BYTES // 10**6} MB; split it")
        raw = path.read_bytes()
    except OSError as error:
        raise unreadable(error) from None
    text = re.sub(r"\r*\n|\r", "\n", decode(raw)).lstrip("\ufeff").rstrip("\x1a\0")
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise EvokaError("this is a workbook or an archive; save the sheet as CSV")
    if "\0" in text:
        raise EvokaError("this is neither text nor a known signal file; export CSV, EDF or BDF")
    if not text.strip():
        raise EvokaError("the file is empty; export it again")
    return text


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
        pass
    # Latin µ and ° are also half-width kana, which Japanese files seldom hold.
    japanese = raw.decode("cp932", errors="replace")
    if re.search(rb"[\x81-\x9f]", raw) and not re.search("[\ufffd\uff61-\uff9f]", japanese):
        return japanese
    return raw.decode("cp1252", errors="replace")
