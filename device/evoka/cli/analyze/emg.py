"""`evoka analyze emg`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from evoka.cli.analyze.batch import (
    AsJson,
    Assignments,
    BodySide,
    CsvPath,
    Files,
    Outputs,
    ReferencePath,
    ReportPath,
    SubjectCode,
    parse_assignments,
    run_batch,
)
from evoka.errors import EvokaError

if TYPE_CHECKING:
    from evoka_summary.summary import Summary

Edge = Annotated[
    float | None,
    typer.Option(metavar="S", help="Of the held contraction. Its plateau is found if not given."),
]


def emg(
    files: Files,
    as_json: AsJson = False,
    csv: CsvPath = None,
    report: ReportPath = None,
    reference: ReferencePath = None,
    spacing_mm: Annotated[float | None, typer.Option(help="Between electrodes' centres.")] = None,
    unit: Annotated[str | None, typer.Option(help="uV, mV or V, if the file states none.")] = None,
    start: Edge = None,
    end: Edge = None,
    channels: Annotated[
        str | None, typer.Option(help="The array in order, by name or position: E1,E2,E3 or 1-8.")
    ] = None,
    differential: Annotated[
        bool, typer.Option("--differential", help="The channels are differential already.")
    ] = False,
    force: Annotated[str | None, typer.Option(help="The force channel's name.")] = None,
    rapid_event: Annotated[str | None, typer.Option(help="Cues the rapid contractions.")] = None,
    rapid_at: Annotated[
        list[float] | None, typer.Option(metavar="S", help="A rapid contraction's cue; repeatable.")
    ] = None,
    subject: SubjectCode = None,
    side: BodySide = None,
    assignments: Assignments = None,
) -> None:
    """Surface EMG from a linear electrode array, in a table or a signal file."""
    from evoka.exams.emg.selection import Choices
    from evoka.exams.emg.summary import emg_settings, read_emg_file, summarise_emg
    from evoka.formats.units import is_voltage

    if unit is not None and not is_voltage(unit):
        raise EvokaError(f"--unit {unit!r} is not a voltage; give uV, mV or V")
    if not all(abs(time_s) < 1e10 for time_s in rapid_at or []):
        raise EvokaError("--rapid-at is no time in a recording; give a number of seconds")
    montage = "differential" if differential else None
    flags = {"spacing_mm": spacing_mm, "start_s": start, "end_s": end, "montage": montage}
    overrides = parse_assignments(assignments) | {k: v for k, v in flags.items() if v is not None}
    emg_settings(overrides)  # a bad setting is no one file's fault
    choices = Choices(unit, channels, force, rapid_event, tuple(rapid_at or ()))

    def summarise(path: Path) -> "Summary":
        recording = read_emg_file(path).with_origin(subject=subject, side=side)
        return summarise_emg(recording, overrides, choices=choices)

    run_batch(files, summarise, Outputs(as_json, csv, report, reference))
