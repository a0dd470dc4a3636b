"""The doctor and four exams, on the kernel's own GPIO, SPI and I²C devices."""

import subprocess
import time
from pathlib import Path

import board
import person
from linux import await_summaries, note, service, shown, until

FIFO = "1"


def all_of_it():
    person.await_ready()
    assert board.pulses(board.NERVE) == board.pulses(board.COIL) == []
    shown("the display reads right over i2c-dev, and no trigger rose at start")
    person.examine("S01", "tapping")
    person.examine("S01", "emg")
    _stimulate("S01", "fwave")
    _stimulate("S01", "tms")
    _stop_in_an_exam()
    await_summaries(5)
    note(codes=board.tap())
    _kill_in_a_pulse()
    _doctor()
    assert int((board.CHIPS / "short_holds").read_text()) == 0
    shown("chip select outlasted every transfer to an ADS1299 by four of its clocks")


def _stimulate(subject, exam):
    person.prepare(subject, exam, "visual" if exam == "tms" else "right")
    before = {pin: len(board.pulses(pin)) for pin in (board.NERVE, board.COIL)}
    person.start()
    threads = Path("/proc", service("evoka")["MainPID"], "task").glob("*/stat")
    assert FIFO in [path.read_text().split()[40] for path in threads], "no thread is real-time"
    person.keep()
    note(**{exam: {pin: board.pulses(pin)[count:] for pin, count in before.items()}})


def _stop_in_an_exam():
    person.prepare("S02", "fwave", "right")
    count = len(board.pulses(board.NERVE))
    person.start()
    until(lambda: len(board.pulses(board.NERVE)) == count + 2, 10, lambda: "no second pulse")
    time.sleep(0.5)
    board.set_key("stop", is_down=True)
    board.set_key("stop", is_down=False)
    assert person.await_result().says("STOP was pressed")
    person.keep()
    assert len(board.pulses(board.NERVE)) == count + 2
    shown("the kernel latched a STOP of under a millisecond, and no pulse followed")


def _kill_in_a_pulse():
    """This header keeps a freed output's level, as a Pi 5 may, and there is no `pinctrl`."""
    person.prepare("S03", "fwave", "right")
    person.press("back")
    person.press("select")
    person.await_text("Hold SELECT: 1 pulse")
    count = len(board.pulses(board.NERVE))
    (board.CHIPS / "kill").write_text("1")
    person.press("select", 2.5)
    until(lambda: service("evoka")["SubState"] == "auto-restart", 20, lambda: "no restart", 1)
    assert not board.is_high(board.NERVE), "the trigger is still high"
    ((_, high_s),) = board.pulses(board.NERVE)[count:]
    shown(f"after a kill in the middle of a pulse, the service lowered it in {high_s:.1f} s")


def _doctor():
    """With STOP rewired as normally closed, which the kernel has to invert."""
    with Path("/etc/evoka/unit.toml").open("a") as config:
        config.write("panel = { stop_normally_closed = true }\n")
    board.set_key("stop", is_down=True)
    report = Path("/var/tmp/doctor.txt")
    with report.open("w") as file:
        doctor = subprocess.Popen(["evoka-doctor", "--seconds", "1"], stdout=file, stderr=file)
    while doctor.poll() is None:
        if board.screen().says("Hold SELECT"):
            person.press("select", 2.5)
        if board.screen().says("Press STOP"):
            board.set_key("stop", is_down=False)
            person.await_text("Now release it")
            board.set_key("stop", is_down=True)
        time.sleep(0.5)
    print(text := report.read_text())
    assert doctor.returncode == 0, text
    passed = [line[6:24].strip() for line in text.splitlines() if line.startswith("ok ")]
    assert {"sandbox", "STOP", "priority", "fwave loop-back", "tms loop-back"} <= {*passed}
    shown(f"evoka-doctor passed {len(passed)} checks and failed none, with a normally closed STOP")
