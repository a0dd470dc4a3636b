"""A stored scenario and its seed give what they gave in release 0.1.0, which wrote results.json."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pytest

from evoka import MuscleScenario, simulate_muscle

FOLDER = Path(__file__).parent
SCENARIOS = ("format_1/scenario.toml", "scenario_1/zones.toml")


def results(name):
    """Sums with random weights, which any change of a value or of their order would move."""
    found = simulate_muscle(MuscleScenario(**tomllib.loads((FOLDER / name).read_text())), seed=1)
    arrays = vars(found.units) | {
        "differential_uv": found.differential_uv.ravel(),
        "force_n": found.force_n,
        "firings_s": np.concatenate(found.firings_s),
    }
    return {
        key: float(values @ np.random.default_rng(0).random(len(values)))
        for key, values in arrays.items()
    }


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_released_scenario_keeps_its_results(name):
    released = json.loads((FOLDER / "scenario_1" / "results.json").read_text())[name]
    assert results(name) == pytest.approx(released, rel=1e-4)
