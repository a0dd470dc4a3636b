"""Which of a subject's results still speak for them. Only better evidence ends bad news."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta, tzinfo
from typing import Any, TypeAlias

import sqlalchemy as sa

from evoka_host import tables
from evoka_host.acknowledging import Acknowledged
from evoka_host.change import is_notable
from evoka_host.progress import MEASURES, PROGRESS, Measures, Progress, Restart, Result, follow
from evoka_host.tables import (
    baselines,
    entries,
    measures,
    progress,
    standings,
    treatments,
)
from evoka_host.zoning import clinic_zone

Rows: TypeAlias = list[dict[str, Any]]

_COLUMNS = (
    *("number", "course", "side", "simulated", "taken_at", "measured", "outside", "warned"),
    "doubted_metrics",
)
_SUBJECT: sa.BindParameter[str] = sa.bindparam("subject")
_WHOSE = {"subject": _SUBJECT, "exam": sa.bindparam("exam")}
_HISTORY = (
    sa.select(*(entries.c[name] for name in _COLUMNS), measures.c.json)
    .filter_by(**_WHOSE, excluded=False)
    .join(measures, measures.c.number == entries.c.number)
    .order_by(entries.c.taken_at.desc(), entries.c.number.desc())
)
_RESTARTS = sa.union_all(
    sa.select(treatments.c.day, treatments.c.label).filter_by(subject=_SUBJECT),
    sa.select(baselines.c.day, sa.literal("")).filter_by(subject=_SUBJECT),
)
_FORGET = [table.delete().filter_by(**_WHOSE) for table in (standings, progress)]
_INSERT = [table.insert() for table in (standings, progress)]
_TESTED = sa.select(*progress.c["exam", "place", "simulated", "p_value", "changed"]).where(
    progress.c.subject == _SUBJECT, progress.c.p_value.is_not(None)
)


def review(link: sa.Connection, changed: Iterable[tuple[str | None, str]]) -> None:
    """After any change to the results of these subjects and exams."""
    keys = [{"subject": subject, "exam": exam} for subject, exam in set(changed) if subject]
    if not keys:
        return
    for statement in _FORGET:
        link.execute(statement, keys)
    by_subject = defaultdict(list)
    for whose in keys:
        by_subject[whose["subject"]].append(whose)
    standing_rows: Rows = []
    progress_rows: Rows = []
    zone = clinic_zone(link)
    for subject, own_keys in by_subject.items():
        restarts, series = _restarts(link, subject, zone), []
        for whose in own_keys:
            witnesses, followed = _review_exam(link, whose, restarts, zone)
            standing_rows += witnesses
            series += followed
        progress_rows += _with_changes(link, subject, series)
    for insert, rows in zip(_INSERT, (standing_rows, progress_rows), strict=True):
        if rows:
            link.execute(insert, rows)


def review_subject(link: sa.Connection, subject: str) -> None:
    exams = link.scalars(sa.select(entries.c.exam).filter_by(subject=subject).distinct())
    review(link, [(subject, exam) for exam in exams])


def _review_exam(
    link: sa.Connection, whose: dict[str, str], restarts: Sequence[Restart], zone: tzinfo
) -> tuple[Rows, Rows]:
    """Its rows for `standings` and for `progress`."""
    history, seen = link.execute(_HISTORY, whose).all(), Acknowledged.read(link, **whose)
    parse = MEASURES.validator.validate_json
    results = [Result._make((*row[:5], parse(row[-1]))) for row in history]
    followed = [*follow(whose["exam"], results[::-1], restarts, zone)]
    witnesses = [row | whose for row in _standing(history, results, seen)]
    outside = {row["number"] for row in witnesses if row["outside"]}
    seen.forget_recovered(link, whose, followed)
    seen.forget_in_range(link, whose, (each for each in results if each.number in outside))
    return witnesses, [row | whose for row in _progress(followed, seen)]


def _with_changes(link: sa.Connection, subject: str, series: Rows) -> Rows:
    """All of a subject's tested series share one limit, so those of other exams may cross it."""
    others = link.execute(_TESTED, {"subject": subject}).all()
    counts = Counter(row["simulated"] for row in series if row["p_value"] is not None)
    counts.update(row.simulated for row in others)

    def is_changed(p_value: float | None, simulated: bool) -> bool:
        return p_value is not None and is_notable(p_value, counts[simulated])

    for exam, place, simulated, p_value, was_changed in others:
        if is_changed(p_value, simulated) != was_changed:
            crossed = progress.update().filter_by(subject=subject, exam=exam, place=place)
            link.execute(crossed.values(changed=not was_changed))
    return [row | {"changed": is_changed(row["p_value"], row["simulated"])} for row in series]


def _restarts(link: sa.Connection, subject: str, zone: tzinfo) -> list[Restart]:
    """One that lies ahead counts from the first result after it."""
    rows = link.execute(_RESTARTS, {"subject": subject})
    today = tables.now().astimezone(zone).date()
    return [
        Restart(day + timedelta(bool(label)), day, label) for day, label in rows if day <= today
    ]


def _progress(followed: Sequence[Progress], seen: Acknowledged) -> Iterator[dict[str, object]]:
    for place, each in enumerate(followed):
        yield {
            "place": place,
            "simulated": each.simulated,
            "p_value": each.change and each.change.p_value,
            "meaning": each.meaning(each.change),
            "seen": seen.has_change(each),
            "json": PROGRESS.dump_json(each).decode(),
        }


def _standing(
    newest_first: Sequence[sa.Row[*tuple[Any, ...]]], results: Sequence[Result], seen: Acknowledged
) -> Iterator[dict[str, object]]:
    # A failed exam often has other conditions than it would have had, or none.
    real_courses = {course for _, course, _, _, _, is_real, *_ in newest_first if is_real}
    tried: set[tuple[str, str]] = set()  # since the result in hand, by course and side
    repeated: set[tuple[bool, str]] = set()  # likewise, whatever the course
    measured: dict[tuple[str, str], list[tuple[str, Measures]]] = defaultdict(list)  # likewise
    for row, result in zip(newest_first, results, strict=True):
        number, course, side, simulated, taken_at, is_measured, outside, warned, doubted, _ = row
        line, own = (course, side), result.measures
        later, is_last_try = measured[line], False
        if line not in tried:
            is_last_try = course in real_courses or (simulated, side) not in repeated
            tried.add(line)
            repeated |= {(simulated, side), (simulated, "")}
        is_outside = outside and (is_measured or is_last_try)
        is_outside = is_outside and (not later or _stays_outside(own, later))
        if is_last_try or is_outside or (is_measured and not later):
            yield {
                "number": number,
                "simulated": simulated,
                "measured_at": taken_at if is_measured else None,
                "outside": is_outside,
                "warned": warned and is_last_try,
                "outside_seen": seen.has_outside(" ".join(line), own),
                "warned_seen": seen.has_warning(" ".join(line), number),
            }
        if is_measured:
            later.append((doubted, own))


def _stays_outside(own: Measures, later: Sequence[tuple[str, Measures]]) -> bool:
    """Unless a later result has taken each of its metrics over, or shown it to be in range."""
    return not all(
        any(
            name not in doubted.splitlines() and each.is_within(name, own)
            for doubted, each in later
        )
        for name in own.ranges
    )
