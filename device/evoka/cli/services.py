"""Commands for the long-running parts: the demo and the host."""

import logging
import signal
from collections.abc import Coroutine
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from evoka.errors import EvokaError

HostDir = Annotated[Path, typer.Option("--dir", help="The folder of the host's database.")]
DEFAULT_HOST_DIR = Path("evoka-host")


def demo(
    headless: Annotated[
        bool, typer.Option("--headless", help="Run every exam once, print the results, and exit.")
    ] = False,
    directory: Annotated[
        Path | None, typer.Option("--dir", help="Keep recordings and databases in this folder.")
    ] = None,
    patient: Annotated[
        Literal["healthy", "mild", "severe"] | None,
        typer.Option(
            help="Only this virtual patient; by default all three, or healthy if headless."
        ),
    ] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="For the pages; 0 is any.")] = 0,
) -> None:
    """An emulated unit, a broker and the host, on loopback and in accelerated time."""
    from evoka.cli.demo import run_demo

    run_until_signal(run_demo(directory, patient, port, headless=headless))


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


def run_until_signal(work: Coroutine[Any, Any, None]) -> None:
    """Any signal to stop cancels the work once, so that its clean-up always runs to the end."""
    import asyncio

    logging.basicConfig(format="%(message)s", level=logging.WARNING)
    for name in ("evoka", "evoka_host"):
        logging.getLogger(name).setLevel(logging.INFO)

    async def supervise() -> None:
        task = asyncio.create_task(work)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT):
            asyncio.get_running_loop().add_signal_handler(
                number, lambda: task.cancelling() or task.cancel()
            )
        await asyncio.wait([task])
        if not task.cancelled():
            task.result()

    asyncio.run(supervise())
