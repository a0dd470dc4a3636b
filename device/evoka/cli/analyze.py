"""`evoka analyze`."""

import math
import tomllib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from evoka.cli.terminal import REFUSED, complain, protect_inputs
from evoka.errors import EvokaError

if TYPE_CHECKING:
    from evoka_summary.summary import Summary

Files = Annotated[list[Path], typer.Argument(metavar="FILE...", readable=False)]
AsJson = Annotated[bool, typer.Option("--json", help="Print one summary a line, as JSON.")]
CsvPath = Annotated[Path | None, typer.Option("--csv", help="Write one row a file.")]
ReportPath = Annotated[Path | None, typer.Option(help="Write a self-contained HTML report.")]
ReferencePath = Annotated[Path | None, typer.Option(help="Score against this reference file.")]
SubjectCode = Annotated[str | None, typer.Option(help="The subject's code; never a name.")]
BodySide = Annotated[Literal["left", "right"] | None, typer.Option(help="The side examined.")]
Assignments = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Any other setting.")
]
Window = Annotated[
    tuple[float, float] | None,
    typer.Option(metavar="MS MS", help="From the stimulus. Found from the sweeps if not given."),
]


@dataclass(frozen=True)
class Outputs:
    as_json: bool
    csv: Path | None
    report: Path | None
    reference: Path | None


def fwave(
    files: Files,
    as_json: AsJson = False,
    csv: CsvPath = None,
    report: ReportPath = None,
    reference: ReferencePath = None,
    unit: Annotated[str | None, typer.Option(help="uV, mV or V, if the file states none.")] = None,
    m_window: Window = None,
    f_window: Window = None,
    nerve: Annotated[str | None, typer.Option(help="median, ulnar, tibial or peroneal.")] = None,
    channel: Annotated[str | None, typer.Option(help="The muscle's, in a signal file.")] = None,
    event: Annotated[str | None, typer.Option(help="The stimuli's, in a signal file.")] = None,
    stimulus_ms: Annotated[
        float | None,
        typer.Option(help="When the stimulus came, on the file's axis or after its event."),
    ] = None,
    subject: SubjectCode = None,
    side: BodySide = None,
    assignments: Assignments = None,
) -> None:
    """F-waves from sweep tables, F/M lists, Cadwell exports, EDF, BDF or BrainVision."""
    from evoka.exams.fwave.selection import Choices
    from evoka.exams.fwave.summary import fwave_settings, read_fwave_file, summarise_fwave
    from evoka.formats.units import is_voltage

    if unit is not None and not is_voltage(unit):
        raise EvokaError(f"--unit {unit!r} is not a voltage; give uV, mV or V")
    if stimulus_ms is not None and not (math.isfinite(stimulus_ms) and abs(stimulus_ms) < 1e6):
        raise EvokaError(f"--stimulus-ms {stimulus_ms} is no time in a sweep; give a number of ms")
    flags = {"m_window_ms": m_window, "f_window_ms": f_window, "nerve": nerve and nerve.lower()}
    overrides = _parse(assignments or []) | {key: flag for key, flag in flags.items() if flag}
    fwave_settings(overrides)  # a bad setting is no one file's fault
    choices = Choices(unit, channel, event, stimulus_ms)

    def summarise(path: Path) -> "Summary":
        recording = read_fwave_file(path).with_origin(subject=subject, side=side)
        return summarise_fwave(recording, choices, overrides)

    _run_batch(files, summarise, Outputs(as_json, csv, report, reference))


def _parse(assignments: list[str]) -> dict[str, object]:
    settings: dict[str, object] = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise EvokaError(f"--set {assignment!r} has no value; write KEY=VALUE")
        try:
            settings[key] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            settings[key] = text  # a word needs no quotes
    return settings


def _run_batch(files: list[Path], summarise: Callable[[Path], "Summary"], out: Outputs) -> None:
    from evoka.cli.tables import print_summary
    from evoka.exams.reference import read_reference
    from evoka.exams.scoring import apply_reference
    from evoka.formats.output import write_atomically
    from evoka_summary.pages import render_report
    from evoka_summary.spreadsheet import to_csv

    protect_inputs([*files, out.reference], [out.csv, out.report])
    reference = read_reference(out.reference) if out.reference else None
    summaries = []
    for path in files:
        try:
            summary = summarise(path)
            summaries.append(apply_reference(summary, reference) if reference else summary)
        except EvokaError as error:
            complain(f"{path}: {error}")
            continue
        if out.as_json:
            print(summaries[-1].to_json(), flush=True)
        else:
            print_summary(summaries[-1])
    if summaries and out.csv:
        # With the mark, Excel reads µV as µV.
        write_atomically(out.csv, to_csv(summaries).encode("utf-8-sig", errors="replace"))
    if summaries and out.report:
        write_atomically(out.report, render_report(summaries).encode(errors="replace"))
    if len(summaries) < len(files):
        raise typer.Exit(REFUSED)
