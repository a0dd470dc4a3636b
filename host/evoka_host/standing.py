"""Which of a subject's results still speak for them. Only better evidence ends bad news."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta, tzinfo
from typing import Any

import sqlalchemy as sa

from evoka_host import tables
from evoka_host.acknowledging import Acknowledged
from evoka_host.change import FALSE_ALARM
from evoka_host.progress import MEASURES, PROGRESS, Measures, Progress, Restart, Result, follow
from evoka_host.tables import (
    acknowledgements,
    baselines,
    entries,
    measures,
    progress,
    standings,
    treatments,
)
from evoka_host.zoning import clinic_zone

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
_OTHERS = progress.alias()
_TESTED_COUNT = sa.select(sa.func.count(_OTHERS.c.p_value)).where(
    _OTHERS.c.subject == progress.c.subject, _OTHERS.c.simulated == progress.c.simulated
)
_DECIDE = (
    progress.update()
    .where(progress.c.subject == sa.bindparam("whose"), progress.c.p_value.is_not(None))
    .values(changed=progress.c.p_value * _TESTED_COUNT.scalar_subquery() < FALSE_ALARM)
)


def review(link: sa.Connection, changed: Iterable[tuple[str | None, str]]) -> None:
    """After any change to the results of these subjects and exams."""
    keys = {(subject, exam) for subject, exam in changed if subject}
    if not keys:
        return
    for statement in _FORGET:
        link.execute(statement, [{"subject": subject, "exam": exam} for subject, exam in keys])
    rows: dict[sa.Table, list[dict[str, object]]] = {standings: [], progress: []}
    acknowledged, zone = [], clinic_zone(link)
    for subject, exam in keys:
        whose = {"subject": subject, "exam": exam}
        history, seen = link.execute(_HISTORY, whose).all(), Acknowledged.read(link, subject, exam)
        results = [Result._make((*row[:5], MEASURES.validate_json(row.json))) for row in history]
        followed = [*follow(exam, results[::-1], _restarts(link, subject, zone), zone)]
        seen.forget_recovered(link, whose, followed)
        rows[standings] += (row | whose for row in _standing(history, results, seen))
        rows[progress] += (row | whose for row in _progress(followed, seen))
        acknowledged += [whose] * bool(seen.evidence)
    for table, new in rows.items():
        if new:
            link.execute(table.insert(), new)
    for whose in acknowledged:
        _forget_what_has_ended(link, whose)
    link.execute(_DECIDE, [{"whose": subject} for subject in {key[0] for key in keys}])


def review_subject(link: sa.Connection, subject: str) -> None:
    exams = link.scalars(sa.select(entries.c.exam).filter_by(subject=subject).distinct())
    review(link, [(subject, exam) for exam in exams])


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
            "changed": False,
            "seen": seen.has_change(each),
            "json": PROGRESS.dump_json(each).decode(),
        }


def _forget_what_has_ended(link: sa.Connection, whose: dict[str, str]) -> None:
    """To be out of range again, after a result within it, is news."""
    lasting = sa.select(entries.c.course + " " + entries.c.side).filter_by(**whose)
    lasting = lasting.join(standings, standings.c.number == entries.c.number).where(
        standings.c.outside
    )
    ended = acknowledgements.delete().filter_by(**whose, kind="out_of_range")
    link.execute(ended.where(acknowledgements.c.key.not_in(lasting)))


def _standing(
    newest_first: Sequence[sa.Row[*tuple[Any, ...]]], results: Sequence[Result], seen: Acknowledged
) -> Iterator[dict[str, object]]:
    # A failed exam often has other conditions than it would have had, or none.
    real_courses = {row.course for row in newest_first if row.measured}
    tried: set[tuple[str, str]] = set()  # since the result in hand, by course and side
    repeated: set[tuple[bool, str]] = set()  # likewise, whatever the course
    measured: dict[tuple[str, str], list[tuple[str, Measures]]] = defaultdict(list)  # likewise
    for row, result in zip(newest_first, results, strict=True):
        line, own = (row.course, row.side), result.measures
        later = measured[line]
        is_last_try = line not in tried and (
            row.course in real_courses or (row.simulated, row.side) not in repeated
        )
        is_outside = row.outside and (row.measured or is_last_try)
        is_outside = is_outside and (not later or _stays_outside(own, later))
        if is_last_try or is_outside or (row.measured and not later):
            yield {
                "number": row.number,
                "simulated": row.simulated,
                "measured_at": row.taken_at if row.measured else None,
                "outside": is_outside,
                "warned": row.warned and is_last_try,
                "outside_seen": seen.has_outside(" ".join(line), own),
                "warned_seen": seen.has_warning(" ".join(line), row.number),
            }
        tried.add(line)
        repeated |= {(row.simulated, row.side), (row.simulated, "")}
        if row.measured:
            later.append((row.doubted_metrics, own))


def _stays_outside(own: Measures, later: Sequence[tuple[str, Measures]]) -> bool:
    """Unless a later result has taken each of its metrics over, or shown it to be in range."""
    return not all(
        any(
            name not in doubted.splitlines() and each.is_within(name, own)
            for doubted, each in later
        )
        for name in own.ranges
    )
