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
    from evoka.references.classifier import Distribution
    from evoka.references.reference import Reference
    from evoka_summary.summary import Summary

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
    age_bands: Annotated[
        str | None,
        typer.Option(metavar="40,60,75", help="Each band's first age; the controls need --age."),
    ] = None,
) -> None:
    """Make a reference file from the results of a site's controls."""
    from evoka.formats.documents import read_summaries
    from evoka.references.ages import parse_first_years
    from evoka.references.building import build

    first_years = [] if age_bands is None else parse_first_years(age_bands)
    controls = [summary for path in results for summary in read_summaries(path)]
    exam = EXAMS.get(controls[0].exam) if controls else None
    ungraded, severity = (exam.method.ungraded, exam.method.severity) if exam else ((), None)
    built, notes = build(controls, printable(name or out.stem), ungraded, severity, first_years)
    names = {*built.metrics, *(metric for band in built.ages for metric in band.metrics)}
    bands = f", in {len(built.ages)} age band{'s' * (len(built.ages) > 1)}" * bool(built.ages)
    outcome = f"{len(names)} metrics from {len(controls)} controls{bands}."
    if severity and severity.metric in names:
        outcome += f" The verdict is set by {severity.metric}."
    _save(built, out, outcome, notes)


def _fit_reference(
    table: Annotated[
        Path, typer.Argument(help="One row a result, such as `analyze --csv` writes.")
    ],
    out: Out,
    metrics: Annotated[
        list[str] | None, typer.Option("--metric", help="A metric's column; repeat for more.")
    ] = None,
    scale: Annotated[
        str | None, typer.Option(help="The column of ratings, such as MADRS, for a line.")
    ] = None,
    group: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The column of groups, for a classifier.")
    ] = None,
    control: Annotated[
        str | None, typer.Option(help="The controls' group; every other is the patients'.")
    ] = None,
    distribution: Annotated[
        Path | None,
        typer.Option(
            metavar="RESULTS",
            help="Learn from the F-wave's inhibition distribution, in the rows' `analyze --json`.",
        ),
    ] = None,
    person: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Who each row is of; by default `subject`.")
    ] = None,
    exam: Annotated[
        str | None, typer.Option(help="The exam, if the table has no column `exam`.")
    ] = None,
    name: Name = None,
    report: Annotated[Path | None, typer.Option(help="Draw the fit in an HTML report.")] = None,
    *,
    given: Keywords,
) -> None:
    """Fit a site's line to a rating scale, or its classifier between groups."""
    from evoka.references.cases import CaseSource
    from evoka.references.classifier_fit import fit_groups
    from evoka.references.rating_fit import fit_rating
    from evoka_summary.pages import REPORT_MARK, render_fit

    if bool(scale) == bool(group):
        raise EvokaError("give either --scale, for a rating's line, or --group, for a classifier")
    if scale and (control or distribution):
        raise EvokaError("--control and --distribution go with --group; leave them out")
    if not (metrics or distribution):
        raise EvokaError("there is nothing to learn from; give --metric with a metric's column")
    if (scale or group or "").lower() in map(str.lower, metrics or ()):
        raise EvokaError(f"{scale or group} cannot predict itself; leave it out of --metric")
    if group and metrics and len({*map(str.lower, metrics)}) < len(metrics):
        raise EvokaError("a --metric is given twice, and would weigh double; give each once")
    if report and report.resolve() == out.resolve():
        raise EvokaError("--report and --out name one file; give two")
    refuse_to_overwrite(report, unless_it_holds=REPORT_MARK)
    name, curves = printable(name or out.stem), _curves(distribution) if distribution else None
    source = CaseSource(table, table_options(**given), metrics or [], exam, person)
    try:
        if scale:
            fitted = fit_rating(source, scale, name)
        else:
            fitted = fit_groups(source, group or "", control, name, curves)
    except EvokaError as error:
        raise EvokaError(f"{table}: {error}") from None
    refuse_to_overwrite(out)
    if report:
        is_simulated = fitted.reference.simulated
        page = render_fit(
            name, fitted.outcome, fitted.notes, fitted.figures, simulated=is_simulated
        )
        write_atomically(report, page.encode(errors="replace"))
    _save(fitted.reference, out, fitted.outcome, fitted.notes)


def _curves(path: Path) -> tuple["Distribution", list["Summary"]]:
    from evoka.formats.documents import read_summaries

    results = read_summaries(path)
    exam = EXAMS.get(results[0].exam) if results else None
    if exam is None or exam.method.distribution is None:
        raise EvokaError(f"{path}: these results hold no distribution; give F-wave results")
    return exam.method.distribution, results


fit_reference = with_options(
    _fit_reference, {name: keywords_of(table_options)[name] for name in ("sheet", "decimal")}
)


def _save(reference: "Reference", out: Path, outcome: str, notes: list[str]) -> None:
    refuse_to_overwrite(out)
    write_atomically(out, reference.to_toml().encode())
    print(printable(f"Wrote {out}: {outcome}"))
    for note in notes:
        print(f"Warning: {printable(note)}")
