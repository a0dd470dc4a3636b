"""The header of an EDF or BDF file, checked against the file's size and evoka's limits."""

import math
from dataclasses import dataclass
from decimal import Decimal
from itertools import accumulate
from typing import BinaryIO

from evoka.errors import EvokaError
from evoka.findings import Finding
from evoka.formats.cut_short import COPY_AGAIN
from evoka.formats.limits import MAX_CHANNELS, check_count, check_extent, check_rate
from evoka.formats.text import decode

BLOCK = 256  # bytes for the file, and as many again for each signal
FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8)
ANNOTATION_LABELS = ("EDF Annotations", "BDF Annotations")


@dataclass(frozen=True)
class SignalHeader:
    label: str
    unit: str
    physical: tuple[float, float]
    digital: tuple[float, float]
    count: int  # of samples in a record
    first: int  # samples before them in the record

    @property
    def holds_annotations(self) -> bool:
        return self.label in ANNOTATION_LABELS


@dataclass(frozen=True)
class Header:
    signals: tuple[SignalHeader, ...]
    record_s: float
    record_bytes: int
    record_count: int  # of whole records that the file really holds
    is_discontinuous: bool
    findings: tuple[Finding, ...]

    def rate_hz(self, signal: SignalHeader) -> float:
        return float(signal.count / Decimal(repr(self.record_s)))  # so 21 in 0.3 s is exactly 70


def damaged(cause: str) -> EvokaError:
    return EvokaError(f"this EDF or BDF file is damaged ({cause}); export it again")


def read_header(file: BinaryIO, file_bytes: int, sample_bytes: int) -> Header:
    """Leaves the file at its first record. The patient's fields and the date are not read."""
    start = file.read(BLOCK)
    signal_count = _whole(start[252:256], "number of signals")
    check_count(signal_count, MAX_CHANNELS, "channels")
    signals = _signals(file.read(BLOCK * signal_count), signal_count)
    record_bytes = sample_bytes * sum(signal.count for signal in signals)
    measured = [signal for signal in signals if not signal.holds_annotations]
    if not measured:
        raise EvokaError("this file holds no signals; give the recording, not its annotations")
    record_s = _number(start[244:252], "record duration")
    if record_s <= 0:
        raise damaged(f"its records last {record_s:g} s")
    count, spare_bytes = divmod(file_bytes - BLOCK * (1 + signal_count), record_bytes)
    if count < 1:
        raise damaged("it holds no whole record of samples")
    check_extent(len(measured), count * sum(each.count for each in measured), count * record_s)
    stated = _number(start[236:244], "number of records")
    findings = _length_findings(stated * record_s, count * record_s, spare_bytes)
    is_discontinuous = start[192:197] in (b"EDF+D", b"BDF+D")
    header = Header(signals, record_s, record_bytes, count, is_discontinuous, findings)
    for signal in measured:
        check_rate(header.rate_hz(signal), "the header is damaged, so export the file again")
    return header


def _signals(raw: bytes, count: int) -> tuple[SignalHeader, ...]:
    if len(raw) < BLOCK * count:
        raise damaged("its header is cut short")
    starts = accumulate((width * count for width in FIELD_WIDTHS), initial=0)
    fields = [
        [raw[start + width * index :][:width] for index in range(count)]
        for start, width in zip(starts, FIELD_WIDTHS, strict=False)
    ]
    signals, first = [], 0
    for label, _, unit, *limits, _, samples in zip(*fields, strict=True):
        name = _text(label)
        ends = [0.0 if name in ANNOTATION_LABELS else _number(each, "range") for each in limits]
        length = _whole(samples, "number of samples")
        physical, digital = (ends[0], ends[1]), (ends[2], ends[3])
        signals.append(SignalHeader(name, _text(unit), physical, digital, length, first))
        first += length
    return tuple(signals)


def _length_findings(stated_s: float, held_s: float, spare_bytes: int) -> tuple[Finding, ...]:
    if stated_s <= 0:
        cause = "was never closed, so it may have been cut short"
    elif stated_s > held_s:
        cause = f"was cut short: its header promises {stated_s:g} s"
    elif stated_s < held_s:
        cause = f"is longer than the {stated_s:g} s that its header promises"
    elif spare_bytes:
        cause = "ends in part of a record"
    else:
        return ()
    text = f"The file {cause}. Its {held_s:g} s of whole records were read."
    return (Finding("file-length", text, COPY_AGAIN),)


def _text(raw: bytes) -> str:
    return decode(raw.replace(b"\0", b" ")).strip()


def _number(raw: bytes, what: str) -> float:
    try:
        value = float(_text(raw).replace(",", "."))
    except ValueError:
        value = math.nan
    if not (abs(value) < 1e15 and (value == 0 or abs(value) > 1e-30)):
        raise damaged(f"{_text(raw)!r} is no {what}")
    return value


def _whole(raw: bytes, what: str) -> int:
    value = _number(raw, what)
    if value < 1 or not value.is_integer():
        raise damaged(f"{_text(raw)!r} is no {what}")
    return int(value)
