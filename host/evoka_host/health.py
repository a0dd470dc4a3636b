"""What is wrong with the host itself, for the pages' banner and for monitoring."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta

import sqlalchemy as sa

from evoka_host import reconciling, tables
from evoka_host.audit import AuditLog
from evoka_host.database import FILE_NAME, Database
from evoka_host.ingest import Ingest
from evoka_host.units import RETIRED
from evoka_summary import wording
from evoka_summary.language import CATALOGUE, _, counted

EXPIRY_NOTICE = timedelta(days=90)
NAMED_UNITS = 5

_ALERTS = sa.select(tables.alerts).order_by(tables.alerts.c.raised_at)


@dataclass(frozen=True)
class Problem:
    kind: str
    text: str
    is_fault: bool = True  # the pages may lack results now
    about: str | None = None  # with the kind, the key of an alert that can be dismissed


class Monitor:
    def __init__(self, database: Database, ingest: Ingest | None = None) -> None:
        self._database, self.ingest = database, ingest
        self.audit_log = AuditLog(database)  # its writes show whether the database takes any
        self.unsent: Callable[[], Mapping[str, str]] = dict  # why, by channel

    def problems(self, groups: Sequence[str] = ()) -> list[Problem]:
        """The faults first, as a user who is confined to `groups` may see them."""
        database = self._database.confined_to(groups)
        self.audit_log.probe()
        found = [*_of_the_process(database, self.ingest, self.audit_log.trouble)]
        with contextlib.suppress(sa.exc.SQLAlchemyError):  # then the probe has failed too
            found += of_the_database(database)
        for name, cause in self.unsent().items():
            text = _(
                "Digests are not going out by {channel} ({cause}). The host keeps trying.",
                channel=name,
                cause=cause,
            )
            found.append(Problem("notifying", text, is_fault=False))
        return sorted(found, key=lambda problem: not problem.is_fault)


def _of_the_process(database: Database, ingest: Ingest | None, writing: str) -> Iterator[Problem]:
    """These can be shown when the database does not answer."""
    if cause := (ingest and ingest.trouble) or writing:
        yield Problem(
            "writing",
            _(
                "The database takes no writes ({cause}), so new results are missing from these "
                "pages. Units keep them meanwhile. {remedy}",
                cause=cause,
                remedy=_remedy(cause),
            ),
        )
    if fault := database.encoding_fault:
        yield Problem(
            "encoding",
            _("Some results cannot be stored: {fault}, and restore a backup there.", fault=fault),
        )
    if ingest is None:
        return
    if trouble := ingest.subscriber.trouble:
        yield Problem(
            "broker",
            _("No new results can arrive: {trouble}. Units keep them meanwhile.", trouble=trouble),
        )
    elif ingest.watch.has_wrong_account:
        yield Problem(
            "account",
            _(
                "The broker does not let this account act as the host, so no new results can "
                "arrive. Connect as evoka.host, and check the broker's ACL."
            ),
        )
    elif ingest.watch.has_old_acl:
        yield Problem(
            "acl",
            _(
                "The broker's ACL lacks the topics by which units resend what this database has "
                "lost. Run deploy/mosquitto/set-up.sh again, and restart Mosquitto."
            ),
            is_fault=False,
        )
    if stuck := ingest.watch.stuck and ingest.watch.stuck - _retired(database):
        yield Problem(
            "not_arriving",
            _(
                "Results are waiting on {units} and do not arrive. Check that the "
                "broker's ACL lets the host read summaries, and the log of any `ingest` process.",
                units=_named(database, stuck),
            ),
        )
    for name, ends_at in ingest.subscriber.expiries.items():
        if ends_at - tables.now() < EXPIRY_NOTICE:
            yield Problem(
                "certificate",
                _(
                    "The broker's {name} ends on {day}, and from then no "
                    "unit can connect. Renew it, and restart Mosquitto.",
                    name=name,
                    day=wording.local(ends_at).date(),
                ),
                is_fault=ends_at < tables.now(),
            )


def of_the_database(database: Database) -> Iterator[Problem]:
    retired = _retired(database)
    with database.engine.connect() as link:
        lost = {u: n for u, n in reconciling.lost_by_unit(link).items() if n and u not in retired}
        alerts = link.execute(_ALERTS).all()
    if lost:
        yield Problem(
            "results_missing",
            _(
                "This database lacks {count:,} of the results that were delivered by "
                "{units}. They are sent again when the unit is next on.",
                count=sum(lost.values()),
                units=_named(database, frozenset(lost)),
            ),
        )
    for alert in alerts:
        if not database.groups or alert.kind in ("restored", "other_database"):
            gist = CATALOGUE.get().get(("alert", alert.kind), "")  # its own text is stored English
            text = f"{gist}{alert.text} ({wording.moment(alert.raised_at)})"
            yield Problem(alert.kind, text, is_fault=False, about=alert.about)


def _remedy(cause: str) -> str:
    if "readonly database" in cause:  # SQLite copies the mode, and keeps a file as it opened it
        files = f"{FILE_NAME}, {FILE_NAME}-wal and {FILE_NAME}-shm"
        return _("Make {files} writable, and restart the host.", files=files)
    return _("Check its disk, its permissions and its server.")


def _retired(database: Database) -> set[str]:
    try:
        return {row["unit_id"] for row in database.rows(RETIRED)}
    except sa.exc.SQLAlchemyError:  # which is a problem of its own
        return set()


def _named(database: Database, unit_ids: frozenset[str]) -> str:
    if database.groups or len(unit_ids) > NAMED_UNITS:
        return counted("{count} unit", "{count} units", len(unit_ids))
    return ", ".join(sorted(unit_ids))
