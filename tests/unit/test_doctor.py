import socket
import sys

import pytest

from evoka.demo.emulated_unit import EmulatedUnit
from evoka.errors import EvokaError
from evoka.unit.doctor.checks import examine_unit
from evoka.unit.steps.visit import Step
from evoka.unit.system import Heartbeat, sole_use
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


def consult(folder, port, fault=lambda _: None, *, holds=True):
    emulated = EmulatedUnit(unit_config(folder, port, **SECTIONS), clock_error=0.004)
    fault(emulated)
    findings, clock = {}, emulated.clock
    for finding in examine_unit(emulated.config, lambda: emulated.rig, 1, with_pulses=True):
        findings[finding.name] = finding
        if finding.status == "ask":
            key = "select" if holds else "back"
            clock.call_at(clock.now_s + 1, lambda key=key: emulated.set_key(key, is_down=True))
            clock.call_at(clock.now_s + 3, lambda key=key: emulated.set_key(key, is_down=False))
    emulated.close()
    return findings, emulated


def test_a_sound_unit_passes(tmp_path, mosquitto):
    findings, emulated = consult(tmp_path, mosquitto.port)
    del findings["clock"]  # this machine's own
    doubts = {name: each.status for name, each in findings.items() if each.status != "ok"}
    assert doubts == {}
    assert "truly 8032.0" in findings["fwave rate"].text
    assert "16 channels hold 8000 Hz" in findings["highest rate"].text
    assert "1.00 V" in findings["tms loop-back"].text
    assert len(emulated.bedside.trigger_edges_s) == 4


def test_no_pulse_without_the_hold(tmp_path):
    findings, emulated = consult(tmp_path, free_port(), holds=False)
    assert (findings["fwave loop-back"].status, emulated.bedside.trigger_edges_s) == ("warn", [])


@pytest.mark.parametrize(
    ("fault", "name", "advice"),
    [
        (lambda unit: unit.chips[1].close(), "chip ids", "number 2 did not answer"),
        (lambda unit: setattr(unit.chips[1], "extra_noise_v", 2e-6), "noise", "channel 9, 10"),
        (lambda unit: setattr(unit.chips[0], "extra_noise_v", 1e-3), "test signal", "channel 1, 2"),
        (lambda unit: unit.chips[0].connect(2, lambda t: 0 * t), "fwave loop-back", "its wire"),
        (lambda unit: setattr(unit.magstim, "line_noise", lambda _: b""), "serial port", "cable"),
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

    for rate_hz, step in ((8000, Step.FAULT), (4000, Step.ELECTRODES)):
        bench = Bench(tmp_path, fwave={"protocol": {"sample_rate_hz": rate_hz}})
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
