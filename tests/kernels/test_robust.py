import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, ndimage

from evoka.kernels.robust import BurstRule, Weigher, WeightedSolver

RULE = BurstRule(6, 0.3, 1.5, 1, 2.5, 5)


@given(
    size=st.integers(1, 45),
    blocks=st.integers(1, 120),
    sweeps=st.integers(1, 9),
    lighter=st.sampled_from([0.0, 0.05, 1.0]),
)
def test_the_solution_is_that_of_plain_least_squares(size, blocks, sweeps, lighter):
    rng = np.random.default_rng(size * blocks)
    design = 100 * rng.normal(size=(size, blocks)) * (rng.random((size, blocks)) < 0.6)
    values = 100 * rng.normal(size=(sweeps, blocks))
    weights = np.where(rng.random(values.shape) < lighter, 1e-3 * rng.random(values.shape), 0.1)
    used, anchored = rng.random(blocks) < 0.75, rng.random(blocks) < 0.1
    found = WeightedSolver(values, design, used, anchored).solve(weights)
    for own, row, given_weights in zip(found, values, weights * used, strict=True):
        root = np.sqrt(np.where(anchored, given_weights.max(), given_weights))
        matrix = np.vstack([(design * root).T, np.eye(size)])
        expected = linalg.lstsq(matrix, np.append(row * root, np.zeros(size)))[0]
        np.testing.assert_allclose(own, expected, atol=1e-8)


@given(blocks=st.integers(1, 120), split=st.integers(0, 120), sd=st.floats(0.5, 6))
def test_the_weights_are_those_from_scipys_gaussians(blocks, split, sd):
    residuals, split = (
        np.random.default_rng(blocks).normal(size=(4, blocks)) ** 3,
        min(split, blocks),
    )

    def blur(values, sigma):
        parts = np.split(values, [split], axis=1)
        return np.hstack([ndimage.gaussian_filter1d(part, sigma) for part in parts if part.size])

    swings = blur((residuals - blur(residuals, sd)) ** 2, 0.75 * sd)
    power = np.minimum(blur(residuals**2, sd / 2), 6 * swings)
    noise = 1.5 * np.quantile(power, 0.3, axis=1, keepdims=True)
    noise = np.maximum(noise, max(np.median(noise), 1))
    expected = 1 / (noise + 5 * np.maximum(power - 2.5 * noise, 0))
    found = Weigher(blocks, split, [sd, 0.75 * sd, sd / 2], RULE).weigh(residuals)
    np.testing.assert_allclose(found, expected, rtol=1e-10)


def test_shapes_that_do_not_fit_are_refused():
    values, every = np.ones((1, 4)), np.ones(4, dtype=bool)
    with pytest.raises(ValueError, match="same blocks"):
        WeightedSolver(values, np.ones((2, 3)), every, every)
    with pytest.raises(ValueError, match="shaped"):
        WeightedSolver(values, np.ones((2, 4)), every, every).solve(np.ones((1, 3)))
    with pytest.raises(ValueError, match="split"):
        Weigher(4, 5, [1, 1, 1], RULE)
    with pytest.raises(ValueError, match="shaped"):
        Weigher(3, 0, [1, 1, 1], RULE).weigh(values)
