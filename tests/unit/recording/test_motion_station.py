"""Tapping and the pendulum test with the motion sensor, and the doctor's checks of it."""

import numpy as np
import pytest

from evoka.demo.emulated_unit import EmulatedUnit
from evoka.errors import EvokaError
from evoka.recording import MISSED
from evoka.unit.doctor.checks import examine_unit
from evoka.unit.doctor.motion_sensor import examine_motion_sensor
from evoka.unit.recording.calibration import calibrate
from evoka.unit.steps.visit import Step
from evoka_drivers.emulators.imu import lying_flat
from evoka_drivers.errors import DriverError
from tests.helpers.support import free_port, unit_config
from tests.helpers.unit_bench import Bench

TAPPING = {"tapping": {"sensor": "imu", "protocol": {"duration_s": 10}}}
ONE_DROP = {"pendulum": {"sensor": "imu", "protocol": {"trial_count": 1}}}


def test_tapping_matches_the_finger_with_no_calibration_and_no_converter(tmp_path, evoka):
    bench = Bench(tmp_path, "tapping", **TAPPING)
    bench.emulated.sensors.powered = bench.emulated.chips[0].powered = False
    summary = bench.examine()
    assert Step.CALIBRATE not in bench.steps
    assert {channel.name: channel.unit for channel in bench.recording.channels} == {
        **{f"gyro_{axis}": "deg/s" for axis in "xyz"},
        **{f"accel_{axis}": "m/s2" for axis in "xyz"},
    }
    taps = [tap for tap in bench.bedside.patient.model.taps if tap.end_s < 10]
    true_deg = np.degrees(np.mean([tap.amplitude_mm for tap in taps]) / 90)
    assert summary.metrics["tap_count"].value == pytest.approx(len(taps), abs=1)
    assert summary.metrics["amplitude_mean"].value == pytest.approx(true_deg, rel=0.03)
    true_s = np.mean([tap.end_s - tap.start_s for tap in taps])
    assert summary.metrics["interval_mean"].value == pytest.approx(true_s, rel=0.004)
    assert not summary.warnings
    assert evoka("analyze", "tapping", *bench.paths, "--json").out.strip() == summary.to_json()


@pytest.mark.parametrize(("profile", "seed"), [("healthy", 1), ("severe", 2)])
def test_the_pendulum_matches_the_leg(tmp_path, profile, seed):
    bench = Bench(tmp_path, "pendulum", options={"profile": profile, "seed": seed}, **ONE_DROP)
    summary = bench.examine()
    true_deg = bench.bedside.patient.model.angle_deg(np.array(summary.series["time_s"]))
    assert np.std(summary.series["angle_deg"] - true_deg) < 1
    lowest = np.flatnonzero(np.diff(true_deg) > 0)[0]
    swing_deg = true_deg[0] - true_deg[lowest]
    assert summary.metrics["first_swing"].value == pytest.approx(swing_deg, abs=1)


def test_a_loose_plug_is_a_marked_gap_and_later_taps_keep_their_times(tmp_path):
    sound = Bench(tmp_path / "sound", "tapping", **TAPPING)
    bench = Bench(tmp_path / "loose", "tapping", **TAPPING)
    bench.during_exam(4.0, bench.emulated.imu.unplug)
    bench.during_exam(4.5, bench.emulated.imu.plug_in)
    expected, summary = sound.examine(), bench.examine()
    (gap,) = (event for event in bench.recording.events if event.label == MISSED)
    assert 3.7 < gap.time_s < 4.1 < 4.5 < gap.time_s + gap.duration_s < 5.2
    ours, theirs = (each.recording.channels[0].values[1200:2000] for each in (bench, sound))
    lags = range(-100, 100)
    assert abs(max(lags, key=lambda lag: np.roll(ours, lag) @ theirs)) <= 2
    assert "gap" in " ".join(summary.warnings)
    assert summary.metrics["interval_mean"].value == pytest.approx(
        expected.metrics["interval_mean"].value, rel=0.02
    )


def test_a_pulled_cable_ends_the_exam_and_keeps_what_came_before(tmp_path):
    bench = Bench(tmp_path, "tapping", **TAPPING)
    bench.during_exam(6.0, bench.emulated.imu.unplug)
    summary = bench.examine()
    (gap,) = (event for event in bench.recording.events if event.label == MISSED)
    assert (gap.time_s, gap.duration_s) == pytest.approx((5.95, 2.1), abs=0.2)
    assert "no sample came from the motion sensor" in summary.warnings[0]
    assert "Push in both ends" in bench.text(Step.RESULT)
    assert summary.metrics["tap_count"].value > 12


def test_without_the_sensor_no_exam_begins_and_the_unit_does_not_start(tmp_path):
    bench = Bench(tmp_path, "tapping", **TAPPING)
    bench.emulated.imu.unplug()
    with pytest.raises(EvokaError, match="Push in both ends"):
        bench.examine()
    emulated = EmulatedUnit(bench.config)
    emulated.imu.unplug()
    with pytest.raises(DriverError, match="no motion sensor answered"):
        _ = emulated.unit


def test_calibrating_it_is_refused(tmp_path):
    bench = Bench(tmp_path, "tapping", **TAPPING)
    with pytest.raises(EvokaError, match="needs no calibration"):
        calibrate(bench.emulated.rig, bench.panel, "tapping", [], print)


def test_the_doctor_of_a_home_unit_asks_for_no_converter(tmp_path):
    config = unit_config(tmp_path, free_port(), exams=["tapping"], **TAPPING)
    emulated = EmulatedUnit(config)
    emulated.sensors.powered = emulated.chips[0].powered = False
    emulated.i2c.chips.pop(config.panel.i2c_address)  # so that it asks for no buttons either
    results = [*examine_unit(config, lambda: emulated.rig, 1, with_pulses=False)]
    assert {each.name for each in results if each.status == "FAIL"} == {"broker", "display"}
    assert [each.status for each in results if each.name.startswith("motion")] == ["ok"] * 3


def stick_an_axis(unit):
    unit.imu.self_test_shifts[1] = 0


def slow_its_clock(unit):
    unit.imu.tick_s *= 1.05


def loosen_its_plug(unit):
    unit.clock.call_at(2, unit.imu.unplug)
    unit.clock.call_at(2.3, unit.imu.plug_in)


@pytest.mark.parametrize(
    ("fault", "name", "status", "words"),
    [
        (lambda _: None, "motion sampling", "ok", "1.01 g"),
        (lambda unit: unit.imu.unplug(), "motion sensor", "FAIL", "cable"),
        (stick_an_axis, "motion self-test", "FAIL", "gyro_y moved"),
        (slow_its_clock, "motion sampling", "FAIL", "but states 209.6"),
        (loosen_its_plug, "motion sampling", "FAIL", "samples were lost"),
        (lambda u: u.imu.connect(lambda t: lying_flat(t) / 2), "motion sampling", "FAIL", "0.51 g"),
        (
            lambda unit: unit.imu.connect(lambda t: lying_flat(t) + 20 * np.sin(9 * t) * (t > 1)),
            "motion sampling",
            "warn",
            "moving",
        ),
    ],
)
def test_the_doctor(tmp_path, fault, name, status, words):
    emulated = EmulatedUnit(unit_config(tmp_path, exams=["tapping"], **TAPPING))
    fault(emulated)
    results = {each.name: each for each in examine_motion_sensor(emulated.rig, 3)}
    result = results.pop(name)
    assert (result.status, words in result.text) == (status, True), result
    assert all(each.status == "ok" for each in results.values())
