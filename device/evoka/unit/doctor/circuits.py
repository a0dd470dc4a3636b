"""Each electrode exam's checks, with the chips set as that exam sets them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from evoka.acquisition.wiring import MagstimLink
from evoka.errors import EvokaError
from evoka.exams import ExamName
from evoka.recording import STIMULUS
from evoka.unit.doctor.front_end import every_input
from evoka.unit.doctor.results import CautionError, CheckResult, check
from evoka.unit.faults import FaultError
from evoka.unit.guard import LIMITS
from evoka.unit.panel.controls import Panel
from evoka.unit.panel.dialogues import NobodyThereError, ask_to_hold
from evoka.unit.panel.screen import Screen, wrap
from evoka.unit.recording.rates import MAX_COST, Trial, store_trials, try_rate
from evoka.unit.recording.stations import ElectrodeStation, open_station
from evoka.unit.recording.stimulation import RAILED_SHARE, Series, TriggerOnly, stimulate
from evoka.unit.recording.stream import Stream
from evoka.unit.rig import Rig
from evoka_drivers.ads1299_chip import Source
from evoka_drivers.errors import DriverError
from evoka_drivers.magstim import UnsafeStateError

LADDER_HZ = (1000, 2000, 4000, 8000)
MAX_RATE_ERROR = 0.025  # the oscillator's, over temperature
# Against a common reference, that electrode's stimulus artefact is in the loop-back too.
LEAST_REFERENCED_LOOP_BACK_V = 0.5
ON_SRB1 = (
    "This exam measures the loop-back against SRB1: fit the test plug, and return the divider to "
    "the analogue ground"
)


def inputs(rig: Rig, exam: ExamName) -> str:
    station = _station(rig, exam)
    with station.sampling() as source:
        rig.clock.sleep(0.5)
        block = source.take()
    if block.fault:
        raise block.fault
    limits_uv = np.array([RAILED_SHARE * each.full_scale_uv for each in station.inputs])
    is_open = block.lead_off[:, -1] | (np.abs(block.values[:, -1]) > limits_uv)
    if names := [each.name for each, flag in zip(station.signals, is_open, strict=True) if flag]:
        raise CautionError(
            f"open or at the rail: {', '.join(names)}; fit the test plug, and if it is on, "
            "check those leads"
        )
    return f"all {len(station.inputs)} are connected"


def rates(rig: Rig, exams: list[ExamName], trial_s: float) -> Iterator[CheckResult]:
    """Each exam's own load, and then every channel at rising rates. The unit obeys the results."""
    trials: list[Trial] = []

    def of_exam(exam: ExamName) -> str:
        station = _station(rig, exam)
        rate_hz, sweep_s = station.rate_hz, station.sweep_s
        with station.sampling():
            trials.append(
                trial := try_rate(rig, rig.adc, rate_hz, station.inputs, sweep_s, trial_s)
            )
        if trial.cost_for(sweep_s) > MAX_COST:
            raise EvokaError(
                f"{_told(trial)}, so the unit will refuse this exam; lower its rate, use fewer "
                "channels, or find what else runs on the Pi"
            )
        if abs(trial.true_rate_hz / trial.rate_hz - 1) > MAX_RATE_ERROR:
            raise EvokaError(f"{_told(trial)}; check the ADS1299's clock and the DRDY wire")
        if trial.cost_for(sweep_s) > MAX_COST / 2:
            raise CautionError(f"{_told(trial)}; try a longer --seconds, to be sure of it")
        return _told(trial)

    def of_all() -> str:
        held, every = "no rate from 1000 Hz", every_input(rig, Source.SHORTED)
        sweep_s = min(_station(rig, exam).sweep_s for exam in exams)
        for rate_hz in LADDER_HZ:
            with rig.adc_running(rate_hz, every) as adc:
                trials.append(trial := try_rate(rig, adc, rate_hz, every, sweep_s, trial_s))
            if trial.cost_for(sweep_s) > MAX_COST:
                return f"{len(every)} channels hold {held}; {_told(trial)}"
            held = f"{rate_hz} Hz"
        return f"{len(every)} channels hold {held}"

    for exam in exams:
        yield check(f"{exam} rate", of_exam, exam)
    yield check("highest rate", of_all)
    if trials:
        store_trials(rig.config.data_dir, trials)


def loop_back(rig: Rig, panel: Panel, exam: ExamName) -> str:
    """One real pulse, so it waits for the unit's own button like any other."""
    station = _station(rig, exam)
    stimuli, is_referenced = station.stimuli, station.common_reference
    assert stimuli
    trigger = rig.guard_for(stimuli.trigger)
    _await_hold(panel, exam)
    if stimuli.magstim:
        _disarm(rig, stimuli.magstim)
    unsensed = [replace(each, senses_lead_off=False) for each in station.inputs]  # nobody is on
    series = Series([LIMITS[stimuli.trigger].min_interval_s], stimuli.width_ms, response_s=0.1)
    with rig.adc_running(station.rate_hz, unsensed, common_reference=is_referenced) as adc:
        stream = Stream(panel, adc, station.signals)
        try:
            stimulate(stream, trigger, TriggerOnly(), series)
        except FaultError as error:
            if error.kind == "loop_back" and is_referenced:
                raise EvokaError(f"{error}. {ON_SRB1}") from None
            raise
    recording = stream.recent()
    if not recording.event_times_s().get(STIMULUS):
        raise CautionError("samples were missed during the pulse; try again")
    height_v = np.ptp(recording.channels[-1].values) / 1e6
    found = f"the pulse came back at {height_v:.2f} V{' against SRB1' * is_referenced}"
    if is_referenced and height_v < LEAST_REFERENCED_LOOP_BACK_V:
        raise CautionError(f"{found}, which an artefact could match; divide it to about 1 V")
    return found


def _await_hold(panel: Panel, exam: ExamName) -> None:
    screen = Screen(panel.say(exam), wrap(panel.say("unplug_stimulator")), panel.say("hint_pulse"))
    try:
        is_allowed = ask_to_hold(panel, screen) == "select"
    except NobodyThereError:
        is_allowed = False
    finally:
        panel.show(None)
    if not is_allowed:
        raise CautionError("not checked, since SELECT was not held")


def _disarm(rig: Rig, link: MagstimLink) -> None:
    """In case it was left plugged in, and has been armed by hand since its port was checked."""
    try:
        with rig.magstim(link) as magstim:
            magstim.check()
    except UnsafeStateError:
        raise
    except DriverError:
        pass  # unplugged, as the operator was told


def _station(rig: Rig, exam: ExamName) -> ElectrodeStation:
    station = open_station(rig, exam)
    assert isinstance(station, ElectrodeStation)
    return station


def _told(trial: Trial) -> str:
    return (
        f"{trial.missed_count} of {trial.sample_count} samples missed at {trial.rate_hz} Hz "
        f"(truly {trial.true_rate_hz:.1f}), which costs {trial.cost:.1%} of the sweeps"
    )
