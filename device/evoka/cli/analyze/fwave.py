"""`evoka analyze fwave`."""

import math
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

Window = Annotated[
    tuple[float, float] | None,
    typer.Option(metavar="MS MS", help="From the stimulus. Found from the sweeps if not given."),
]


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
    overrides = parse_assignments(assignments) | {key: flag for key, flag in flags.items() if flag}
    fwave_settings(overrides)  # a bad setting is no one file's fault
    choices = Choices(unit, channel, event, stimulus_ms)

    def summarise(path: Path) -> "Summary":
        recording = read_fwave_file(path).with_origin(subject=subject, side=side)
        return summarise_fwave(recording, overrides, choices)

    run_batch(files, summarise, Outputs(as_json, csv, report, reference))
