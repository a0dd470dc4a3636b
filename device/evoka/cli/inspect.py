"""`evoka inspect`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from evoka.cli.analyze import Files
from evoka.cli.keywords import with_options
from evoka.cli.progress import each_result
from evoka.exam_base.declaration import keywords_of
from evoka.exam_base.options import Keywords, table_options
from evoka_summary.terminal import REFUSED


def _inspect(
    files: Files,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, one line a file.")] = False,
    *,
    given: Keywords,
) -> None:
    """Show a file's channels, units, rates and events."""
    from evoka.formats.contents import Contents, describe
    from evoka.formats.reading import read_recording

    table = table_options(**given)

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


inspect = with_options(_inspect, keywords_of(table_options))
