"""The options by which `serve` sends e-mail and calls a webhook."""

from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from evoka_host.errors import HostError

if TYPE_CHECKING:
    from evoka_host.notifying import Settings

MailTo = Annotated[list[str] | None, typer.Option(help="E-mail digests here; repeatable.")]
MailFrom = Annotated[str | None, typer.Option(help="The sender; by default the first recipient.")]
Smtp = Annotated[
    str | None, typer.Option(metavar="URL", help="The mail server, as smtp://USER@HOST:587.")
]
SmtpPasswordFile = Annotated[Path | None, typer.Option(help="A file that holds its password.")]
Webhook = Annotated[
    str | None, typer.Option(metavar="URL", envvar="EVOKA_WEBHOOK", help="Post digests here.")
]
DigestMinutes = Annotated[
    float, typer.Option(min=0.01, max=10080, help="How often to look for new notices.")
]
SilentDays = Annotated[
    float, typer.Option(min=0, max=3650, help="A unit is silent after this long unheard.")
]


def notification_settings(
    to: list[str] | None,
    sender: str | None,
    smtp: str | None,
    password_file: Path | None,
    webhook: str | None,
    digest_minutes: float,
    silent_days: float,
) -> "Settings":
    from evoka_host import channels
    from evoka_host.notifying import Settings

    chosen: list[channels.Channel] = [channels.Webhook(webhook)] if webhook else []
    if to and smtp:
        chosen.append(channels.Mail(smtp, sender or to[0], to, password_file))
    elif to or smtp or sender or password_file:
        raise HostError("e-mail needs both --mail-to and --smtp; give the two")
    try:
        return Settings(chosen, timedelta(minutes=digest_minutes), timedelta(days=silent_days))
    except ValueError:
        raise HostError("--digest-minutes and --silent-days take numbers; give one") from None
