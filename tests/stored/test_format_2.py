"""The second format of the unit's config and database. Never regenerate these files."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from evoka.errors import EvokaError
from evoka.formats.signals.growing_bdf import INTERRUPTED
from evoka.unit.config import read_config
from evoka.unit.recording.rates import check_rate
from evoka_drivers.ads1299_chip import Input
from tests.helpers.unit_bench import Bench

FOLDER = Path(__file__).parent / "format_2"


def test_the_configs():
    assert read_config(FOLDER / "clinic.toml").subjects == ["S001", "S002"]
    assert len(read_config(FOLDER / "home.toml").home.exams) == 3


@pytest.mark.parametrize("name", ["clinic.toml", "home.toml", "../format_1/unit.toml"])
def test_older_configs_keep_their_sensors_and_their_one_drop(name):
    config = read_config(FOLDER / name)
    assert list(config.plan("tapping").inputs.channels) == ["voltage"]
    plan = config.plan("pendulum")
    assert list(plan.inputs.channels) == ["accel1", "accel2"]
    assert (plan.course.trial_count, plan.course.phases) == (1, [("hold_leg", 1), ("swing", 9)])


def test_the_doctors_rates():
    check_rate(FOLDER, 4000, [Input(2, 1)], 0.2)
    with pytest.raises(EvokaError, match="missed samples at 8000 Hz"):
        check_rate(FOLDER, 8000, [Input(2, 1)], 0.2)


def test_an_interrupted_exam_is_recovered(tmp_path):
    with closing(sqlite3.connect(tmp_path / "unit.sqlite")) as connection:
        connection.executescript((FOLDER / "unit.sql").read_text())
        (name,) = connection.execute("SELECT name FROM recordings").fetchone()
    (tmp_path / "recordings").mkdir()
    shutil.copy(FOLDER / "interrupted.bdf", tmp_path / "recordings" / name)
    (summary,) = Bench(tmp_path, "tapping").play().summaries
    assert summary.metrics["tap_count"].value == 11
    assert summary.warnings[0].startswith(INTERRUPTED)
