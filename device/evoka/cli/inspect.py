"""`evoka inspect`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from evoka.cli.analyze.batch import Files
from evoka.cli.progress import each_result
from evoka.cli.table_options import with_table_options
from evoka.cli.terminal import REFUSED
from evoka.formats.options import NO_OPTIONS, TableOptions


@with_table_options
def inspect(
    files: Files,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, one line a file.")] = False,
    table: TableOptions = NO_OPTIONS,
) -> None:
    """Show a file's channels, units, rates and events."""
    from evoka.formats.contents import Contents, describe
    from evoka.formats.reading import read_recording

    def read(path: Path) -> Contents:
        return describe(read_recording(path, options=table))

    done = 0
    for contents in each_result(files, read):
        done += 1
        if as_json:
            print(json.dumps(contents.model_dump(mode="json")), flush=True)
        else:
            from evoka.cli.tables import print_contents

            print_contents(contents)
    if done < len(files):
        raise typer.Exit(REFUSED)
