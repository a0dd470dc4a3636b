"""What needs attention: one list for the pages, the command and the digests."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal, TypeAlias

from evoka_host import standing as standings
from evoka_host import subjects, tables
from evoka_host.acknowledging import evidence_of
from evoka_host.database import Database, Stored
from evoka_host.entries import metrics_outside
from evoka_host.errors import HostError
from evoka_host.progress import Measures, Progress
from evoka_host.subjects import Followed, Standing, Witness
from evoka_summary import trust, wording
from evoka_summary.language import _, counted, marked, named

SUBJECTS_AT_ONCE = 50
NAMED_METRICS = 3
MEANINGS = {
    "worse": marked("{change}, which is worse."),
    "better": marked("{change}, which is better."),
    None: marked("{change}."),
}

Kind: TypeAlias = Literal["changed", "out_of_range", "overdue", "quality"]


@dataclass(frozen=True)
class Notice:
    subject: str
    kind: Kind
    simulated: bool
    text: str
    acknowledged: bool
    stored: Stored | None = None
    progress: Progress | None = None

    @property
    def exam(self) -> str | None:
        """None where it is about the subject as a whole."""
        return (
            self.stored.summary.exam
            if self.stored
            else self.progress.exam
            if self.progress
            else None
        )

    @property
    def key(self) -> str:
        """Within its subject and kind."""
        if self.stored:
            return f"{self.stored.course} {self.stored.summary.side or ''}"
        return self.progress.key if self.progress else ""

    @property
    def number(self) -> int:
        """Of the latest result that it rests on."""
        return (
            self.stored.number if self.stored else self.progress.last_number if self.progress else 0
        )

    @property
    def token(self) -> str:
        """Names it in a form. A newer result changes this, so nobody acknowledges the unseen."""
        return f"{self.kind} {self.key} {self.number}"

    @property
    def meaning(self) -> str | None:
        return self.progress.meaning(self.progress.change) if self.progress else None

    def fields(self) -> dict[str, object]:
        """What `evoka-host notices --json` prints."""
        progress, stored = self.progress, self.stored
        return {
            **{name: getattr(self, name) for name in ("subject", "kind", "exam", "text")},
            "side": (stored.summary.side if stored else progress and progress.side) or None,
            "metric": progress and progress.metric,
            "direction": progress and progress.change and progress.change.direction,
            "meaning": self.meaning,
            "simulated": self.simulated,
            "acknowledged": self.acknowledged,
            "result": stored and stored.path,
        }


@dataclass(frozen=True)
class Case:
    """All that is known of how one subject is doing."""

    standing: Standing
    witnesses: list[Witness]
    followed: list[Followed]

    @property
    def notices(self) -> list[Notice]:
        """The gravest first, with those that are acknowledged."""
        changes = [self._change(each) for each in self.followed if each.changed]
        outside = [self._outside(each) for each in self.witnesses if each.outside]
        return [
            *(each for meaning in ("worse", None) for each in changes if each.meaning == meaning),
            *outside,
            *([self._overdue()] if self.standing.is_late else []),
            *(self._quality(each) for each in self.witnesses if each.warned),
            *(each for each in changes if each.meaning == "better"),
        ]

    def _notice(
        self, kind: Kind, text: str, is_seen: bool, about: Stored | Progress | None = None
    ) -> Notice:
        stored = about if isinstance(about, Stored) else None
        progress = about if isinstance(about, Progress) else None
        return Notice(
            self.standing.code, kind, self.standing.simulated, text, is_seen, stored, progress
        )

    def _change(self, followed: Followed) -> Notice:
        progress = followed.progress
        assert progress.change
        assert progress.baseline_end
        label = named(progress.last.label)
        label = label[:1].lower() + label[1:] if label[1:2].islower() else label
        what = ", ".join(filter(None, [named(progress.title), named(progress.side)]))
        size, since = progress.change.size(progress.last.unit), day_in_words(progress.baseline_end)
        found = _("{label} {size} since {day}", label=label, size=size, day=since)
        text = f"{what}: " + _(MEANINGS[progress.meaning(progress.change)], change=found)
        if progress.has_other_version:
            text += " " + _("evoka's version changed in that time.")
        return self._notice("changed", text, followed.seen, progress)

    def _outside(self, witness: Witness) -> Notice:
        summary = witness.stored.summary
        metrics = [summary.metrics[name] for name in metrics_outside(summary)]
        levels = {each.label: each.score.level or 0 for each in metrics if each.score}
        metrics.sort(key=lambda each: (not each.headline, -levels[each.label]))
        shown = metrics[:NAMED_METRICS]
        some = ", ".join(f"{named(m.label)} ({wording.quantity(m)})" for m in shown)
        if more := metrics[NAMED_METRICS:]:
            some = _("{some} and {count} more", some=some, count=len(more))
        text = _("out of range in {metrics}.", metrics=some) if some else wording.verdict(summary)
        return self._notice(
            "out_of_range", _of(witness.stored, text), witness.outside_seen, witness.stored
        )

    def _quality(self, witness: Witness) -> Notice:
        summary = witness.stored.summary
        text = " ".join([trust.judge(summary).text, *summary.warnings[:1]])
        return self._notice(
            "quality", _of(witness.stored, text), witness.warned_seen, witness.stored
        )

    def _overdue(self) -> Notice:
        last_at, days = self.standing.last_at, self.standing.interval_days
        due = counted(
            "A usable result is due every day.",
            "A usable result is due every {count} days.",
            days or 0,
        )
        last = _("There is none yet.")
        if last_at:
            last = _("The last was on {day}.", day=wording.local(last_at).date())
        text = f"{due} {last}"
        return self._notice("overdue", text, not self.standing.overdue)


def cases(database: Database, of: Sequence[Standing]) -> list[Case]:
    witnesses, followed = subjects.witnesses(database, of), subjects.followed(database, of)
    return [Case(each, witnesses[each.code], followed[each.code]) for each in of]


def all_notices(database: Database, *, with_acknowledged: bool = False) -> Iterator[Notice]:
    """In the order of the first page."""
    needy = [s for s in subjects.standings(database) if s.needs_attention or with_acknowledged]
    for start in range(0, len(needy), SUBJECTS_AT_ONCE):
        for case in cases(database, needy[start : start + SUBJECTS_AT_ONCE]):
            yield from (each for each in case.notices if with_acknowledged or not each.acknowledged)


def acknowledge(database: Database, case: Case, author: str, tokens: Sequence[str]) -> list[Kind]:
    present = {each.token: each for each in case.notices}
    if not tokens or any(token not in present for token in tokens):
        raise HostError(_("that notice has changed since the page was shown; read it again"))
    with database.writing() as link:
        for notice in map(present.__getitem__, tokens):
            key = {"exam": notice.exam or "", "kind": notice.kind, "key": notice.key}
            signed = {
                "evidence": json.dumps(_evidence(notice)),
                "author": author,
                "at": tables.now(),
            }
            tables.put(link, tables.acknowledgements, subject=notice.subject, **key, **signed)
        standings.review_subject(link, case.standing.code)
    return sorted({present[token].kind for token in tokens})


def _evidence(notice: Notice) -> object:
    if notice.progress:
        return evidence_of(notice.progress)
    if notice.stored and notice.kind == "out_of_range":
        return Measures.of(notice.stored.summary).levels
    return notice.number


def day_in_words(day: date) -> str:
    if day.year == wording.local(tables.now()).year:
        return _("{date.day} {date:%B}", date=day)
    return _("{date.day} {date:%B} {date.year}", date=day)


def _of(stored: Stored, text: str) -> str:
    day = f"{wording.local(stored.taken_at).date()} {_(stored.basis.doubt)}".strip()
    what = [named(stored.summary.title), named(stored.summary.side), day]
    return f"{', '.join(filter(None, what))}: {text}"
