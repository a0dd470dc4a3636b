"""The third format of the unit's config, and a motion sensor's recording. Never regenerate them."""

from pathlib import Path

import pytest

from evoka.exam_base.section import MotionInputs
from evoka.unit.config import read_config

FOLDER = Path(__file__).parent / "format_3"
TRUE_SWINGS_DEG = [87.23, 82.25]  # of the virtual leg that was recorded


def test_the_home_config():
    config = read_config(FOLDER / "home.toml")
    plans = [config.plan(exam) for exam in config.offered]
    assert all(isinstance(plan.inputs, MotionInputs) for plan in plans)
    assert [plan.course.trial_count for plan in plans] == [1, 3]


def test_the_pieeg_config():
    config = read_config(FOLDER / "pieeg.toml")
    inputs = config.plan("emg").inputs
    assert (len(inputs.leads), inputs.common_reference, config.stimulation) == (8, True, False)


def test_two_drops_from_a_motion_sensor_need_no_option(evoka):
    outcome = evoka("analyze", "pendulum", FOLDER / "drops.bdf", "--json")
    swings_deg = outcome.summary["series"]["trial_first_swing"]
    assert swings_deg == pytest.approx(TRUE_SWINGS_DEG, abs=0.5)
    assert outcome.values["first_swing"] == pytest.approx(sum(TRUE_SWINGS_DEG) / 2, abs=0.5)
