"""Which of a subject's results still speak for them. Only better evidence ends bad news."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import sqlalchemy as sa

from evoka_host.tables import entries, standings

_COLUMNS = (
    *("number", "course", "side", "simulated", "taken_at", "measured", "outside", "warned"),
    *("outside_metrics", "doubted_metrics"),
)
_HISTORY = (
    sa.select(*(entries.c[name] for name in _COLUMNS))
    .filter_by(subject=sa.bindparam("subject"), exam=sa.bindparam("exam"), excluded=False)
    .order_by(entries.c.taken_at.desc(), entries.c.number.desc())
)
_FORGET = standings.delete().filter_by(subject=sa.bindparam("subject"), exam=sa.bindparam("exam"))


def review(link: sa.Connection, changed: Iterable[tuple[str | None, str]]) -> None:
    """After any change to the results of these subjects and exams."""
    keys = [{"subject": subject, "exam": exam} for subject, exam in set(changed) if subject]
    rows = [key | row for key in keys for row in _standing(link.execute(_HISTORY, key).all())]
    if keys:
        link.execute(_FORGET, keys)
    if rows:
        link.execute(standings.insert(), rows)


def _standing(newest_first: Sequence[sa.Row[Any]]) -> Iterator[dict[str, object]]:
    # A failed exam often has other conditions than it would have had, or none.
    real_courses = {row.course for row in newest_first if row.measured}
    tried: set[tuple[str, str]] = set()  # since the result in hand, by course and side
    repeated: set[tuple[bool, str]] = set()  # likewise, whatever the course
    never_measured: dict[tuple[str, str], set[str]] = {}  # metrics that all since have doubted
    for row in newest_first:
        line = (row.course, row.side)
        is_last_try = line not in tried and (
            row.course in real_courses or (row.simulated, row.side) not in repeated
        )
        is_last_measured = bool(row.measured) and line not in never_measured
        outside = set((row.outside_metrics or "").splitlines())
        is_outside = row.outside and bool(
            line not in never_measured or outside & never_measured[line]
        )
        is_outside = is_outside and (row.measured or is_last_try)
        if is_last_try or is_last_measured or is_outside:
            yield {
                "number": row.number,
                "simulated": row.simulated,
                "measured_at": row.taken_at if row.measured else None,
                "outside": is_outside,
                "warned": row.warned and is_last_try,
            }
        tried.add(line)
        repeated |= {(row.simulated, row.side), (row.simulated, "")}
        if row.measured:
            doubted = set((row.doubted_metrics or "").splitlines())
            never_measured[line] = never_measured.get(line, doubted) & doubted
