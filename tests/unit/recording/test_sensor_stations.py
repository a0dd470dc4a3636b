"""Tapping, the pendulum test and surface EMG on the unit, and calibration."""

from dataclasses import replace

import numpy as np
import pytest

from evoka.demo.emulated_unit import EmulatedUnit
from evoka.exam_base.calibration import Pose, read_calibration
from evoka.exams.pendulum.section import VIRTUAL_SENSORS_V
from evoka.exams.tapping import patient as tapping_patient
from evoka.exams.tapping.calibration import CALIBRATOR, CoilCalibration
from evoka.unit.panel.dialogues import IDLE_S
from evoka.unit.recording.calibration import (
    current_calibration,
    store_calibration,
)
from evoka.unit.steps.choosing import NEW_ROUND_S
from evoka.unit.steps.visit import Step
from evoka_drivers.errors import DriverError
from tests.helpers.support import unit_config
from tests.helpers.unit_bench import Bench, home_config

TAPPING = {"tapping": {"protocol": {"duration_s": 15}}}


def test_tapping_through_the_coils_matches_the_fingers(tmp_path, evoka):
    bench = Bench(tmp_path, "tapping", **TAPPING)
    summary = bench.examine()
    stored = read_calibration(tmp_path / "calibrations/tapping_S1_left.toml", CoilCalibration)
    assert stored.alpha_mm == pytest.approx(tapping_patient.COIL_ALPHA_MM, rel=0.01)
    assert stored.name in summary.settings.values()
    assert (tmp_path / f"calibrations/{stored.name}.toml").exists()

    time_s = np.arange(1500) / 100
    table = np.column_stack([time_s, bench.bedside.patient.model.distance_mm(time_s)])
    np.savetxt("true.csv", table, delimiter=",", header="time_s,distance_mm", comments="")
    truth = evoka("analyze", "tapping", "true.csv", "--json").values
    for name in ("tap_count", "amplitude_mean", "interval_mean"):
        assert summary.metrics[name].value == pytest.approx(truth[name], rel=0.02)
    assert evoka("analyze", "tapping", *bench.paths, "--json").out.strip() == summary.to_json()


def test_the_pendulum_through_the_accelerometers_matches_the_leg(tmp_path):
    bench = Bench(tmp_path, "pendulum")
    summary = bench.examine()
    true_deg = bench.bedside.patient.model.angle_deg(np.array(summary.series["time_s"]))
    assert np.sqrt(np.mean((summary.series["angle_deg"] - true_deg) ** 2)) < 1.5
    found = current_calibration(bench.emulated.rig, "pendulum")
    assert summary.settings["calibration"] == found.name
    measured = [(sensor.zero_v, 9.80665 * sensor.volts_per_m_s2) for sensor in found.sensors]
    np.testing.assert_allclose(measured, VIRTUAL_SENSORS_V, atol=3e-4)


def test_missed_sensor_samples_are_marked_and_not_closed_up(tmp_path):
    bench = Bench(tmp_path, "tapping", **TAPPING)
    bench.during_exam(5.003, lambda: bench.emulated.lines.stall(0.05))
    bench.examine()
    (gap,), (channel,) = bench.recording.events, bench.recording.channels
    assert (gap.label, len(channel.values)) == ("BAD_missed_samples", 1500)
    assert (gap.time_s, gap.duration_s) == pytest.approx((5, 0.05), abs=0.011)
    true_v = tapping_patient.coil_voltage_v(bench.bedside.patient.model.distance_mm(channel.time_s))
    assert np.corrcoef(channel.values[600:], true_v[600:])[0, 1] > 0.99


@pytest.mark.parametrize(
    ("fault", "words"),
    [(Bench.tap_stop, "STOP"), (lambda b: b.emulated.sensors.close(), "MCP3208")],
)
def test_stop_or_a_lost_chip_keeps_what_was_read(tmp_path, fault, words):
    bench = Bench(tmp_path, "tapping", **TAPPING)
    bench.during_exam(2.5, lambda: fault(bench))
    warning = bench.examine().warnings[0]
    assert "after 2 of 15 s" in warning
    assert words in warning
    assert bench.recording.outside_bad_spans(bench.recording.channels[0].time_s, 1e-6).sum() >= 249


def test_a_missing_chip_stops_the_unit_and_its_display_says_so(tmp_path):
    emulated = EmulatedUnit(unit_config(tmp_path, exams=["tapping"]))
    emulated.sensors.close()
    with pytest.raises(DriverError, match="no MCP3208"):
        _ = emulated.unit
    assert emulated.gpio.level(emulated.config.pins.fault_light)
    assert emulated.display.pixels[14:].any()


def test_coils_are_calibrated_for_each_hand_and_accelerometers_once(tmp_path):
    short = {"tapping": {"protocol": {"duration_s": 2}}, "subjects": ["A", "B"]}
    bench = Bench(tmp_path, exams=["pendulum", "tapping"], **short)
    operator, asked = bench.operator, []

    def visit(exam):
        bench.steps.clear()
        yield from operator.examine(exam)
        asked.append(Step.CALIBRATE in bench.steps)

    other = [operator.press("back"), operator.press("next")]
    first = map(visit, ["pendulum", "tapping", "pendulum", "tapping"])
    bench.play(*first, *other, visit("pendulum"), visit("tapping"))
    assert asked == [True, True, False, False, False, True]
    assert [summary.subject for summary in bench.summaries] == [*"AAAABB"]


def test_the_last_calibration_is_never_another_hands(tmp_path):
    def offer(side):
        bench = Bench(tmp_path, "tapping", sides=[side], tapping={"protocol": {"duration_s": 1}})
        bench.play(*(bench.operator.press("select") for _ in range(3)))
        return bench.screens[Step.CALIBRATE].rows

    def used(side, choice):
        bench = Bench(tmp_path, "tapping", sides=[side], tapping={"protocol": {"duration_s": 3}})
        operator = bench.operator
        menus = [*(operator.press("select") for _ in range(3)), operator.pick(choice)]
        bench.play(*menus, operator.set_up(), operator.hold(), operator.conclude())
        return bench.summaries[-1].settings["calibration"]

    left = used("left", "Calibrate now")
    assert offer("right") == ("Calibrate now",)
    assert used("right", "Calibrate now") != left
    assert used("left", "Use the last one") == left
    typed = CALIBRATOR.make([20, 30, 90], np.array([[1.588], [1], [0.156]]), simulated=False)
    store_calibration(tmp_path, typed)
    assert used("left", "Use the last one") == typed.name
    assert (tmp_path / f"calibrations/{left}.toml").exists()


@pytest.mark.parametrize(("asleep_s", "first_row"), [(60, "OK Tap"), (NEW_ROUND_S, "Tap")])
def test_a_home_unit_that_is_left_on_starts_the_next_day_afresh(tmp_path, asleep_s, first_row):
    short = {"tapping": {"protocol": {"duration_s": 1}}}
    bench = Bench(tmp_path, config=home_config(tmp_path, [("tapping", "left")], **short))
    operator, press = bench.operator, bench.operator.press

    def leave(duration_s):
        bench.clock.now_s += duration_s
        yield 1.0

    exam = [press("select"), operator.set_up(), operator.hold(), operator.conclude()]
    again = [press("select"), press("next") if "OK" in first_row else [], press("select")]
    bench.play(*exam, leave(IDLE_S), leave(asleep_s), *again)
    assert bench.screens[Step.EXAM].rows[0].startswith(first_row)
    assert bench.steps[-2] is Step.CALIBRATE  # the coils may have been off


def test_an_emulators_calibration_does_not_count_on_real_sensors(tmp_path):
    bench = Bench(tmp_path, "pendulum")
    rig = bench.play(bench.operator.prepare("pendulum")).emulated.rig
    assert current_calibration(rig, "pendulum")
    rig.ports = replace(rig.ports, simulated=False)
    assert current_calibration(rig, "pendulum") is None


@pytest.mark.parametrize(
    ("blunder", "words"),
    [
        (lambda b: setattr(b.bedside, "pose", lambda: Pose("", 9.8)), "turn the bar right over"),
        (
            lambda b: b.emulated.sensors.connect(1, lambda t: 1.6 + np.sin(30 * t) / 10),
            "not steady",
        ),
        (lambda b: b.emulated.sensors.connect(1, lambda t: 0 * t + 3.3), "end of the ADC's range"),
    ],
)
def test_careless_calibrations_are_refused(tmp_path, caplog, blunder, words):
    bench = Bench(tmp_path, "pendulum")
    presses = [bench.operator.press("select") for _ in range(3)]
    with pytest.raises(Exception, match="calibration failed"):
        bench.play(*presses, bench.do(lambda: blunder(bench)), bench.operator.set_up())
    assert words in caplog.text
    assert not (tmp_path / "calibrations").exists()


def test_calibrating_coils_from_typed_voltages(evoka, tmp_path):
    def calibrate(*distances_mm):
        volts = [part for mm in distances_mm for part in ("--voltage", (70 / (mm + 40)) ** 3)]
        return evoka("unit", "calibrate", "tapping", *volts, "--out", "coil.toml")

    assert "misses a spacer" in calibrate(20, 50, 90).refusal
    assert calibrate(20, 30, 90).status == 0
    found = read_calibration(tmp_path / "coil.toml", CoilCalibration)
    assert (found.alpha_mm, found.epsilon_mm) == pytest.approx((70, 40))


def test_the_array_and_the_force_through_two_chips(tmp_path):
    emg = {"analysis": {"spacing_mm": 5}, "force": {"newtons_per_volt": 250, "zero_v": 0.1}}
    wiring = {"pins": {"adc_start": 24}, "adc": {"more_chips": [{"spi_bus": 1}]}}
    bench = Bench(tmp_path, "emg", emg=emg, **wiring)
    bench.examine()
    recording, muscle = bench.recording, bench.bedside.patient.model
    assert [(e.label, e.duration_s) for e in recording.events] == bench.config.emg.protocol.phases()
    for index in (0, 8, 14):
        channel = recording.channels[index]
        # Where the cue falls between two samples is not known.
        shifted = [channel.time_s + shift / 2000 for shift in np.arange(-2, 0, 0.1)]
        true_uv = [muscle.differential_uv(index, time_s) for time_s in shifted]
        assert np.corrcoef(channel.values, true_uv)[0, 1:].max() > 0.99
    load = recording.channel("Force")
    assert load.values.max() == pytest.approx(muscle.force_n(load.time_s).max(), rel=0.01)
