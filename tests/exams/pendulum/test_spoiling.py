import numpy as np
import pytest

from tests.helpers.spoiling import SPOILERS, WITHIN, wrong
from tests.helpers.spoilt_pendulum import KINDS, simulated_signal


@pytest.mark.parametrize("spoiler", SPOILERS, ids=lambda spoiler: spoiler.__name__)
def test_a_spoilt_drop_is_right_or_flagged_or_refused(spoiler):
    rng = np.random.default_rng([14, SPOILERS.index(spoiler)])
    for kind in KINDS:
        assert wrong(simulated_signal(rng, *kind).spoilt(spoiler, rng).judged()) == [], kind


@pytest.mark.parametrize("kind", KINDS, ids=" ".join)
def test_a_good_drop_is_right_and_not_flagged(kind):
    signal = simulated_signal(np.random.default_rng(KINDS.index(kind)), *kind)
    assert set(signal.judged().values()) == {WITHIN}
