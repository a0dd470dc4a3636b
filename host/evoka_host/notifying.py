"""Tell each channel once of each new notice, silent unit and fault of the host."""

import asyncio
import contextlib
import hashlib
import logging
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo

import sqlalchemy as sa

from evoka_host import notices, tables, units
from evoka_host.channels import FAILURES, Channel, Digest
from evoka_host.database import Database
from evoka_host.health import Problem
from evoka_host.tables import notified
from evoka_summary import wording

CHECK_S = 30.0
PROBLEM = "problem "  # begins the kind of each of the host's own

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Settings:
    channels: Sequence[Channel] = ()
    digest_period: timedelta = timedelta(hours=1)
    silence: timedelta = timedelta(days=8)


NONE = Settings()


class Notifier:
    def __init__(
        self,
        database: Database,
        settings: Settings,
        link: str,
        problems: Callable[[], list[Problem]],
    ) -> None:
        self._database, self._settings, self._link = database, settings, link
        self._problems = problems
        # Kept here too, since a database that fails is one of the things to tell of.
        self._told: dict[str, dict[str, str]] = {each.name: {} for each in settings.channels}
        for row in database.rows(notified.select().where(notified.c.channel.in_(self._told))):
            self._told[row["channel"]][row["sha256"]] = row["kind"]
        self._unsaved: set[str] = set()
        self._last_problems: dict[str, str] = {}
        self._news: dict[str, str] | None = None
        self._looked_at: datetime | None = None
        self.troubles: dict[str, str] = {}  # by channel

    async def run(self, zone: tzinfo) -> None:
        wording.ZONE.set(zone)
        while self._settings.channels:
            await asyncio.to_thread(self.check)
            await asyncio.sleep(min(CHECK_S, self._settings.digest_period.total_seconds()))

    def check(self) -> None:
        """A problem counts once two checks have seen it, so that a restart wakes nobody."""
        found = {
            _digest(each.kind, each.about): PROBLEM + each.kind
            for each in self._problems()
            if each.kind != "notifying"
        }
        earlier, self._last_problems = self._last_problems, found
        now = tables.now()
        if not self._looked_at or abs(now - self._looked_at) >= self._settings.digest_period:
            with contextlib.suppress(sa.exc.SQLAlchemyError):
                self._news, self._looked_at = self._look(), now
        for channel in self._settings.channels:
            told = self._told[channel.name]
            present = {key: kind for key, kind in found.items() if key in earlier or key in told}
            unchecked = {key: kind for key, kind in told.items() if not kind.startswith(PROBLEM)}
            self._tell(channel, present | (unchecked if self._news is None else self._news))

    def _look(self) -> dict[str, str]:
        """The kinds, each under a key that stays the same for as long as it is the same news."""
        news: dict[str, str] = {}
        # One that was acknowledged and has returned is news, even if no look fell in between.
        seen = {
            (row["subject"], row["kind"], row["key"]): row["at"].isoformat()
            for row in self._database.rows(tables.acknowledgements.select())
        }
        for each in notices.all_notices(self._database):
            detail = each.number if each.kind == "quality" else each.fields()["direction"]
            which = (each.subject, each.kind, each.key)
            key = _digest(*which, detail, seen.get(which))
            news[key] = "worse" if each.meaning == "worse" else each.kind
        for unit in units.all_units(self._database):
            is_long = unit.contact_at and tables.now() - unit.contact_at > self._settings.silence
            if is_long and not unit.retired_at:
                news[_digest("silent", unit.unit_id)] = "silent_unit"
        return news

    def _tell(self, channel: Channel, present: dict[str, str]) -> None:
        told = self._told[channel.name]
        if new := [kind for key, kind in present.items() if key not in told]:
            problems = sorted({k.removeprefix(PROBLEM) for k in new if k.startswith(PROBLEM)})
            counts = Counter(kind for kind in new if not kind.startswith(PROBLEM))
            try:
                channel.send(Digest(dict(counts), problems, self._link))
            except FAILURES as error:
                if self.troubles.get(channel.name) != (trouble := units.shown(str(error), 200)):
                    log.warning("The %s was not sent (%s); still trying", channel.name, trouble)
                self.troubles = self.troubles | {channel.name: trouble}
                return
        self.troubles = {name: text for name, text in self.troubles.items() if name != channel.name}
        if present != told or channel.name in self._unsaved:
            self._told[channel.name] = present
            self._unsaved.add(channel.name)
            with contextlib.suppress(sa.exc.SQLAlchemyError):
                self._save(channel.name, present)
                self._unsaved.remove(channel.name)

    def _save(self, name: str, told: dict[str, str]) -> None:
        with self._database.writing() as link:
            link.execute(notified.delete().filter_by(channel=name))
            if rows := [
                {"channel": name, "sha256": key, "kind": kind} for key, kind in told.items()
            ]:
                link.execute(notified.insert(), rows)


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()
