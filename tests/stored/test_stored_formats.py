"""Files as format 1 wrote them. Never regenerate them: users hold their like."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from evoka.errors import EvokaError
from evoka.studies.files import read_scenario
from evoka.unit.config import read_config
from evoka.unit.delivery.outbox import Outbox
from evoka_summary.summary import Summary

FOLDER = Path(__file__).parent / "format_1"
SUMMARY = json.loads((FOLDER / "summary.json").read_text())


def restore(name, folder):
    with closing(sqlite3.connect(folder / f"{name}.sqlite")) as connection:
        connection.executescript((FOLDER / f"{name}.sql").read_text())


def holds(whole, part):
    """Later releases may add keys, but lose or change none."""
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


def test_the_summary():
    assert holds(json.loads(Summary.from_json(json.dumps(SUMMARY)).to_json()), SUMMARY)


def test_the_recording_and_the_reference(evoka):
    options = ("--json", "--reference", FOLDER / "reference.toml")
    summary = evoka("analyze", "fwave", FOLDER / "recording.bdf", *options).summary
    for key in ("subject", "side", "unit_id", "time", "simulated", "conditions", "verdict"):
        assert summary[key] == SUMMARY[key]
    for name in ("m_amplitude_max", "sweep_count"):
        assert summary["metrics"][name]["value"] == pytest.approx(
            SUMMARY["metrics"][name]["value"], rel=0.01
        )


def test_the_config():
    config = read_config(FOLDER / "unit.toml")
    assert (config.unit_id, config.fwave.analysis.nerve) == ("ward-3", "ulnar")
    assert (config.subjects, config.exams, config.sides) == (["S001"], ["fwave"], ["right"])


def test_the_units_database(tmp_path):
    restore("unit", tmp_path)
    outbox = Outbox(tmp_path)
    assert [json.loads(outbox.payload(key))["source"] for key in outbox.waiting_ids()] == [
        "recording.bdf"
    ]
    with closing(sqlite3.connect(tmp_path / "unit.sqlite")) as connection:
        connection.execute("PRAGMA user_version = 99")
    with pytest.raises(EvokaError, match="newer evoka"):
        Outbox(tmp_path)


def test_the_hosts_database(tmp_path, evoka):
    restore("host", tmp_path)
    exported = evoka("host", "export", "--dir", tmp_path, "--json").summary
    assert holds(exported, SUMMARY | {"figures": []})


@pytest.mark.parametrize(
    ("exam", "name", "value"),
    [("tapping", "amplitude_mean", 57.4), ("pendulum", "first_swing", 85.1)],
)
def test_sensor_recordings_and_their_calibrations(evoka, exam, name, value):
    for options in ((), ("--calibration", FOLDER / f"{exam}_calibration.toml")):
        run = evoka("analyze", exam, FOLDER / f"{exam}.bdf", "--json", *options)
        assert run.values[name] == pytest.approx(value, rel=0.02)
        assert run.summary["settings"]["calibration"].startswith(f"{exam}-20261220")


def test_the_rating_line(evoka):
    options = ("--json", "--reference", FOLDER / "rating.toml")
    values = evoka("analyze", "tapping", FOLDER / "tapping.bdf", *options).values
    assert values["rating_estimate"] == pytest.approx(
        2 / 3 + 0.09697 * values["amplitude_mean"], rel=1e-4
    )


def test_the_scenario():
    scenario = read_scenario(FOLDER / "scenario.toml")
    assert (scenario.unit_count, scenario.source, scenario.rate_hz) == (500, "rosenfalck", 2000)
