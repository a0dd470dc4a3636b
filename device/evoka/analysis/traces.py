"""What several exams do to a row of samples."""

import numpy as np

from evoka.analysis.estimate import Flags, Floats, Indices


def true_spans(flags: Flags) -> list[slice]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2).tolist()]


def bridge(values: Floats, gaps: Flags) -> None:
    """Replace each gap, in place, by the straight line between its neighbours."""
    inside: Indices = np.flatnonzero(gaps)
    ends = np.union1d(inside - 1, inside + 1)
    ends = ends[(ends >= 0) & (ends < len(values))]
    ends = ends[~gaps[ends]]
    values[inside] = np.interp(inside, ends, values[ends]) if len(ends) else 0.0


def slot_means(slots: Floats, time_s: Floats, rows: Floats) -> tuple[Floats, Floats]:
    """Thin a fast recording: the mean time and values of the neighbours that share each slot."""
    starts, counts = np.unique(slots, return_index=True, return_counts=True)[1:]
    return np.add.reduceat(time_s, starts) / counts, np.add.reduceat(rows, starts, axis=-1) / counts


def turning_points(levels: Floats, least: float) -> list[int]:
    """The ends of each one-way movement of more than `least`, the first and last included."""
    values = levels.tolist()
    points: list[int] = []
    low = high = direction = 0
    for index, value in enumerate(values):
        low = index if value < values[low] else low
        high = index if value > values[high] else high
        if direction <= 0 and value - values[low] > least:
            points.append(low)
            direction, high = 1, index
        elif direction >= 0 and values[high] - value > least:
            points.append(high)
            direction, low = -1, index
    return [*points, high if direction > 0 else low] if points else []
