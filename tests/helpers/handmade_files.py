"""Signal files put together byte by byte from their specifications, with none of evoka's code."""

from dataclasses import dataclass

import numpy as np

NOTE_BYTES = 1200


@dataclass
class Signal:
    label: str
    unit: str
    codes: np.ndarray
    count: int  # in a record
    physical: tuple = (-1000, 1000)
    digital: tuple = (-1000, 1000)


def edf_bytes(signals, *, bdf=False, record_s=1, onsets_s=None, notes=(), stated=None, kind="C"):
    """`notes` are (onset, text), or (onset, text, duration), and go one to a record."""
    width, name = (3, "BDF") if bdf else (2, "EDF")
    count = len(signals[0].codes) // signals[0].count
    onsets_s = np.arange(count) * record_s if onsets_s is None else onsets_s
    note_signal = Signal(f"{name} Annotations", "", None, NOTE_BYTES // width)
    every = [*signals, note_signal] if kind else signals

    def fields(size, values):
        return b"".join(str(value).encode("latin-1").ljust(size) for value in values)

    raw = (b"\xffBIOSEMI" if bdf else b"0       ") + fields(80, ["X X X Doe", "Startdate X X X X"])
    raw += fields(8, ["01.02.03", "04.05.06", 256 * (1 + len(every))])
    raw += fields(44, [f"{name}+{kind}" if kind else ""])
    raw += fields(8, [count if stated is None else stated, record_s]) + fields(4, [len(every)])
    raw += fields(16, [s.label for s in every]) + fields(80, [""] * len(every))
    raw += fields(8, [s.unit for s in every])
    for limits in ([s.physical for s in every], [s.digital for s in every]):
        raw += fields(8, [low for low, _ in limits]) + fields(8, [high for _, high in limits])
    raw += fields(80, [""] * len(every)) + fields(8, [s.count for s in every])
    parts = [raw, fields(32, [""] * len(every))]
    for record in range(count):
        for s in signals:
            codes = np.asarray(s.codes[record * s.count :][: s.count], "<i4")
            parts.append(codes.view("u1").reshape(-1, 4)[:, :width].tobytes())
        text = b"+%.7f\x14\x14\0" % onsets_s[record]
        for onset_s, label, *duration_s in notes[record::count]:
            label = label if isinstance(label, bytes) else label.encode()
            lasting = b"".join(b"\x15%g" % each for each in duration_s)
            text += b"+%.7f%b\x14%b\x14\0" % (onset_s, lasting, label)
        parts.append(text.ljust(NOTE_BYTES, b"\0") if kind else b"")
    return b"".join(parts)


def write_brainvision(path, rows, entries, markers=(), *, encoding="utf-8", named=None, **keys):
    """At 1 kHz. `named` is the stem that the header gives for the other two files."""
    stem = named or path.stem
    keys = {
        "Codepage": "UTF-8" if encoding == "utf-8" else "ANSI",
        "DataFile": f"{stem}.eeg",
        "MarkerFile": f"{stem}.vmrk",
        "DataFormat": "BINARY",
        "DataOrientation": "MULTIPLEXED",
        "NumberOfChannels": len(entries),
        "SamplingInterval": 1000,
    } | keys
    kind = keys.pop("BinaryFormat", "INT_16")
    header = [
        "Brain Vision Data Exchange Header File Version 1.0",
        "[Common Infos]",
        *(f"{key}={value}" for key, value in keys.items()),
        f"[Binary Infos]\r\nBinaryFormat={kind}\r\n[Channel Infos]",
        *(f"Ch{number}={entry}" for number, entry in enumerate(entries, 1)),
    ]
    marks = [
        "Brain Vision Data Exchange Marker File, Version 1.0\r\n[Marker Infos]",
        *(f"Mk{number}={marker}" for number, marker in enumerate(markers, 1)),
    ]
    path.write_bytes("\r\n".join(header).encode(encoding))
    path.with_suffix(".vmrk").write_bytes("\r\n".join(marks).encode(encoding))
    rows = np.asarray(rows, {"INT_16": "<i2", "INT_32": "<i4", "IEEE_FLOAT_32": "<f4"}[kind])
    is_vectorised = keys["DataOrientation"] == "VECTORIZED"
    path.with_suffix(".eeg").write_bytes((rows if is_vectorised else rows.T).tobytes())
    return path
