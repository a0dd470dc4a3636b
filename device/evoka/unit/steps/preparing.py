"""From a chosen exam to the hold that starts it."""

import math

import numpy as np

from evoka.errors import EvokaError
from evoka.exam_base.calibration import Pose
from evoka.exam_base.section import Cues
from evoka.unit.faults import FaultError, stop_is_down
from evoka.unit.panel.controls import Panel
from evoka.unit.panel.dialogues import ask, ask_to_hold, choose, see_stop_work
from evoka.unit.panel.screen import Screen, wrap
from evoka.unit.recording import calibration
from evoka.unit.recording.rates import check_rate
from evoka.unit.recording.repetition import planned_s
from evoka.unit.recording.stations import ElectrodeStation
from evoka.unit.recording.stream import Stream
from evoka.unit.steps.visit import Step, Visit

TEST_SETTLE_S = 0.3


class _WentBackError(Exception):
    pass


def prepare(visit: Visit) -> Step:
    station, panel = visit.station, visit.panel
    panel.show(Screen(visit.title, wrap(panel.say("checking"))))
    visit.archive.check_before_exam()
    station.check()
    if panel.is_stop_down:
        raise stop_is_down()
    visit.test_responses = []
    if isinstance(station, ElectrodeStation):
        check_rate(visit.rig.config.data_dir, station.rate_hz, station.inputs, station.sweep_s)
        return (
            Step.STOP_TEST if station.stimuli and not visit.rig.has_seen_stop else Step.ELECTRODES
        )
    if visit.hand and visit.sensors_fit != (visit.exam, visit.hand):
        visit.sensors_fit = None
        return Step.CALIBRATE
    return Step.CALIBRATE if visit.calibrator and not _is_calibrated(visit) else Step.ARM


def stop_test(visit: Visit) -> Step:
    """A normally open STOP that has lost its wire looks just like one that nobody is pressing."""
    visit.rig.has_seen_stop = see_stop_work(visit.panel)
    return Step.ELECTRODES if visit.rig.has_seen_stop else Step.EXAM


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
    if visit.hand:
        visit.sensors_fit = (visit.exam, visit.hand)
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

    poses = calibration.calibrator_of(visit.exam).poses
    made = calibration.calibrate(rig, panel, visit.exam, poses, take)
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
                has_test_pulses = station.stimuli and station.stimuli.read_test_pulse
                return Step.LEVEL if has_test_pulses else Step.ARM
    return Step.EXAM


def level(visit: Visit) -> Step:
    """The operator raises the stimulator's current until the response stops growing."""
    panel = visit.panel
    rows = [f"{number}: {text}" for number, text in enumerate(visit.test_responses, start=1)]
    rows = [*(rows[-2:] or [panel.say("no_pulse_yet")]), panel.say("hint_exam")]
    screen = Screen(panel.say("level"), tuple(rows), panel.say("hint_pulse"))
    steps = {"select": Step.TEST_PULSE, "next": Step.ARM, "back": Step.ELECTRODES}
    return steps[ask_to_hold(panel, screen)]


def test_pulse(visit: Visit) -> Step:
    station, panel = visit.station, visit.panel
    stimuli = station.stimuli
    assert stimuli
    assert stimuli.read_test_pulse
    panel.show(Screen(panel.say("level"), (panel.say("stimuli"),), panel.say("hint_stop")))
    with station.sampling() as source:
        stream = Stream(panel, source, station.signals)
        stream.before_pulse = visit.archive.check_space
        stream.settle(TEST_SETTLE_S)
        station.give_test_pulse(stream, stimuli)
    visit.test_responses.append(stimuli.read_test_pulse(stream.recent(), panel.say))
    return Step.LEVEL


def arm(visit: Visit) -> Step:
    station, panel = visit.station, visit.panel
    course = station.plan.course
    if isinstance(course, Cues):
        phrase = "will_repeat" if station.repeats else "will_record"
        what = panel.say(phrase, count=course.trial_count, seconds=math.ceil(planned_s(course)))
    else:
        what = panel.say("will_stimulate", count=course.count)
    rows = (visit.name(visit.exam, visit.site or visit.side), what)
    while (
        key := ask_to_hold(panel, Screen(visit.subject, rows, panel.say("hint_hold")))
    ) == "next":
        pass
    if key == "select":
        return Step.RUN
    if isinstance(station, ElectrodeStation):
        return Step.ELECTRODES
    return Step.CALIBRATE if visit.calibrator else Step.EXAM
