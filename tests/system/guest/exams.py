"""The doctor and four exams, on the kernel's own GPIO, SPI and I²C devices."""

import subprocess
import time
from pathlib import Path

import board
import person
from linux import await_summaries, note, run, service, shown, until

DOCTOR = (
    "systemd-run --pipe --uid=evoka --working-directory=/var/lib/evoka "
    "-p LimitRTPRIO=46 -p LimitMEMLOCK=64M /opt/evoka/bin/evoka unit doctor --seconds 1"
)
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
    _doctor()


def _stimulate(subject, exam):
    person.prepare(subject, exam, "right")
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


def _doctor():
    run("systemctl", "stop", "evoka")
    report = Path("/var/tmp/doctor.txt")
    with report.open("w") as file:
        doctor = subprocess.Popen(DOCTOR.split(), stdout=file, stderr=file)
    while doctor.poll() is None:
        if board.screen().says("Hold SELECT"):
            person.press("select", 2.5)
        time.sleep(0.5)
    print(text := report.read_text())
    assert doctor.returncode == 0, text
    passed = [line[6:24].strip() for line in text.splitlines() if line.startswith("ok ")]
    assert {"test signal", "noise", "priority", "fwave loop-back", "tms loop-back"} <= {*passed}
    shown(f"the doctor passed {len(passed)} checks, and failed none")
