"""`evoka analyze pendulum`."""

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
from evoka.cli.terminal import protect_inputs
from evoka.errors import EvokaError

if TYPE_CHECKING:
    from evoka_summary.summary import Summary

Length = Annotated[
    float | None, typer.Option(metavar="M", help="From the knee's axis to that accelerometer.")
]


def pendulum(
    files: Files,
    as_json: AsJson = False,
    csv: CsvPath = None,
    report: ReportPath = None,
    reference: ReferencePath = None,
    l1: Length = None,
    l2: Length = None,
    method: Annotated[str | None, typer.Option(help="fused (the default) or published.")] = None,
    calibration: Annotated[Path | None, typer.Option(help="For sensors in volts.")] = None,
    unit: Annotated[
        str | None, typer.Option(help="deg, rad, m/s2, g or V, if the file states none.")
    ] = None,
    channel: Annotated[str | None, typer.Option(help="The knee's, among several angles.")] = None,
    paper_csv: Annotated[
        Path | None, typer.Option(help="Write one recording in the paper's CSV layout.")
    ] = None,
    subject: SubjectCode = None,
    side: BodySide = None,
    assignments: Assignments = None,
) -> None:
    """The knee pendulum test, from two accelerometers or a knee-angle trace."""
    from evoka.exams.calibration import AccelerometerCalibration, read_calibration
    from evoka.exams.pendulum.summary import (
        export_published,
        pendulum_settings,
        read_pendulum_file,
        summarise_pendulum,
    )

    if paper_csv and len(files) > 1:
        raise EvokaError("--paper-csv holds one recording; give one file at a time")
    protect_inputs([*files, reference, calibration], [csv, report, paper_csv])
    flags = {"l1_m": l1, "l2_m": l2, "method": method, "unit": unit, "channel": channel}
    overrides = parse_assignments(assignments) | {k: v for k, v in flags.items() if v is not None}
    pendulum_settings(overrides)  # a bad setting is no one file's fault
    fields = None
    if calibration:
        fields = read_calibration(calibration, AccelerometerCalibration).model_dump(mode="json")

    def summarise(path: Path) -> "Summary":
        recording = read_pendulum_file(path)
        recording = recording.with_origin(subject=subject, side=side, calibration=fields)
        summary = summarise_pendulum(recording, overrides)
        if paper_csv:
            export_published(recording, overrides, paper_csv)
        return summary

    run_batch(files, summarise, Outputs(as_json, csv, report, reference))
