"""`evoka inspect`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from evoka.cli.analyze import Files
from evoka.cli.keywords import with_options
from evoka.cli.progress import each_result
from evoka.exam_base.declaration import keywords_of
from evoka.exam_base.missing import naming_all_missing
from evoka.exam_base.options import Keywords, table_options
from evoka.formats.output import refuse_to_overwrite, write_atomically
from evoka_summary.terminal import REFUSED, printable


def _inspect(
    files: Files,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, one line a file.")] = False,
    plot: Annotated[
        Path | None, typer.Option(help="Draw the channels and events in an HTML file.")
    ] = None,
    *,
    given: Keywords,
) -> None:
    """Show a file's channels, units, rates and events, and the command that analyses it."""
    from evoka.cli.plot import PLOT_MARK, draw, render_page
    from evoka.cli.suggestion import fitting_commands
    from evoka.cli.tables import print_contents
    from evoka.formats.contents import describe
    from evoka.formats.reading import read_recording
    from evoka.recording import Recording

    table_options(**given)  # a bad option is no one file's fault
    refuse_to_overwrite(plot, unless_it_holds=PLOT_MARK)

    def read(path: Path) -> tuple[Path, Recording]:
        return path, naming_all_missing(
            lambda more: read_recording(path, options=table_options(**{**given, **more}))
        )

    done, drawings = 0, []
    for path, recording in each_result(files, read):
        done += 1
        contents = describe(recording)
        if plot:
            drawings.append(draw(recording, contents))
        if as_json:
            print(json.dumps(contents.model_dump(mode="json")), flush=True)
            continue
        print_contents(contents)
        if commands := fitting_commands(path, recording, given):
            print(
                "To analyse it, choose the exam that was done:"
                if commands[1:]
                else "To analyse it:"
            )
            print(*map(printable, commands), sep="\n", flush=True)
            print(end="\n" * (path is not files[-1]))
    if plot and drawings:
        write_atomically(plot, render_page(drawings).encode(errors="replace"))
    if done < len(files):
        raise typer.Exit(REFUSED)


inspect = with_options(_inspect, keywords_of(table_options))
