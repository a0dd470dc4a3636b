"""How the unit records each exam. Opening a station checks that its hardware is there."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

from evoka.exams.calibration import AccelerometerCalibration, Calibration, CoilCalibration
from evoka.exams.emg.protocol import FORCE_CHANNEL, differential_name
from evoka.exams.fwave.protocol import EMG_CHANNEL
from evoka.exams.pendulum.protocol import SENSOR_CHANNELS
from evoka.exams.tapping.protocol import VOLTAGE_CHANNEL
from evoka.exams.tms import protocol as tms
from evoka.recording import TRIGGER_CHANNEL, Channel, Event, Origin, Recording
from evoka.unit import guard
from evoka.unit.calibration import current_calibration
from evoka.unit.config import UnitConfig
from evoka.unit.rig import Rig
from evoka.unit.sensors import record_sensors
from evoka.unit.stimulation import Series, Stimulator, TriggerOnly, stimulate
from evoka.unit.stream import Stream
from evoka.unit.wiring import ForceSensor
from evoka_drivers.ads1299_chip import Input
from evoka_drivers.magstim import Magstim

Station: TypeAlias = Callable[[Origin], Recording]

TMS_MARGIN_S = 4.0  # before the first pulse and after the last, for the slow wavelets

log = logging.getLogger(__name__)


def open_station(rig: Rig, config: UnitConfig) -> Station:
    match config.exam:
        case "fwave":
            return _fwave(rig, config)
        case "tms":
            return _tms(rig, config)
        case "emg":
            return _emg(rig, config)
        case "tapping":
            inputs = {VOLTAGE_CHANNEL: config.sensors.coil_channel}
            return _motion(rig, config, inputs, CoilCalibration, config.tapping.protocol.duration_s)
        case "pendulum":
            inputs = dict(zip(SENSOR_CHANNELS, config.sensors.accelerometer_channels, strict=True))
            duration_s = config.pendulum.protocol.duration_s
            return _motion(rig, config, inputs, AccelerometerCalibration, duration_s)


def _fwave(rig: Rig, config: UnitConfig) -> Station:
    plan, adc = config.fwave.protocol, rig.open_adc()
    inputs = {
        EMG_CHANNEL: Input(config.adc.emg_channel, plan.gain, drives_bias=True),
        TRIGGER_CHANNEL: Input(config.adc.trigger_channel, 1),
    }
    adc.check(plan.sample_rate_hz, list(inputs.values()))
    # The guard times its rest from the end of a pulse.
    wait_s = max(plan.interval_s, guard.NERVE.min_interval_s + guard.STUCK_WIDTH_MS / 1000)
    series = Series([wait_s] * plan.stimulus_count, plan.pulse_width_ms, 0.15, decode_after_s=0.5)

    def record(origin: Origin) -> Recording:
        stream = Stream(rig, adc, plan.sample_rate_hz, inputs)
        with stream.running():
            stimulate(stream, adc, rig.clock, rig.guards[guard.NERVE], TriggerOnly(), series)
        return stream.recording(origin)

    return record


def _tms(rig: Rig, config: UnitConfig) -> Station:
    plan, link, adc = config.tms.protocol, config.tms.magstim, rig.open_adc()
    inputs = {
        name: Input(n, plan.gain, drives_bias=True) for name, n in config.eeg_channels.items()
    }
    inputs[TRIGGER_CHANNEL] = Input(config.adc.trigger_channel, 1)
    adc.check(tms.SAMPLE_RATE_HZ, list(inputs.values()))
    stimulator: Stimulator = TriggerOnly()
    if link:
        stimulator = Magstim(rig.ports.open_serial(link.port), rig.clock, link.power_percent)
        stimulator.check()

    def record(origin: Origin) -> Recording:
        intervals_s = tms.pulse_intervals_s(plan.pulse_count - 1, rig.ports.chance)
        series = Series([TMS_MARGIN_S, *intervals_s], plan.pulse_width_ms, 1.0, decode_after_s=2.1)
        stream = Stream(rig, adc, tms.SAMPLE_RATE_HZ, inputs)
        with stream.running(common_reference=True):
            stimulate(stream, adc, rig.clock, rig.guards[guard.TMS], stimulator, series)
            stream.sample_until(rig.clock.monotonic() + TMS_MARGIN_S - series.decode_after_s)
        power = {"power_percent": link.power_percent} if link else {}
        return stream.recording(origin.model_copy(update={"protocol": origin.protocol | power}))

    return record


def _emg(rig: Rig, config: UnitConfig) -> Station:
    plan, force, adc = config.emg.protocol, config.emg.force, rig.open_adc()
    inputs = {
        differential_name(index + 1): Input(
            config.emg.first_channel + index, plan.gain, drives_bias=True
        )
        for index in range(plan.channel_count)
    }
    if force:
        inputs[FORCE_CHANNEL] = Input(force.channel, 1)
    adc.check(plan.sample_rate_hz, list(inputs.values()))

    def record(origin: Origin) -> Recording:
        stream = Stream(rig, adc, plan.sample_rate_hz, inputs)
        with stream.running():
            start_s, cue_s = rig.clock.monotonic(), 0.0
            for label, duration_s in plan.phases():
                log.info("Now: %s, for %g s", label, duration_s)
                stream.progress = f"in the {label} phase at {cue_s:g} s"
                stream.events.append(Event(cue_s, label, duration_s))
                cue_s += duration_s
                stream.sample_until(start_s + cue_s)
        recording = stream.recording(origin)
        if not force:
            return recording
        *array, load = recording.channels
        return replace(recording, channels=(*array, _in_newtons(load, force)))

    return record


def _in_newtons(channel: Channel, sensor: ForceSensor) -> Channel:
    values_n = (channel.values / 1e6 - sensor.zero_v) * sensor.newtons_per_volt
    limit_v = (channel.full_scale or 0) / 1e6 + abs(sensor.zero_v)
    limit_n = math.ceil(limit_v * sensor.newtons_per_volt)
    return replace(channel, unit="N", values=values_n, full_scale=limit_n)


def _motion(
    rig: Rig, config: UnitConfig, inputs: dict[str, int], kind: type[Calibration], duration_s: float
) -> Station:
    adc = rig.open_sensors(list(inputs.values()))
    calibration = current_calibration(rig, config, kind).model_dump(mode="json")

    def record(origin: Origin) -> Recording:
        origin = origin.model_copy(update={"calibration": calibration})
        return record_sensors(rig, adc, inputs, duration_s, origin)

    return record
