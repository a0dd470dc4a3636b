"""When each exam was, as well as can be known.

Everything is ordered by `taken_at`, so a unit's dates are made to rise in its results' true order.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import sqlalchemy as sa

from evoka_host.tables import entries, holdings, results
from evoka_summary.language import marked

CLOCK_SLACK = timedelta(hours=1)
EARLIEST = datetime(1990, 1, 1, tzinfo=UTC)  # a clock that was never set says 1970
DELIVERY_PAUSE = timedelta(hours=1)  # results that arrive closer together are one backlog
TICK = timedelta(milliseconds=1)
UNNOTICED = timedelta(minutes=2)

_UNIT: sa.BindParameter[str] = sa.bindparam("unit_id")
_EXAMS = (
    sa.select(results.c.id, entries.c.number, entries.c.subject, entries.c.exam)
    .add_columns(results.c.received_at, entries.c.own_time, entries.c.synchronised)
    .add_columns(entries.c.not_before, entries.c.taken_at, entries.c.dated_by)
    .join_from(entries, results)
    .where(entries.c.unit_id == _UNIT, entries.c.dated_by != "clinician")
    .order_by(entries.c.number)
)
_LISTED = holdings.select().filter_by(unit_id=_UNIT).order_by(holdings.c.sequence)
_MOVE = entries.update().filter_by(number=sa.bindparam("moved"))


@dataclass(frozen=True)
class Basis:
    label: str
    text: str
    doubt: str = ""  # follows "3 days ago"


BASES = {
    "unit": Basis("", ""),
    "clinician": Basis(
        marked("Dated by a clinician"), marked("A clinician gave this exam's time.")
    ),
    "timer": Basis(
        marked("Dated by the unit's timer"),
        marked(
            "The unit's clock was not set, but the unit ran on until it reached the host, "
            "and counted the time between."
        ),
    ),
    "corrected": Basis(
        marked("Date estimated"),
        marked(
            "The unit's clock was wrong, and its time is corrected by the error that it had at "
            "delivery. If the clock stood still while the unit was off, the exam was earlier."
        ),
        marked("or earlier"),
    ),
    "unsynchronised": Basis(
        marked("Date uncertain"),
        marked(
            "This is the time on the unit's clock, which was not synchronised. If the clock stood "
            "still while the unit was off, the exam was later."
        ),
        marked("or so"),
    ),
    "order": Basis(
        marked("Date uncertain"),
        marked(
            "The unit's clock contradicts the order of its results, so this one is dated next to "
            "its neighbour in that order."
        ),
        marked("or so"),
    ),
    "arrival": Basis(
        marked("Dated by arrival"),
        marked(
            "No time came with this result that can be believed, so it is dated by its arrival, "
            "and kept in order with those that came with it. The exam may have been much earlier."
        ),
        marked("or earlier"),
    ),
}


@dataclass(slots=True)
class _Exam:
    received_at: datetime
    own_time: datetime | None
    synchronised: bool | None
    not_before: datetime | None
    taken_at: datetime
    dated_by: str

    @property
    def is_sure(self) -> bool:
        return self.dated_by == "timer" or (self.dated_by == "unit" and bool(self.synchronised))

    def move(self, to: datetime) -> None:
        if abs(to - self.taken_at) > UNNOTICED and self.dated_by != "arrival":
            self.dated_by = "order"
        self.taken_at = to


def is_possible(taken_at: datetime, received_at: datetime) -> bool:
    return taken_at >= EARLIEST and taken_at - CLOCK_SLACK <= received_at


def first_date(
    own_time: datetime | None,
    synchronised: bool | None,
    received_at: datetime,
    not_before: datetime | None = None,
) -> tuple[datetime, str]:
    """The result's own time, unless that is impossible."""
    earliest = not_before - CLOCK_SLACK if not_before else EARLIEST
    if own_time is None or not earliest <= own_time <= received_at + CLOCK_SLACK:
        return received_at, "arrival"
    return own_time, "unsynchronised" if synchronised is False else "unit"


def place(link: sa.Connection, unit_id: str) -> set[tuple[str | None, str]]:
    """Date a unit's results anew. Gives the subject and exam of those that moved."""
    rows = link.execute(_EXAMS, {"unit_id": unit_id}).all()
    exams = {row.id: _Exam(*row[4:]) for row in rows}
    for exam in exams.values():
        if exam.dated_by not in ("timer", "corrected"):  # only the unit could work those out
            stated = (exam.own_time, exam.synchronised, exam.received_at, exam.not_before)
            exam.taken_at, exam.dated_by = first_date(*stated)
    unsettled = dict(exams)
    chains: dict[str, list[_Exam]] = defaultdict(list)
    for holding in link.execute(_LISTED, {"unit_id": unit_id}):
        if found := exams.get(holding.id):
            chains[holding.outbox].append(found)
            if holding.taken_at and is_possible(holding.taken_at, found.received_at):
                found.taken_at, found.dated_by = holding.taken_at, holding.dated_by
                unsettled.pop(holding.id, None)
    for backlog in _backlogs(list(unsettled.values())):
        _shift_to_arrival(backlog)
    for chain in chains.values():
        _keep_order(chain)
    moved = set()
    for row in rows:
        exam = exams[row.id]
        if (exam.taken_at, exam.dated_by) != (row.taken_at, row.dated_by):
            date = {"taken_at": exam.taken_at, "dated_by": exam.dated_by}
            link.execute(_MOVE, date | {"moved": row.number})
            moved.add((row.subject, row.exam))
    return moved


def _backlogs(exams: Sequence[_Exam]) -> Iterator[list[_Exam]]:
    """Results with doubtful times that waited together, and so share one error of the clock."""
    for was_never_set in (False, True):
        backlog: list[_Exam] = []
        for exam in exams:
            is_doubtful = exam.dated_by in ("arrival", "unsynchronised")
            if is_doubtful and exam.own_time and (exam.own_time < EARLIEST) == was_never_set:
                if backlog and not _waited_together(backlog[-1], exam):
                    yield backlog
                    backlog = []
                backlog.append(exam)
        yield backlog


def _waited_together(first: _Exam, second: _Exam) -> bool:
    if first.not_before and first.not_before == second.not_before:
        return True
    return second.received_at - first.received_at < DELIVERY_PAUSE


def _shift_to_arrival(backlog: list[_Exam]) -> None:
    """If one time is impossible, all are wrong. Their order and spacing still hold."""
    if any(exam.dated_by == "arrival" for exam in backlog):
        timed = [(exam, exam.own_time) for exam in backlog if exam.own_time]
        following: tuple[_Exam, datetime] | None = None
        for exam, own_time in sorted(timed, key=lambda pair: pair[1])[::-1]:
            exam.taken_at, exam.dated_by = exam.received_at, "arrival"
            if following:
                later_at = following[0].taken_at
                spacing = min(following[1] - own_time, later_at - EARLIEST)
                exam.taken_at = min(exam.received_at, later_at - spacing)
            following = exam, own_time


def _keep_order(chain: list[_Exam]) -> None:
    """Make the dates rise with the unit's sequence. The least sure give way first."""
    pairs = list(pairwise(chain))
    for exam, following in reversed(pairs):
        if exam.dated_by == "arrival" and exam.taken_at >= following.taken_at:
            exam.move(following.taken_at - TICK)
    for previous, exam in pairs:
        if not exam.is_sure and exam.taken_at <= previous.taken_at:
            exam.move(previous.taken_at + TICK)
    for exam, following in reversed(pairs):
        if not exam.is_sure and exam.taken_at >= following.taken_at:
            exam.move(following.taken_at - TICK)
    for previous, exam in pairs:
        if exam.taken_at <= previous.taken_at:
            exam.move(previous.taken_at + TICK)
