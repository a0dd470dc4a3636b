"""`evoka host`: the clinician's side."""

from pathlib import Path
from typing import Annotated

import typer

from evoka.cli.services import run_until_signal
from evoka.cli.terminal import Commands
from evoka.errors import EvokaError

HostDir = Annotated[Path, typer.Option("--dir", help="The folder of the host's database.")]
DEFAULT_HOST_DIR = Path("evoka-host")


def serve(
    broker: Annotated[str, typer.Option(metavar="HOST[:PORT]", help="The MQTT broker.")],
    directory: HostDir = DEFAULT_HOST_DIR,
    port: Annotated[int, typer.Option(min=0, max=65535, help="For the pages.")] = 8000,
) -> None:
    """Store the summaries that units publish, and show them on this machine's loopback."""
    from evoka_host.database import Database
    from evoka_host.server import Host

    name, _, number = broker.partition(":")
    if not name or not (number or "1").isdecimal() or not 0 < int(number or 1883) < 65536:
        raise EvokaError(f"--broker {broker!r} is no address; write HOST or HOST:PORT")
    host = Host(Database(directory), name, int(number or 1883), port)
    print(f"The host's pages are at {host.url}", flush=True)
    run_until_signal(host.run())


def export(
    directory: HostDir = DEFAULT_HOST_DIR,
    as_json: Annotated[bool, typer.Option("--json", help="One summary a line, as JSON.")] = False,
) -> None:
    """Print every stored summary, oldest first."""
    from evoka.cli.tables import print_summary
    from evoka_host.database import Database

    for stored in Database(directory, create=False).everything():
        if as_json:
            print(stored.summary.to_json())
        else:
            print_summary(stored.summary)


COMMANDS: Commands = {"serve": serve, "export": export}
