"""All the checks in order. One that fails keeps no other from running, unless that needs it."""

import asyncio
import contextlib
import os
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from evoka.acquisition.wiring import MagstimLink
from evoka.errors import EvokaError
from evoka.exam_base.section import MotionInputs, SensorInputs, Stimuli
from evoka.exams import EXAMS, ExamName
from evoka.unit.boot.agreement import PERSISTENCE_FILES
from evoka.unit.config import UnitConfig
from evoka.unit.delivery.uplink import probe_broker
from evoka.unit.doctor import circuits, front_end
from evoka.unit.doctor.motion_sensor import examine_motion_sensor
from evoka.unit.doctor.results import CautionError, CheckResult, check
from evoka.unit.faults import stop_is_down
from evoka.unit.panel.controls import Panel
from evoka.unit.panel.dialogues import NobodyThereError, see_stop_work
from evoka.unit.recording.archive import START_BYTES, check_writable
from evoka.unit.recording.calibration import current_calibration
from evoka.unit.recording.stations import open_station
from evoka.unit.rig import Rig, free_bytes
from evoka.unit.system import clock_is_synchronised
from evoka_drivers.errors import DriverError

SENSOR_TRIAL_S = 0.4


def examine_unit(
    config: UnitConfig, open_rig: Callable[[], Rig], trial_s: float, *, with_pulses: bool
) -> Iterator[CheckResult]:
    try:
        rig = open_rig()
    except (EvokaError, DriverError) as error:
        rig = None
        yield CheckResult("pins", "FAIL", str(error))
        yield CheckResult("chips", "skip", "the display, the chips and the rates need the pins")
    yield check("sandbox", _sandbox)
    yield check("disk", _disk, config.data_dir, rig.ports.free_bytes if rig else free_bytes)
    yield check("clock", _clock)
    yield check("broker", _broker, config)
    if rig:
        yield from _hardware(rig, trial_s, with_pulses)


def _hardware(rig: Rig, trial_s: float, with_pulses: bool) -> Iterator[CheckResult]:
    config = rig.config
    yield check("pins", _pins, rig)
    yield (boot := check("boot settings", _boot_settings, rig))
    yield check("kernel", _kernel, rig)
    try:
        panel = Panel(rig)
        yield CheckResult("display", "ok", "it answers")
    except DriverError as error:
        panel = None
        yield CheckResult("display", "FAIL", str(error))
    if not with_pulses:
        yield CheckResult("STOP", "skip", "it needs a press: drop --no-pulses")
    elif panel:
        yield CheckResult("STOP", "ask", "press STOP and release it; if nothing happens, BACK")
        yield check("STOP", _stop, rig, panel)
    else:
        yield CheckResult("STOP", "skip", "it is asked for on the display")
    for exam in config.offered:
        plan = config.plan(exam)
        if isinstance(plan.inputs, SensorInputs):
            yield check(f"{exam} sensors", _sensors, rig, exam)
        if isinstance(plan.course, Stimuli) and plan.course.magstim:
            yield check("serial port", _magstim, rig, plan.course.magstim)
    if any(isinstance(config.plan(exam).inputs, MotionInputs) for exam in config.offered):
        yield from examine_motion_sensor(rig, trial_s)
    if front_end.electrode_exams(config):
        may_pulse = with_pulses and rig.has_seen_stop and boot.status == "ok"
        yield from _front_end(rig, panel if may_pulse else None, trial_s)


def _front_end(rig: Rig, panel: Panel | None, trial_s: float) -> Iterator[CheckResult]:
    yield (ids := check("chip ids", front_end.chip_ids, rig))
    if ids.status != "ok":
        yield CheckResult(
            "signals", "skip", "the test signal, noise, rates and loop-back need the chips"
        )
        return
    yield (signal := check("test signal", front_end.test_signal, rig))
    if signal.status == "ok" and rig.config.adc.more_chips:
        yield check("shared clock", front_end.shared_clock, rig)
    yield check("noise", front_end.noise, rig)
    exams = front_end.electrode_exams(rig.config)
    for exam in exams:
        yield check(f"{exam} inputs", circuits.inputs, rig, exam)
    yield from circuits.rates(rig, exams, trial_s)
    yield check("priority", front_end.priority, rig)
    for exam in exams:
        if not isinstance(rig.config.plan(exam).course, Stimuli):
            continue
        name = f"{exam} loop-back"
        if panel:
            yield CheckResult(name, "ask", "unplug the stimulator; then hold SELECT, or press BACK")
            yield check(name, circuits.loop_back, rig, panel, exam)
        else:
            yield CheckResult(
                name,
                "skip",
                "it needs a pulse: pass STOP and the boot settings, and drop --no-pulses",
            )


def _pins(rig: Rig) -> str:
    if rig.stop.is_down:
        raise stop_is_down()
    return "the trigger lines are claimed, and STOP is released"


def _boot_settings(rig: Rig) -> str:
    rig.check_set_up()
    return "they and the service agree with the config, and no overlay has a trigger's pin"


def _kernel(rig: Rig) -> str:
    if "N" not in [(rig.ports.read_file(path) or "").strip() for path in PERSISTENCE_FILES]:
        raise CautionError(
            "it may keep a killed program's trigger high until the service lowers it; "
            "upgrade Raspberry Pi OS, whose newer kernels know strict_gpiod, and reboot"
        )
    return "it lets go of a killed program's pins"


def _sandbox() -> str:
    if not os.environ.get("EVOKA_SANDBOX"):
        raise CautionError(
            "this is not the service's, so what passes here may fail there; run `sudo evoka-doctor`"
        )
    return "this runs with the service's user and restrictions"


def _stop(rig: Rig, panel: Panel) -> str:
    try:
        with contextlib.suppress(NobodyThereError):
            rig.has_seen_stop = see_stop_work(panel)
    finally:
        panel.show(None)
    if not rig.has_seen_stop:
        raise EvokaError(
            "no press and release was seen; "
            f"check the button and its wire to BCM {rig.config.pins.stop}"
        )
    if not rig.config.panel.stop_normally_closed:
        return "it works. Wired normally closed, it would also stop the unit if its wire broke"
    return "it works"


def _sensors(rig: Rig, exam: ExamName) -> str:
    station = open_station(rig, exam)
    with station.sampling() as source:
        rig.clock.sleep(SENSOR_TRIAL_S)
        block = source.take()
    if block.fault:
        raise block.fault
    for signal, volts in zip(station.signals, np.median(block.values, axis=1), strict=True):
        if not 0 < volts < 0.999 * signal.full_scale:
            raise EvokaError(
                f"{signal.name} reads {volts:.2f} V, the end of the range; check its wires and gain"
            )
    if (calibrator := EXAMS[exam].method.calibrator) is None:
        return "the MCP3208 answers"
    if (calibration := current_calibration(rig, exam)) is None:
        if calibrator.is_per_hand:
            return "the MCP3208 answers; the panel calibrates them for each hand"
        raise CautionError("the MCP3208 answers, but they have no calibration; the panel will ask")
    return f"the MCP3208 answers; calibration {calibration.name}"


def _magstim(rig: Rig, link: MagstimLink) -> str:
    with rig.magstim(link) as magstim:
        magstim.check()
    return f"a Magstim answers on {link.port}"


def _disk(data_dir: Path, measure: Callable[[Path], int]) -> str:
    check_writable(data_dir)
    free = measure(data_dir)
    found = f"{free // 10**6} MB free in {data_dir}"
    if free < START_BYTES:
        raise EvokaError(f"{found}, and an exam needs {START_BYTES // 10**6}; move old recordings")
    return found


def _clock() -> str:
    if not (answer := clock_is_synchronised()):
        state = "systemd cannot say if it is" if answer is None else "it is not"
        raise CautionError(
            f"{state} synchronised; join a network, and run `timedatectl set-ntp true`"
        )
    return "it is synchronised"


def _broker(config: UnitConfig) -> str:
    asyncio.run(probe_broker(config.broker, config.unit_id))
    return f"{config.broker.host}:{config.broker.port} accepts this unit"
