"""The ADS1299's checks."""

from collections.abc import Iterator

import numpy as np

from evoka.acquisition.wiring import Trigger
from evoka.analysis.estimate import Flags, Floats
from evoka.errors import EvokaError
from evoka.exam_base.section import ElectrodeInputs
from evoka.exams import ExamName
from evoka.unit import guard
from evoka.unit.config import UnitConfig
from evoka.unit.doctor.results import CautionError, CheckResult, check
from evoka.unit.panel.controls import Panel
from evoka.unit.panel.dialogues import NobodyThereError, ask_to_hold
from evoka.unit.panel.screen import Screen, wrap
from evoka.unit.recording.rates import Trial, store_trials, try_rate
from evoka.unit.recording.stations import ElectrodeStation, loop_back_input, open_station
from evoka.unit.recording.stimulation import Series, TriggerOnly, stimulate
from evoka.unit.recording.stream import Stream
from evoka.unit.rig import Rig
from evoka_drivers.ads1299_chip import Input, Source

LADDER_HZ = (1000, 2000, 4000, 8000)
TEST_SIGNAL_UV, TEST_SIGNAL_TOLERANCE = 1875.0, 0.1
TYPICAL_NOISE_UV = 0.28  # RMS at 1 kHz and gain 24, from the datasheet
MAX_NOISE_UV = 3 * TYPICAL_NOISE_UV
MAX_RATE_ERROR = 0.025  # the oscillator's, over temperature


def electrode_exams(config: UnitConfig) -> list[ExamName]:
    return [e for e in config.offered if isinstance(config.plan(e).inputs, ElectrodeInputs)]


def chip_ids(rig: Rig) -> str:
    ids = ", ".join(f"{chip_id:02X}" for chip_id in rig.adc.chip_ids)
    return f"ADS1299 {ids}, with {rig.adc.channel_count} channels in all"


def test_signal(rig: Rig) -> str:
    low_uv, high_uv = np.percentile(_sample(rig, Source.TEST_SIGNAL), [20, 80], axis=1)
    sizes_uv = (high_uv - low_uv) / 2
    found = f"±{sizes_uv.min():.0f} to ±{sizes_uv.max():.0f} µV, for ±{TEST_SIGNAL_UV:.0f}"
    if (wrong := np.abs(sizes_uv / TEST_SIGNAL_UV - 1) > TEST_SIGNAL_TOLERANCE).any():
        raise EvokaError(
            f"{found}; check the supplies and reference of {_channels(wrong)}. If all read near "
            "1000, as one datasheet table has it, check the scale against a known voltage"
        )
    return found


def noise(rig: Rig) -> str:
    rms_uv = _sample(rig, Source.SHORTED).std(axis=1)
    found = (
        f"at most {rms_uv.max():.2f} µV RMS with shorted inputs, where {TYPICAL_NOISE_UV} is usual"
    )
    if (wrong := (rms_uv > MAX_NOISE_UV) | (rms_uv == 0)).any():
        raise EvokaError(f"{found}; check the analogue supply and ground of {_channels(wrong)}")
    return found


def rates(rig: Rig, trial_s: float) -> Iterator[CheckResult]:
    """Each exam's own load, and then every channel at rising rates. The unit obeys the results."""
    trials: list[Trial] = []

    def of_exam(exam: ExamName) -> str:
        station = open_station(rig, exam)
        assert isinstance(station, ElectrodeStation)
        trials.append(trial := try_rate(rig, station.rate_hz, station.inputs, trial_s))
        if trial.missed_count:
            raise EvokaError(
                f"{_told(trial)}, so the unit will refuse this exam; lower its rate, use fewer "
                "channels, or check the boot settings in deploy/pi/config.txt"
            )
        if abs(trial.true_rate_hz / trial.rate_hz - 1) > MAX_RATE_ERROR:
            raise EvokaError(f"{_told(trial)}; check the ADS1299's clock and the DRDY wire")
        return _told(trial)

    def of_all() -> str:
        held = "no rate from 1000 Hz"
        for rate_hz in LADDER_HZ:
            trials.append(trial := try_rate(rig, rate_hz, _every(rig, Source.SHORTED), trial_s))
            if trial.missed_count:
                return f"{rig.adc.channel_count} channels hold {held}; {_told(trial)}"
            held = f"{rate_hz} Hz"
        return f"{rig.adc.channel_count} channels hold {held}"

    for exam in electrode_exams(rig.config):
        yield check(f"{exam} rate", of_exam, exam)
    yield check("highest rate", of_all)
    yield check("priority", _priority, rig)
    if trials:
        store_trials(rig.config.data_dir, trials)


def loop_back(rig: Rig, panel: Panel, exam: ExamName, trigger: Trigger) -> str:
    """One real pulse, so it waits for the unit's own button like any other."""
    screen = Screen(panel.say(exam), wrap(panel.say("unplug_stimulator")), panel.say("hint_pulse"))
    try:
        is_allowed = ask_to_hold(panel, screen) == "select"
    except NobodyThereError:
        is_allowed = False
    panel.show(None)
    if not is_allowed:
        raise CautionError("not checked, since SELECT was not held")
    loop, signal = loop_back_input(rig)
    with rig.adc_running(1000, [loop]) as adc:
        stream = Stream(panel, adc, [signal])
        series = Series([guard.MAGNETIC.min_interval_s], guard.MAX_WIDTH_MS, response_s=0.1)
        stimulate(stream, rig.guard_for(trigger), TriggerOnly(), series)
    recording = stream.recent()
    if recording.bad_spans_s():
        raise CautionError("samples were missed during the pulse; try again")
    return f"the pulse came back at {np.ptp(recording.channels[0].values) / 1e6:.2f} V"


def _priority(rig: Rig) -> str:
    with rig.adc_running(1000, _every(rig, Source.SHORTED)) as adc:
        is_real_time = adc.is_real_time
    if not is_real_time:
        raise CautionError(
            "sampling ran without real-time priority, which the service has; "
            "run the doctor as docs/unit-setup.md shows, or the rates above may be too low"
        )
    return "sampling has real-time priority"


def _told(trial: Trial) -> str:
    return (
        f"{trial.missed_count} of {trial.sample_count} samples missed at {trial.rate_hz} Hz "
        f"(truly {trial.true_rate_hz:.1f})"
    )


def _every(rig: Rig, source: Source) -> list[Input]:
    return [Input(number + 1, 24, source) for number in range(rig.adc.channel_count)]


def _sample(rig: Rig, source: Source) -> Floats:
    """Two cycles of the test signal."""
    with rig.adc_running(1000, _every(rig, source)) as adc:
        rig.clock.sleep(2.05)
        block = adc.take()
    if block.fault:
        raise block.fault
    return block.values


def _channels(flags: Flags) -> str:
    return f"channel {', '.join(str(index + 1) for index in np.flatnonzero(flags))}"
