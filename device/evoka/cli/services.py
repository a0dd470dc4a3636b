"""The demo's command, and how every long-running command stops."""

import logging
import signal
from collections.abc import Coroutine
from pathlib import Path
from typing import Annotated, Any, Literal

import typer


def demo(
    headless: Annotated[
        bool,
        typer.Option("--headless", help="Do every exam by button, print the results, and exit."),
    ] = False,
    directory: Annotated[
        Path | None, typer.Option("--dir", help="Keep recordings and databases in this folder.")
    ] = None,
    patient: Annotated[
        Literal["healthy", "mild", "severe"] | None,
        typer.Option(help="Only this virtual patient. Headless takes healthy by default."),
    ] = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The port of the host's pages; 0 is any free one.")
    ] = 0,
    language: Annotated[
        Literal["en", "ja"], typer.Option(help="The language of the unit's screens.")
    ] = "en",
    speed: Annotated[
        float, typer.Option(min=1, max=1000, help="Exams run this many times as fast as life.")
    ] = 5,
) -> None:
    """An emulated unit, a broker and the host, on loopback. Operate it in a browser."""
    from evoka.cli.demo import DemoOptions, run_demo

    run_until_signal(run_demo(directory, DemoOptions(headless, patient, port, language, speed)))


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
