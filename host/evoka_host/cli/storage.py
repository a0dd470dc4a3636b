"""The host's commands that take results out of its database, or put them in."""

import sys
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from evoka_host.cli.options import DEFAULT_HOST_DIR, DatabaseUrl, HostDir, opened, record, utf8
from evoka_host.errors import HostError
from evoka_summary.terminal import REFUSED, Commands, complain, printable

if TYPE_CHECKING:
    from evoka_summary.summary import Summary

DAY = ["%Y-%m-%d"]


def printer(*, as_json: bool) -> Callable[["Summary"], None]:
    def show(summary: "Summary") -> None:
        if as_json:
            print(summary.to_json())
        else:
            from evoka_summary.tables import print_summary

            print_summary(summary)
        sys.stdout.flush()

    return show


def export(
    directory: HostDir = DEFAULT_HOST_DIR,
    as_json: Annotated[bool, typer.Option("--json", help="One summary a line, as JSON.")] = False,
    as_records: Annotated[
        bool, typer.Option("--records", help="JSON with notes, ratings and exclusions too.")
    ] = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="A CSV table, with the ratings.")] = False,
    exam: Annotated[str | None, typer.Option(help="Only this exam.")] = None,
    subject: Annotated[str | None, typer.Option(help="Only this subject.")] = None,
    side: Annotated[Literal["left", "right"] | None, typer.Option(help="Only this side.")] = None,
    since: Annotated[
        datetime | None, typer.Option("--from", formats=DAY, help="The first day, in UTC.")
    ] = None,
    until: Annotated[
        datetime | None, typer.Option("--to", formats=DAY, help="The last day, in UTC.")
    ] = None,
    simulated: Annotated[
        bool | None,
        typer.Option("--simulated/--real", help="Only results of this kind; by default both."),
    ] = None,
    with_excluded: Annotated[
        bool | None,
        typer.Option(
            "--with-excluded/--without-excluded",
            help="Results that a clinician excluded. By default, only CSV omits them.",
        ),
    ] = None,
    url: DatabaseUrl = None,
) -> None:
    """Print every stored summary, oldest first."""
    from dataclasses import replace

    from evoka_host import export as exports
    from evoka_host.entries import Selection

    if as_csv and (as_json or as_records):
        raise HostError("--csv and JSON cannot share one output; choose one")
    utf8(f"{subject or ''} {exam or ''}")
    is_kept = not as_csv if with_excluded is None else with_excluded
    selection = Selection(
        subject=subject,
        exam=exam,
        side=side,
        simulated=simulated,
        excluded=None if is_kept else False,
        since=since.date() if since else None,
        until=until.date() if until else None,
    )
    with opened(directory, url) as database:
        count, codes = exports.extent(database, selection)
        record(database, "export", f"results: {count}", codes)
        if as_csv:  # UTF-8, whatever the terminal's encoding
            sys.stdout.buffer.writelines(t.encode() for t in exports.csv_lines(database, selection))
        elif as_records or as_json:
            lines = exports.record_lines if as_records else exports.summary_lines
            sys.stdout.writelines(lines(database, selection))
        else:
            for batch in database.batches(database.numbers(selection), whole=False):
                for stored in batch:
                    print("Excluded by a clinician:\n" * stored.excluded, end="")
                    printer(as_json=False)(stored.summary)
        if not count:
            complain("no stored result matches; check --dir and the filters")
        is_unmarked = as_json and not as_records and with_excluded is None
        if is_unmarked and (count := len(database.numbers(replace(selection, excluded=True)))):
            complain(f"clinicians excluded {count} of these; --without-excluded leaves them out")


def import_results(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...", help="One summary or record a line; - is standard input."
        ),
    ],
    directory: HostDir = DEFAULT_HOST_DIR,
    url: DatabaseUrl = None,
) -> None:
    """Store summaries from `evoka analyze --json` or from an export. Repeats do no harm."""
    from evoka_host.importing import Import

    if absent := [path for path in files if str(path) != "-" and not path.exists()]:
        raise HostError(f"{absent[0]} does not exist; check the path")
    with opened(directory, url, create=True) as database:
        job = Import(database, complain)
        try:
            for path in dict.fromkeys(files):  # standard input can be read only once
                with sys.stdin.buffer if str(path) == "-" else path.open("rb") as file:
                    job.read(file, str(path))
        finally:
            if job.counts["stored"]:
                record(
                    database, "change", f"imported results: {job.counts['stored']}", job.subjects
                )
    counts = job.counts
    if not counts:
        raise HostError("there is no summary to import; give the output of `evoka analyze --json`")
    words = {"repeat": "there already", "erased": "erased before", "bad": "refused"}
    rest = "".join(f"; {word}: {counts[key]}" for key, word in words.items() if counts[key])
    print(printable(f"Stored in {database.name}: {counts['stored']}{rest}."))
    for caution in job.cautions():
        complain(caution)
    raise typer.Exit(REFUSED if counts["bad"] else 0)


COMMANDS: Commands = {"export": export, "import": import_results}
