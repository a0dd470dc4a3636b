import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evoka.kernels.quantile import median, quantile


@given(
    count=st.integers(1, 400),
    share=st.floats(0, 1),
    levels=st.sampled_from([0, 1, 3, 1e9]),
    axis=st.integers(0, 1),
)
def test_any_quantile_is_numpys_also_among_equal_values(count, share, levels, axis):
    values = np.round(levels * np.random.default_rng(count).normal(size=(5, count)))
    expected = np.quantile(values, share, axis=axis)
    np.testing.assert_allclose(quantile(values, share, axis), expected, atol=1e-12 * levels)
    np.testing.assert_array_equal(median(values, axis), np.median(values, axis=axis))


def test_a_nan_spoils_only_its_own_row():
    np.testing.assert_array_equal(median([[1, np.nan, 3], [3, np.inf, 1]], axis=1), [np.nan, 3])


@pytest.mark.parametrize(("values", "share"), [([], 0.5), ([1], 1.1), ([1], np.nan)])
def test_what_has_no_quantile_is_refused(values, share):
    with pytest.raises(ValueError, match="quantile"):
        quantile(values, share, axis=0)
