"""`evoka analyze emg`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from evoka.cli.analyze import batch
from evoka.cli.table_options import with_table_options
from evoka.formats.options import NO_OPTIONS, TableOptions

if TYPE_CHECKING:
    from evoka_summary.summary import Summary

Start = Annotated[
    float | None,
    typer.Option(metavar="S", help="When the maximal contraction begins; found if not given."),
]
End = Annotated[float | None, typer.Option(metavar="S", help="When it ends; likewise.")]


@batch.with_outputs
@with_table_options
def emg(
    files: batch.Files,
    out: batch.Outputs,
    spacing_mm: Annotated[
        float | None, typer.Option(help="The distance between electrodes' centres.")
    ] = None,
    unit: batch.VoltageUnit = None,
    start: Start = None,
    end: End = None,
    channels: Annotated[
        str | None, typer.Option(help="The array in order, by name or position: E1,E2,E3 or 1-8.")
    ] = None,
    differential: Annotated[
        bool, typer.Option("--differential", help="The channels are differential already.")
    ] = False,
    force: Annotated[str | None, typer.Option(help="The force channel's name.")] = None,
    rapid_event: Annotated[
        str | None, typer.Option(help="The label of the events that cue rapid contractions.")
    ] = None,
    rapid_at: Annotated[
        list[float] | None, typer.Option(metavar="S", help="A rapid contraction's cue; repeatable.")
    ] = None,
    units: Annotated[
        bool, typer.Option("--units", help="Also separate the motor units; may take a minute.")
    ] = False,
    fat_mm: Annotated[
        float | None, typer.Option(help="With --units: the fat under the array; 3 unless given.")
    ] = None,
    subject: batch.SubjectCode = None,
    side: batch.BodySide = None,
    assignments: batch.Assignments = None,
    table: TableOptions = NO_OPTIONS,
) -> None:
    """Surface EMG from a linear electrode array."""
    from evoka.exams.emg.motor_units import split_tissue
    from evoka.exams.emg.selection import Choices
    from evoka.exams.emg.summary import INTAKE, read_emg_file, summarise_emg

    montage = "differential" if differential else None
    overrides = batch.parse_overrides(
        assignments, spacing_mm=spacing_mm, start_s=start, end_s=end, montage=montage, fat_mm=fat_mm
    )
    INTAKE.settings(split_tissue(overrides, units=units)[0])  # a bad setting is no one file's fault
    choices = Choices(unit, channels, force, rapid_event, tuple(rapid_at or ()))

    def summarise(path: Path) -> "Summary":
        recording = read_emg_file(path, table).with_origin(subject=subject, side=side)
        return summarise_emg(recording, overrides, choices=choices, units=units)

    batch.run_batch(files, summarise, out)
