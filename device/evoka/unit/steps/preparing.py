"""From a chosen exam to the hold that starts it."""

import math

import numpy as np

from evoka.analysis.fwave.direct_response import find_clipped, m_amplitudes_uv
from evoka.analysis.fwave.settings import FwaveSettings
from evoka.analysis.fwave.sweeps import Sweeps
from evoka.analysis.fwave.windows import choose_windows
from evoka.errors import EvokaError
from evoka.recording import STIMULUS, Recording
from evoka.unit import calibration
from evoka.unit.calibration import Pose
from evoka.unit.faults import FaultError
from evoka.unit.panel.controls import Panel
from evoka.unit.panel.dialogues import ask, ask_to_hold, choose
from evoka.unit.panel.screen import Screen, wrap
from evoka.unit.rates import check_rate
from evoka.unit.stations import ElectrodeStation, FwaveStation
from evoka.unit.steps.visit import Step, Visit
from evoka.unit.stream import Stream

TEST_SETTLE_S = 0.3
SWEEP_MS = (-10, 100)


class _WentBackError(Exception):
    pass


def prepare(visit: Visit) -> Step:
    station, panel = visit.station, visit.panel
    panel.show(Screen(visit.title, wrap(panel.say("checking"))))
    visit.archive.check_before_exam()
    station.check()
    visit.m_waves = []
    if isinstance(station, ElectrodeStation):
        check_rate(visit.rig.config.data_dir, station.rate_hz, station.inputs)
        return Step.ELECTRODES
    if visit.hand not in (None, visit.coils_fit):
        visit.coils_fit = None
        return Step.CALIBRATE
    return Step.ARM if _is_calibrated(visit) else Step.CALIBRATE


def calibrate(visit: Visit) -> Step:
    panel = visit.panel
    choices = [panel.say("calibrate"), *[panel.say("use_last")] * _is_calibrated(visit)]
    if (index := choose(panel, panel.say("calibration"), choices)) is None:
        return Step.EXAM
    if index == 0:
        try:
            _measure_calibration(visit)
        except _WentBackError:
            return Step.CALIBRATE
        except FaultError:
            raise
        except EvokaError as error:
            raise FaultError("calibration", str(error)) from None
        finally:
            visit.pose = None
    visit.coils_fit = visit.hand or visit.coils_fit
    return Step.ARM


def _is_calibrated(visit: Visit) -> bool:
    try:
        return calibration.current_calibration(visit.rig, visit.exam, visit.hand) is not None
    except EvokaError:
        return False  # a damaged file is mended by calibrating


def _measure_calibration(visit: Visit) -> None:
    rig, panel = visit.rig, visit.panel

    def take(pose: Pose) -> None:
        visit.pose = pose
        if not ask_for_pose(panel, pose):
            raise _WentBackError

    made = (
        calibration.calibrate_coils(rig, panel, calibration.SPACERS_MM, take)
        if visit.exam == "tapping"
        else calibration.calibrate_accelerometers(rig, panel, take)
    )
    calibration.store_calibration(rig.config.data_dir, made, visit.hand)


def ask_for_pose(panel: Panel, pose: Pose) -> bool:
    title = panel.say("calibration")
    rows = wrap(panel.say(pose.instruction, value=pose.value))
    while (key := ask(panel, lambda: Screen(title, rows, panel.say("hint_on")))) == "next":
        pass
    panel.show(Screen(title, wrap(panel.say("keep_still"))))
    return key == "select"


def electrodes(visit: Visit) -> Step:
    station, panel = visit.station, visit.panel
    off: list[str] | None = None

    def screen() -> Screen:
        nonlocal off
        block = source.take()
        if block.fault:
            raise block.fault
        if block.lead_off.size:
            flags = np.max(block.lead_off, axis=1)
            off = [signal.name for signal, flag in zip(station.signals, flags, strict=True) if flag]
        key = "checking" if off is None else "off" if off else "all_on"
        rows = wrap(panel.say(key, names=", ".join(off or ())))
        return Screen(panel.say("electrodes"), rows, panel.say("hint_back" if off else "hint_on"))

    with station.sampling() as source:
        while (key := ask(panel, screen)) != "back":
            if key == "select" and off == []:
                return Step.LEVEL if isinstance(station, FwaveStation) else Step.ARM
    return Step.EXAM


def level(visit: Visit) -> Step:
    """The operator raises the stimulator's current until the M-wave stops growing."""
    panel = visit.panel
    rows = [f"{number}: M {size}" for number, size in enumerate(visit.m_waves, start=1)]
    rows = [*(rows[-2:] or [panel.say("no_pulse_yet")]), panel.say("hint_exam")]
    screen = Screen(panel.say("level"), tuple(rows), panel.say("hint_pulse"))
    steps = {"select": Step.TEST_PULSE, "next": Step.ARM, "back": Step.ELECTRODES}
    return steps[ask_to_hold(panel, screen)]


def test_pulse(visit: Visit) -> Step:
    station, panel = visit.station, visit.panel
    assert isinstance(station, FwaveStation)
    panel.show(Screen(panel.say("level"), (panel.say("stimuli"),), panel.say("hint_stop")))
    with station.sampling() as source:
        stream = Stream(panel, source, station.signals)
        stream.before_pulse = visit.archive.check_space
        stream.settle(TEST_SETTLE_S)
        station.give_test_pulse(stream)
    visit.m_waves.append(_m_wave(panel, stream.recent(), visit.rig.config.fwave.analysis))
    return Step.LEVEL


def _m_wave(panel: Panel, recording: Recording, settings: FwaveSettings) -> str:
    """Its peak-to-peak size, by the exam's own method, or why there is none."""
    emg, stimuli_s = recording.channels[0], recording.event_times_s().get(STIMULUS)
    if not stimuli_s or recording.bad_spans_s():
        return panel.say("lost")
    first, last = (round(ms * emg.rate_hz / 1000) for ms in SWEEP_MS)
    at = round(stimuli_s[0] * emg.rate_hz)
    sweeps = Sweeps(
        emg.values[None, at + first : at + last], emg.rate_hz, 1000 * first / emg.rate_hz
    )
    window_ms = choose_windows(sweeps, settings).m_ms
    if np.any(find_clipped(sweeps, window_ms)):
        return panel.say("clipped")
    return f"{m_amplitudes_uv(sweeps, window_ms)[0] / 1000:.2f} mV"


def arm(visit: Visit) -> Step:
    station, panel = visit.station, visit.panel
    what = (
        panel.say("will_stimulate", count=station.pulse_count)
        if station.pulse_count
        else panel.say("will_record", seconds=math.ceil(station.duration_s))
    )
    rows = (visit.name(visit.exam, visit.side), what)
    while (
        key := ask_to_hold(panel, Screen(visit.subject, rows, panel.say("hint_hold")))
    ) == "next":
        pass
    if key == "select":
        return Step.RUN
    return Step.ELECTRODES if isinstance(station, ElectrodeStation) else Step.CALIBRATE
