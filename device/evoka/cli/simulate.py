"""`evoka simulate`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from evoka.exams import EXAMS, ExamName
from evoka.formats.output import refuse_to_overwrite
from evoka_summary.terminal import printable


def recording(
    exam: Annotated[ExamName, typer.Argument(metavar="EXAM", help=", ".join(EXAMS))],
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
    from evoka.formats.signals.bdf_writer import write_bdf

    out = out or Path(f"{exam}-{patient}-{seed}.bdf")
    refuse_to_overwrite(out)
    write_bdf(out, EXAMS[exam].method.simulate(patient, seed))
    print(printable(f"Wrote {out} (simulated)."))
