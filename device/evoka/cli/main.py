"""The command's tree, and the one place where errors become messages."""

import io
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from evoka import __version__
from evoka.cli import host, results, services, simulate, simulate_muscle, unit
from evoka.cli.analyze.emg import emg
from evoka.cli.analyze.fwave import fwave
from evoka.cli.analyze.pendulum import pendulum
from evoka.cli.analyze.tapping import tapping
from evoka.cli.analyze.tms import tms
from evoka.cli.inspect import inspect
from evoka.cli.terminal import REFUSED, complain
from evoka.errors import EvokaError
from evoka_drivers.errors import DriverError
from evoka_host.errors import HostError


def _group(help_text: str) -> typer.Typer:
    return typer.Typer(
        help=help_text,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )


def _add_group(name: str, help_text: str, **commands: Callable[..., None]) -> None:
    group = _group(help_text)
    for command_name, command in commands.items():
        group.command(command_name)(command)
    app.add_typer(group, name=name)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"evoka {__version__}")
        raise typer.Exit


app = _group("Evoked-response and motor exams. For research; not a certified medical device.")


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


app.command("demo")(services.demo)
app.command("inspect")(inspect)
app.command("compare")(results.compare)
_add_group(
    "analyze",
    "Analyse recordings.",
    fwave=fwave,
    tms=tms,
    pendulum=pendulum,
    tapping=tapping,
    emg=emg,
)
_add_group(
    "reference",
    "Make a site's reference file.",
    build=results.build_reference,
    fit=results.fit_reference,
)
_add_group(
    "simulate",
    "Make simulated data.",
    recording=simulate.recording,
    **simulate_muscle.COMMANDS,
)
_add_group("unit", "The Raspberry Pi unit.", **unit.COMMANDS)
_add_group("host", "The clinician's host.", **host.COMMANDS)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a terminal without µ still gets its table
    try:
        app(prog_name="evoka")
    except (EvokaError, DriverError, HostError) as error:
        complain(str(error))
        sys.exit(REFUSED)
    except OSError as error:
        complain(f"{error}; check the path, its permissions and the free space")
        sys.exit(REFUSED)
