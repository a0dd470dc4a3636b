"""Tapping, the pendulum test and surface EMG on the unit, and calibration."""

from dataclasses import replace

import numpy as np
import pytest

from evoka.cli.emulated_unit import ACCELEROMETERS_V, EmulatedUnit
from evoka.errors import EvokaError
from evoka.exams.calibration import CoilCalibration, read_calibration
from evoka.exams.tapping.summary import read_tapping_file
from evoka.recording import Origin
from evoka.simulation import tapping_patient
from evoka.unit import calibration
from evoka.unit.daemon import Unit
from evoka.unit.stations import open_station
from evoka_drivers.errors import DriverError
from tests.support import unit_config

SECTIONS = {
    "tapping": {"protocol": {"duration_s": 15}},
    "pendulum": {"analysis": {"l1_m": 0.15, "l2_m": 0.35}},
}


def set_up(folder, exam, *, calibrated=True):
    config = unit_config(folder, exam=exam, **SECTIONS)
    emulated = EmulatedUnit(config, "healthy")
    if calibrated:
        emulated.calibrate()
        emulated.press_select()
    return config, emulated


def test_tapping_through_the_coils_matches_the_fingers(tmp_path, evoka):
    config, emulated = set_up(tmp_path, "tapping")
    summary = Unit(config, emulated.rig).run_exam()
    stored = read_calibration(tmp_path / "calibrations/tapping.toml", CoilCalibration)
    assert stored.alpha_mm == pytest.approx(tapping_patient.COIL_ALPHA_MM, rel=0.01)
    assert stored.name in summary.settings.values()
    assert (tmp_path / f"calibrations/{stored.name}.toml").exists()

    time_s = np.arange(1500) / 100
    table = np.column_stack([time_s, emulated.patient.distance_mm(time_s)])
    np.savetxt("true.csv", table, delimiter=",", header="time_s,distance_mm", comments="")
    truth = evoka("analyze", "tapping", "true.csv", "--json").values
    for name in ("tap_count", "amplitude_mean", "interval_mean"):
        assert summary.metrics[name].value == pytest.approx(truth[name], rel=0.02)
    (path,) = tmp_path.glob("recordings/*")
    assert evoka("analyze", "tapping", path, "--json").out.strip() == summary.to_json()


def test_the_pendulum_through_the_accelerometers_matches_the_leg(tmp_path):
    config, emulated = set_up(tmp_path, "pendulum")
    summary = Unit(config, emulated.rig).run_exam()
    true_deg = emulated.patient.angle_deg(np.array(summary.series["time_s"]))
    assert np.sqrt(np.mean((summary.series["angle_deg"] - true_deg) ** 2)) < 1.5
    assert str(summary.settings["calibration"]).startswith("pendulum-")


def test_a_jittery_clock_keeps_true_times_and_marks_what_it_missed(tmp_path):
    config, emulated = set_up(tmp_path, "tapping")
    unit = Unit(config, emulated.rig)
    rng, sleep, read_s = np.random.default_rng(0), emulated.clock.sleep, []

    def oversleep(duration_s):
        is_wait = duration_s > 1e-3
        sleep(duration_s + is_wait * (0.05 if len(read_s) == 500 else rng.uniform(0, 0.003)))

    emulated.clock.sleep = oversleep
    emulated.sensors.connect(0, lambda time_s: read_s.append(time_s) or 1 + np.sin(20 * time_s) / 2)
    start_s = emulated.clock.now_s
    unit.run_exam()
    recording = read_tapping_file(next(tmp_path.glob("recordings/*")))
    (gap,) = recording.events
    assert (gap.label, gap.time_s, gap.duration_s) == ("BAD_missed_samples", 5, pytest.approx(0.05))
    times_s = np.delete(recording.channels[0].time_s, range(500, 505))
    assert times_s == pytest.approx(np.array(read_s) - start_s, abs=5e-5)
    assert times_s[-1] == pytest.approx(14.99, abs=0.004)


def test_stop_or_a_lost_chip_keeps_what_was_read(tmp_path):
    config, emulated = set_up(tmp_path, "tapping")
    station = open_station(emulated.rig, config)
    emulated.gpio.play(6, [1] * 250 + [0])
    recording = station(Origin())
    assert len(recording.channels[0].values) == 250
    assert "after 2.5 of 15 s: STOP" in recording.origin.faults[0]
    emulated.sensors.close()
    assert "no MCP3208" in station(Origin()).origin.faults[0]
    with pytest.raises(DriverError, match="no MCP3208"):
        Unit(config, emulated.rig)


def test_no_exam_without_a_calibration_of_real_sensors(tmp_path):
    config, emulated = set_up(tmp_path, "pendulum", calibrated=False)
    with pytest.raises(EvokaError, match="unit calibrate pendulum"):
        Unit(config, emulated.rig)
    emulated.calibrate()
    emulated.rig.ports = replace(emulated.rig.ports, simulated=False)
    with pytest.raises(EvokaError, match="made on an emulator"):
        Unit(config, emulated.rig)


def test_gravity_gives_each_sensors_zero_and_sensitivity(tmp_path):
    config, emulated = set_up(tmp_path, "pendulum", calibrated=False)
    found = calibration.calibrate_accelerometers(emulated.rig, config, emulated.press_select)
    measured = [(sensor.zero_v, 9.80665 * sensor.volts_per_m_s2) for sensor in found.sensors]
    np.testing.assert_allclose(measured, ACCELEROMETERS_V, atol=3e-4)


def test_careless_calibrations_are_refused(tmp_path):
    config, emulated = set_up(tmp_path, "pendulum", calibrated=False)
    with pytest.raises(EvokaError, match="turn the bar right over"):
        calibration.calibrate_accelerometers(
            emulated.rig, config, lambda pose: emulated.press_select(replace(pose, value=9.8))
        )
    emulated.sensors.connect(1, lambda time_s: 1.6 + 0.1 * np.sin(30 * time_s))
    with pytest.raises(EvokaError, match="not steady"):
        calibration.calibrate_accelerometers(emulated.rig, config, emulated.press_select)


def test_calibrating_coils_from_typed_voltages(evoka, tmp_path):
    def calibrate(*distances_mm):
        volts = [part for mm in distances_mm for part in ("--voltage", (70 / (mm + 40)) ** 3)]
        return evoka("unit", "calibrate", "tapping", *volts, "--out", "coil.toml")

    assert "misses a spacer" in calibrate(20, 50, 90).refusal
    assert calibrate(20, 30, 90).status == 0
    found = read_calibration(tmp_path / "coil.toml", CoilCalibration)
    assert (found.alpha_mm, found.epsilon_mm) == pytest.approx((70, 40))


def test_a_damaged_sample_keeps_all_that_came_before(tmp_path):
    config = unit_config(
        tmp_path, exam="emg", emg={"analysis": {"spacing_mm": 5}, "protocol": {"channel_count": 4}}
    )
    emulated = EmulatedUnit(config, "severe")
    station, chip = open_station(emulated.rig, config), emulated.chips[0]
    transfer = chip.xfer2
    chip.xfer2 = lambda sent: (
        bytes(len(transfer(sent))) if emulated.clock.now_s > 9 else transfer(sent)
    )
    recording = station(Origin())
    assert "damaged sample" in recording.origin.faults[0]
    assert 8 < len(recording.channels[0].values) / 2000 < 9


def test_the_array_and_the_force_through_two_chips(tmp_path):
    force = {"newtons_per_volt": 250, "zero_v": 0.1}
    config = unit_config(
        tmp_path,
        exam="emg",
        emg={"analysis": {"spacing_mm": 5}, "force": force},
        pins={"adc_start": 24},
        adc={"more_chips": [{"spi_bus": 1}]},
    )
    emulated = EmulatedUnit(config, "healthy")
    recording = open_station(emulated.rig, config)(Origin())
    assert [(e.label, e.duration_s) for e in recording.events] == config.emg.protocol.phases()
    for index in (0, 8, 14):
        channel = recording.channels[index]
        true_uv = emulated.patient.differential_uv(index, channel.time_s + 2.5 / channel.rate_hz)
        assert np.corrcoef(channel.values, true_uv)[0, 1] > 0.99
    load = recording.channel("Force")
    assert load.values.max() == pytest.approx(emulated.patient.force_n(load.time_s).max(), rel=0.01)
