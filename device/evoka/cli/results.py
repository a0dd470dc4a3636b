"""Commands that take results: `evoka compare` and `evoka reference`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from evoka.cli.keywords import with_options
from evoka.errors import EvokaError
from evoka.exam_base.declaration import keywords_of
from evoka.exam_base.options import Keywords, table_options
from evoka.exams import EXAMS
from evoka.formats.output import refuse_to_overwrite, write_atomically
from evoka_summary.terminal import printable

if TYPE_CHECKING:
    from evoka.references.reference import Reference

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
    from evoka.formats.documents import read_summaries
    from evoka.references import comparison

    first, second = read_summaries(before), read_summaries(after)
    exam = EXAMS.get(first[0].exam) if first else None
    result = comparison.compare(first, second, exam.method.similarity if exam else None)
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
    from evoka.formats.documents import read_summaries
    from evoka.references import reference

    controls = [summary for path in results for summary in read_summaries(path)]
    exam = EXAMS.get(controls[0].exam) if controls else None
    ungraded = exam.method.ungraded if exam else ()
    built, notes = reference.build_reference(controls, printable(name or out.stem), ungraded)
    _save(built, out, f"{len(built.metrics)} metrics from {len(controls)} controls.", notes)


def _fit_reference(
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
    *,
    given: Keywords,
) -> None:
    """Fit a site's line from metrics to a rating scale."""
    from evoka.references.rating_fit import fit_rating

    name, options = printable(name or out.stem), table_options(**given)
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


fit_reference = with_options(
    _fit_reference, {name: keywords_of(table_options)[name] for name in ("sheet", "decimal")}
)


def _save(reference: "Reference", out: Path, outcome: str, notes: list[str]) -> None:
    refuse_to_overwrite(out)
    write_atomically(out, reference.to_toml().encode())
    print(printable(f"Wrote {out}: {outcome}"))
    for note in notes:
        print(f"Warning: {printable(note)}")
