"""Files of kinds that evoka does not read, named for what they are."""

import re

from evoka.errors import EvokaError

# How each begins, after any byte-order mark.
KINDS = {
    "a MATLAB file": rb"MATLAB \d\.\d MAT-file",
    "an XDF file from Lab Streaming Layer": rb"XDF:",
    "an HDF5 file": rb"\x89HDF\r\n",
    "a NumPy file": rb"\x93NUMPY",
    "a Parquet file": rb"PAR1\x15",
    "a JSON file": rb'\s*(?:\{\s*["}]|\[\s*[\[{]|\[\s*[-\d][-+.\deE]*\s*,)',
    "an XML or HTML file": rb"(?i:\s*<(?:\?xml|!doctype|html))",
    "a PDF file": rb"%PDF-\d",
    "a picture": rb"\x89PNG\r\n|\xff\xd8\xff",
    "a video or sound file": rb"(?s:\0...ftyp|RIFF....(?:AVI |WAVE))|\x1aE\xdf\xa3",
}
GZIP_MAGIC = b"\x1f\x8b"


class UnreadKindError(EvokaError):
    """Whoever knows what could have been read in its place adds that."""


def refuse_unread_kind(head: bytes) -> None:
    if head.startswith(GZIP_MAGIC):
        raise EvokaError("this file is compressed with gzip; unpack it first")
    for kind, start in KINDS.items():
        if re.match(start, head.removeprefix(b"\xef\xbb\xbf")):
            raise UnreadKindError(
                f"this is {kind}, which evoka does not read; export the signal as CSV, EDF or BDF"
            )
