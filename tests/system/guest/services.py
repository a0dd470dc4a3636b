"""Both services under systemd: their sandboxes, the watchdog, and shutting down."""

import subprocess
import time
from pathlib import Path

import board
import person
from linux import await_summaries, note, run, service, shown, until

SERVICES = {"evoka": "/var/lib/evoka", "evoka-host": "/var/lib/evoka-host"}


def all_of_it():
    assert [path.name for path in Path("/sys/class/net").iterdir()] == ["lo"]
    person.await_ready()
    person.examine("S01", "tapping")
    await_summaries(1)
    shown("an exam at the panel reached the host, through Mosquitto with TLS")
    check_running()
    for name, own_folder in SERVICES.items():
        _check_sandbox(name, own_folder)
    _check_watchdog()
    shut_down()


def check_running():
    for name in SERVICES:
        state = service(name)
        assert (state["SubState"], state["NRestarts"]) == ("running", "0"), f"{name} is not sound"
    assert run("systemctl", "is-system-running", "--wait") == "running"
    shown("both services started at boot, at the first try, and no other has failed")


def shut_down():
    person.choose_to_shut_down()
    person.press("select")
    person.await_text("unplug")
    note(finished=True)
    time.sleep(300)  # the machine is off long before this ends
    raise AssertionError("Shut down did not power the machine off")


def _check_sandbox(name, own_folder):
    process = Path("/proc", pid := service(name)["MainPID"])
    status = dict(line.split(":\t") for line in (process / "status").read_text().splitlines())
    assert process.owner() == name
    assert (int(status["CapBnd"], 16), status["NoNewPrivs"], status["Seccomp"]) == (0, "1", "2")

    def can_write(folder):  # as root, so that only the mounts can refuse
        command = ["nsenter", "--mount", "--target", pid, "mktemp", "--tmpdir=" + folder]
        return subprocess.run(command, capture_output=True).returncode == 0

    folders = [own_folder, "/etc", "/opt/evoka", "/boot/firmware", "/var/lib", "/root"]
    assert [folder for folder in folders if can_write(folder)] == [own_folder]

    def can_open(device):
        script = f"echo $$ >/sys/fs/cgroup/system.slice/{name}.service/cgroup.procs && : <{device}"
        return subprocess.run(["sh", "-c", script], capture_output=True).returncode == 0

    devices = ["/dev/null", "/dev/pmem0", "/dev/port", "/dev/spidev0.0"]
    allowed = ["/dev/null", "/dev/spidev0.0"] if name == "evoka" else ["/dev/null"]
    assert [device for device in devices if can_open(device)] == allowed
    shown(f"{name} has its own user, no capability, one folder to write in, and no other device")


def _check_watchdog():
    assert Path("/sys/class/watchdog/watchdog0/state").read_text().strip() == "active"
    first = service("evoka")["MainPID"]
    time.sleep(150)
    assert service("evoka")["MainPID"] == first, "an idle daemon was restarted"
    (board.CHIPS / "hang").write_text("1")  # only the state machine hangs, not the uplink
    person.press("back")
    hung_s = time.monotonic()
    until(lambda: not Path("/proc", first).exists(), 200, lambda: "it hangs on", step_s=1)
    waited_s = time.monotonic() - hung_s
    person.await_ready()
    assert "Watchdog timeout" in run("journalctl", "--boot", "--unit=evoka")
    assert service("evoka")["NRestarts"] == "1"
    shown(f"the watchdog spared an idle daemon, and restarted a hung one after {waited_s:.0f} s")
