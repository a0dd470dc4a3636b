import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from evoka.acquisition.header import Header
from evoka.acquisition.wiring import Pins
from evoka.cli.unit import SWITCHED_OFF
from evoka.errors import EvokaError
from evoka.unit.config import read_config
from evoka.unit.steps.visit import Step
from tests.helpers.support import ROOT, unit_config
from tests.helpers.unit_bench import CLINIC, Bench

FOLDER = ROOT / "deploy" / "pi"
CONFIG, BOOT = "etc/evoka/unit.toml", "boot/firmware/evoka.txt"
SERVICE = "etc/systemd/system/evoka.service"


def set_up(*arguments):
    """With the Python under this virtual environment, and no version manager's slow stand-in."""
    command = ["bash", FOLDER / "set-up.sh", *arguments]
    path = {"PATH": f"{Path(sys.executable).resolve().parent}:{os.environ['PATH']}"}
    return subprocess.run(command, env=os.environ | path, capture_output=True, text=True)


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


@pytest.fixture
def card(tmp_path):
    """With Raspberry Pi OS on it, and a way to write the unit's config."""
    (tmp_path / "boot/firmware").mkdir(parents=True)
    (tmp_path / "boot/firmware/config.txt").write_text("dtoverlay=vc4-kms-v3d\n[cm5]\n")
    (tmp_path / "etc/evoka").mkdir(parents=True)
    return tmp_path


def configure(card, tables, encoding="utf-8"):
    start = 'format = 2\nunit_id = "u"\ndata_dir = "d"\nsubjects = ["S"]\nexams = ["fwave"]\n'
    (card / CONFIG).write_text(f'{start}broker.host = "127.0.0.1"\n{tables}\n', encoding=encoding)


def refusal(card):
    """Of the daemon on that card, or None if it gives its pulse."""
    bench = Bench(card, config=read_config(card / CONFIG))
    bench.emulated.files.clear()
    bench.emulated.files |= {f"/{p.relative_to(card)}": t for p, t in system_contents(card).items()}
    try:
        bench.play(bench.operator.prepare("fwave"))
    except EvokaError:
        assert bench.bedside.trigger_edges_s == []
        assert Step.ELECTRODES not in bench.steps
        with pytest.raises(EvokaError) as raised:
            bench.emulated.rig.guard_for("nerve")
        return str(raised.value)
    assert len(bench.bedside.trigger_edges_s) == 2
    return None


def system_contents(card):
    return contents(card / "boot") | contents(card / "etc/systemd")


def test_a_moved_trigger_is_named_once_and_survives_an_upgrade(card):
    configure(card, "[pins]\ntrigger = 24\ntms_trigger = 27", encoding="utf-16")
    assert "lack `dtparam=strict_gpiod`" in refusal(card)
    for profile in ("clinic", "home", "pins"):
        assert set_up(profile, card).returncode == 0
        service = (card / SERVICE).read_text()
        assert "gpio=24,27=op,dl\n" in (card / BOOT).read_text()
        assert re.findall(r"(?:set|rescue) ([\d,]+)", service) == ["24,27"] * 2
    assert refusal(card) is None

    configure(card, "[pins]\ntrigger = 17")
    assert "lack `gpio=17=op,dl`" in refusal(card)
    changes = set_up("pins", card).stdout.splitlines()[:2]
    assert changes == ["- gpio=24,27=op,dl", "+ gpio=17=op,dl"]
    assert refusal(card) is None
    (card / SERVICE).write_text(service)
    assert "service does not lower BCM 17" in refusal(card)


RELEASED_BOOT = (
    "[all]\ngpio=17,27=op,dl\n[pi4]\ndtoverlay=spi6-1cs\n[pi5]\ndtoverlay=spi1-1cs\n[all]\n"
)


def four_chips(card, third="", fourth=""):
    more = f"{{spi_bus=1}}, {{spi_bus=1, spi_device=1{third}}}, {{spi_bus=1, spi_device=2{fourth}}}"
    configure(card, f"pins.adc_start = 24\nadc.more_chips = [{more}]")


@pytest.mark.parametrize("edited", [BOOT, "boot/firmware/config.txt"])
def test_an_upgrade_never_swaps_chips_that_were_given_their_selects_by_hand(card, edited):
    (card / "boot/firmware/config.txt").write_text("include evoka.txt\n")
    (card / BOOT).write_text(RELEASED_BOOT)
    line = "dtoverlay=spi1-3cs,cs1_pin=14,cs2_pin=4"
    with (card / edited).open("a") as file:
        file.write(f"{line}\n")
    for third, words in (("", "1.1 on BCM 14"), (", chip_select_pin=14", "BCM 14 is wanted")):
        four_chips(card, third)
        outcome = set_up("clinic", card)
        assert (outcome.returncode, words in outcome.stderr) == (2, True)
        assert line in (card / edited).read_text()
    four_chips(card, ", chip_select_pin=14", ", chip_select_pin=4")
    assert set_up("clinic", card).returncode == 0
    assert "spi1-3cs,cs0_pin=18,cs1_pin=14,cs2_pin=4\n" in (card / BOOT).read_text()
    four_chips(card)  # rewired, and what the script itself wrote is no obstacle
    assert set_up("pins", card).returncode == (0 if edited == BOOT else 2)


def test_an_overlay_on_a_trigger_is_refused_by_the_script_and_by_the_daemon(card):
    configure(card, "")
    (card / "boot/firmware/config.txt").write_text("[pi5]\ninclude evoka.txt\ndtoverlay=spi1-3cs")
    outcome = set_up("clinic", card)
    assert outcome.returncode == 2
    for words in (outcome.stderr, refusal(card)):
        assert "BCM 17 is a trigger, but `dtoverlay=spi1-3cs`" in words


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ("[pins", "not valid TOML"),
        ("pins = 3", "malformed"),
        ("[pins]\ntrigger = '17; reboot'", "can go high at boot"),
        ("[adc]\nmore_chips = [{spi_bus = 6, spi_device = 2}]", "SPI 6 has no device 2"),
        ("[adc]\nmore_chips = [{spi_bus = 6}, {spi_bus = 1}]", "both SPI 1 and SPI 6"),
        ("[sensors]\nspi_bus = 1\nchip_select_pin = 17", "both pins.trigger and SPI 1"),
        ("pins.next = 4\nsensors.spi_bus = 6", "both pins.next and SPI 6"),
    ],
)
def test_a_config_that_cannot_be_followed_leaves_the_settings_as_they_were(card, tables, words):
    set_up("clinic", card)
    before = system_contents(card)
    configure(card, tables)
    outcome = set_up("pins", card)
    assert (outcome.returncode, outcome.stderr.count("\n")) == (2, 1)
    assert words in outcome.stderr
    assert system_contents(card) == before


@pytest.mark.parametrize(
    "name", ["format_1/unit.toml", "format_2/clinic.toml", "format_2/home.toml"]
)
def test_the_script_needs_no_installed_package_and_reads_old_configs_as_the_daemon_does(card, name):
    shutil.copy(ROOT / "tests/stored" / name, card / CONFIG)
    paths = {"PYTHONPATH": f"{ROOT}/device:{ROOT}/host"}
    command = [sys.executable, "-S", "-m", "evoka.unit.boot", "write", FOLDER, card]
    subprocess.run(command, env=paths, check=True)
    lines = Header.from_config(read_config(card / CONFIG).model_dump()).boot_lines()
    assert (card / BOOT).read_text().splitlines()[-2:] == lines


def test_the_sandbox_lets_the_rescue_and_any_serial_port_through():
    service = (FOLDER / "evoka.service").read_text()
    # A command marked + is still under the service's device policy, and - would hide its failure.
    assert "ExecStopPost=-" not in service
    wanted = {f"/dev/gpiomem{number}" for number in ("", *range(5))}
    wanted |= {f"char-tty{kind}" for kind in ("USB", "ACM", "AMA", "S")}
    assert wanted <= set(re.findall(r"DeviceAllow=(\S+) rw", service))


def test_the_pin_table_gives_the_default_pins():
    table = (ROOT / "docs/building/wiring.md").read_text()
    listed = {name: int(pin) for name, pin in re.findall(r"(?m)^\| `(\w+)` \| (\d+) \|", table)}
    assert listed == Pins(tms_trigger=27, adc_start=24).model_dump()


def test_the_manual_gives_the_overlay_lines_that_are_written(tmp_path):
    manual = (ROOT / "docs/building/wiring.md").read_text()
    rows = re.findall(r"(?m)^\| Pi \d \| \d \| ([\d., ]+) \| `(.+)` \|", manual)
    assert len(rows) == 6
    for addresses, line in rows:
        pairs = re.findall(r"(\d)\.(\d)", addresses)
        more = [{"spi_bus": int(bus), "spi_device": int(device)} for bus, device in pairs]
        config = unit_config(tmp_path, **CLINIC, adc={"more_chips": more})
        assert Header.from_config(config.model_dump()).boot_lines()[2:] == [line]


def test_the_doctor_gets_the_services_sandbox_and_gives_the_unit_back(card):
    set_up("clinic", card)
    (tools := card / "tools").mkdir()
    for name, body in {
        "systemctl": f'case $1 in cat) cat "{card / SERVICE}";; is-active) echo active;; '
        '*) echo "$*";; esac',
        "systemd-run": 'printf "%s\\n" "$@"; exit 1',
    }.items():
        (tools / name).write_text(f"#!/bin/sh\n{body}\n")
        (tools / name).chmod(0o755)
    command = [card / "usr/local/sbin/evoka-doctor", "--seconds", "60"]
    environment = {"PATH": f"{tools}:{os.environ['PATH']}", "EUID": "0"}
    outcome = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    first, *asked, last = outcome.stdout.splitlines()
    assert (first, last) == ("stop evoka.service", "start --no-block evoka.service")
    assert (outcome.returncode, asked[-4:]) == (1, ["unit", "doctor", "--seconds", "60"])
    service = (card / SERVICE).read_text().partition("[Service]")[2].partition("[Install]")[0]
    left_out = {
        line for line in re.findall(r"(?m)^\w.*", service) if f"--property={line}" not in asked
    }
    assert {line.partition("=")[0] for line in left_out} == {
        *("Type", "ExecStart", "ExecStopPost", "SuccessExitStatus"),
        *("Restart", "RestartSec", "TimeoutStartSec", "WatchdogSec"),
    }
    assert not any("pinctrl" in line for line in left_out)
