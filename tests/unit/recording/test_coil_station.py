"""The TMS exam on the unit."""

import numpy as np
import pytest
from pydantic import ValidationError

from evoka.unit.steps.visit import Step
from evoka_drivers.emulators.magstim import EmulatedMagstim
from evoka_drivers.errors import DriverError
from tests.helpers.support import unit_config
from tests.helpers.unit_bench import CLINIC, MAGSTIM, Bench


@pytest.fixture
def set_up(tmp_path):
    benches = []

    def set_up(magstim=MAGSTIM, chip_count=1, **protocol):
        more = [{"spi_bus": 1, "spi_device": number} for number in range(chip_count - 1)]
        tms = {"protocol": protocol, "magstim": magstim}
        benches.append(Bench(tmp_path, "tms", **CLINIC, tms=tms, adc={"more_chips": more}))
        return benches[-1]

    yield set_up
    for bench in benches:
        bench.emulated.close()


@pytest.mark.parametrize("magstim", [MAGSTIM, None], ids=["magstim", "trigger only"])
def test_forty_pulses_at_the_published_intervals(set_up, magstim):
    bench, nerve_edges = set_up(magstim), []
    bench.gpio.watch(17, nerve_edges.append)
    bench.examine()
    recording = bench.recording
    assert (recording.origin.faults, nerve_edges) == ([], [])
    times_s = np.array(recording.event_times_s()["stimulus"])
    assert len(times_s) == 40
    half_seconds = 2 * np.diff(times_s)
    assert half_seconds == pytest.approx(half_seconds.round(), abs=0.03)
    assert set(half_seconds.round()) <= set(range(5, 14))
    assert len(set(half_seconds.round())) > 3
    # Each trigger really fired: its artefact is on the scalp, from that very sample.
    oz_uv, samples = np.abs(recording.channel("Oz").values), np.round(1000 * times_s).astype(int)
    assert np.all(oz_uv[samples] + oz_uv[samples + 1] > 3000)
    assert np.all(np.abs(oz_uv[samples - 1] - oz_uv[samples - 2]) < 100)
    assert magstim is None or not bench.emulated.magstim.is_armed


def test_the_full_montage_on_four_chips_to_a_summary(set_up):
    summary = set_up(chip_count=4, montage="full", site="motor", pulse_count=20).examine()
    assert summary.metrics["trials_used"].value >= 14
    assert (summary.settings["power_percent"], summary.settings["site"]) == (45, "motor")


def test_one_electrode_on_one_chip_at_the_site_chosen_on_the_panel(tmp_path):
    tms = {"protocol": {"montage": ["C3"], "pulse_count": 32}}
    bench = Bench(tmp_path, "tms", supervised_clinic=True, pins={"tms_trigger": 27}, tms=tms)
    operator = bench.operator
    bench.play(
        operator.press("select"),
        operator.press("select"),
        operator.pick("TMS-EEG motor (C3)"),
        operator.set_up(),
        operator.hold(),
        operator.conclude(),
    )
    (summary,) = bench.summaries
    assert bench.screens[Step.SIDE].title == "Site"
    assert "motor (C3)" in bench.text(Step.ARM)
    assert (summary.side, summary.conditions["channels"]) == (None, "C3 alone, near")
    assert summary.metrics["t_sub"].value is None
    # The virtual patient's burst is at 130 ms under the coil.
    assert summary.metrics["t_near"].interval[0] < 130 < summary.metrics["t_near"].interval[1]
    assert "one-site" not in " ".join(summary.warnings)


def test_a_slow_recharge_delays_the_pulse_and_loses_none(set_up):
    bench = set_up(MAGSTIM | {"power_percent": 90}, pulse_count=20)
    bench.examine()
    assert np.diff(bench.recording.event_times_s()["stimulus"]).min() >= 3.999
    assert bench.emulated.magstim.coil_c == pytest.approx(24 + 20 * 0.002 * 90)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda device: setattr(device, "line_noise", lambda _: b""), "in time"),
        (lambda device: setattr(device, "line_noise", lambda r: r[:-1] + b"\0"), "bad checksum"),
        (lambda device: setattr(device, "has_error", True), "reports an error"),
        (lambda device: setattr(device, "coil_c", 40.0), "°C"),
        (EmulatedMagstim.unplug, "port failed"),
    ],
)
def test_a_stimulator_fault_ends_the_exam_disarmed_with_the_data(set_up, fault, words):
    bench = set_up()
    bench.after_pulse(16, lambda: fault(bench.emulated.magstim))
    summary = bench.examine()
    assert "Ended after 16 of 40" in summary.warnings[0]
    assert words in summary.warnings[0]
    assert len(bench.edges_s) == 32
    assert len(bench.recording.event_times_s()["stimulus"]) == 16
    assert not bench.emulated.magstim.is_armed


def test_a_bistim_that_is_paired_in_mid_exam_gets_no_further_trigger(set_up):
    bench, paired = set_up(), {"mode": b"2", "power_b_percent": 100, "interval_ms": 10}
    bench.after_pulse(2, lambda: vars(bench.emulated.magstim).update(paired), 2.0)
    assert "paired BiStim² mode" in bench.examine().warnings[0]
    assert (bench.emulated.magstim.discharges, len(bench.edges_s)) == ([45, 45], 4)


def test_no_pulse_is_given_while_the_reference_is_open(set_up):
    bench = set_up()
    bench.emulated.chips[0].srb1_v = None
    assert "loop-back is at the rail" in bench.examine().warnings[0]
    assert bench.edges_s == []


def test_lead_off_disarms_and_an_exam_too_short_to_measure_is_still_sent(set_up):
    bench, armed = set_up(), []
    bench.after_pulse(3, lambda: bench.emulated.chips[0].set_lead_off(3, True), 1.5)
    bench.after_pulse(3, lambda: armed.append(bench.emulated.magstim.is_armed), 2.0)
    summary = bench.examine()
    assert (summary.metrics, len(bench.edges_s), armed) == ({}, 6, [False])
    assert "an electrode is off (C3)" in summary.warnings[0]
    assert "Nothing could be measured" in summary.warnings[1]


def test_stop_while_arming_gives_no_pulse(set_up):
    bench = set_up()
    bench.during_exam(0.6, bench.tap_stop)
    assert "STOP" in bench.examine().warnings[0]
    assert b"EB" in bench.emulated.magstim.requests
    assert (bench.edges_s, bench.emulated.magstim.is_armed) == ([], False)


def test_a_silent_stimulator_is_found_before_anyone_is_asked_to_arm(set_up):
    bench = set_up()
    bench.emulated.magstim.line_noise = lambda _: b""
    bench.play(
        *(bench.operator.press("select") for _ in range(3)), bench.operator.reach(Step.FAULT)
    )
    assert Step.ARM not in bench.steps


def test_a_montage_that_the_chips_cannot_hold_is_refused_at_start(set_up):
    with pytest.raises(DriverError, match="add an ADS1299"):
        set_up(montage="full")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"supervised_clinic": False}, "only where supervised_clinic"),
        ({"supervised_clinic": "yes"}, "valid boolean"),
        ({"pins": {}}, "needs pins.tms_trigger"),
        ({"pins": {"tms_trigger": 17}}, "pin of its own"),
        ({"tms": {"protocol": {"pulse_count": 81}}}, "at most 80"),
        ({"tms": {"protocol": {"pulse_count": 5}}}, "10 pulses or more"),
        ({"tms": {"analysis": {"far": "Cz"}}}, "montage lacks"),
        ({"tms": {"analysis": {"site": "motor"}}}, "name the site"),
    ],
)
def test_tms_needs_a_clinic_and_its_own_line(tmp_path, change, words):
    with pytest.raises(ValidationError, match=words):
        unit_config(tmp_path, exams=["tms"], **(CLINIC | change))
