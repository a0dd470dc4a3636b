"""`evoka analyze tms`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from evoka.cli.analyze import batch
from evoka.cli.table_options import with_table_options
from evoka.errors import EvokaError
from evoka.formats.options import NO_OPTIONS, TableOptions

if TYPE_CHECKING:
    from evoka_summary.summary import Summary


@batch.with_outputs
@with_table_options
def tms(
    files: batch.Files,
    out: batch.Outputs,
    event: Annotated[str | None, typer.Option(help="The label of the pulses' events.")] = None,
    find_pulses: Annotated[
        bool,
        typer.Option("--find-pulses", help="Find the pulses by their artefact, not by events."),
    ] = False,
    site: Annotated[str | None, typer.Option(help="visual (Oz to C3) or motor (C3 to Oz).")] = None,
    near: Annotated[str | None, typer.Option(help="The channel by the coil.")] = None,
    far: Annotated[str | None, typer.Option(help="The channel at the other site.")] = None,
    band: Annotated[str | None, typer.Option(help="theta (the default), alpha or beta.")] = None,
    no_pulse: Annotated[
        bool, typer.Option("--no-pulse", help="The stimulus is not TMS: blank nothing.")
    ] = False,
    unit: batch.VoltageUnit = None,
    subject: batch.SubjectCode = None,
    assignments: batch.Assignments = None,
    table: TableOptions = NO_OPTIONS,
) -> None:
    """TMS-EEG transmission time from continuous EEG."""
    from evoka.exams.tms.summary import INTAKE, read_tms_file, summarise_tms

    if find_pulses and (event is not None or no_pulse):
        raise EvokaError("--find-pulses goes with neither --event nor --no-pulse; leave one out")
    overrides = batch.parse_overrides(
        assignments,
        site=site and site.lower(),
        band=band and band.lower(),
        near=near,
        far=far,
        pulse=False if no_pulse else None,
    )
    INTAKE.settings(overrides)  # a bad setting is no one file's fault

    def summarise(path: Path) -> "Summary":
        recording = read_tms_file(path, table).with_origin(subject=subject)
        return summarise_tms(recording, overrides, event=event, find_pulses=find_pulses, unit=unit)

    batch.run_batch(files, summarise, out)
