"""VisionMD's JSON: the fingers' opening over time, for one task or several."""

from collections.abc import Iterator

from evoka.errors import EvokaError
from evoka.formats.motion.parts import (
    is_json_with,
    json_numbers,
    read_json,
    read_numbers,
    side_by_side,
)
from evoka.formats.source import Format, Source
from evoka.recording import Recording

SIGNAL = "linePlot"
MAX_DEPTH = 4
UNIT = "normalised"  # by a length of the hand that the user chose, and the file does not name


def _read(source: Source) -> Recording:
    """VisionMD's own peaks and measures are not read. Of a task's name, only the side is."""
    tasks = list(_tasks(read_json(source), "", MAX_DEPTH))
    tasks = [task for task in tasks if "tap" in task[0]] or tasks
    if not tasks:
        raise EvokaError(f"this JSON has no {SIGNAL} with data and time; analyse a task first")
    parts = []
    for title, plot in tasks:
        time_s, values = (json_numbers(plot.get(k), f"{SIGNAL}'s {k}") for k in ("time", "data"))
        if len(time_s) != len(values):
            raise EvokaError(
                f"{SIGNAL} has {len(values)} values for {len(time_s)} times; export it again"
            )
        sides = [side for side in ("left", "right") if side in title and len(tasks) > 1]
        parts.append(read_numbers(time_s, {"_".join([*sides, "distance"]): values}, UNIT))
    return side_by_side(parts)


def _tasks(node: object, title: str, depth: int) -> Iterator[tuple[str, dict[str, object]]]:
    if isinstance(node, dict):
        title = str(node.get("name", title)).lower()
        if isinstance(plot := node.get(SIGNAL), dict):
            yield title, plot
            return
        node = list(node.values())
    if isinstance(node, list) and depth:
        for child in node:
            yield from _tasks(child, title, depth - 1)


FORMAT = Format("VisionMD", lambda source: is_json_with(source, SIGNAL), _read)
