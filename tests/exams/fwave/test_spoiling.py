import pytest

from tests.helpers.spoiling import SPOILERS, WITHIN, judge, reversed_sign, wrong
from tests.helpers.spoilt_sweeps import KINDS, TOLERANCES, analyse, good_series, trial


@pytest.mark.parametrize("kind", KINDS)
def test_a_good_series_is_not_flagged(kind):
    sweeps, expected = good_series(kind, 0)
    outcomes = judge(lambda: analyse(sweeps.time_ms / 1000, sweeps.values_uv), expected)
    assert outcomes == dict.fromkeys(TOLERANCES, WITHIN)


@pytest.mark.parametrize("spoiler", SPOILERS)
def test_a_spoilt_series_is_right_or_flagged_or_refused(spoiler):
    for seed in range(len(KINDS)):
        outcomes = trial(spoiler, seed)
        assert not wrong(outcomes), seed
        assert spoiler is not reversed_sign or set(outcomes.values()) == {WITHIN}
