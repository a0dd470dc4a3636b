"""Commands that take results: `evoka compare` and `evoka reference`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from evoka.cli.table_options import Decimal, Sheet
from evoka.cli.terminal import printable
from evoka.errors import EvokaError
from evoka.formats.options import TableOptions
from evoka.formats.output import refuse_to_overwrite, write_atomically

if TYPE_CHECKING:
    from evoka.exams.reference import Reference

Out = Annotated[Path, typer.Option("--out", "-o", help="The TOML file to write.")]
Name = Annotated[
    str | None, typer.Option(help="The name that results cite; by default the file's.")
]


def compare(
    before: Annotated[Path, typer.Argument(help="One summary from `analyze --json`, or a group.")],
    after: Annotated[Path, typer.Argument(help="Likewise, of the same exam.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """The change in each metric between two results, or two groups."""
    from evoka.cli.tables import print_comparison
    from evoka.exams import comparison
    from evoka.formats.documents import read_summaries

    result = comparison.compare(read_summaries(before), read_summaries(after))
    if as_json:
        print(json.dumps(result.model_dump(mode="json")))
    else:
        print_comparison(result)


def build_reference(
    results: Annotated[
        list[Path], typer.Argument(metavar="RESULTS...", help="Controls, from `analyze --json`.")
    ],
    out: Out,
    name: Name = None,
) -> None:
    """Make a reference file from the results of a site's controls."""
    from evoka.exams import reference
    from evoka.formats.documents import read_summaries

    controls = [summary for path in results for summary in read_summaries(path)]
    built, notes = reference.build_reference(controls, printable(name or out.stem))
    _save(built, out, f"{len(built.metrics)} metrics from {len(controls)} controls.", notes)


def fit_reference(
    table: Annotated[
        Path, typer.Argument(help="One row a patient, such as `analyze --csv` writes.")
    ],
    metrics: Annotated[
        list[str], typer.Option("--metric", help="A metric's column; repeat for more.")
    ],
    scale: Annotated[str, typer.Option(help="The column of ratings, such as MADRS.")],
    out: Out,
    exam: Annotated[
        str | None, typer.Option(help="The exam, if the table has no column `exam`.")
    ] = None,
    name: Name = None,
    sheet: Sheet = None,
    decimal: Decimal = None,
) -> None:
    """Fit a site's line from metrics to a rating scale."""
    from evoka.exams.rating_fit import fit_rating

    name, options = printable(name or out.stem), TableOptions(sheet=sheet, decimal=decimal)
    try:
        fitted, rating, notes = fit_rating(table, metrics, scale, exam, name, options)
    except EvokaError as error:
        raise EvokaError(f"{table}: {error}") from None
    terms = "".join(f" {each.slope:+.4g} × {each.metric}" for each in rating.predictors)
    outcome = (
        f"{scale} = {rating.intercept:.4g}{terms}, from {rating.count} cases. Leave-one-out RMS "
        f"error {rating.left_out_rmse:.3g}; for the mean, {rating.left_out_rmse_of_mean:.3g}."
    )
    _save(fitted, out, outcome, notes)


def _save(reference: "Reference", out: Path, outcome: str, notes: list[str]) -> None:

    refuse_to_overwrite(out)
    write_atomically(out, reference.to_toml().encode())
    print(printable(f"Wrote {out}: {outcome}"))
    for note in notes:
        print(f"Warning: {printable(note)}")
