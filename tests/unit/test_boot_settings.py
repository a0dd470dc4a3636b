"""What the daemon makes of a `config.txt` that someone has added to."""

import pytest

from evoka.acquisition.header import Header
from evoka.demo.emulated_unit import system_files
from evoka.errors import EvokaError
from evoka.unit.boot.agreement import REBOOT_FLAG, disagreement
from evoka.unit.boot.config_txt import pins_taken
from evoka.unit.steps.visit import Step
from tests.helpers.support import unit_config
from tests.helpers.unit_bench import CLINIC, Bench

CONFIG_TXT = "/boot/firmware/config.txt"


def judge(folder, text, tables=(), **files):
    config = unit_config(folder, **CLINIC | dict(tables))
    files = system_files(config) | {f"/boot/firmware/{name}": t for name, t in files.items()}
    return disagreement(Header.from_config(config.model_dump()), (files | {CONFIG_TXT: text}).get)


@pytest.mark.parametrize(
    ("lines", "pin"),
    [
        ("dtoverlay=spi6-2cs", 27),
        ("dtoverlay=spi1-2cs", 17),
        ("dtoverlay=spi1-3cs,cs2_pin=4", 17),
        ("[pi4]\r\n  dtoverlay = spi6-1cs,cs0_pin=17 # a fourth chip", 17),
        ("dtoverlay=spi1-1cs\ndtparam=cs0_pin=27", 27),
        ("dtoverlay=w1-gpio:gpiopin=17", 17),
        ("dtoverlay=uart0-pi5,ctsrts", 17),
        ("dtoverlay=uart0,rs485", 17),
        ("dtoverlay=uart0\ndtparam=ctsrts=on", 17),
        ("device_tree_overlay=spi6-2cs", 27),
        ("dtoverlay=spi1-1cs\ndevice_tree_param=cs0_pin=27", 27),
        ("dtoverlay=rotary-encoder", 17),
        ("dtoverlay=iqs550,reset=27", 27),
        ("dtoverlay=sdio", 27),
        ("dtparam=act_led_gpio=27", 27),
        ("enable_jtag_gpio=1", 27),
        ("gpio=5,16-18=op,dh", 17),
        ("gpio=27=pu", 27),
        ("include more.txt", 27),
    ],
)
def test_whatever_takes_a_trigger_is_named(tmp_path, lines, pin):
    more = {"more.txt": "include more.txt\ndtoverlay=spi6-2cs"}
    assert f"BCM {pin} is a trigger" in judge(tmp_path, f"include evoka.txt\n{lines}", **more)


@pytest.mark.parametrize(
    "lines",
    [
        "dtparam=audio=on\ndtoverlay=vc4-kms-v3d\nmax_framebuffers=2\n[cm5]\ndtoverlay=dwc2",
        "#dtoverlay=spi6-2cs",
        "[none]\ndtoverlay=spi6-2cs",
        "dtoverlay=spi1-3cs,cs1_pin=4,cs2_pin=14",
        "dtoverlay=spi6-2cs\ndtparam=cs1_pin=4",
        "dtoverlay=gpio-key,gpio=4,keycode=17",
        "gpio=17,27=op,dl\ngpio=4=op,dh",
    ],
)
def test_what_leaves_the_triggers_alone_is_let_be(tmp_path, lines):
    assert judge(tmp_path, f"{lines}\n[all]\ninclude evoka.txt") is None


@pytest.mark.parametrize(
    "text", ["", "#include evoka.txt", "[none]\ninclude evoka.txt", "[pi3]\ninclude evoka.txt"]
)
def test_settings_that_the_firmware_does_not_read_do_not_count(tmp_path, text):
    assert "boot settings lack" in judge(tmp_path, text)


@pytest.mark.parametrize(
    ("name", "pins"), [("spi2-2cs", {24}), ("spi3-2cs", {24, 25}), ("uart4", {12, 13})]
)
def test_an_overlay_takes_the_pins_of_its_pi_5_version_too(name, pins):
    assert pins_taken(f"dtoverlay={name}") == pins


def test_a_parameter_of_the_board_is_not_taken_for_one_of_the_units_overlay(tmp_path):
    more = {"adc": {"more_chips": [{"spi_bus": 1}]}}
    assert judge(tmp_path, "include evoka.txt\ndtparam=act_led_gpio=15", more) is None
    found = judge(tmp_path, "include evoka.txt\ndtparam=act_led_gpio=17", more)
    assert f"in {CONFIG_TXT} takes it and may drive it high; remove that line" in found


def test_a_change_under_a_running_daemon_stops_the_next_stimulus(tmp_path):
    bench = Bench(tmp_path)
    operator, change = bench.operator, bench.do(lambda: bench.emulated.files.update(flag))
    flag = {REBOOT_FLAG: ""}
    bench.play(operator.prepare("fwave"), change, operator.hold(), operator.reach(Step.FAULT), [1])
    assert bench.edges_s == []
    assert "not set up" in bench.text(Step.FAULT)
    with pytest.raises(EvokaError, match="reboot it"):
        bench.emulated.rig.guard_for("nerve")


def test_an_exam_without_stimuli_needs_no_boot_settings(tmp_path):
    bench = Bench(tmp_path, "pendulum")
    bench.emulated.files.clear()
    assert bench.examine().metrics["first_swing"].value > 0
