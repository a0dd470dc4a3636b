import re
import sys
from pathlib import Path

import pytest

from evoka.errors import EvokaError
from evoka.unit.config import read_config
from tests.helpers.support import ROOT, unit_config

EXAMPLE = ROOT / "deploy" / "clinic.toml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_example_loads(tmp_path, encoding):
    path = tmp_path / "unit.toml"
    path.write_text(EXAMPLE.read_text(), encoding=encoding, newline="\r\n")
    config = read_config(path)
    assert config.data_dir == Path("/var/lib/evoka")
    protocol = config.fwave.protocol
    assert (protocol.stimulus_count, protocol.interval_s, protocol.sample_rate_hz) == (300, 1, 8000)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("gain = 12", "gian = 12", "unknown key 'fwave.protocol.gian'"),
        ("stimulus_count = 300", "stimulus_count = 3000", "at most 400"),
        ("interval_s = 1.0", "interval_s = 0.1", "0.9 s or more"),
        ("pulse_width_ms = 1.0", "pulse_width_ms = 50", "at most 2 ms"),
        ("trigger = 17", "trigger = 14", "high at boot"),
        ("trigger = 17", "trigger = 18", "high at boot"),  # a second bus's chip select
        ("select = 5", "select = 6", "pin of its own"),
        ("# chip_select_pin = 7", "chip_select_pin = 17", "give trigger a pin of its own"),
        ("spi_device = 1", "spi_device = 0", "MCP3208 and each ADS1299"),
        ('"ward-3"', '"a/#"', "letters, digits"),
        ('"S001"', '"../Jo Doe"', "letters, digits"),
        ("format = 3", "format = 4", "newer evoka"),
        ("format = 3", "", "format = 3"),
        ("format = 3", "format = 1", "needs `format = 2`"),
        ("hold_s = 1.5", "hold_s = 0", "hold_s"),
        ('subjects = ["S001", "S002"]', "", "list the clinic's subjects"),
        ("[broker]", "[broker", "not valid TOML"),
    ],
)
def test_mistakes_are_named(tmp_path, old, new, words):
    path = tmp_path / "unit.toml"
    path.write_text(EXAMPLE.read_text().replace(old, new))
    with pytest.raises(EvokaError, match=words):
        read_config(path)


@pytest.mark.parametrize("exam", ["fwave", "tms", "pendulum", "tapping", "emg"])
def test_the_example_serves_every_exam_with_its_comments_taken_up(tmp_path, exam):
    path = tmp_path / "unit.toml"
    text = re.sub(r"(?m)^# (\w+ = )", r"\1", EXAMPLE.read_text())
    path.write_text(text.replace("supervised_clinic = false", "supervised_clinic = true"))
    config = read_config(path, {"exams": exam, "subjects": None, "sides": "left"})
    assert (config.offered, config.subjects, config.sides) == ([exam], ["S001", "S002"], ["left"])
    assert config.fwave.reference == tmp_path / "ulnar-controls.toml"


@pytest.mark.parametrize("pin", [18, 19, 20, 21])
def test_a_second_bus_reserves_its_pins(tmp_path, pin):
    assert unit_config(tmp_path, pins={"next": pin}).pins.next == pin
    with pytest.raises(ValueError, match=f"BCM {pin} belongs to SPI 6; give next"):
        unit_config(tmp_path, pins={"next": pin}, adc={"more_chips": [{"spi_bus": 6}]})


def test_the_home_example_prescribes_exams_that_need_no_stimulator(evoka):
    path = ROOT / "deploy" / "home.toml"
    config = read_config(path)
    assert (config.home.subject, config.offered) == ("S001", ["tapping", "pendulum"])
    assert (
        "[home] profile alone" in evoka("unit", "run", "--config", path, "--exam", "fwave").refusal
    )


def test_an_option_cannot_bring_tms_home(evoka):
    assert "supervised_clinic" in evoka("unit", "run", "--config", EXAMPLE, "--exam", "tms").refusal


def test_without_hardware_the_unit_stops_and_does_not_emulate(evoka, monkeypatch):
    monkeypatch.setitem(sys.modules, "RPi", None)
    assert "RPi.GPIO is not installed" in evoka("unit", "run", "--config", EXAMPLE).refusal
