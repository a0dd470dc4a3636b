"""Who may come in: clinicians at the pages, and units at the broker."""

import getpass
import sys
from pathlib import Path
from typing import Annotated

import typer

from evoka_host.cli.options import DEFAULT_HOST_DIR, DatabaseUrl, HostDir, opened, split_address
from evoka_host.errors import HostError
from evoka_summary.terminal import Commands, printable

DEFAULT_BROKER_DIR = Path("/etc/mosquitto/evoka")
RELOAD = "Mosquitto reads the change on `systemctl reload mosquitto`."

Name = Annotated[str, typer.Argument(metavar="NAME", help="The user's login name.")]
Account = Annotated[
    str, typer.Argument(metavar="UNIT", help="A unit's id, or evoka.host or evoka.reader.")
]
BrokerDir = Annotated[Path, typer.Option(help="The folder that set-up.sh made.")]


def add_user(name: Name, directory: HostDir = DEFAULT_HOST_DIR, url: DatabaseUrl = None) -> None:
    """Add a login for the pages. The password is asked for, or read from standard input."""
    from evoka_host import accounts

    with opened(directory, url, create=True) as database:
        accounts.add_user(database, name, _new_password())
        print(printable(f"Added {name.lower()} to {database.name}. Its pages need a login."))


def password(name: Name, directory: HostDir = DEFAULT_HOST_DIR, url: DatabaseUrl = None) -> None:
    """Set a user's password, which signs them out and lifts a lock."""
    from evoka_host import accounts

    with opened(directory, url) as database:
        accounts.set_password(database, accounts.known_user(database, name), _new_password())
    print(f"Changed the password of {name.lower()}.")


def remove_user(name: Name, directory: HostDir = DEFAULT_HOST_DIR, url: DatabaseUrl = None) -> None:
    """Remove a login, and sign it out at once. Its notes stay."""
    from evoka_host import accounts

    with opened(directory, url) as database:
        accounts.remove_user(database, name)
    print(f"Removed {name.lower()}.")


def users(directory: HostDir = DEFAULT_HOST_DIR, url: DatabaseUrl = None) -> None:
    """List the logins."""
    from evoka_host import accounts

    with opened(directory, url) as database:
        sys.stdout.writelines(f"{name}\n" for name in accounts.user_names(database))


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


def _new_password() -> str:
    """Never an option, which other users could read in the list of processes."""
    try:
        if not sys.stdin.isatty():
            return sys.stdin.readline().rstrip("\r\n")
        first, second = getpass.getpass("New password: "), getpass.getpass("Again: ")
    except UnicodeError:
        raise HostError("the password is not text in this terminal's encoding; type it") from None
    if first != second:
        raise HostError("the two passwords differ; try again")
    return first


COMMANDS: Commands = {
    "add-user": add_user,
    "password": password,
    "remove-user": remove_user,
    "users": users,
    "enrol": enrol,
    "revoke": revoke,
}
