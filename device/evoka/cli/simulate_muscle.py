"""`evoka simulate emg`, `study` and `inverse`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from evoka.errors import EvokaError
from evoka.formats.output import refuse_to_overwrite
from evoka_summary.terminal import Commands, printable

if TYPE_CHECKING:
    from evoka.simulation.muscle.scenario import Source
    from evoka_summary.summary import Summary

Seed = Annotated[int, typer.Option(min=0, max=2**32 - 1, help="Another seed is another muscle.")]


def emg(
    scenario: Annotated[
        Path | None,
        typer.Argument(
            metavar="[SCENARIO.toml]",
            readable=False,
            help="See docs/reference/simulator.md; optional.",
        ),
    ] = None,
    seed: Seed = 0,
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", help="The BDF file; its truth and report go beside it."),
    ] = None,
) -> None:
    """Simulate a muscle's motor units. Write the recording, its ground truth and a report."""
    from evoka.simulation.muscle import simulate_muscle
    from evoka.studies.drawings import summarise_simulation
    from evoka.studies.files import read_scenario, write_simulation

    plan = read_scenario(scenario) if scenario else None
    paths = _new_paths(out or Path(f"muscle-{seed}.bdf"), ".bdf", ".truth.json", ".html")
    simulation = simulate_muscle(plan, seed=seed)
    recording = write_simulation(simulation, paths[0], paths[1])
    _finish(summarise_simulation(simulation, recording), paths)


def study(
    name: Annotated[
        Literal["rapid", "fibre-type", "layers"],
        typer.Argument(metavar="STUDY", help="rapid, fibre-type or layers"),
    ],
    runs: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=20_000,
            help="1000 unless given, and rounded up to run all conditions equally. "
            "For layers: the limbs on which the correction is checked, 30 unless given.",
        ),
    ] = None,
    seed: Seed = 0,
    source: Annotated[
        Literal["dipole", "tripole", "rosenfalck"],
        typer.Option(help="The fibres' source. The publication used dipoles."),
    ] = "dipole",
    layered: Annotated[
        bool,
        typer.Option(
            "--layered",
            help="Finite elements, instead of the method of images. Always so for layers.",
        ),
    ] = False,
    pool_draw: Annotated[
        Literal["random", "window"] | None,
        typer.Option(
            help="How units are taken from the pool. Unless given, window for fibre-type and "
            "random for rapid. The layers study has no pool."
        ),
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(
            min=1, max=256, help="Processes; one a core unless given. The layers study uses one."
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", help="The CSV table; the report goes beside it.")
    ] = None,
) -> None:
    """Rerun a published simulation study. Write a table of its runs and a report."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from evoka.formats.output import write_atomically
    from evoka.simulation.muscle import MuscleLayers
    from evoka.studies import fibre_type, rapid
    from evoka.studies.results import runs_csv, summarise_study
    from evoka.studies.runs import changed, run_conditions

    paths = _new_paths(out or Path(f"study-{name}-{seed}.csv"), ".csv", ".html")
    if name == "layers":
        _layers_study(runs or 30, seed, source, paths)
        return
    chosen = {"rapid": rapid.STUDY, "fibre-type": fibre_type.STUDY}[name]
    groups = chosen.groups(source)
    if layered:
        groups = changed(groups, layers=MuscleLayers())
    if pool_draw:
        groups = changed(groups, pool_draw=pool_draw)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True)) as bar:
        task = bar.add_task(chosen.title, total=None)
        finished = run_conditions(
            groups,
            run_count=runs or 1000,
            seed=seed,
            workers=workers,
            on_progress=lambda done, total: bar.update(task, completed=done, total=total),
        )
    write_atomically(paths[0], runs_csv(finished).encode())
    _finish(summarise_study(chosen, finished, seed, paths[0].name), paths)


def _layers_study(limb_count: int, seed: int, source: "Source", paths: list[Path]) -> None:
    from rich.console import Console
    from rich.progress import track

    from evoka.formats.output import write_atomically
    from evoka.studies import layers
    from evoka.studies.correction import HELD_OUT, read_limb

    console = Console(stderr=True)
    limbs = track(layers.geometries(), layers.TITLE, console=console)
    rows = [layers.solve_row(limb, source) for limb in limbs]
    numbers = track(range(limb_count), "Checking the correction", console=console)
    readings = [reading for number in numbers for reading in read_limb(HELD_OUT, seed, number)]
    write_atomically(paths[0], layers.rows_csv(rows, source).encode())
    _finish(layers.summarise_layers(rows, readings, source, seed, paths[0].name), paths)


def inverse(
    motor_unit_count: Annotated[
        int | None,
        typer.Option(
            "--motor-units",
            "--units",
            min=1,
            max=20,
            help="How many to simulate, 2 unless given; the analysis is not told.",
        ),
    ] = None,
    published: Annotated[
        bool, typer.Option("--published", help="Simulate the publication's single unit.")
    ] = False,
    seed: Seed = 0,
    as_json: Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")] = False,
    report: Annotated[Path | None, typer.Option(help="Also write an HTML report.")] = None,
) -> None:
    """Simulate a few motor units, find them again, and score that."""
    from evoka.simulation.muscle.few_motor_units import PUBLISHED_PLAN, FewMotorUnits
    from evoka.studies.inverse import summarise_inverse
    from evoka_summary.tables import print_summary

    if published and motor_unit_count not in (None, 1):
        raise EvokaError("--published simulates one unit; leave out --motor-units")
    if report:
        _new_paths(report, ".html", option="--report")
    plan = PUBLISHED_PLAN if published else FewMotorUnits(motor_unit_count or 2)
    summary = summarise_inverse(plan, seed)
    if report:
        _write_report(summary, report)
    if as_json:
        print(summary.to_json())
    else:
        print_summary(summary)


def _new_paths(out: Path, suffix: str, *beside: str, option: str = "--out") -> list[Path]:
    """Checked before the work, which can take minutes."""
    import tempfile

    if out.suffix.lower() != suffix:
        raise EvokaError(f"{option} {out} is not a {suffix} file; end its name with {suffix}")
    paths = [out, *(out.with_suffix(each) for each in beside)]
    for path in paths:
        refuse_to_overwrite(path)
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out.parent).close()
    except OSError as error:
        raise EvokaError(f"{out} cannot be written ({error.strerror}); name another") from None
    return paths


def _write_report(summary: "Summary", path: Path) -> None:
    from evoka.formats.output import write_atomically
    from evoka_summary.pages import render_report

    write_atomically(path, render_report([summary]).encode(errors="replace"))


def _finish(summary: "Summary", paths: list[Path]) -> None:
    from evoka_summary.tables import print_summary

    _write_report(summary, paths[-1])
    print_summary(summary)
    print(printable(f"Wrote {', '.join(map(str, paths))} (simulated)."))


COMMANDS: Commands = {"emg": emg, "study": study, "inverse": inverse}
