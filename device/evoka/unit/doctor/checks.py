"""All the checks in order. One that fails keeps no other from running, unless that needs it."""

import asyncio
from collections.abc import Callable, Iterator
from pathlib import Path

from evoka.acquisition.wiring import MagstimLink
from evoka.errors import EvokaError
from evoka.exam_base.section import ElectrodeInputs, Stimuli
from evoka.exams import EXAMS, ExamName
from evoka.unit.config import UnitConfig
from evoka.unit.delivery.uplink import probe_broker
from evoka.unit.doctor import front_end
from evoka.unit.doctor.results import CautionError, CheckResult, check
from evoka.unit.panel.controls import Panel
from evoka.unit.recording.archive import START_BYTES, check_writable
from evoka.unit.recording.calibration import current_calibration
from evoka.unit.recording.stations import open_station
from evoka.unit.rig import Rig, free_bytes
from evoka.unit.system import clock_is_synchronised
from evoka_drivers.errors import DriverError


def examine_unit(
    config: UnitConfig, open_rig: Callable[[], Rig], trial_s: float, *, with_pulses: bool
) -> Iterator[CheckResult]:
    try:
        rig = open_rig()
    except (EvokaError, DriverError) as error:
        rig = None
        yield CheckResult("pins", "FAIL", str(error))
        yield CheckResult("chips", "skip", "the display, the chips and the rates need the pins")
    yield check("disk", _disk, config.data_dir, rig.ports.free_bytes if rig else free_bytes)
    yield check("clock", _clock)
    yield check("broker", _broker, config)
    if rig:
        yield from _hardware(rig, trial_s, with_pulses)


def _hardware(rig: Rig, trial_s: float, with_pulses: bool) -> Iterator[CheckResult]:
    config = rig.config
    yield check("pins", _pins, rig)
    yield check("boot settings", _boot_settings, rig)
    try:
        panel = Panel(rig)
        yield CheckResult("display", "ok", "it answers")
    except DriverError as error:
        panel = None
        yield CheckResult("display", "FAIL", str(error))
    for exam in config.offered:
        plan = config.plan(exam)
        if not isinstance(plan.inputs, ElectrodeInputs):
            yield check(f"{exam} sensors", _sensors, rig, exam)
        if isinstance(plan.course, Stimuli) and plan.course.magstim:
            yield check("serial port", _magstim, rig, plan.course.magstim)
    if front_end.electrode_exams(config):
        yield from _front_end(rig, panel if with_pulses else None, trial_s)


def _front_end(rig: Rig, panel: Panel | None, trial_s: float) -> Iterator[CheckResult]:
    yield (ids := check("chip ids", front_end.chip_ids, rig))
    if ids.status != "ok":
        yield CheckResult(
            "signals", "skip", "the test signal, noise, rates and loop-back need the chips"
        )
        return
    yield check("test signal", front_end.test_signal, rig)
    yield check("noise", front_end.noise, rig)
    yield from front_end.rates(rig, trial_s)
    for exam in rig.config.offered:
        if not isinstance(stimuli := rig.config.plan(exam).course, Stimuli):
            continue
        name = f"{exam} loop-back"
        if panel:
            yield CheckResult(name, "ask", "unplug the stimulator; then hold SELECT, or press BACK")
            yield check(name, front_end.loop_back, rig, panel, exam, stimuli.trigger)
        else:
            yield CheckResult(name, "skip", "it needs a pulse, and so the panel")


def _pins(rig: Rig) -> str:
    if rig.stop.is_down:
        raise EvokaError("STOP reads as pressed; release it, or check its wire")
    return "the trigger lines are claimed, and STOP is released"


def _boot_settings(rig: Rig) -> str:
    rig.check_set_up()
    return "they and the service agree with the config, and no overlay has a trigger's pin"


def _sensors(rig: Rig, exam: ExamName) -> str:
    open_station(rig, exam)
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
