"""The TMS exam on the unit."""

import numpy as np
import pytest
from pydantic import ValidationError

from evoka.cli.emulated_unit import EmulatedUnit
from evoka.recording import Origin
from evoka.unit.daemon import Unit
from evoka.unit.stations import open_station
from evoka_drivers.emulators.magstim import EmulatedMagstim
from evoka_drivers.errors import DriverError
from tests.support import unit_config

CLINIC = {"exam": "tms", "supervised_clinic": True, "pins": {"tms_trigger": 27, "adc_start": 24}}
MAGSTIM = {"port": "emulated", "power_percent": 45}


@pytest.fixture
def set_up(tmp_path):
    units = []

    def set_up(magstim=MAGSTIM, chip_count=1, **protocol):
        more = [{"spi_bus": 1, "spi_device": number} for number in range(chip_count - 1)]
        tms = {"protocol": protocol, "magstim": magstim}
        config = unit_config(tmp_path, **CLINIC, tms=tms, adc={"more_chips": more})
        units.append(EmulatedUnit(config, "healthy"))
        return config, units[-1]

    yield set_up
    for unit in units:
        unit.close()


@pytest.mark.parametrize("magstim", [MAGSTIM, None], ids=["magstim", "trigger only"])
def test_forty_pulses_at_the_published_intervals(set_up, magstim):
    config, emulated = set_up(magstim)
    nerve_edges = []
    emulated.gpio.watch(17, nerve_edges.append)
    recording = open_station(emulated.rig, config)(Origin())
    assert (recording.origin.faults, nerve_edges) == ([], [])
    assert [event.label for event in recording.events] == ["stimulus"] * 40
    times_s = np.array(recording.event_times_s()["stimulus"])
    half_seconds = 2 * np.diff(times_s)
    assert half_seconds == pytest.approx(half_seconds.round(), abs=0.03)
    assert set(half_seconds.round()) <= set(range(5, 14))
    assert len(set(half_seconds.round())) > 3
    # Each trigger really fired: its artefact is on the scalp, from that very sample.
    oz_uv, samples = np.abs(recording.channel("Oz").values), np.round(1000 * times_s).astype(int)
    assert np.all(oz_uv[samples] + oz_uv[samples + 1] > 3000)
    assert np.all(np.abs(oz_uv[samples - 1] - oz_uv[samples - 2]) < 100)
    assert magstim is None or not emulated.magstim.is_armed


def test_the_full_montage_on_four_chips_to_a_summary(set_up):
    config, emulated = set_up(chip_count=4, montage="full", site="motor", pulse_count=20)
    summary = Unit(config, emulated.rig).run_exam()
    assert summary.metrics["trials_used"].value >= 14
    assert (summary.settings["power_percent"], summary.settings["site"]) == (45, "motor")


def test_a_slow_recharge_delays_the_pulse_and_loses_none(set_up):
    config, emulated = set_up(MAGSTIM | {"power_percent": 90}, pulse_count=20)
    recording = open_station(emulated.rig, config)(Origin())
    assert np.diff(recording.event_times_s()["stimulus"]).min() >= 3.999
    assert emulated.magstim.coil_c == pytest.approx(24 + 20 * 0.002 * 90)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda device: setattr(device, "line_noise", lambda _: b""), "in time"),
        (lambda device: setattr(device, "line_noise", lambda r: r[:-1] + b"\0"), "bad checksum"),
        (lambda device: setattr(device, "has_error", True), "reports an error"),
        (lambda device: setattr(device, "coil_c", 40.0), "°C"),
        (EmulatedMagstim.unplug, "port failed"),
    ],
)
def test_a_stimulator_fault_ends_the_exam_disarmed_with_the_data(set_up, tmp_path, fault, words):
    config, emulated = set_up()
    unit = Unit(config, emulated.rig)
    emulated.gpio.watch(
        27, lambda _: len(emulated.trigger_edges_s) == 32 and fault(emulated.magstim)
    )
    summary = unit.run_exam()
    assert "Ended after 16 of 40" in summary.warnings[0]
    assert words in summary.warnings[0]
    assert len(emulated.trigger_edges_s) == 32
    assert len(list(tmp_path.glob("recordings/*.bdf"))) == 1
    if fault is EmulatedMagstim.unplug:
        emulated.clock.sleep(1.1)  # only its own watchdog can act
    assert not emulated.magstim.is_armed


def test_an_exam_too_short_to_measure_still_reaches_the_outbox(set_up):
    config, emulated = set_up()
    unit = Unit(config, emulated.rig)
    emulated.gpio.watch(
        27, lambda _: len(emulated.trigger_edges_s) == 6 and emulated.rig.shutdown.set()
    )
    summary = unit.run_exam()
    assert (summary.metrics, unit.outbox.waiting_ids()) == ({}, [summary.id])
    assert "Nothing could be measured" in summary.warnings[1]


def test_stop_while_arming_gives_no_pulse(set_up):
    config, emulated = set_up()
    station = open_station(emulated.rig, config)
    emulated.gpio.play(6, [1] * 100 + [0])
    assert "STOP" in station(Origin()).origin.faults[0]
    assert b"EB" in emulated.magstim.requests
    assert (emulated.trigger_edges_s, emulated.magstim.is_armed) == ([], False)


def test_a_montage_that_the_chips_cannot_hold_is_refused_at_start(set_up):
    config, emulated = set_up(montage="full")
    with pytest.raises(DriverError, match="add an ADS1299"):
        Unit(config, emulated.rig)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"supervised_clinic": False}, "only where supervised_clinic"),
        ({"supervised_clinic": "yes"}, "valid boolean"),
        ({"pins": {}}, "needs pins.tms_trigger"),
        ({"pins": {"tms_trigger": 17}}, "pin of its own"),
        ({"tms": {"protocol": {"pulse_count": 81}}}, "at most 80"),
        ({"tms": {"protocol": {"pulse_count": 5}}}, "10 pulses or more"),
        ({"tms": {"analysis": {"far": "Cz"}}}, "montage lacks"),
        ({"tms": {"analysis": {"site": "motor"}}}, "name the site"),
    ],
)
def test_tms_needs_a_clinic_and_its_own_line(tmp_path, change, words):
    with pytest.raises(ValidationError, match=words):
        unit_config(tmp_path, **(CLINIC | change))
