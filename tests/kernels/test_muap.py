import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evoka.kernels.muap import add_train, sum_fibres

SEEDS = st.integers(0, 2**32 - 1)


@given(SEEDS, st.integers(0, 100), st.integers(1, 35), st.integers(1, 40))
def test_the_fibre_sum_matches_double_precision(seed, fibre_count, electrode_count, node_count):
    rng = np.random.default_rng(seed)
    fibres = rng.uniform([0.2, -5, -40, 10], [200, 5, -10, 40], (fibre_count, 4))
    electrodes = rng.uniform(-60, 60, electrode_count)
    expected = np.zeros((node_count, electrode_count))
    travelled = 1.5 * np.arange(node_count)[:, None]
    for distance, plate, low, high in fibres:
        for place in (np.maximum(plate - travelled, low), np.minimum(plate + travelled, high)):
            expected += 1 / np.hypot(distance, place - electrodes)
    np.testing.assert_allclose(sum_fibres(fibres, electrodes, 1.5, node_count), expected, rtol=3e-6)


@given(SEEDS, st.floats(3, 150), st.integers(17, 300))
def test_one_long_fibre_is_interpolated_at_any_distance(seed, distance, node_count):
    """Alone, so that no other fibre hides its error."""
    rng = np.random.default_rng(seed)
    plate, low, high = rng.uniform([-5, -90, 10], [5, -10, 90])
    electrodes, travelled = rng.uniform(-60, 60, 16), 0.5 * np.arange(node_count)[:, None]
    places = np.array([np.maximum(plate - travelled, low), np.minimum(plate + travelled, high)])
    found = sum_fibres([[distance, plate, low, high]], electrodes, 0.5, node_count)
    expected = np.sum(1 / np.hypot(distance, places - electrodes), axis=0)
    np.testing.assert_allclose(found, expected, rtol=2e-6)


def test_rounding_does_not_grow_with_the_number_of_fibres():
    sums = sum_fibres(np.tile([3.0, 0, -9, 9], (200_000, 1)), [4.0], 1, 1)
    assert sums[0, 0] == pytest.approx(200_000 * 2 / 5, rel=2e-6)


@given(SEEDS, st.integers(1, 17), st.integers(2, 30), st.integers(0, 12))
def test_a_train_is_the_sum_of_interpolated_shapes(seed, channel_count, node_count, firing_count):
    rng = np.random.default_rng(seed)
    shape = rng.normal(size=(node_count, channel_count))
    starts, speeds = rng.uniform([-30, 0.2], [70, 4], (firing_count, 2)).T
    signals = rng.normal(size=(50, channel_count))
    expected = signals.copy()
    for start, speed in zip(starts, speeds, strict=True):
        for channel, values in enumerate(shape.T):
            nodes = (np.arange(50) - start) * speed
            expected[:, channel] += np.interp(nodes, range(node_count), values, left=0, right=0)
    add_train(signals, shape, starts, speeds)
    np.testing.assert_allclose(signals, expected, atol=1e-12)


@pytest.mark.parametrize(
    ("start", "speed"), [(np.nan, 1), (np.inf, 1), (-np.inf, 1), (1e30, 1), (0.5, -1), (0, np.nan)]
)
def test_an_impossible_firing_adds_nothing(start, speed):
    signals = np.zeros((8, 2))
    add_train(signals, np.ones((4, 2)), np.array([start]), np.array([speed]))
    assert not signals.any()


def test_arrays_of_the_wrong_shape_never_reach_c():
    with pytest.raises(ValueError, match="fibres"):
        sum_fibres(np.ones((2, 3)), [0.0], 1, 4)
    with pytest.raises(ValueError, match="above 0"):
        sum_fibres([[0, 0, -1, 1]], [0.0], 1, 4)
    with pytest.raises(ValueError, match="step"):
        sum_fibres([[1, 0, -1, 1]], [0.0], 0, 4)
    with pytest.raises(ValueError, match="numbers"):
        sum_fibres([[1, 0, np.nan, 1]], [0.0], 1, 4)
    with pytest.raises(ValueError, match="same channels"):
        add_train(np.zeros((8, 2)), np.ones((4, 3)), np.zeros(1), np.ones(1))
