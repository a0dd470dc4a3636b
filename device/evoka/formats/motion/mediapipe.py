"""MediaPipe's hand landmarks as a bare stream: µs, the hands seen, then 21 × xyz for each hand."""

from itertools import zip_longest

import numpy as np

from evoka.analysis.estimate import Floats
from evoka.findings import Finding
from evoka.formats.limits import check_table
from evoka.formats.motion.parts import WHOLE, noting_sheet, read_numbers
from evoka.formats.numerals import NUMBER, decimal_mark, to_numbers
from evoka.formats.source import Format, Source
from evoka.formats.tables.cells import Row
from evoka.recording import Recording

FINGERS = ("index", "middle", "ring", "pinky")
POINTS = (
    "wrist",
    *(f"thumb_{joint}" for joint in ("cmc", "mcp", "ip", "tip")),
    *(f"{finger}_{joint}" for finger in FINGERS for joint in ("mcp", "pip", "dip", "tip")),
)
HAND_CELLS = 3 * len(POINTS)
WIDTH = 2 + 2 * HAND_CELLS
APART = 0.05  # of the picture's width, by judgement; nearer wrists are one hand, found twice
SIDES_ASSUMED = Finding(
    "sides-assumed",
    "The file does not say which hand is which. The one on the picture's left was taken for the "
    "right hand, as when the subject faces a camera that does not mirror.",
    "If the picture is mirrored, give the other --side.",
)


def _frames(source: Source) -> list[Row]:
    """From the first row that begins with a number."""
    rows = source.sheet.rows
    return rows[next((i for i, row in enumerate(rows[:10]) if NUMBER.fullmatch(row.cells[0])), 0) :]


def _recognises(source: Source) -> bool:
    frames = _frames(source)
    sample = [row.cells for row in frames[:: 1 + len(frames) // 50] if len(row.cells) > 2]
    counts = ((len(cells) - 2, WHOLE.fullmatch(cells[1])) for cells in sample)
    fitting = [width for width, hands in counts if hands and width == HAND_CELLS * int(hands[1])]
    has_names = any(len(row.cells) > HAND_CELLS for row in source.sheet.rows[: -len(frames)])
    return 2 * len(fitting) > len(sample) and not has_names


def _read(source: Source) -> Recording:
    """Frames from before time 0 are the decoder's run-up."""
    frames = [row for row in _frames(source) if NUMBER.fullmatch(row.cells[0])]
    check_table(len(frames), WIDTH)
    lines = [row.line for row in frames]
    columns = list(zip_longest(*(row.cells[:WIDTH] for row in frames), fillvalue=""))
    mark = source.options.decimal or decimal_mark(columns, lines, source.sheet.usual_mark)
    numbers = np.full((len(frames), WIDTH), np.nan)
    numbers[:, : len(columns)] = np.transpose([to_numbers(c, lines, mark) for c in columns])
    numbers = numbers[numbers[:, 0] >= 0]
    time_s, hands = numbers[:, 0] / 1e6, _by_side(numbers[:, 2:].reshape(-1, 2, HAND_CELLS))
    names = [f"{point}_{axis}" for point in POINTS for axis in "xyz"]
    recording = read_numbers(
        time_s,
        {
            side + name: values
            for side, hand in hands.items()
            for name, values in zip(names, hand.T, strict=True)
        },
    )
    return noting_sheet(source, recording.with_findings(*[SIDES_ASSUMED] * (len(hands) > 1)))


def _by_side(found: Floats) -> dict[str, Floats]:
    """The tracker lists the hands in any order, so they are told by where their wrists are."""
    wrists, frames = found[:, :, 0], np.arange(len(found))
    is_pair = np.abs(wrists[:, 0] - wrists[:, 1]) > APART
    if not is_pair.any():
        return {"": found[:, 0]}
    middle = np.interp(frames, frames[is_pair], wrists[is_pair].mean(axis=1))[:, None]
    hands = {}
    for side, is_own in (("right_", wrists <= middle), ("left_", wrists > middle)):
        hand = found[frames, is_own.argmax(axis=1)]
        hands[side] = np.where(is_own.any(axis=1)[:, None], hand, np.nan)
    return hands


FORMAT = Format("MediaPipe", _recognises, _read, ("sheet", "decimal"))
