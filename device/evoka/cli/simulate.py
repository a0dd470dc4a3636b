"""`evoka simulate`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from evoka.cli.terminal import printable
from evoka.errors import EvokaError


def recording(
    exam: Annotated[Literal["fwave"], typer.Argument(metavar="EXAM", help="fwave")],
    out: Annotated[Path | None, typer.Option("--out", "-o", help="The BDF file to write.")] = None,
    patient: Annotated[Literal["healthy", "mild", "severe"], typer.Option()] = "healthy",
    seed: Annotated[int, typer.Option(min=0, help="Another seed is another subject.")] = 0,
) -> None:
    """Write a virtual patient's recording, to have something to analyse."""
    from evoka.exams.fwave.protocol import FwaveProtocol
    from evoka.exams.fwave.simulated import simulate_fwave_recording
    from evoka.formats.edf import write_bdf

    out = out or Path(f"{exam}-{patient}-{seed}.bdf")
    if out.exists():
        raise EvokaError(f"{out} exists and may be a real recording; remove it or name another")
    write_bdf(out, simulate_fwave_recording(patient, seed, FwaveProtocol()))
    print(printable(f"Wrote {out} (simulated)."))
