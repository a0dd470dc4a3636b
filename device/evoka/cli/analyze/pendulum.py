"""`evoka analyze pendulum`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from evoka.cli.analyze import batch
from evoka.cli.table_options import with_table_options
from evoka.cli.terminal import protect_inputs
from evoka.errors import EvokaError
from evoka.formats.options import NO_OPTIONS, TableOptions
from evoka.formats.output import refuse_to_overwrite

if TYPE_CHECKING:
    from evoka_summary.summary import Summary

Length = Annotated[
    float | None, typer.Option(metavar="M", help="From the knee's axis to that accelerometer.")
]


@batch.with_outputs
@with_table_options
def pendulum(
    files: batch.Files,
    out: batch.Outputs,
    l1: Length = None,
    l2: Length = None,
    method: Annotated[str | None, typer.Option(help="fused (the default) or published.")] = None,
    calibration: Annotated[
        Path | None, typer.Option(help="The calibration file, for sensors in volts.")
    ] = None,
    unit: Annotated[
        str | None, typer.Option(help="deg, rad, m/s2, g or V, if the file states none.")
    ] = None,
    channel: Annotated[
        str | None, typer.Option(help="The knee's channel, among several angles.")
    ] = None,
    paper_csv: Annotated[
        Path | None, typer.Option(help="Write one recording in the paper's CSV layout.")
    ] = None,
    subject: batch.SubjectCode = None,
    side: batch.BodySide = None,
    assignments: batch.Assignments = None,
    table: TableOptions = NO_OPTIONS,
) -> None:
    """The knee pendulum test, from accelerometers or a knee angle."""
    from evoka.exams.calibration import AccelerometerCalibration, calibration_fields
    from evoka.exams.pendulum.summary import (
        export_published,
        pendulum_settings,
        read_pendulum_file,
        summarise_pendulum,
    )

    if paper_csv and len(files) > 1:
        raise EvokaError("--paper-csv holds one recording; give one file at a time")
    protect_inputs([*files, out.reference, calibration], [out.csv, out.report, paper_csv])
    refuse_to_overwrite(paper_csv)
    overrides = batch.parse_overrides(
        assignments, l1_m=l1, l2_m=l2, method=method, unit=unit, channel=channel
    )
    pendulum_settings(overrides)  # a bad setting is no one file's fault
    fields = calibration_fields(calibration, AccelerometerCalibration)

    def summarise(path: Path) -> "Summary":
        recording = read_pendulum_file(path, table)
        recording = recording.with_origin(subject=subject, side=side, calibration=fields)
        summary = summarise_pendulum(recording, overrides)
        if paper_csv:
            export_published(recording, overrides, paper_csv)
        return summary

    batch.run_batch(files, summarise, out)
