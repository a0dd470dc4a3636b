"""A notice that a clinician has acknowledged stays away until there is new evidence."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from evoka_host.progress import Measures, Progress, Result
from evoka_host.tables import acknowledgements


def evidence_of(progress: Progress) -> dict[str, object]:
    assert progress.change
    return {
        "restart": _restart(progress),
        "effect": progress.change.effect,
        "margin": progress.change.margin,
        "is_log": progress.change.is_log,
    }


@dataclass(frozen=True)
class Acknowledged:
    """What has been seen of one subject's exam, by kind and key."""

    evidence: dict[tuple[str, str], Any]

    @classmethod
    def read(cls, link: sa.Connection, subject: str, exam: str) -> "Acknowledged":
        rows = link.execute(_OF_AN_EXAM, {"subject": subject, "exam": exam})
        return cls({(row.kind, row.key): json.loads(row.evidence) for row in rows})

    def has_outside(self, key: str, measures: Measures) -> bool:
        """Another metric out of range is new, and so is a graver grade."""
        if (levels := self.evidence.get(("out_of_range", key))) is None:
            return False
        return all(level <= levels.get(name, 0) for name, level in measures.levels.items())

    def has_warning(self, key: str, number: int) -> bool:
        return bool(self.evidence.get(("quality", key)) == number)

    def has_change(self, progress: Progress) -> bool:
        """A change beyond the interval of the one that was seen is new, and so is the opposite."""
        if not (progress.change and (seen := self._change_seen(progress))):
            return False
        effect = progress.change.effect
        return bool(
            effect * seen["effect"] > 0 and abs(effect) <= abs(seen["effect"]) + seen["margin"]
        )

    def forget_recovered(
        self, link: sa.Connection, whose: Mapping[str, str], followed: Sequence[Progress]
    ) -> None:
        """A relapse is news. A change that only hovers at the limit of a notice has not ended."""
        for progress in followed:
            if (now := progress.change) and (seen := self._change_seen(progress)):
                left = now.effect if seen["effect"] > 0 else -now.effect
                if left < min(now.margin, abs(seen["effect"]) - seen["margin"]):
                    _forget(link, whose, "changed", progress.key)

    def forget_in_range(
        self, link: sa.Connection, whose: Mapping[str, str], still_outside: Iterable[Result]
    ) -> None:
        """To be out of range again, after a result within it, is news."""
        if seen := {key for kind, key in self.evidence if kind == "out_of_range"}:
            for key in seen - {f"{each.course} {each.side}" for each in still_outside}:
                _forget(link, whose, "out_of_range", key)

    def _change_seen(self, progress: Progress) -> dict[str, Any] | None:
        """Only against the same baseline and on the same scale can the two be compared."""
        seen = self.evidence.get(("changed", progress.key))
        if not (seen and progress.change and seen["restart"] == _restart(progress)):
            return None
        is_log = progress.change.is_log
        return seen if seen.get("is_log", is_log) == is_log else None


def _forget(link: sa.Connection, whose: Mapping[str, str], kind: str, key: str) -> None:
    link.execute(acknowledgements.delete().filter_by(**whose, kind=kind, key=key))


def _restart(progress: Progress) -> str:
    return progress.restart.first_day.isoformat() if progress.restart else ""


_OF_AN_EXAM = acknowledgements.select().filter_by(
    subject=sa.bindparam("subject"), exam=sa.bindparam("exam")
)
