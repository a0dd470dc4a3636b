"""A BDF+ file that is written as it is recorded, and that opens however the writing ends.

No library appends safely: edfio writes whole files, and pyedflib keeps annotations until it closes.
"""

import contextlib
import math
import os
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from decimal import Decimal
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from evoka.errors import EvokaError
from evoka.formats.output import write_atomically
from evoka.formats.signals.bdf_writer import PADDING, TOP_CODE, origin_note, to_codes
from evoka.formats.signals.edf import BDF_MAGIC
from evoka.formats.signals.edf_header import FIELD_WIDTHS
from evoka.recording import Channel, Event, Origin, Recording

RECORD_S = 0.5
SYNC_S = 0.25  # with the record and the unit's polling, under the second that a power cut may cost
EVENT_BYTES, FAULT_BYTES = 900, 900  # room in each record
INTERRUPTED = "The recording was interrupted by a power cut or a crash, and ends early."
COUNT_AT, UNKNOWN_COUNT = 236, b"-1      "
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


def storable_rate_hz(rate_hz: float) -> float:
    """The nearest rate that the header's eight characters can state: within 1 in a million."""
    length, duration_s = _record_size(rate_hz)
    return length / duration_s


def _record_size(rate_hz: float) -> tuple[int, float]:
    """Samples and seconds: the closer of two sizes, so that a storable rate finds its own again."""
    lengths = (math.floor(rate_hz * RECORD_S), math.ceil(rate_hz * RECORD_S))
    sizes = [(length, round(length / rate_hz, 6)) for length in lengths]
    return min(sizes, key=lambda size: abs(size[0] / size[1] - rate_hz))


class GrowingBdf:
    """`channels` hold no values yet. They state their full scale, and share a storable rate."""

    def __init__(self, path: Path, channels: Sequence[Channel], origin: Origin) -> None:
        self._path, self._channels, self._origin = path, channels, origin
        self._rate_hz = channels[0].rate_hz
        self._length, self._record_s = _record_size(self._rate_hz)
        self._limits = np.array([[float(f"{c.full_scale:.6g}")] for c in channels])
        self._note_bytes = (len(self._origin_notes([])) + FAULT_BYTES + EVENT_BYTES) // 3 * 3
        self._waiting = np.empty((len(channels), 0), np.int32)
        self._events: deque[bytes] = deque()
        self._first_events = b""
        self._record_count = 0
        self._descriptor = -1
        self._sync_error: OSError | None = None
        self._closing = threading.Event()
        self._syncing = threading.Thread(target=self._keep_synced, daemon=True)

    def mark(self, event: Event) -> None:
        """Mark a bad span before appending it, so that it is never on disk without its mark."""
        duration = f"\x15{event.duration_s:.7f}" if event.duration_s else ""
        self._events.append(f"+{event.time_s:.7f}{duration}\x14{event.label}\x14\0".encode())

    def append(self, values: NDArray[np.float64]) -> None:
        self._waiting = np.hstack([self._waiting, to_codes(values, self._limits)])
        with self._explained():
            while self._waiting.shape[1] > self._length:  # one stays, for `finish` to repeat
                self._write_record()

    def as_read(
        self, values: NDArray[np.float64], first: int, events: Sequence[Event]
    ) -> Recording:
        """Samples from the `first` on, and events, exactly as reading the file will give them."""
        rate_hz = float(self._length / Decimal(repr(self._record_s)))
        times_s = np.arange(first, first + values.shape[1]) / rate_hz
        gains = self._limits / TOP_CODE
        rows = (to_codes(values, self._limits) + (self._limits / gains - TOP_CODE)) * gains
        channels = (
            Channel(channel.name, channel.unit, rate_hz, row, limit, times_s)
            for channel, row, (limit,) in zip(
                self._channels, rows, self._limits.tolist(), strict=True
            )
        )
        marks = (Event(round(e.time_s, 7), e.label, round(e.duration_s, 7)) for e in events)
        return Recording(tuple(channels), tuple(marks), origin=self._origin)

    def finish(self, faults: Sequence[str]) -> None:
        """Until this succeeds, the file says that it was interrupted."""
        try:
            with self._explained():
                self._write_the_rest()
        finally:
            self._closing.set()
            if self._descriptor >= 0:
                self._syncing.join()
                self._close(faults)

    def _write_the_rest(self) -> None:
        if not self._waiting.size:
            return
        count = self._waiting.shape[1]
        crowded = sum(map(len, self._events)) // (EVENT_BYTES // 2)  # records for them alone
        if filler := -count % self._length + crowded * self._length:
            end_s = (self._record_count * self._length + count) / self._rate_hz
            self.mark(Event(end_s, PADDING, filler / self._rate_hz))
        self._waiting = np.pad(self._waiting, [(0, 0), (0, filler)], mode="edge")
        while self._waiting.size:
            self._write_record()

    def _close(self, faults: Sequence[str]) -> None:
        """Only overwrites, so it works on a full disk too."""
        notes_at = len(self._header()) + 3 * self._length * len(self._channels)
        with self._explained(), open(self._descriptor, "r+b", buffering=0) as file:  # noqa: PTH123
            file.seek(notes_at)
            file.write(self._first_notes(faults or [INTERRUPTED] * bool(self._waiting.size)))
        mend(self._path)

    def _write_record(self) -> None:
        if self._sync_error:
            raise self._sync_error
        events = b""
        while self._events and len(events) + len(self._events[0]) <= EVENT_BYTES - 30:
            events += self._events.popleft()
        codes = self._waiting[:, : self._length].astype("<i4").reshape(-1, 1)
        samples = codes.view(np.uint8)[:, :3].tobytes()
        if self._descriptor < 0:
            self._first_events = events
            write_atomically(
                self._path, self._header() + samples + self._first_notes([INTERRUPTED])
            )
            self._descriptor = os.open(self._path, os.O_RDWR)
            os.lseek(self._descriptor, 0, os.SEEK_END)
            self._syncing.start()
        else:
            clock = f"+{self._record_count * self._record_s:.6f}\x14\x14\0".encode()
            rest = samples + (clock + events).ljust(self._note_bytes, b"\0")
            try:
                while rest:
                    rest = rest[os.write(self._descriptor, rest) :]
            except OSError as error:
                self._sync_error = error  # nothing may follow a torn record
                raise
        self._waiting = self._waiting[:, self._length :]
        self._record_count += 1

    def _origin_notes(self, faults: Sequence[str]) -> bytes:
        note = origin_note(self._origin.model_copy(update={"faults": list(faults)}))
        return f"+0\x14\x14\0+0\x14{note}\x14\0".encode()

    def _first_notes(self, faults: Sequence[str]) -> bytes:
        while len(notes := self._origin_notes(faults) + self._first_events) > self._note_bytes:
            faults = [fault[: len(fault) * 3 // 4] for fault in faults]
        return notes.ljust(self._note_bytes, b"\0")

    def _header(self) -> bytes:
        time, count = self._origin.time, len(self._channels) + 1
        is_dated = time is not None and 1985 <= time.year <= 2084
        day = f"{time:%d}-{MONTHS[time.month - 1]}-{time:%Y}" if time and is_dated else "X"
        fields: list[tuple[object, int]] = [
            ("X X X X", 80),
            (f"Startdate {day} X X evoka{' SIMULATED' * self._origin.simulated}", 80),
            (f"{time:%d.%m.%y%H.%M.%S}" if is_dated else "01.01.8500.00.00", 16),
            (256 * (count + 1), 8),
            ("BDF+C", 44),
            (-1, 8),
            (f"{self._record_s:.6f}", 8),
            (count, 4),
        ]
        codes = (-TOP_CODE, TOP_CODE, "", self._length, "")
        signals: list[tuple[object, ...]] = [
            (c.name, "", c.unit.replace("µ", "u"), f"{-limit:.7g}", f"{limit:.7g}", *codes)
            for c, (limit,) in zip(self._channels, self._limits, strict=True)
        ]
        notes = ("BDF Annotations", "", "", -1, 1, -TOP_CODE - 1, TOP_CODE, "")
        signals.append((*notes, self._note_bytes // 3, ""))
        widths = (*FIELD_WIDTHS, 32)  # the last field is reserved
        fields += [(row[column], width) for column, width in enumerate(widths) for row in signals]
        return BDF_MAGIC + "".join(f"{value!s:{width}}" for value, width in fields).encode("ascii")

    def _keep_synced(self) -> None:
        """Apart from the writing, since a memory card can take a second over it."""
        while not self._closing.wait(SYNC_S):
            try:
                os.fsync(self._descriptor)
            except OSError as error:
                self._sync_error = error

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise EvokaError(
                f"the recording cannot be written ({error.strerror}); check the disk's free space"
            ) from None


def mend(path: Path) -> None:
    """Drop a torn last record, and state how many there are. A finished file stays as it is."""
    with path.open("r+b") as file:
        header = file.read(256)
        if header[COUNT_AT : COUNT_AT + 8] != UNKNOWN_COUNT:
            return
        signal_count = int(header[252:])
        start = 256 * (signal_count + 1)
        file.seek(256 + 216 * signal_count)
        record_bytes = 3 * sum(int(file.read(8)) for _ in range(signal_count))
        count = (file.seek(0, os.SEEK_END) - start) // record_bytes
        file.truncate(start + count * record_bytes)
        os.fsync(file.fileno())
        file.seek(COUNT_AT)
        file.write(f"{count:<8}".encode())
        file.flush()
        os.fsync(file.fileno())
