"""The options and the run that every exam's `analyze` command shares."""

import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from evoka.cli.option_groups import option_group
from evoka.cli.progress import each_result
from evoka.cli.terminal import REFUSED, protect_inputs
from evoka.errors import EvokaError
from evoka.formats.output import refuse_to_overwrite, write_atomically
from evoka.formats.units import check_voltage

if TYPE_CHECKING:
    from evoka_summary.summary import Summary

MAX_HEADER_LETTERS = 100_000  # within the csv module's limit for one cell

Files = Annotated[
    list[Path], typer.Argument(metavar="FILE...", readable=False, help="Tables or signal files.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one summary a line, as JSON.")]
CsvPath = Annotated[Path | None, typer.Option("--csv", help="Write a CSV table, one row a file.")]
ReportPath = Annotated[Path | None, typer.Option(help="Write a self-contained HTML report.")]
ReferencePath = Annotated[Path | None, typer.Option(help="Score against this reference file.")]
SubjectCode = Annotated[str | None, typer.Option(help="The subject's code; never a name.")]
BodySide = Annotated[Literal["left", "right"] | None, typer.Option(help="The side examined.")]
VoltageUnit = Annotated[
    str | None, typer.Option(callback=check_voltage, help="uV, mV or V, if the file states none.")
]
Assignments = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Any setting on the exam's page in docs/; repeatable."
    ),
]


@dataclass(frozen=True)
class Outputs:
    as_json: AsJson = False
    csv: CsvPath = None
    report: ReportPath = None
    reference: ReferencePath = None


with_outputs = option_group("out", Outputs)


def parse_overrides(assignments: list[str] | None, **flags: object) -> dict[str, object]:
    """The settings of `--set`, and over them those of the options that were given."""
    settings: dict[str, object] = {}
    for assignment in assignments or []:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise EvokaError(f"--set {assignment!r} has no value; write KEY=VALUE")
        try:
            settings[key] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            settings[key] = text  # a word needs no quotes
    return settings | {key: flag for key, flag in flags.items() if flag is not None}


def _protect_table(path: Path | None) -> None:
    """Ratings that were typed into an earlier table exist nowhere else."""
    from evoka_summary.spreadsheet import CSV_MARK, added_columns

    refuse_to_overwrite(path, unless_it_holds=CSV_MARK)
    if path and path.is_file():
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            added = added_columns(file.readline(MAX_HEADER_LETTERS))
        if added:
            raise EvokaError(
                f"{path} has gained the column {added[0][:40]!r}, which would be lost; "
                "remove the file or name another"
            )


def run_batch(files: list[Path], summarise: Callable[[Path], "Summary"], out: Outputs) -> None:
    from evoka.cli.tables import print_summary
    from evoka.exams.reference import read_reference
    from evoka.exams.registry import score
    from evoka_summary.pages import REPORT_MARK, render_report
    from evoka_summary.spreadsheet import to_csv

    protect_inputs([*files, out.reference], [out.csv, out.report])
    _protect_table(out.csv)
    refuse_to_overwrite(out.report, unless_it_holds=REPORT_MARK)
    reference = read_reference(out.reference) if out.reference else None

    def scored(path: Path) -> "Summary":
        summary = summarise(path)
        return score(summary, reference) if reference else summary

    summaries = []
    for summary in each_result(files, scored):
        summaries.append(summary)
        if out.as_json:
            print(summary.to_json(), flush=True)
        else:
            print_summary(summary)
    if summaries and out.csv:
        # With the mark, Excel reads µV as µV.
        write_atomically(out.csv, to_csv(summaries).encode("utf-8-sig", errors="replace"))
    if summaries and out.report:
        write_atomically(out.report, render_report(summaries).encode(errors="replace"))
    if len(summaries) < len(files):
        raise typer.Exit(REFUSED)
