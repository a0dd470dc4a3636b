import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

from evoka.kernels.mixture import Component, fit_em

LIMITS = {"min_gaussian_mean": 1.5, "min_gaussian_sd": 0.5}
START = [Component(True, 0.3, 0.8), Component(False, 0.4, 10, 6), Component(False, 0.3, 50, 9)]


def histogram(seed, size=300):
    rng = np.random.default_rng(seed)
    values = [rng.poisson(0.4, size), rng.normal(15, 3, size), rng.normal(40, 6, size // 2)]
    return np.unique(np.floor(np.concatenate(values)), return_counts=True)


def joint_probabilities(classes, components):
    return np.column_stack(
        [
            c.weight * stats.poisson.pmf(classes, c.mean)
            if c.is_poisson
            else c.weight * np.diff(stats.norm.cdf([classes, classes + 1], c.mean, c.sd), axis=0)[0]
            for c in components
        ]
    )


def reference_step(classes, counts, components):
    """One EM step, with each class's moments found by quadrature instead of in closed form."""
    nodes, node_weights = np.polynomial.legendre.leggauss(20)
    x = classes[:, None] + (nodes + 1) / 2
    joint = joint_probabilities(classes, components)
    members = counts[:, None] * joint / joint.sum(axis=1, keepdims=True)
    updated = []
    for c, n in zip(components, members.T, strict=True):
        if c.is_poisson:
            updated.append(Component(True, n.sum() / counts.sum(), np.average(classes, weights=n)))
            continue
        within = special.softmax(stats.norm.logpdf(x, c.mean, c.sd) + np.log(node_weights), axis=1)
        mean = np.average(x, weights=n[:, None] * within)
        sd = np.sqrt(np.average((x - mean) ** 2, weights=n[:, None] * within))
        updated.append(Component(False, n.sum() / counts.sum(), mean, sd))
    return updated


@pytest.mark.parametrize("seed", range(3))
def test_steps_match_the_numpy_reference(seed):
    classes, counts = histogram(seed)
    expected = START
    for _ in range(8):
        expected = reference_step(classes, counts, expected)
    fit = fit_em(classes, counts, START, **LIMITS, tolerance=0, max_iterations=8)
    joint = joint_probabilities(classes, expected)
    np.testing.assert_allclose(fit.components, expected, rtol=1e-8)
    np.testing.assert_allclose(fit.membership, joint / joint.sum(axis=1, keepdims=True), atol=1e-8)
    assert fit.log_likelihood == pytest.approx(counts @ np.log(joint.sum(axis=1)))


def test_a_general_optimiser_finds_the_same_maximum():
    classes, counts = np.unique(
        np.floor(np.random.default_rng(0).normal(12.3, 0.8, 500)), return_counts=True
    )
    best = optimize.minimize(
        lambda p: -counts @ np.log(joint_probabilities(classes, [Component(False, 1, *p)])[:, 0]),
        [12, 1],
        method="Nelder-Mead",
    )
    fit = fit_em(classes, counts, [Component(False, 1, 5, 5)], **LIMITS, tolerance=1e-12)
    assert fit.components[0][2:] == pytest.approx(best.x, abs=1e-3)


def test_a_general_optimiser_finds_the_same_maximum_with_censored_values():
    classes, counts = histogram(0)
    values = np.repeat(classes, counts)
    limits = np.random.default_rng(1).integers(1, 13, len(values))
    seen = values >= limits
    classes = np.arange(classes[-1] + 1)
    counts = np.bincount(values[seen].astype(int))

    def cost(p):
        gaussians = [Component(False, p[2], *p[3:5]), Component(False, 1 - p[0] - p[2], *p[5:])]
        each = joint_probabilities(classes, [Component(True, *p[:2]), *gaussians]).sum(axis=1)
        return -counts @ np.log(each) - np.log(np.cumsum(each)[limits[~seen] - 1]).sum()

    bounds = [(0.3, 0.45), (0.1, 1), (0.3, 0.45), (10, 20), (1, 5), (30, 50), (3, 9)]
    best = optimize.minimize(cost, np.mean(bounds, axis=1), bounds=bounds, tol=1e-14)
    censored = np.bincount(limits[~seen] - 1)
    fit = fit_em(classes, counts, START, censored=censored, **LIMITS, tolerance=1e-13)
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-4)
    assert fit.components[0][1:3] == pytest.approx(best.x[:2], abs=1e-3)
    assert fit.completed.sum() == pytest.approx(len(values))


def test_censored_values_far_from_every_component_do_not_underflow():
    start = [Component(False, 1, 500, 1)]
    fit = fit_em([0, 1], [0, 0], start, censored=[0, 1], **LIMITS, max_iterations=0)
    assert fit.log_likelihood == pytest.approx(stats.norm.logcdf(-498), rel=1e-9)
    assert fit.completed == pytest.approx([0, 1])


def test_the_scale_of_the_starting_weights_does_not_matter():
    heavy = [c._replace(weight=50 * c.weight) for c in START]
    plain, scaled = (fit_em(*histogram(0), start, **LIMITS) for start in (START, heavy))
    np.testing.assert_allclose(scaled.components, plain.components)


def test_censored_values_need_their_classes():
    with pytest.raises(ValueError, match="censored"):
        fit_em([0, 2], [1, 1], START, censored=[0, 1], **LIMITS)


@pytest.mark.parametrize("distance", [10, 29, 31, 60, 3000])
def test_far_tails_keep_their_precision(distance):
    start = [Component(False, 1, 2, 1)]
    fit = fit_em([2 + distance], [1], start, **LIMITS, max_iterations=0)
    near, far = stats.norm.logsf([distance, distance + 1])
    assert fit.log_likelihood == pytest.approx(near + np.log1p(-np.exp(far - near)), rel=1e-9)


@given(st.dictionaries(st.integers(0, 5000), st.integers(1, 300), min_size=1, max_size=30))
def test_likelihood_never_falls_and_limits_hold(table):
    fits = [
        fit_em(list(table), list(table.values()), START, **LIMITS, tolerance=0, max_iterations=n)
        for n in range(6)
    ]
    assert np.all(np.diff([fit.log_likelihood for fit in fits]) >= -1e-6)
    components = fits[-1].components
    assert sum(c.weight for c in components) == pytest.approx(1)
    assert all(c.sd >= 0.5 and c.mean >= 1.5 - 1e-9 for c in components[1:])


@pytest.mark.parametrize(
    ("classes", "counts", "start"),
    [([1, 2], [1], START), ([], [], START), ([-1], [1], START), ([1], [1], START * 6)],
)
def test_bad_arguments_never_reach_c(classes, counts, start):
    with pytest.raises(ValueError, match=r"classes|components"):
        fit_em(classes, counts, start, **LIMITS)
