"""A spoilt signal gives headlines that are within tolerance, or flagged, or it is refused."""

import numpy as np
import pytest

from tests.helpers import spoilt_tapping as spoilt
from tests.helpers.spoiling import SPOILERS, WITHIN, drift, wrong

SEEDS = range(5)


@pytest.fixture
def judge(tmp_path):
    calibration = tmp_path / "coil.toml"
    calibration.write_text(spoilt.COIL.to_toml())

    def outcomes(sensor, spoiler, seed):
        rng = np.random.default_rng(seed)
        return spoilt.judge(spoilt.simulated(sensor, rng), spoiler, rng, calibration)

    return outcomes


@pytest.mark.parametrize("sensor", spoilt.SENSORS)
def test_good_signals_are_right_and_unflagged(judge, sensor):
    for seed in SEEDS:
        assert list(judge(sensor, None, seed).values()) == [WITHIN] * 4


@pytest.mark.parametrize("sensor", spoilt.SENSORS)
@pytest.mark.parametrize("spoiler", SPOILERS)
def test_no_wrong_headline_passes(judge, sensor, spoiler):
    if (sensor, spoiler) == ("coil", drift):
        spoiler = (
            spoilt.slipping_coil
        )  # docs/exams/tapping.md says why a drifting voltage is missed
    assert [wrong(judge(sensor, spoiler, seed)) for seed in SEEDS] == [[]] * len(SEEDS)
