"""`evoka analyze tapping`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from evoka.cli.analyze import batch
from evoka.cli.table_options import with_table_options
from evoka.cli.terminal import protect_inputs
from evoka.formats.options import NO_OPTIONS, TableOptions

if TYPE_CHECKING:
    from evoka_summary.summary import Summary


@batch.with_outputs
@with_table_options
def tapping(
    files: batch.Files,
    out: batch.Outputs,
    calibration: Annotated[
        Path | None, typer.Option(help="The coils' calibration file, for a voltage.")
    ] = None,
    channel: Annotated[
        str | None, typer.Option(help="The sensor's channel, if there are several.")
    ] = None,
    unit: Annotated[
        str | None, typer.Option(help="mm, cm, m, V, rad/s or deg/s, if the file states none.")
    ] = None,
    subject: batch.SubjectCode = None,
    side: batch.BodySide = None,
    assignments: batch.Assignments = None,
    table: TableOptions = NO_OPTIONS,
) -> None:
    """Finger tapping from a distance, a coil's voltage or a gyroscope."""
    from evoka.exams.calibration import CoilCalibration, calibration_fields
    from evoka.exams.tapping.selection import check_unit
    from evoka.exams.tapping.summary import INTAKE, read_tapping_file, summarise_tapping

    overrides = batch.parse_overrides(assignments)
    INTAKE.settings(overrides)  # a bad setting is no one file's fault
    check_unit(unit)
    protect_inputs([calibration], [out.csv, out.report])
    coil = calibration_fields(calibration, CoilCalibration)

    def summarise(path: Path) -> "Summary":
        recording = read_tapping_file(path, table)
        labelled = recording.with_origin(subject=subject, side=side, calibration=coil)
        return summarise_tapping(labelled, overrides, channel, unit)

    batch.run_batch(files, summarise, out)
