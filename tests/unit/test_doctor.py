import math
import socket
import sys
import tomllib
from functools import partial

import numpy as np
import pytest

from evoka.demo.emulated_unit import EmulatedUnit
from evoka.errors import EvokaError
from evoka.unit.boot.agreement import PERSISTENCE_FILES
from evoka.unit.doctor import circuits
from evoka.unit.doctor.checks import examine_unit
from evoka.unit.steps.visit import Step
from evoka.unit.system import Heartbeat, sole_use
from evoka_drivers.emulators.ads1299 import EmulatedAds1299
from tests.helpers.support import free_port, unit_config
from tests.helpers.unit_bench import CLINIC, MAGSTIM, PLACED, Bench

SECTIONS = (
    CLINIC
    | PLACED
    | {
        "exams": ["fwave", "tms", "tapping", "emg"],
        "adc": {"more_chips": [{"spi_bus": 1}]},
        "tms": {"magstim": MAGSTIM},
    }
)


def consult(folder, port, fault=lambda _: None, *, holds=True, stops=True, **sections):
    emulated = EmulatedUnit(unit_config(folder, port, **SECTIONS | sections), clock_error=0.004)
    fault(emulated)
    findings, clock = {}, emulated.clock
    for finding in examine_unit(emulated.config, lambda: emulated.rig, 1, with_pulses=True):
        findings[finding.name] = finding
        if finding.status == "ask":
            key, is_willing = ("stop", stops) if finding.name == "STOP" else ("select", holds)
            key = key if is_willing else "back"
            clock.call_at(clock.now_s + 1, lambda key=key: emulated.set_key(key, is_down=True))
            clock.call_at(clock.now_s + 3, lambda key=key: emulated.set_key(key, is_down=False))
    emulated.close()
    return findings, emulated


def test_a_sound_unit_passes(tmp_path, mosquitto, monkeypatch):
    monkeypatch.setenv("EVOKA_SANDBOX", "1")
    findings, emulated = consult(tmp_path, mosquitto.port, panel={"stop_normally_closed": True})
    del findings["clock"]  # this machine's own
    doubts = {name: each.status for name, each in findings.items() if each.status != "ok"}
    assert doubts == {}
    assert "truly 8032.0" in findings["fwave rate"].text
    assert "16 channels hold 4000 Hz" in findings["highest rate"].text
    assert "1.00 V against SRB1" in findings["tms loop-back"].text
    assert len(emulated.bedside.trigger_edges_s) == 4


def test_no_pulse_without_the_hold(tmp_path):
    findings, emulated = consult(tmp_path, free_port(), holds=False)
    assert (findings["fwave loop-back"].status, emulated.bedside.trigger_edges_s) == ("warn", [])
    assert findings["sandbox"].status == "warn"


def test_without_pulses_nobody_need_be_at_the_panel(tmp_path):
    emulated = EmulatedUnit(unit_config(tmp_path, free_port()))
    results = [*examine_unit(emulated.config, lambda: emulated.rig, 1, with_pulses=False)]
    doubts = {each.name: each.status for each in results if each.status not in ("ok", "warn")}
    assert doubts == {"broker": "FAIL", "STOP": "skip", "fwave loop-back": "skip"}
    assert emulated.bedside.trigger_edges_s == []


def test_a_stop_that_is_not_wired_fails_and_no_pulse_is_given(tmp_path):
    findings, emulated = consult(tmp_path, free_port(), stops=False)
    assert (findings["STOP"].status, findings["fwave loop-back"].status) == ("FAIL", "skip")
    assert "wire to BCM 6" in findings["STOP"].text
    assert emulated.bedside.trigger_edges_s == []


def test_a_paired_bistim_gets_no_trigger_from_the_doctor(tmp_path):
    findings, emulated = consult(tmp_path, free_port(), lambda u: setattr(u.magstim, "mode", b"1"))
    assert "paired" in findings["tms loop-back"].text
    assert len(emulated.bedside.trigger_edges_s) == 2  # the nerve's one pulse


@pytest.mark.parametrize("is_plugged_in", [True, False])
def test_a_magstim_that_is_armed_meanwhile_is_not_fired(tmp_path, monkeypatch, is_plugged_in):
    bench = Bench(tmp_path, "tms", **CLINIC, tms={"magstim": MAGSTIM})
    rig, magstim = bench.emulated.rig, bench.emulated.magstim

    def arm_at_its_panel(*_):
        vars(magstim).update(_armed=True, _used_s=bench.clock.now_s)
        if not is_plugged_in:
            magstim.trigger = lambda: False
            magstim.line_noise = lambda _: b""

    rig.has_seen_stop = True
    monkeypatch.setattr(circuits, "_await_hold", arm_at_its_panel)
    assert "came back" in circuits.loop_back(rig, bench.panel, "tms")
    assert magstim.discharges == []
    bench.emulated.close()


def test_a_loop_back_that_only_the_f_wave_can_see_fails_for_tms(tmp_path):
    def float_it(unit):
        unit.chips[0].connect(2, unit.bedside.loop_back_v, against="pair")

    findings, emulated = consult(tmp_path, free_port(), float_it)
    assert len(emulated.bedside.trigger_edges_s) == 2  # a loop-back at the rail gets no pulse
    assert (findings["fwave loop-back"].status, findings["tms loop-back"].status) == ("ok", "FAIL")
    assert "analogue ground" in findings["tms loop-back"].text


def test_open_leads_and_an_old_kernel_are_warned_of(tmp_path):
    def fault(unit):
        unit.chips[0].set_lead_off(3, True)
        unit.files[PERSISTENCE_FILES[0]] = "Y\n"

    findings, _ = consult(tmp_path, free_port(), fault)
    names = ("kernel", "tms inputs", "fwave inputs", "tms loop-back")
    assert [findings[name].status for name in names] == ["warn", "warn", "ok", "ok"]
    assert "rail: C3;" in findings["tms inputs"].text


def give_its_own_clock(unit):
    """As with CLKSEL high. The two oscillators differ by 0.1 %."""
    unit.chips[1] = EmulatedAds1299(unit.clock, clock_error=0.005)
    unit.gpio.watch(unit.config.pins.adc_start, unit.chips[1].set_start_pin)


@pytest.mark.parametrize(
    ("fault", "name", "advice"),
    [
        (lambda unit: unit.chips[1].close(), "chip ids", "number 2 did not answer"),
        (lambda unit: setattr(unit.chips[1], "extra_noise_v", 2e-6), "noise", "channel 9, 10"),
        (lambda unit: setattr(unit.chips[0], "extra_noise_v", 1e-3), "test signal", "channel 1, 2"),
        (lambda unit: unit.chips[0].connect(2, lambda t: 0 * t), "fwave loop-back", "its wire"),
        (lambda unit: setattr(unit.magstim, "line_noise", lambda _: b""), "serial port", "cable"),
        (give_its_own_clock, "shared clock", "CLKSEL"),
        (lambda unit: unit.files.clear(), "boot settings", "set-up.sh pins"),
        (lambda unit: unit.sensors.connect(0, lambda t: 0 * t + 4), "tapping sensors", "range"),
        (lambda unit: unit.sensors.close(), "tapping sensors", "chip select"),
        (lambda unit: setattr(unit.display, "powered", False), "display", "its address"),
        (lambda unit: unit.set_key("stop", is_down=True), "pins", "release it"),
        (lambda unit: setattr(unit, "free_bytes", 10**6), "disk", "move old recordings"),
        (lambda _: None, "broker", "127.0.0.1"),
    ],
)
def test_each_fault_is_found_and_has_advice(tmp_path, fault, name, advice):
    finding = consult(tmp_path, free_port(), fault)[0][name]
    assert finding.status == "FAIL"
    assert advice in finding.text


def test_the_unit_refuses_the_rate_that_the_doctor_saw_fail(tmp_path):
    findings, _ = consult(tmp_path, free_port(), lambda u: setattr(u.lines, "read_time_s", 2e-4))
    assert (findings["fwave rate"].status, findings["emg rate"].status) == ("FAIL", "ok")
    assert "hold 4000 Hz" in findings["highest rate"].text

    for rate_hz, step in ((8000, Step.FAULT), (4000, Step.STOP_TEST)):
        bench = Bench(tmp_path, fwave={"protocol": {"sample_rate_hz": rate_hz}})
        bench.play(*(bench.operator.press("select") for _ in range(3)))
        assert bench.steps[-2] is step


@pytest.mark.parametrize(
    ("exam", "every_s", "cost", "step"),
    [
        ("fwave", math.inf, None, Step.STOP_TEST),
        ("tms", math.inf, None, Step.STOP_TEST),
        ("fwave", 4, 0.235 / 4, Step.STOP_TEST),
        ("tms", 4, 3 / 4, Step.FAULT),
        ("fwave", 1, 0.235, Step.FAULT),
    ],
)
def test_a_rate_is_judged_by_the_sweeps_that_it_costs(tmp_path, exam, every_s, cost, step):
    bench = Bench(tmp_path, exam, **CLINIC)
    emulated, start_s = bench.emulated, bench.clock.now_s
    for delay_s in np.arange(1, 200, min(every_s, 1000)):
        bench.clock.call_at(start_s + delay_s, partial(emulated.lines.stall, 0.0025))
    result = next(results := circuits.rates(emulated.rig, [exam], 12))
    list(results)
    own = tomllib.loads((tmp_path / "rates.toml").read_text())["trials"][0]
    assert own["missed_count"] > 0
    assert cost is None or own["cost"] == pytest.approx(cost, rel=0.1)
    assert (result.status == "FAIL") == (step is Step.FAULT)
    bench.play(*(bench.operator.press("select") for _ in range(3)))
    assert bench.steps[-2] is step


def test_without_hardware_it_still_checks_the_rest(tmp_path, evoka, mosquitto, monkeypatch):
    monkeypatch.setitem(sys.modules, "RPi", None)
    (tmp_path / "unit.toml").write_text(
        'format = 2\nunit_id = "u"\ndata_dir = "d"\nsubjects = ["S"]\nexams = ["fwave"]\n'
        f'[broker]\nhost = "127.0.0.1"\nport = {mosquitto.port}\n'
    )
    outcome = evoka("unit", "doctor", "--config", "unit.toml")
    rows = {line.split()[1]: line.split()[0] for line in outcome.out.splitlines()}
    assert (outcome.status, rows["pins"], rows["disk"], rows["broker"]) == (1, "FAIL", "ok", "ok")


def test_the_watchdog_is_fed_as_systemd_expects(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NOTIFY_SOCKET", "notify")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("notify")
        Heartbeat()()
        assert systemd.recv(100, socket.MSG_DONTWAIT).split() == [b"READY=1", b"WATCHDOG=1"]


def test_one_daemon_to_a_folder(tmp_path):
    with sole_use(tmp_path), pytest.raises(EvokaError, match="another evoka"):
        Bench(tmp_path).play()
