"""`evoka analyze fwave`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from evoka.cli.analyze import batch
from evoka.cli.table_options import with_table_options
from evoka.formats.options import NO_OPTIONS, TableOptions

if TYPE_CHECKING:
    from evoka_summary.summary import Summary

Window = Annotated[
    tuple[float, float] | None,
    typer.Option(metavar="MS MS", help="Start and end, from the stimulus; found if not given."),
]


@batch.with_outputs
@with_table_options
def fwave(
    files: batch.Files,
    out: batch.Outputs,
    unit: batch.VoltageUnit = None,
    m_window: Window = None,
    f_window: Window = None,
    nerve: Annotated[str | None, typer.Option(help="median, ulnar, tibial or peroneal.")] = None,
    channel: Annotated[
        str | None, typer.Option(help="The muscle's channel, in a signal file.")
    ] = None,
    event: Annotated[
        str | None, typer.Option(help="The label of the stimuli, in a signal file.")
    ] = None,
    stimulus_ms: Annotated[
        float | None,
        typer.Option(help="When the stimulus came, on the file's axis or after its event."),
    ] = None,
    exclude: Annotated[
        str | None, typer.Option(metavar="3,7-9", help="Sweeps to leave out, numbered from 1.")
    ] = None,
    subject: batch.SubjectCode = None,
    side: batch.BodySide = None,
    assignments: batch.Assignments = None,
    table: TableOptions = NO_OPTIONS,
) -> None:
    """F-waves from sweeps, a continuous recording or an F/M list."""
    from evoka.exams.fwave.selection import Choices
    from evoka.exams.fwave.summary import INTAKE, read_fwave_file, summarise_fwave

    overrides = batch.parse_overrides(
        assignments,
        m_window_ms=m_window,
        f_window_ms=f_window,
        nerve=nerve and nerve.lower(),
        exclude=exclude,
    )
    INTAKE.settings(overrides)  # a bad setting is no one file's fault
    choices = Choices(unit, channel, event, stimulus_ms)

    def summarise(path: Path) -> "Summary":
        recording = read_fwave_file(path, table).with_origin(subject=subject, side=side)
        return summarise_fwave(recording, overrides, choices)

    batch.run_batch(files, summarise, out)
