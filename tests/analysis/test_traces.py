"""What the exams' methods share, against NumPy, SciPy and known answers."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from evoka.analysis.traces import bridge, slot_means, true_spans, turning_points


@given(st.lists(st.booleans(), min_size=1, max_size=30).filter(lambda gaps: not all(gaps)))
def test_bridging_is_linear_interpolation(gaps):
    gaps, time = np.array(gaps), np.arange(len(gaps))
    values = np.where(gaps, np.nan, np.cos(time))
    bridge(values, gaps)
    np.testing.assert_allclose(values, np.interp(time, time[~gaps], np.cos(time)[~gaps]))


@given(st.lists(st.booleans(), min_size=1, max_size=30))
def test_spans_are_scipys_labelled_runs(flags):
    labelled = ndimage.find_objects(ndimage.label(flags)[0])
    assert true_spans(np.array(flags)) == [span for (span,) in labelled]


def test_each_slot_gives_its_means_and_an_empty_one_gives_none():
    time_s = np.array([0.0, 0.5, 1.25, 4.0, 4.25, 4.5])
    times_s, rows = slot_means(np.floor(time_s), time_s, np.array([4 * time_s, -time_s]))
    assert times_s.tolist() == [0.25, 1.25, 4.25]
    assert rows.tolist() == [[1, 5, 17], [-0.25, -1.25, -4.25]]


def test_only_a_large_enough_reversal_is_a_turning_point():
    levels = np.array([0.0, 5, 4, 9, 1, 2, 0, 6])
    assert turning_points(levels, 0.5) == list(range(8))
    assert turning_points(levels, 1) == [0, 3, 6, 7]
    assert turning_points(levels, 10) == []
