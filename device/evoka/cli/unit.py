"""`evoka unit`: the commands that use a Raspberry Pi's hardware. They never emulate."""

import contextlib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from evoka.errors import EvokaError
from evoka.exams import EXAMS, ExamName
from evoka.formats.output import refuse_to_overwrite, write_atomically
from evoka_summary.terminal import (
    Commands,
    Yes,
    complain,
    is_confirmed,
    printable,
    run_until_signal,
)

if TYPE_CHECKING:
    from evoka.exam_base.calibration import Calibration, Pose
    from evoka.unit.config import UnitConfig
    from evoka.unit.rig import Rig

ConfigPath = Annotated[Path, typer.Option("--config", help="The unit's TOML config.")]
DEFAULT_CONFIG = Path("/etc/evoka/unit.toml")
CALIBRATED = [name for name, exam in EXAMS.items() if "calibration" in exam.keywords]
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
    from evoka.unit.system import loading, share_one_heap

    share_one_heap()  # first, since the display's library starts threads as it is imported
    with loading():
        from evoka.unit.config import read_config
        from evoka.unit.daemon import Unit

    config = read_config(config_path, {"exams": exam, "subjects": subject, "sides": side})
    unit = Unit(_open_rig(config))
    run_until_signal(unit.run())
    if unit.was_switched_off:
        raise typer.Exit(SWITCHED_OFF)


def calibrate(
    exam: Annotated[ExamName, typer.Argument(metavar="EXAM", help=", ".join(CALIBRATED))],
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
    """Calibrate an exam's sensors. Stop the daemon first."""
    import numpy as np

    from evoka.exam_base.calibration import Pose
    from evoka.unit.config import read_config
    from evoka.unit.recording import calibration

    calibrator = calibration.calibrator_of(exam)
    if voltages_v and not calibrator.has_spacers:
        raise EvokaError(f"--voltage is for coils; calibrate {exam} on the unit, without it")
    if spacers_mm and not calibrator.has_spacers:
        complain(f"--spacer-mm is for coils, so it is not used for {exam}; leave it out")
        spacers_mm = None
    refuse_to_overwrite(out)
    instruction = calibrator.poses[0].instruction
    poses = [Pose(instruction, width_mm) for width_mm in spacers_mm or ()] or [*calibrator.poses]
    if voltages_v:
        volts = np.array(voltages_v)[:, None]
        made = calibrator.make([pose.value for pose in poses], volts, simulated=False)
    else:
        made = _measure(_open_rig(read_config(config_path)), exam, poses)
    if out:
        write_atomically(out, made.to_toml().encode())
    path = out or calibration.store_calibration(read_config(config_path).data_dir, made)
    print(printable(f"Calibration {made.name} is in {path}."))


def doctor(
    config_path: ConfigPath = DEFAULT_CONFIG,
    seconds: Annotated[
        float, typer.Option(min=1, max=600, help="How long each sample rate is tried.")
    ] = 5,
    pulses: Annotated[
        bool, typer.Option(help="Test STOP and the triggers, which need someone at the panel.")
    ] = True,
) -> None:
    """Check STOP, the chips, rates, triggers, disk, clock and broker. Use `sudo evoka-doctor`."""
    from evoka.unit.config import read_config
    from evoka.unit.doctor.checks import examine_unit

    config, has_failed = read_config(config_path), False
    for result in examine_unit(config, lambda: _open_rig(config), seconds, with_pulses=pulses):
        print(printable(f"{result.status:4}  {result.name:17} {result.text}"), flush=True)
        has_failed |= result.status == "FAIL"
    raise typer.Exit(int(has_failed))


def erase(
    subject: Annotated[str, typer.Argument(metavar="SUBJECT", help="The subject's code.")],
    config_path: ConfigPath = DEFAULT_CONFIG,
    result_ids: Annotated[
        list[str] | None,
        typer.Option("--result", help="One of theirs that has another code; repeatable."),
    ] = None,
    yes: Yes = False,
) -> None:
    """Erase a subject's recordings and results from this unit. Stop the daemon first."""
    from evoka.unit import erasure
    from evoka.unit.config import read_config

    config = read_config(config_path)
    found = erasure.find(config.data_dir, subject, result_ids or ())
    extent = (
        f"recordings: {len(found.recordings)}; results: {len(found.result_ids)}, "
        f"of which no host has {found.waiting_count}"
    )
    if not (yes or is_confirmed(f"This erases {subject} for good ({extent}).", subject)):
        raise EvokaError("nothing was erased; type the code when asked, or give --yes")
    erasure.erase(config.data_dir, found)
    print(printable(f"Erased {subject} ({extent}). The host's copies need `evoka-host erase`."))
    if subject in config.subjects:
        print(printable(f"{config_path} still offers this subject; take the code out."))


def _measure(rig: "Rig", exam: ExamName, poses: list["Pose"]) -> "Calibration":
    from evoka.unit.panel.controls import Panel
    from evoka.unit.panel.dialogues import NobodyThereError
    from evoka.unit.recording import calibration
    from evoka.unit.steps.preparing import ask_for_pose

    panel = Panel(rig)

    def ask(pose: "Pose") -> None:
        instruction = panel.say(pose.instruction, value=pose.value)
        print(f"{instruction} {panel.say('hint_on')}", flush=True)
        with contextlib.suppress(NobodyThereError):
            if ask_for_pose(panel, pose):
                return
        raise EvokaError("the calibration was abandoned; the last one still stands")

    try:
        return calibration.calibrate(rig, panel, exam, poses, ask)
    finally:
        panel.show(None)


def _open_rig(config: "UnitConfig") -> "Rig":
    from evoka.acquisition.lines import open_lines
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


COMMANDS: Commands = {"run": run, "doctor": doctor, "calibrate": calibrate, "erase": erase}
