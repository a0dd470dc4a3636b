"""Units: their credentials at the broker, and their retirement."""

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
    split_address,
)
from evoka_summary.terminal import Commands, printable

RELOAD = "Mosquitto reads the change on `systemctl reload mosquitto`."

Account = Annotated[
    str, typer.Argument(metavar="UNIT", help="A unit's id, or evoka.host or evoka.reader.")
]
BrokerDir = Annotated[Path, typer.Option(help="The folder that set-up.sh made.")]


def enrol(
    name: Account,
    broker: Annotated[
        str, typer.Option(metavar="HOST[:PORT]", help="The broker, as its certificate names it.")
    ],
    broker_dir: BrokerDir = DEFAULT_BROKER_DIR,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", help="The folder to write; by default ./UNIT.")
    ] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Give a new password, and end the old one.")
    ] = False,
) -> None:
    """Give a unit its own credential at the broker."""
    import tomli_w

    from evoka_host import enrolment

    host, port, _ = split_address(broker, has_ca=True)
    out = out or Path(name)
    enrolment.enrol(broker_dir, name, out, replace=replace)
    print(printable(f"Enrolled {name}. {RELOAD}"))
    if name in enrolment.ACCOUNTS:
        files = f"--ca-file {out / enrolment.CA_NAME} --password-file {out / 'password'}"
        print(printable(f"Connect with: --broker {host}:{port} --username {name} {files}"))
        return
    table = {"host": host, "port": port, "ca_file": enrolment.CA_NAME, "password_file": "password"}
    print(printable(f"Move the two files in {out} beside the unit's config, and put this in it:"))
    print("\n" + tomli_w.dumps({"unit_id": name, "broker": table}), end="")


def revoke(name: Account, broker_dir: BrokerDir = DEFAULT_BROKER_DIR) -> None:
    """Take a unit's credential away. Its results stay."""
    from evoka_host import enrolment

    enrolment.revoke(broker_dir, name)
    print(printable(f"Revoked {name}. {RELOAD}"))


def retire(
    unit_id: Annotated[str, typer.Argument(metavar="UNIT", help="The unit's id.")],
    undo: Annotated[bool, typer.Option("--undo", help="Take it back into use.")] = False,
    directory: HostDir = DEFAULT_HOST_DIR,
    url: DatabaseUrl = None,
) -> None:
    """Mark a unit as out of use. Its results stay."""
    from evoka_host import units

    with opened(directory, url) as database:
        unit = units.retire(database, unit_id, undo=undo)
        record(database, "change", f"{'use_again' if undo else 'retire'}: {unit_id}")
    if undo:
        print(f"{unit_id} is in use again.")
        return
    print(f"Retired {unit_id}. End its credential with `evoka-host revoke {unit_id}`.")
    if count := (unit.backlog or 0) + unit.lost_count:
        print(f"First let it connect: it still has {count} of its results that are not here.")


COMMANDS: Commands = {"enrol": enrol, "revoke": revoke, "retire": retire}
