"""Backing up and restoring."""

from pathlib import Path
from typing import Annotated

import typer

from evoka_host.cli.options import (
    DEFAULT_BROKER_DIR,
    DEFAULT_HOST_DIR,
    DatabaseUrl,
    HostDir,
    opened,
    record,
)
from evoka_host.errors import HostError
from evoka_summary.terminal import Commands, complain, printable


def backup(
    out: Annotated[Path, typer.Argument(metavar="FILE", help="A new file.")],
    directory: HostDir = DEFAULT_HOST_DIR,
    url: DatabaseUrl = None,
    broker_dir: Annotated[
        Path | None,
        typer.Option(help=f"The broker's CA and passwords; by default {DEFAULT_BROKER_DIR}."),
    ] = None,
    allow_empty: Annotated[
        bool, typer.Option("--allow-empty", help="Even if there is no result yet.")
    ] = False,
) -> None:
    """Copy the database and the broker's credentials into one file. The host may be running."""
    from evoka_host import enrolment
    from evoka_host.backup import back_up

    try:
        files = enrolment.read_files(broker_dir or DEFAULT_BROKER_DIR)
    except (HostError, OSError):
        if broker_dir:
            raise
        files = {}
    with opened(directory, url) as database:
        if not (allow_empty or database.newest(1)):
            raise HostError(
                f"{database.name} holds no result, so it may be the wrong one; "
                "check --dir or --database, or give --allow-empty"
            )
        count = back_up(database, out, files)
        record(database, "export", f"backup, results: {count}")
    print(printable(f"Wrote {out} from {database.name}; results: {count}."))
    if files:
        print("It holds the broker's CA and its passwords too. Keep it secret.")
    else:
        complain(
            "the broker's CA and the units' credentials are not in it, and without them every "
            "unit needs a visit; run this as root, and give their folder as --broker-dir"
        )


def restore(
    file: Annotated[
        Path, typer.Argument(exists=True, dir_okay=False, help="A file that `backup` wrote.")
    ],
    directory: HostDir = DEFAULT_HOST_DIR,
    url: DatabaseUrl = None,
    broker_dir: Annotated[
        Path | None, typer.Option(help="Put the broker's CA and passwords back into this folder.")
    ] = None,
) -> None:
    """Fill a new, empty database from a backup."""
    from evoka_host import backup as backups
    from evoka_host import enrolment

    with opened(directory, url, create=True) as database:
        restored = backups.restore(file, database, broker_dir)
        record(database, "change", f"restored a backup, results: {restored.count}")
    lines = [f"Restored {database.name}; results: {restored.count}.", restored.caution]
    if restored.users:
        lines.append(
            "These users can sign in, with their passwords of that day. Remove any who have left:"
        )
        lines += [f"  {name}: {rights}" for name, rights in restored.users.items()]
    if broker_dir:
        names = ", ".join(enrolment.enrolled(restored.broker_files)) or "none"
        lines.append(
            f"The broker accepts these accounts. Revoke any that have ended since: {names}"
        )
    elif restored.broker_files:
        lines.append(
            "The backup also holds the broker's CA and passwords; --broker-dir restores them."
        )
    print("\n".join(map(printable, lines)))


COMMANDS: Commands = {"backup": backup, "restore": restore}
