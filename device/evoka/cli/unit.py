"""`evoka unit`: the commands that use a Raspberry Pi's hardware. They never emulate."""

import contextlib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from evoka.cli.services import run_until_signal
from evoka.cli.terminal import Commands, printable
from evoka.errors import EvokaError
from evoka.exams.names import ExamName
from evoka.formats.output import refuse_to_overwrite, write_atomically

if TYPE_CHECKING:
    from evoka.exams.calibration import AccelerometerCalibration, CoilCalibration
    from evoka.unit.config import UnitConfig
    from evoka.unit.rig import Rig

ConfigPath = Annotated[Path, typer.Option("--config", help="The unit's TOML config.")]
DEFAULT_CONFIG = Path("/etc/evoka/unit.toml")
SWITCHED_OFF = 10  # on this exit status, deploy/pi/evoka.service powers the Pi down


def run(
    config_path: ConfigPath = DEFAULT_CONFIG,
    exam: Annotated[ExamName | None, typer.Option(help="Offer only this exam.")] = None,
    subject: Annotated[str | None, typer.Option(help="Offer only this subject.")] = None,
    side: Annotated[
        Literal["left", "right"] | None, typer.Option(help="Offer only this side.")
    ] = None,
) -> None:
    """Run the daemon, which is then operated by its buttons."""
    from evoka.unit.config import read_config
    from evoka.unit.daemon import Unit

    config = read_config(config_path, {"exams": exam, "subjects": subject, "sides": side})
    unit = Unit(_open_rig(config))
    run_until_signal(unit.run())
    if unit.was_switched_off:
        raise typer.Exit(SWITCHED_OFF)


def calibrate(
    exam: Annotated[Literal["tapping", "pendulum"], typer.Argument(help="tapping or pendulum")],
    config_path: ConfigPath = DEFAULT_CONFIG,
    spacers_mm: Annotated[
        list[float] | None,
        typer.Option("--spacer-mm", help="A spacer's width; repeatable. By default 20, 30, 90."),
    ] = None,
    voltages_v: Annotated[
        list[float] | None,
        typer.Option(
            "--voltage", help="A reading made elsewhere, one for each spacer. Needs no hardware."
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", help="Write here, not to the unit.")
    ] = None,
) -> None:
    """Calibrate the tapping coils or the accelerometers. Stop the daemon first."""
    from evoka.unit import calibration
    from evoka.unit.config import read_config

    if voltages_v and exam != "tapping":
        raise EvokaError("--voltage is for the tapping coils; calibrate accelerometers on the unit")
    refuse_to_overwrite(out)
    spacers_mm = spacers_mm or list(calibration.SPACERS_MM)
    made: CoilCalibration | AccelerometerCalibration
    if voltages_v:
        made = calibration.coil_calibration(spacers_mm, voltages_v)
    else:
        made = _measure(_open_rig(read_config(config_path)), exam, spacers_mm)
    if out:
        write_atomically(out, made.to_toml().encode())
    path = out or calibration.store_calibration(read_config(config_path).data_dir, made)
    print(printable(f"Calibration {made.name} is in {path}."))


def doctor(
    config_path: ConfigPath = DEFAULT_CONFIG,
    seconds: Annotated[
        float, typer.Option(min=1, max=600, help="How long each sample rate is tried.")
    ] = 5,
    pulses: Annotated[bool, typer.Option(help="Test the triggers, on a held SELECT.")] = True,
) -> None:
    """Check the chips, rates, triggers, disk, clock and broker. Stop the daemon first."""
    from evoka.unit.config import read_config
    from evoka.unit.doctor.rounds import examine_unit

    config, has_failed = read_config(config_path), False
    for finding in examine_unit(config, lambda: _open_rig(config), seconds, with_pulses=pulses):
        print(printable(f"{finding.status:4}  {finding.name:17} {finding.text}"), flush=True)
        has_failed |= finding.status == "FAIL"
    raise typer.Exit(int(has_failed))


def _measure(
    rig: "Rig", exam: str, spacers_mm: list[float]
) -> "CoilCalibration | AccelerometerCalibration":
    from evoka.unit import calibration
    from evoka.unit.panel.controls import Panel
    from evoka.unit.panel.dialogues import NobodyThereError
    from evoka.unit.steps.preparing import ask_for_pose

    panel = Panel(rig)

    def ask(pose: calibration.Pose) -> None:
        instruction = panel.say(pose.instruction, value=pose.value)
        print(f"{instruction} {panel.say('hint_on')}", flush=True)
        with contextlib.suppress(NobodyThereError):
            if ask_for_pose(panel, pose):
                return
        raise EvokaError("the calibration was abandoned; the last one still stands")

    try:
        if exam == "tapping":
            return calibration.calibrate_coils(rig, panel, spacers_mm, ask)
        return calibration.calibrate_accelerometers(rig, panel, ask)
    finally:
        panel.show(None)


def _open_rig(config: "UnitConfig") -> "Rig":
    from evoka.kernels.lines import open_lines
    from evoka.unit.rig import Ports, Rig
    from evoka.unit.system import Heartbeat
    from evoka_drivers import ports
    from evoka_drivers.display import open_i2c

    real = Ports(
        ports.open_gpio(),
        open_lines(),
        ports.SYSTEM_CLOCK,
        ports.open_spi,
        open_i2c,
        ports.open_serial,
        simulated=False,
        heartbeat=Heartbeat(),
    )
    return Rig(real, config)


COMMANDS: Commands = {"run": run, "doctor": doctor, "calibrate": calibrate}
