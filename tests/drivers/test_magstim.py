import threading
import time

import pytest

from evoka_drivers import ports
from evoka_drivers.emulators.clock import VirtualClock
from evoka_drivers.emulators.magstim import EmulatedMagstim
from evoka_drivers.errors import DriverError
from evoka_drivers.magstim import Magstim


class Clinic:
    def __init__(self):
        self.clock = VirtualClock()
        self.device = EmulatedMagstim(self.clock)
        self.port = self.device.open_port()

    def armed(self, power_percent=60):
        self.driver = Magstim(self.port, self.clock, power_percent)
        return self.driver.armed(lambda t: self.clock.sleep(t - self.clock.now_s))

    def idle(self, duration_s):
        for _ in range(round(100 * duration_s)):
            self.clock.sleep(0.01)
            self.driver.keep_alive()


@pytest.fixture
def clinic():
    clinic = Clinic()
    yield clinic
    clinic.port.close()
    clinic.device.unplug()


@pytest.mark.parametrize(
    ("request_bytes", "length"),
    [
        (b"Q@\x6e", 3),
        (b"R@\x6d", 3),
        (b"F@\x79", 9),
        (b"J@\x75", 12),
        (b"X@\x67", 4),
        (b"\\@\x63", 1),
    ],
)
def test_the_emulator_takes_the_documented_frames(clinic, request_bytes, length):
    clinic.port.write(request_bytes)
    reply = clinic.port.read(99)
    assert len(reply) == length
    assert reply == b"?" or (reply[1:2] != b"?" and sum(reply) % 256 == 255)


@pytest.mark.parametrize("power_percent", [5, 60, 100])
def test_a_session_fires_only_by_the_trigger_and_ends_disarmed(clinic, power_percent):
    assert not clinic.device.trigger()
    with clinic.armed(power_percent):
        assert clinic.device.power_percent == power_percent
        for _ in range(3):
            clinic.driver.wait_until_ready()
            assert clinic.device.trigger()
            clinic.idle(2.5)
        assert clinic.driver.coil_temperatures_c()[0] == pytest.approx(
            clinic.device.coil_c, abs=0.05
        )
    assert not clinic.device.is_armed
    allowed = {b"Q@", b"R@", b"EA", b"EB", b"F@", b"J@", b"X@", b"@%03d" % power_percent}
    assert set(clinic.device.requests) == allowed


def test_silence_disarms_it_and_is_noticed(clinic):
    with pytest.raises(DriverError, match="disarmed itself"), clinic.armed():  # noqa: PT012
        clinic.clock.sleep(1.1)
        clinic.driver.keep_alive()


def garble(device):
    device.line_noise = lambda reply: reply[:-1] + bytes([reply[-1] ^ 1])


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda device: setattr(device, "line_noise", lambda _: b""), "in time.*did not confirm"),
        (garble, "bad checksum"),
        (lambda device: setattr(device, "has_error", True), "reports an error"),
        (lambda device: setattr(device, "coil_present", False), "no coil"),
        (lambda device: setattr(device, "coil_c", 40.0), "40.0 °C"),
        (EmulatedMagstim.unplug, "port failed.*did not confirm"),
    ],
)
def test_any_fault_ends_disarmed(clinic, fault, words):
    with pytest.raises(DriverError, match=words), clinic.armed():  # noqa: PT012
        fault(clinic.device)
        clinic.driver.wait_until_ready()
    if fault is EmulatedMagstim.unplug:
        clinic.clock.sleep(1.1)  # only its own watchdog can act
    assert not clinic.device.is_armed


def test_an_interrupt_ends_disarmed(clinic):
    with pytest.raises(KeyboardInterrupt), clinic.armed():
        raise KeyboardInterrupt
    assert not clinic.device.is_armed


def test_another_model_is_refused_and_never_armed(clinic):
    clinic.device.line_noise = lambda reply: b"?" if reply[:1] == b"J" else reply
    with pytest.raises(DriverError, match="trigger-only"), clinic.armed():
        pass
    assert b"EB" not in clinic.device.requests


PAIRED = {
    "two pulses": {"mode": b"2", "power_b_percent": 100, "interval_ms": 10},
    "fine timing": {"mode": b"4", "power_b_percent": 30, "interval_ms": 1},
    "B at zero": {"mode": b"2", "interval_ms": 10},
    "simultaneous": {"mode": b"1"},
    "triggered apart": {"mode": b"3"},
    "the slave": {"mode": b"S"},
}


@pytest.mark.parametrize("name", PAIRED)
def test_a_paired_mode_is_refused_before_arming(clinic, name):
    vars(clinic.device).update(PAIRED[name])
    with pytest.raises(DriverError, match="paired"):
        Magstim(clinic.port, clinic.clock, 50).check()
    with pytest.raises(DriverError, match="paired"), clinic.armed():
        pass
    assert b"EB" not in clinic.device.requests


@pytest.mark.parametrize("change", [*PAIRED.values(), {"power_percent": 100}], ids=str)
def test_a_change_of_mode_or_power_is_refused_before_the_next_pulse(clinic, change):
    with pytest.raises(DriverError, match=r"paired|shows 100 %"), clinic.armed():  # noqa: PT012
        for _ in range(2):
            clinic.driver.wait_until_ready()
            clinic.device.trigger()
            vars(clinic.device).update(change)
    assert (clinic.device.discharges, clinic.device.is_armed) == ([60], False)


@pytest.mark.parametrize("setting", ["power_b_percent", "interval_ms"])
def test_one_that_cannot_tell_its_mode_is_judged_by_its_settings(clinic, setting):
    clinic.device.line_noise = lambda reply: b"?" if reply[:1] == b"X" else reply
    with clinic.armed():
        setattr(clinic.device, setting, 10)
        with pytest.raises(DriverError, match="paired"):
            clinic.driver.wait_until_ready()


def test_plain_pyserial_on_the_real_clock():
    device, done = EmulatedMagstim(time), threading.Event()

    def serve():
        while not done.is_set():
            device.serve(0.02)

    server = threading.Thread(target=serve)
    server.start()
    port = ports.open_serial(device.device)
    try:
        Magstim(port, time, 50).check()
    finally:
        done.set()
        server.join()
        port.close()
        device.unplug()
    assert {b"J@", b"EA", b"R@"} <= set(device.requests)


def test_a_check_that_cannot_see_it_disarmed_fails(clinic):
    clinic.device.line_noise = lambda reply: b"" if reply[:1] == b"R" else reply
    with pytest.raises(DriverError, match="did not confirm"):
        Magstim(clinic.port, clinic.clock, 50).check()


def test_a_missing_port_is_named(tmp_path):
    with pytest.raises(DriverError, match="cannot be opened"):
        ports.open_serial(str(tmp_path / "ttyUSB0"))
