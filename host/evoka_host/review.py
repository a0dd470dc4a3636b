"""What clinicians add to a result. Every change leaves a dated, signed line."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

import sqlalchemy as sa

from evoka_host import standing, tables
from evoka_host.database import Database, Stored
from evoka_host.dating import CLOCK_SLACK, EARLIEST
from evoka_host.erasure import is_erased
from evoka_host.errors import HostError
from evoka_host.reading import MAX_SUBJECT_LETTERS
from evoka_host.tables import entries, notes, ratings
from evoka_summary import wording
from evoka_summary.language import _

MAX_NOTE_LETTERS = 4000
SCALE_NAME = re.compile(r"[^\W\d_][\w .-]{0,39}")


@dataclass(frozen=True)
class Note:
    written_at: datetime
    author: str
    text: str
    is_change: bool


@dataclass
class Review:
    ratings: dict[str, float] = field(default_factory=dict)  # by scale
    notes: list[Note] = field(default_factory=list)  # oldest first

    @property
    def typed_notes(self) -> list[Note]:
        return [note for note in self.notes if not note.is_change]


def reviews(database: Database, of: Sequence[Stored]) -> dict[int, Review]:
    """By the result's number."""
    numbers = [stored.number for stored in of]
    found: dict[int, Review] = defaultdict(Review)
    scores = sa.select(ratings).where(ratings.c.result.in_(numbers)).order_by(ratings.c.scale)
    for row in database.rows(scores):
        found[row["result"]].ratings[row["scale"]] = row["score"]
    written = sa.select(notes).where(notes.c.result.in_(numbers)).order_by(notes.c.number)
    for row in database.rows(written):
        note = Note(row["written_at"], row["author"], row["text"], row["is_change"])
        found[row["result"]].notes.append(note)
    return found


def scales(database: Database) -> list[str]:
    query = sa.select(ratings.c.scale).distinct().order_by(ratings.c.scale)
    if database.groups:
        query = query.where(ratings.c.result == entries.c.number, database.shows())
    return [row["scale"] for row in database.rows(query)]


def typed_text(text: str, what: str, limit: int) -> str:
    text = text.replace("\r\n", "\n").replace("\0", "").strip()
    if not text:
        raise HostError(_("the {what} is empty; write one", what=what))
    if len(text) > limit:
        raise HostError(
            _(
                "the {what} has {count} characters; shorten it to {limit}",
                what=what,
                count=len(text),
                limit=limit,
            )
        )
    return text


def usable_code(database: Database, typed: str) -> str:
    code = " ".join(typed_text(typed, _("subject's code"), MAX_SUBJECT_LETTERS).splitlines())
    if not database.shows_subject(code):
        raise HostError(
            _("{code} is in none of your groups; ask an administrator to add them", code=code)
        )
    if is_erased(database, code):
        raise HostError(
            _("{code} was erased; give another code, or have this one reinstated", code=code)
        )
    return code


def add_note(database: Database, stored: Stored, author: str, text: str) -> None:
    text = typed_text(text, _("note"), MAX_NOTE_LETTERS)
    with database.writing() as link:
        _write(link, stored, author, text, is_change=False)


def rate(database: Database, stored: Stored, author: str, scale: str, score: float) -> None:
    """One score a scale; another replaces it."""
    scale = " ".join(scale.split())
    if not SCALE_NAME.fullmatch(scale):
        raise HostError(
            _(
                "{scale!r} cannot name a scale; begin with a letter, and use up to 40 letters, "
                "digits, spaces, '.', '-' and '_'",
                scale=scale[:50],
            )
        )
    if not (math.isfinite(score) and abs(score) < 1e9):
        raise HostError(
            _("{score} is no score; enter the number that the scale gives", score=score)
        )
    # One spelling, or an export would split a scale over two columns.
    spellings = scales(database.confined_to(()))
    scale = next((each for each in spellings if each.lower() == scale.lower()), scale)
    with database.writing() as link:
        tables.put(link, ratings, result=stored.number, scale=scale, score=score)
        _write(link, stored, author, f"Rated {scale} {score:g}.")


def remove_rating(database: Database, stored: Stored, author: str, scale: str) -> None:
    with database.writing() as link:
        this = (ratings.c.result == stored.number, ratings.c.scale == scale)
        if link.execute(ratings.delete().where(*this)).rowcount:
            _write(link, stored, author, f"Removed the {scale} rating.")


def exclude(database: Database, stored: Stored, author: str, reason: str) -> None:
    reason = typed_text(reason, _("reason"), MAX_NOTE_LETTERS)
    _change(database, stored, author, f"Excluded: {reason}", excluded=True)


def include(database: Database, stored: Stored, author: str) -> None:
    if stored.excluded:
        _change(database, stored, author, "Included again.", excluded=False)


def set_time(database: Database, stored: Stored, author: str, taken_at: datetime) -> None:
    if not EARLIEST <= taken_at <= stored.received_at + CLOCK_SLACK:
        raise HostError(
            _(
                "the exam cannot have been then; give a time between {year} "
                "and its arrival, {time}",
                year=EARLIEST.year,
                time=wording.moment(stored.received_at),
            )
        )
    text = f"Dated {wording.moment(taken_at)}, instead of {wording.moment(stored.taken_at)}."
    _change(database, stored, author, text, taken_at=taken_at, dated_by="clinician")


def correct(
    database: Database, stored: Stored, author: str, subject: str, side: str, reason: str
) -> None:
    """The summary keeps what the unit gave. An empty side is an unknown one."""
    subject = usable_code(database, subject)
    if side not in ("left", "right", ""):
        raise HostError(_("{side!r} is no side; give left or right", side=side[:20]))
    old = stored.summary
    changes = [
        f"{name} from {before or 'none'} to {after or 'none'}"
        for name, before, after in (("subject", old.subject, subject), ("side", old.side, side))
        if (before or "") != after
    ]
    if not changes:
        raise HostError(_("the result has that subject and side already; change one"))
    text = f"Corrected the {' and the '.join(changes)}: "
    text += typed_text(reason, _("reason"), MAX_NOTE_LETTERS)
    _change(database, stored, author, text, subject=subject, side=side)


def _change(database: Database, stored: Stored, author: str, text: str, **values: object) -> None:
    with database.writing() as link:
        this = entries.c.number == stored.number
        subjects = [link.scalar(sa.select(entries.c.subject).where(this)), values.get("subject")]
        link.execute(entries.update().where(this).values(values))
        _write(link, stored, author, text)
        standing.review(link, [(str(code), stored.summary.exam) for code in subjects if code])


def _write(
    link: sa.Connection, stored: Stored, author: str, text: str, *, is_change: bool = True
) -> None:
    row = {"result": stored.number, "written_at": tables.now(), "author": author, "text": text}
    link.execute(notes.insert(), row | {"is_change": is_change})
