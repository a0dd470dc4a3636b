"""The far side of the chips: buttons, the display's glass, the coils and the trigger wires."""

import math
import struct
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from glyphs import GLYPHS

CHIPS = Path("/sys/kernel/debug/chips")
KEYS = {"select": 5, "stop": 6, "next": 13, "back": 26}
NERVE, COIL = 17, 27
LINE_TOPS = (0, 14, 26, 38, 52)
TAP_SAMPLES, OPEN_MM = 40, 60


class Screen(NamedTuple):
    title: str
    rows: tuple[str, ...]
    hint: str
    chosen: str | None

    def says(self, text):
        return text in " ".join([self.title, *self.rows, self.hint])


def set_key(key, is_down):
    (CHIPS / "drive").write_text(f"{KEYS[key]} {int(not is_down)}")


def is_high(pin):
    return bool(int((CHIPS / "levels").read_text()) >> pin & 1)


def pulses(pin):
    """When each rose, and for how long, in seconds of the monotonic clock."""
    edges = [[*map(int, line.split())] for line in (CHIPS / "edges").read_text().splitlines()]
    times_ns = [time_ns for each, _, time_ns in edges if each == pin]
    pairs = zip(times_ns[::2], times_ns[1::2], strict=True)  # fails if the line is still high
    return [(rose_ns / 1e9, (fell_ns - rose_ns) / 1e9) for rose_ns, fell_ns in pairs]


def set_fingers(distances_mm):
    """One distance for each sample, round and round. Returns the MCP3208's codes."""
    codes = [round((40 / (mm + 15)) ** 3 / 3.3 * 4096) for mm in distances_mm]
    (CHIPS / "codes").write_bytes(struct.pack(f"{len(codes)}H", *codes))
    return codes


def tap():
    phases = [math.pi * sample / TAP_SAMPLES for sample in range(TAP_SAMPLES)]
    return set_fingers([15 + OPEN_MM * math.sin(phase) ** 2 for phase in phases])


def screen():
    return _read((CHIPS / "screen").read_bytes())


@lru_cache
def _read(memory):
    columns = [int.from_bytes(memory[x::128], "little") for x in range(128)]
    lines, chosen = [], None
    for top in LINE_TOPS:
        is_chosen = columns[0] >> top & 0xFFF == 0xFFF
        line = [(~column if is_chosen else column) >> top & 0xFFF for column in columns]
        letters = [GLYPHS.get(tuple(line[x : x + 6]), " ") for x in range(1, 127, 6)]
        lines.append("".join(letters).strip())
        chosen = lines[-1] if is_chosen else chosen
    return Screen(lines[0], tuple(lines[1:4]), lines[4], chosen)
