"""The demo's command."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from evoka_summary.terminal import run_until_signal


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
    sensors: Annotated[
        Literal["published", "imu"],
        typer.Option(
            help="With imu, the unit has one motion sensor, and the exams that it serves."
        ),
    ] = "published",
) -> None:
    """An emulated unit, a broker and the host, on loopback. Operate it in a browser."""
    from evoka.unit.system import loading

    with loading():
        from evoka.demo.run import DemoOptions, run_demo

    options = DemoOptions(headless, patient, port, language, speed, has_imu=sensors == "imu")
    run_until_signal(run_demo(directory, options))
