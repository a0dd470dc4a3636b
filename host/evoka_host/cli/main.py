"""The `evoka-host` command."""

from evoka_host.cli import access, backups, oversight, serving, storage, units
from evoka_host.errors import HostError
from evoka_summary.terminal import Commands, command_group, run_program, version_option

ABOUT = "The clinician's host."
COMMANDS: Commands = {
    "serve": serving.serve,
    "ingest": serving.ingest,
    "watch": serving.watch,
    **storage.COMMANDS,
    **oversight.COMMANDS,
    **backups.COMMANDS,
    **access.COMMANDS,
    **units.COMMANDS,
    "schema": serving.schema,
}


def main() -> None:
    app = command_group(ABOUT, COMMANDS)
    app.callback()(version_option)
    run_program(app, "evoka-host", (HostError,))
