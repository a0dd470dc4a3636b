"""The small trends of the work list and the overview, as places in a picture."""

from dataclasses import dataclass

from evoka_host.notices import Case
from evoka_host.progress import Progress
from evoka_host.subjects import Followed

WIDTH, HEIGHT, MARGIN = 120, 26, 4
LEAST_SPAN = 0.5  # of the largest value, so that a steady subject's scatter does not look wild


@dataclass(frozen=True)
class Sparkline:
    points: list[tuple[float, float]]
    baseline_y: float | None
    restart_x: float | None


def of(progress: Progress) -> Sparkline:
    values, baseline = progress.drawn, progress.change.before if progress.change else None
    every = [*values, *([] if baseline is None else [baseline])]
    low, high = min(every), max(every)
    span = max(high - low, LEAST_SPAN * max(abs(low), abs(high))) or 1
    step = (WIDTH - 2 * MARGIN) / max(len(values) - 1, 1)

    def x_of(place: float) -> float:
        return round(WIDTH - MARGIN - step * (len(values) - 1 - place), 1)

    def y_of(value: float) -> float:
        return round(HEIGHT / 2 - (HEIGHT - 2 * MARGIN) * (value - (low + high) / 2) / span, 1)

    first = len(values) - progress.visit_count
    return Sparkline(
        [(x_of(place), y_of(value)) for place, value in enumerate(values)],
        None if baseline is None else y_of(baseline),
        x_of(min(first - 0.5, len(values) - 1)) if progress.restart and first > 0 else None,
    )


def most_telling(case: Case) -> Followed | None:
    """One that the first open notice is about: the nearest to a change, or else the longest."""
    notices = sorted(case.notices, key=lambda each: each.acknowledged)
    key = next((each.key for each in notices if each.key), "")

    def rank(followed: Followed) -> tuple[bool, float, int]:
        each = followed.progress
        p_value = each.change.p_value if each.change else 2
        return not each.key.startswith(key), p_value, -len(each.drawn)

    return min(case.followed, key=rank, default=None)
