"""`evoka analyze EXAM`: files through an exam's declaration, and the results written out."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from evoka.cli.keywords import Command, flags_of, with_options
from evoka.cli.progress import each_result
from evoka.errors import EvokaError
from evoka.exam_base.declaration import Exam
from evoka.exam_base.options import Keywords, option_of
from evoka.formats.output import refuse_to_overwrite, write_atomically
from evoka_summary.terminal import REFUSED

MAX_HEADER_LETTERS = 100_000  # within the csv module's limit for one cell

Files = Annotated[
    list[Path], typer.Argument(metavar="FILE...", readable=False, help="Tables or signal files.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one summary a line, as JSON.")]
CsvPath = Annotated[Path | None, typer.Option("--csv", help="Write a CSV table, one row a file.")]
ReportPath = Annotated[Path | None, typer.Option(help="Write a self-contained HTML report.")]
Jobs = Annotated[
    int | None,
    typer.Option(min=1, max=60, metavar="N", help="Files at once; by default, one for each core."),
]


def analyze_command(exam: Exam) -> Command:
    def analyze(
        files: Files,
        as_json: AsJson = False,
        csv: CsvPath = None,
        report: ReportPath = None,
        jobs: Jobs = None,
        *,
        given: Keywords,
    ) -> None:
        written = dict(_named_files(exam, given, "output"))
        if written and len(files) > 1:
            raise EvokaError(f"{min(written)} holds one recording; give one file at a time")
        read = dict(_named_files(exam, given, "input"))
        _protect_inputs([*files, *read.values()], [csv, report, *written.values()])
        _run_batch(exam, given, files, csv, report, jobs, as_json=as_json)

    analyze.__doc__ = exam.about
    return with_options(analyze, exam.keywords)


def _named_files(exam: Exam, given: Keywords, role: str) -> Iterator[tuple[str, Path]]:
    for name, path in given.items():
        if (option := option_of(exam.keywords[name])) and option.file == role:
            yield flags_of(name, option)[0], path


def _protect_inputs(inputs: list[Path], outputs: list[Path | None]) -> None:
    taken = {path.resolve() for path in inputs}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise EvokaError(f"{path} is named twice and would be overwritten; choose another name")
        taken.add(path.resolve())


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


def _run_batch(
    exam: Exam,
    given: Keywords,
    files: list[Path],
    csv: Path | None,
    report: Path | None,
    jobs: int | None,
    *,
    as_json: bool,
) -> None:
    # Before NumPy loads. Its threads do not help with matrices so small, and would fight the jobs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from evoka.cli.batch import analysing
    from evoka_summary.pages import REPORT_MARK, render_report
    from evoka_summary.spreadsheet import to_csv
    from evoka_summary.tables import print_summary

    _protect_table(csv)
    refuse_to_overwrite(report, unless_it_holds=REPORT_MARK)
    summaries = []
    with analysing(exam, given, files, jobs) as analyse:
        for summary in each_result(files, analyse):
            summaries.append(summary)
            if as_json:
                print(summary.to_json(), flush=True)
            else:
                print_summary(summary)
    if summaries and csv:
        # With the mark, Excel reads µV as µV.
        write_atomically(csv, to_csv(summaries).encode("utf-8-sig", errors="replace"))
    if summaries and report:
        write_atomically(report, render_report(summaries).encode(errors="replace"))
    if len(summaries) < len(files):
        raise typer.Exit(REFUSED)
