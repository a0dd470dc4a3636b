"""`evoka simulate`."""

from pathlib import Path
from typing import Annotated, Literal, get_args

import typer

from evoka.cli.terminal import printable
from evoka.exams.names import ExamName
from evoka.formats.output import refuse_to_overwrite


def recording(
    exam: Annotated[ExamName, typer.Argument(metavar="EXAM", help=", ".join(get_args(ExamName)))],
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", help="The BDF file; by default EXAM-PATIENT-SEED.bdf."),
    ] = None,
    patient: Annotated[
        Literal["healthy", "mild", "severe"], typer.Option(help="How impaired the patient is.")
    ] = "healthy",
    seed: Annotated[int, typer.Option(min=0, help="Another seed is another subject.")] = 0,
) -> None:
    """Write a virtual patient's recording, to try an analysis on."""
    from evoka.exams.registry import load_exam
    from evoka.formats.bdf_writer import write_bdf

    out = out or Path(f"{exam}-{patient}-{seed}.bdf")
    refuse_to_overwrite(out)
    write_bdf(out, load_exam(exam).simulate(patient, seed))
    print(printable(f"Wrote {out} (simulated)."))
