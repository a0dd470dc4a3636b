"""The options that the host's commands share."""

import getpass
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from evoka_host.errors import HostError

if TYPE_CHECKING:
    from evoka_host.audit import Kind
    from evoka_host.database import Database
    from evoka_summary.credentials import Credentials

DEFAULT_HOST_DIR = Path("evoka-host")
DEFAULT_BROKER_DIR = Path("/etc/mosquitto/evoka")
ADDRESS = re.compile(r"(?:(mqtts?)://)?(?:([\w.-]+)|\[([0-9A-Fa-f:.]+)\])(?::([0-9]{1,5}))?")

HostDir = Annotated[
    Path, typer.Option("--dir", envvar="EVOKA_HOST_DIR", help="The folder of the host's database.")
]
DatabaseUrl = Annotated[
    str | None,
    typer.Option(
        "--database", metavar="URL", envvar="EVOKA_DATABASE", help="PostgreSQL, in place of --dir."
    ),
]
BrokerAddress = Annotated[
    str, typer.Option(metavar="HOST[:PORT]", help="The MQTT broker; mqtts://HOST for TLS.")
]
CaFile = Annotated[Path | None, typer.Option(help="Use TLS to the broker, and trust this CA.")]
Username = Annotated[
    str | None, typer.Option(help="The account at the broker; by default evoka.host.")
]
AsJsonLines = Annotated[bool, typer.Option("--json", help="One object a line, as JSON.")]
PasswordFile = Annotated[
    Path | None, typer.Option(help="A file that holds the password for the broker.")
]


@contextmanager
def opened(directory: Path, url: str | None, *, create: bool = False) -> Iterator["Database"]:
    import sqlalchemy as sa

    from evoka_host.database import Database
    from evoka_host.engines import cause

    with closing(Database(directory, create=create, url=url)) as database:
        try:
            yield database
        except sa.exc.SQLAlchemyError as error:
            raise HostError(
                f"the database failed ({cause(error)}); check its disk and its server"
            ) from None


def record(database: "Database", kind: "Kind", text: str, subjects: Iterable[str] = ()) -> None:
    """Into the audit log, under the name of whoever runs the command."""
    from evoka_host.audit import AuditLog, Event

    try:
        name = os.environ.get("SUDO_USER") or getpass.getuser()  # cron sets no USER
    except (KeyError, OSError):
        name = "unknown"
    AuditLog(database).record(Event(name, "command line", kind, text, subjects))


def utf8(text: str) -> str:
    try:
        text.encode()
    except UnicodeError:
        raise HostError(f"{text!r} is not UTF-8 text; type it again") from None
    return text


def split_address(text: str, *, has_ca: bool) -> tuple[str, int, bool]:
    """The name, the port, and whether TLS is used."""
    from evoka_summary.credentials import PLAIN_PORT, TLS_PORT

    match = ADDRESS.fullmatch(text)
    if not match or not 0 < int(match[4] or 1) < 65536:
        raise HostError(f"--broker {text!r} is no address; write HOST or HOST:PORT")
    tls = has_ca or match[1] == "mqtts"
    return match[2] or match[3], int(match[4] or (TLS_PORT if tls else PLAIN_PORT)), tls


def broker_access(
    text: str, ca_file: Path | None, username: str | None, password_file: Path | None
) -> tuple[str, int, "Credentials"]:
    """A file that cannot be used is refused now; a broker that is away is waited for."""
    from evoka_summary.credentials import CredentialError, Credentials

    name, port, tls = split_address(text, has_ca=ca_file is not None)
    credentials = Credentials(
        tls=tls, ca_file=ca_file, username=username or None, password_file=password_file
    )
    try:
        credentials.tls_context()
        credentials.login("")
    except CredentialError as error:
        raise HostError(str(error)) from None
    return name, port, credentials
