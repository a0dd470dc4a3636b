"""What the commands `evoka` and `evoka-host` do alike: messages, groups, errors and signals."""

import io
import logging
import signal
import sys
from collections.abc import Callable, Coroutine
from typing import Annotated, Any, TypeAlias

import typer

from evoka_summary import __version__

REFUSED = 2

Commands: TypeAlias = dict[str, Callable[..., None]]
Yes = Annotated[bool, typer.Option("--yes", help="Do not ask for confirmation.")]


def printable(text: str) -> str:
    """One line that cannot steer the terminal, whatever a file or its name holds."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def complain(message: str) -> None:
    print(f"evoka: {printable(message)}", file=sys.stderr)


def is_confirmed(warning: str, word: str) -> bool:
    """Only at a terminal, and only by typing the word."""
    return (
        sys.stdin.isatty() and input(printable(f"{warning} Type {word} to go on: ")).strip() == word
    )


def command_group(help_text: str, commands: Commands) -> typer.Typer:
    group = typer.Typer(
        help=help_text,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )
    for name, command in commands.items():
        group.command(name)(command)
    return group


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"evoka {__version__}")
        raise typer.Exit


def version_option(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """A program's callback."""


def run_program(app: typer.Typer, name: str, errors: tuple[type[Exception], ...]) -> None:
    """The one place where errors become messages."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a terminal without µ still gets its table
    try:
        app(prog_name=name)
    except errors as error:
        complain(str(error))
        sys.exit(REFUSED)
    except OSError as error:
        complain(f"{error}; check the path, its permissions and the free space")
        sys.exit(REFUSED)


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
