"""`evoka unit`: the commands that use a Raspberry Pi's hardware. They never emulate."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from evoka.cli.services import run_until_signal
from evoka.cli.terminal import Commands, printable, refuse_to_overwrite
from evoka.errors import EvokaError
from evoka.exams.names import ExamName

if TYPE_CHECKING:
    from evoka.unit.calibration import Pose
    from evoka.unit.config import UnitConfig
    from evoka.unit.rig import Rig

ConfigPath = Annotated[Path, typer.Option("--config", help="The unit's TOML config.")]
DEFAULT_CONFIG = Path("/etc/evoka/unit.toml")


def run(
    config_path: ConfigPath = DEFAULT_CONFIG,
    exam: Annotated[ExamName | None, typer.Option(help="In place of the config's.")] = None,
    subject: Annotated[str | None, typer.Option(help="In place of the config's code.")] = None,
    side: Annotated[Literal["left", "right"] | None, typer.Option(help="Likewise.")] = None,
) -> None:
    """Run the daemon: each press of SELECT records one exam."""
    from evoka.unit.config import read_config
    from evoka.unit.daemon import Unit

    config = read_config(config_path, {"exam": exam, "code": subject, "side": side})
    run_until_signal(Unit(config, _open_rig(config)).run())


def calibrate(
    exam: Annotated[Literal["tapping", "pendulum"], typer.Argument(help="tapping or pendulum")],
    config_path: ConfigPath = DEFAULT_CONFIG,
    spacers_mm: Annotated[
        list[float] | None,
        typer.Option("--spacer-mm", help="Repeat for each; by default 20, 30, 90."),
    ] = None,
    voltages_v: Annotated[
        list[float] | None,
        typer.Option("--voltage", help="Read elsewhere, one for each spacer. Needs no hardware."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", help="Write here, not to the unit.")
    ] = None,
) -> None:
    """Calibrate the tapping coils from spacers, or the accelerometers from gravity."""
    from evoka.exams.calibration import AccelerometerCalibration, CoilCalibration
    from evoka.formats.output import write_atomically
    from evoka.unit import calibration
    from evoka.unit.config import read_config

    if voltages_v and exam != "tapping":
        raise EvokaError("--voltage is for the tapping coils; calibrate accelerometers on the unit")
    if out:
        refuse_to_overwrite(out)
    spacers_mm = spacers_mm or list(calibration.SPACERS_MM)
    made: CoilCalibration | AccelerometerCalibration
    if voltages_v:
        made = calibration.coil_calibration(spacers_mm, voltages_v)
    else:
        config = read_config(config_path)
        if exam == "tapping":
            made = calibration.calibrate_coils(_open_rig(config), config, spacers_mm, _ask)
        else:
            made = calibration.calibrate_accelerometers(_open_rig(config), config, _ask)
    if out:
        write_atomically(out, made.to_toml().encode())
    path = out or calibration.store_calibration(read_config(config_path).data_dir, made)
    print(printable(f"Calibration {made.name} is in {path}."))


def _ask(pose: "Pose") -> None:
    print(f"{pose.instruction}, then press SELECT and keep still.", flush=True)


def _open_rig(config: "UnitConfig") -> "Rig":
    from evoka.unit.rig import Ports, Rig
    from evoka_drivers import ports

    # No GPIO cleanup on the way out: it would leave the triggers floating rather than low.
    real = Ports(
        ports.open_gpio(), ports.SYSTEM_CLOCK, ports.open_spi, ports.open_serial, simulated=False
    )
    return Rig(real, config)


COMMANDS: Commands = {"run": run, "calibrate": calibrate}
