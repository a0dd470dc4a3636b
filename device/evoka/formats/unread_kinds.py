"""Files of kinds that evoka does not read, named for what they are."""

import re

from evoka.errors import EvokaError

# How each begins, after any byte-order mark.
KINDS = {
    "an HDF5 file": rb"\x89HDF\r\n",
    "a NumPy file": rb"\x93NUMPY",
    "a Parquet file": rb"PAR1\x15",
    "a JSON file": rb'\s*(?:\{\s*["}]|\[\s*[\[{]|\[\s*[-\d][-+.\deE]*\s*,)',
    "an XML or HTML file": rb"(?i:\s*<(?:\?xml|!doctype|html))",
    "a PDF file": rb"%PDF-\d",
    "a picture": rb"\x89PNG\r\n|\xff\xd8\xff",
    "a video or sound file": rb"(?s:\0...ftyp|RIFF....(?:AVI |WAVE))|\x1aE\xdf\xa3",
}
# Recorders' own files, by their endings, and what their programs can export.
NATIVE = {
    ".acq": "an AcqKnowledge file; save it as MATLAB or EDF",
    ".adicht": "a LabChart document; export it as LabChart text or MATLAB",
    ".adidat": "a LabChart document; export it as LabChart text or MATLAB",
    ".hpf": "a Delsys file; convert it to CSV with the Delsys File Utility",
    ".shpf": "a Delsys file; export it as CSV from Trigno Discover",
    ".smr": "a Spike2 file; export it as EDF or spreadsheet text",
    ".smrx": "a Spike2 file; export it as EDF or spreadsheet text",
    ".cfs": "a CED Signal file; export it as text or MATLAB",
    ".e": "a NicoletOne file; export it as EDF",
    ".pkl": "a Python pickle, which could run code; save the signal as FIF or CSV",
    ".pickle": "a Python pickle, which could run code; save the signal as FIF or CSV",
}
GZIP_MAGIC = b"\x1f\x8b"


class UnreadKindError(EvokaError):
    """Whoever knows what could have been read in its place adds that."""


def refuse_unread_kind(head: bytes, ending: str = "") -> None:
    if ending.lower() in NATIVE and b"\0" in head:
        raise UnreadKindError(f"this is {NATIVE[ending.lower()]}")
    if head.startswith(GZIP_MAGIC):
        raise EvokaError("this file is compressed with gzip; unpack it first")
    for kind, start in KINDS.items():
        if re.match(start, head.removeprefix(b"\xef\xbb\xbf")):
            raise UnreadKindError(
                f"this is {kind}, which evoka does not read; export the signal as CSV, EDF or BDF"
            )
