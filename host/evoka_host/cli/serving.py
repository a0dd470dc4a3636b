"""The host's commands that listen to the broker."""

import gc
import time
from datetime import UTC, tzinfo
from pathlib import Path
from typing import Annotated

import typer

from evoka_host.cli import notifications
from evoka_host.cli.options import (
    DEFAULT_HOST_DIR,
    BrokerAddress,
    CaFile,
    DatabaseUrl,
    HostDir,
    PasswordFile,
    Username,
    broker_access,
    opened,
)
from evoka_host.cli.storage import printer
from evoka_host.errors import HostError
from evoka_summary.kinds import Kind
from evoka_summary.terminal import complain, run_until_signal

GROUP_HELP = "Share the summaries with the other processes of this group."
SERVE_STARTS_S = 10.0  # the two may be started together


def serve(
    broker: BrokerAddress,
    directory: HostDir = DEFAULT_HOST_DIR,
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port of the pages.")] = 8000,
    listen: Annotated[
        str,
        typer.Option(
            metavar="ADDRESS", help="Serve the pages here. Any but loopback needs a user."
        ),
    ] = "127.0.0.1",
    public_url: Annotated[
        str | None, typer.Option(metavar="URL", help="Where a proxy shows the pages.")
    ] = None,
    web_cert: Annotated[Path | None, typer.Option(help="Serve HTTPS with this PEM file.")] = None,
    web_key: Annotated[Path | None, typer.Option(help="The certificate's key.")] = None,
    ca_file: CaFile = None,
    username: Username = None,
    password_file: PasswordFile = None,
    url: DatabaseUrl = None,
    group: Annotated[str | None, typer.Option(help=GROUP_HELP)] = None,
    time_zone: Annotated[
        str, typer.Option(metavar="ZONE", help="The pages' time zone, such as Asia/Tokyo.")
    ] = "UTC",
    mail_to: notifications.MailTo = None,
    mail_from: notifications.MailFrom = None,
    smtp: notifications.Smtp = None,
    smtp_password_file: notifications.SmtpPasswordFile = None,
    webhook: notifications.Webhook = None,
    digest_minutes: notifications.DigestMinutes = 60,
    silent_days: notifications.SilentDays = 8,
) -> None:
    """Store the summaries that units publish, and serve the pages."""
    from evoka_host.server import Exposure, Host

    name, number, credentials = broker_access(broker, ca_file, username, password_file)
    exposure = Exposure(listen, public_url, web_cert, web_key)
    zone = _zone_named(time_zone)
    telling = notifications.notification_settings(
        mail_to, mail_from, smtp, smtp_password_file, webhook, digest_minutes, silent_days
    )
    _check_group(group)
    with opened(directory, url, create=True) as database:
        host = Host(
            *(database, name, number, port),
            credentials=credentials,
            group=group,
            exposure=exposure,
            zone=zone,
            notifications=telling,
        )
        gc.freeze()  # what is loaded stays, so collections after large pages need not look at it
        print(f"The host's pages are at {host.url}", flush=True)
        run_until_signal(host.run())


def ingest(
    broker: BrokerAddress,
    group: Annotated[str, typer.Option(help=GROUP_HELP)],
    directory: HostDir = DEFAULT_HOST_DIR,
    url: DatabaseUrl = None,
    ca_file: CaFile = None,
    username: Username = None,
    password_file: PasswordFile = None,
) -> None:
    """Only store summaries. Run it beside a `serve` with the same group and database."""
    from evoka_host.ingest import Ingest

    name, number, credentials = broker_access(broker, ca_file, username, password_file)
    _check_group(group)
    _await_the_groups_database(directory, url, group)
    with opened(directory, url) as database:
        run_until_signal(Ingest(database, name, number, credentials=credentials, group=group).run())


def watch(
    broker: BrokerAddress,
    as_json: Annotated[bool, typer.Option("--json", help="One summary a line, as JSON.")] = False,
    count: Annotated[int | None, typer.Option(min=1, help="End after this many results.")] = None,
    ca_file: CaFile = None,
    username: Username = None,
    password_file: PasswordFile = None,
) -> None:
    """Print results as they come. It stores nothing and sends no receipts."""
    from evoka_host import watching

    name, number, credentials = broker_access(broker, ca_file, username, password_file)
    show = printer(as_json=as_json)
    run_until_signal(watching.watch((name, number), credentials, show, complain, count))


def schema(
    message: Annotated[
        Kind,
        typer.Argument(help="The kind of message."),
    ] = "summary",
) -> None:
    """Print the JSON Schema of a message."""
    from evoka_summary.schema import json_schema

    print(json_schema(message), end="")


def _await_the_groups_database(directory: Path, url: str | None, group: str) -> None:
    """In any other, results would get their receipts in a place that nobody looks at."""
    from evoka_host.database import NoDatabaseError

    end_s = time.monotonic() + SERVE_STARTS_S
    while True:
        try:
            with opened(directory, url) as database:
                if database.fact(f"group {group}"):
                    return
                raise NoDatabaseError(
                    f"{database.name} is not the database of the group {group}; give the one "
                    f"that `serve --group {group}` uses, and start that first"
                )
        except NoDatabaseError:
            if time.monotonic() > end_s:
                raise
        time.sleep(0.5)


def _zone_named(name: str) -> tzinfo:
    from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

    try:
        return UTC if name == "UTC" else ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise HostError(
            f"--time-zone {name!r} is unknown here; give one such as Europe/Paris, "
            "or install the system's tzdata"
        ) from None


def _check_group(group: str | None) -> None:
    from evoka_host.reading import is_code

    if group is not None and not is_code(group):
        raise HostError(f"--group {group!r} is no name; use up to 64 letters, digits, '-' and '_'")
