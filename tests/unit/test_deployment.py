import re
import shutil
import subprocess
import sys

import pytest

from evoka.acquisition.wiring import Pins
from evoka.cli.unit import SWITCHED_OFF
from evoka.unit.config import read_config
from tests.helpers.support import ROOT

FOLDER = ROOT / "deploy" / "pi"


def set_up(*arguments):
    command = ["bash", FOLDER / "set-up.sh", *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def contents(root):
    return {path: path.read_text() for path in root.rglob("*") if path.is_file()}


def test_setting_up_twice_changes_nothing_and_keeps_the_config(tmp_path):
    assert "Raspberry Pi OS" in set_up("home", tmp_path).stderr
    boot = tmp_path / "boot/firmware/config.txt"
    boot.parent.mkdir(parents=True)
    boot.write_text("[cm4]\notg_mode=1")
    assert set_up("home", tmp_path).returncode == 0
    assert boot.read_text() == "[cm4]\notg_mode=1\n[all]\ninclude evoka.txt\n"
    assert read_config(tmp_path / "etc/evoka/unit.toml").home
    first = contents(tmp_path)
    assert set_up("clinic", tmp_path).returncode == 0
    assert contents(tmp_path) == first


def test_systemd_accepts_the_service_and_finds_it_hardened(tmp_path):
    if not shutil.which("systemd-analyze"):
        pytest.skip("systemd is not installed")
    text = (FOLDER / "evoka.service").read_text()
    assert f"SuccessExitStatus={SWITCHED_OFF}\n" in text
    path = tmp_path / "evoka.service"
    path.write_text(text.replace("/opt/evoka/bin/evoka", sys.executable))
    verified = subprocess.run(["systemd-analyze", "verify", path], capture_output=True, check=True)
    assert b"evoka.service" not in verified.stdout + verified.stderr  # a bad key is only a warning
    exposure = ["systemd-analyze", "security", "--offline=true", "--threshold=25", path]
    subprocess.run(exposure, capture_output=True, check=True)


def test_the_triggers_can_be_lowered_after_a_kill_on_either_board():
    service, pins = (FOLDER / "evoka.service").read_text(), f"{Pins().trigger},27"
    assert f"pinctrl set {pins} op dl" in service
    assert f"gpio={pins}=op,dl" in (FOLDER / "config.txt").read_text()
    # A command marked + is still under the service's device policy.
    assert {"/dev/gpiomem", "/dev/gpiomem0"} <= set(re.findall(r"DeviceAllow=(\S+) rw", service))


def test_the_pin_table_gives_the_default_pins():
    table = (ROOT / "docs/unit-setup.md").read_text()
    listed = {name: int(pin) for name, pin in re.findall(r"(?m)^\| `(\w+)` \| (\d+) \|", table)}
    assert listed == Pins(tms_trigger=27, adc_start=24).model_dump()
