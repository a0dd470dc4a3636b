"""Commands that take summaries: `evoka compare` and `evoka reference build`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from evoka.cli.terminal import printable
from evoka.errors import EvokaError


def compare(
    before: Annotated[Path, typer.Argument(help="A summary from `analyze --json`.")],
    after: Annotated[Path, typer.Argument(help="A later one, of the same exam.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """The change in each metric between two results."""
    from evoka.cli.tables import print_comparison
    from evoka.exams import comparison
    from evoka.formats.documents import read_summaries

    pair = []
    for path in (before, after):
        summaries = read_summaries(path)
        if len(summaries) != 1:
            raise EvokaError(f"{path}: it holds {len(summaries)} summaries; give a file with one")
        pair += summaries
    result = comparison.compare(*pair)
    if as_json:
        print(json.dumps(result.model_dump(mode="json")))
    else:
        print_comparison(result)


def build_reference(
    results: Annotated[
        list[Path], typer.Argument(metavar="RESULTS...", help="Controls, from `analyze --json`.")
    ],
    out: Annotated[Path, typer.Option("--out", "-o", help="The TOML file to write.")],
    name: Annotated[
        str | None, typer.Option(help="Named in each verdict; by default, --out's.")
    ] = None,
) -> None:
    """Make a reference file from a site's control results, of any one exam."""
    from evoka.exams import reference
    from evoka.formats.documents import read_summaries
    from evoka.formats.output import write_atomically

    if out.exists():
        raise EvokaError(f"{out} exists and may hold typed thresholds; remove it or name another")
    controls = [summary for path in results for summary in read_summaries(path)]
    built, notes = reference.build_reference(controls, printable(name or out.stem))
    write_atomically(out, built.to_toml().encode())
    print(printable(f"Wrote {out}: {len(built.metrics)} metrics from {len(controls)} controls."))
    for note in notes:
        print(f"Warning: {printable(note)}")
