"""What needs attention, what was done, and the erasure of a subject."""

import json
from typing import Annotated

import typer

from evoka_host.cli.options import (
    DEFAULT_HOST_DIR,
    AsJsonLines,
    DatabaseUrl,
    HostDir,
    opened,
    record,
    utf8,
)
from evoka_host.errors import HostError
from evoka_summary.terminal import Commands, Yes, complain, is_confirmed, printable

EVENTS_AT_ONCE = 200

Subject = Annotated[str, typer.Argument(metavar="SUBJECT", help="The subject's code.")]


def notices(
    directory: HostDir = DEFAULT_HOST_DIR,
    url: DatabaseUrl = None,
    as_json: AsJsonLines = False,
    with_acknowledged: Annotated[bool, typer.Option("--all", help="The acknowledged too.")] = False,
) -> None:
    """Print what needs attention, one notice a line."""
    from evoka_host import health, units
    from evoka_host.notices import all_notices

    with opened(directory, url) as database:
        found = list(all_notices(database, with_acknowledged=with_acknowledged))
        record(database, "view", "notices", {each.subject for each in found})
        for problem in health.of_the_database(database):
            complain(problem.text)
        if count := units.count_aside(database):
            complain(f"messages that could not be stored raise no notice ({count}); see /set-aside")
    for each in found:
        subject = each.subject + " (simulated)" * each.simulated
        columns = (subject, each.kind, each.exam or "-", each.text)
        print(json.dumps(each.fields()) if as_json else "\t".join(map(printable, columns)))


def register(
    code: Subject,
    every_days: Annotated[int, typer.Option(help="They are overdue after this many days.")] = 7,
    directory: HostDir = DEFAULT_HOST_DIR,
    url: DatabaseUrl = None,
) -> None:
    """Expect results of a subject, so that one who never starts becomes overdue."""
    from evoka_host import planning

    with opened(directory, url) as database:
        code = planning.register(database, utf8(code), every_days)
        record(database, "change", "register", [code])
    print(printable(f"Registered {code}."))


def alerts(
    dismiss: Annotated[bool, typer.Option("--dismiss", help="Take them off the pages.")] = False,
    directory: HostDir = DEFAULT_HOST_DIR,
    url: DatabaseUrl = None,
) -> None:
    """Print what the administrator should know about the database and the units."""
    from evoka_host import alerts as stored_alerts
    from evoka_host import health

    with opened(directory, url) as database:
        for problem in health.of_the_database(database):
            print(printable(problem.text))
        if dismiss and (count := stored_alerts.dismiss(database)):
            record(database, "change", f"dismissed alerts: {count}")


def audit(
    user: Annotated[str, typer.Option(help="Only what this user did.")] = "",
    subject: Annotated[str, typer.Option(help="Only what concerns this subject.")] = "",
    as_json: AsJsonLines = False,
    directory: HostDir = DEFAULT_HOST_DIR,
    url: DatabaseUrl = None,
) -> None:
    """Print the audit log, the newest first."""
    from evoka_host.audit import events

    which, before = {"actor": utf8(user), "subject": utf8(subject)}, 0
    with opened(directory, url) as database:
        while found := events(database, **which, before=before, count=EVENTS_AT_ONCE):
            before = min(found)
            for event in found.values():
                fields = {
                    "time": event.at.isoformat(timespec="seconds"),
                    "user": event.actor,
                    "address": event.address,
                    "kind": event.kind,
                    "text": event.text,
                }
                line = "\t".join(map(printable, [*fields.values(), ", ".join(event.subjects)]))
                print(json.dumps(fields | {"subjects": event.subjects}) if as_json else line)


def erase(
    code: Subject, yes: Yes = False, directory: HostDir = DEFAULT_HOST_DIR, url: DatabaseUrl = None
) -> None:
    """Erase a subject who withdraws, with every result and note. It cannot be undone."""
    from evoka_host import erasure

    with opened(directory, url) as database:
        if not (yes or is_confirmed(f"This erases {code} from {database.name} for good.", code)):
            raise HostError("nothing was erased; type the code when asked, or give --yes")
        erased = erasure.erase(database, utf8(code))
        record(database, "change", f"erased a subject, results: {erased.count}")
    print("\n".join(map(printable, [f"Results erased: {erased.count}.", *erased.advice])))


def reinstate(
    code: Subject, directory: HostDir = DEFAULT_HOST_DIR, url: DatabaseUrl = None
) -> None:
    """Accept new results under an erased subject's code. The erased ones stay erased."""
    from evoka_host import erasure

    with opened(directory, url) as database:
        erasure.reinstate(database, utf8(code))
        record(database, "change", "reinstated a subject's code", [code])
    print(printable(f"New results of {code} will be stored."))


COMMANDS: Commands = {
    "notices": notices,
    "register": register,
    "alerts": alerts,
    "audit": audit,
    "erase": erase,
    "reinstate": reinstate,
}
