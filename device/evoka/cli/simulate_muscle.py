"""`evoka simulate emg` and `evoka simulate study`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from evoka.cli.terminal import Commands, printable, refuse_to_overwrite
from evoka.errors import EvokaError

if TYPE_CHECKING:
    from evoka_summary.summary import Summary

Seed = Annotated[int, typer.Option(min=0, max=2**32 - 1, help="Another seed is another muscle.")]


def emg(
    scenario: Annotated[
        Path | None, typer.Argument(metavar="[SCENARIO.toml]", readable=False)
    ] = None,
    seed: Seed = 0,
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", help="The BDF file; its truth and report go beside it."),
    ] = None,
) -> None:
    """Simulate a muscle's motor units. Write the recording, its ground truth and a report."""
    from evoka.exams.muscle_studies.drawings import summarise_simulation
    from evoka.exams.muscle_studies.files import read_scenario, write_simulation
    from evoka.simulation.muscle import simulate_muscle

    plan = read_scenario(scenario) if scenario else None
    paths = _new_paths(out or Path(f"muscle-{seed}.bdf"), ".bdf", ".truth.json", ".html")
    simulation = simulate_muscle(plan, seed=seed)
    recording = write_simulation(simulation, paths[0], paths[1])
    _finish(summarise_simulation(simulation, recording), paths)


def study(
    name: Annotated[
        Literal["rapid", "fibre-type"], typer.Argument(metavar="STUDY", help="rapid or fibre-type")
    ],
    runs: Annotated[
        int, typer.Option(min=1, max=20_000, help="Rounded up, to run all conditions equally.")
    ] = 1000,
    seed: Seed = 0,
    source: Annotated[
        Literal["dipole", "tripole", "rosenfalck"],
        typer.Option(help="The publication used dipoles."),
    ] = "dipole",
    workers: Annotated[
        int | None, typer.Option(min=1, max=256, help="Processes; one a core unless given.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", help="The CSV table; the report goes beside it.")
    ] = None,
) -> None:
    """Rerun a published simulation study. Write a table of its runs and a report."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from evoka.exams.muscle_studies import fibre_type, rapid
    from evoka.exams.muscle_studies.results import runs_csv, summarise_study
    from evoka.exams.muscle_studies.runs import run_conditions
    from evoka.formats.output import write_atomically

    chosen = {"rapid": rapid.STUDY, "fibre-type": fibre_type.STUDY}[name]
    paths = _new_paths(out or Path(f"study-{name}-{seed}.csv"), ".csv", ".html")
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True)) as bar:
        task = bar.add_task(chosen.title, total=None)
        finished = run_conditions(
            chosen.groups(source),
            run_count=runs,
            seed=seed,
            workers=workers,
            on_progress=lambda done, total: bar.update(task, completed=done, total=total),
        )
    write_atomically(paths[0], runs_csv(finished).encode())
    _finish(summarise_study(chosen, finished, seed, paths[0].name), paths)


def _new_paths(out: Path, suffix: str, *beside: str) -> list[Path]:
    """Checked before the work, which can take minutes."""
    import tempfile

    if out.suffix.lower() != suffix:
        raise EvokaError(f"--out {out} is not a {suffix} file; end its name with {suffix}")
    paths = [out, *(out.with_suffix(each) for each in beside)]
    for path in paths:
        refuse_to_overwrite(path)
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out.parent).close()
    except OSError as error:
        raise EvokaError(f"{out} cannot be written ({error.strerror}); name another") from None
    return paths


def _finish(summary: "Summary", paths: list[Path]) -> None:
    from evoka.cli.tables import print_summary
    from evoka.formats.output import write_atomically
    from evoka_summary.pages import render_report

    write_atomically(paths[-1], render_report([summary]).encode(errors="replace"))
    print_summary(summary)
    print(printable(f"Wrote {', '.join(map(str, paths))} (simulated)."))


COMMANDS: Commands = {"emg": emg, "study": study}
