"""One EM fit of Poissons and Gaussians to a histogram. Class k covers [k, k + 1)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from evoka.native import doubles, ffi, lib


class Component(NamedTuple):
    """In classes. A Poisson's `mean` is its rate, and its `sd` is not used."""

    is_poisson: bool
    weight: float
    mean: float
    sd: float = 0.0


class Fit(NamedTuple):
    components: tuple[Component, ...]
    log_likelihood: float
    membership: NDArray[np.float64]  # (classes, components); each row sums to 1
    completed: NDArray[np.float64]  # each class's count, with its part of the censored values


def fit_em(
    classes: ArrayLike,
    counts: ArrayLike,
    start: Sequence[Component],
    *,
    censored: ArrayLike = (),
    min_gaussian_mean: float,
    min_gaussian_sd: float,
    tolerance: float = 1e-6,
    max_iterations: int = 500,
) -> Fit:
    """Climb from `start` until the log-likelihood gains less than `tolerance` per value.

    `censored[k]` more values are known only to lie in class k or below.
    """
    class_numbers = np.ascontiguousarray(classes, dtype=np.float64)
    class_counts = np.ascontiguousarray(counts, dtype=np.float64)
    censored_counts = np.ascontiguousarray(censored, dtype=np.float64)
    if class_numbers.ndim != 1 or class_numbers.shape != class_counts.shape:
        raise ValueError("classes and counts must be vectors of one length")
    reach = censored_counts.size
    if class_numbers[:reach].tolist() != list(range(reach)):
        raise ValueError("the classes must begin with all that a censored value may lie in")
    total = sum(class_counts.tolist()) + sum(censored_counts.tolist())  # quicker, for so few
    if not total > 0 or min(class_numbers.tolist()) < 0 or not min_gaussian_sd > 0:
        raise ValueError("the fit needs some counts, classes from 0 and a positive least width")
    if not 1 <= len(start) <= lib.MIXTURE_MAX_COMPONENTS:
        raise ValueError(f"1 to {lib.MIXTURE_MAX_COMPONENTS} components, got {len(start)}")

    # Weights that sum to more than 1 would flatter the start, and its first step would seem a loss.
    weight_sum = sum(c.weight for c in start)
    scaled = [(c.is_poisson, c.weight / weight_sum, c.mean, c.sd) for c in start]
    components = ffi.new("mixture_component[]", scaled)
    limits = ffi.new(
        "mixture_limits *", (min_gaussian_mean, min_gaussian_sd, tolerance, max_iterations)
    )
    membership = np.empty((len(class_numbers), len(start)))
    work = np.empty(lib.mixture_work_doubles(len(class_numbers), len(start)))
    completed = np.empty(len(class_numbers))
    table = (doubles(class_numbers), doubles(class_counts), len(class_numbers))
    log_likelihood = lib.mixture_fit(
        ffi.new("mixture_histogram *", (*table, doubles(censored_counts), reach)),
        components,
        len(start),
        limits,
        doubles(membership),
        doubles(completed),
        doubles(work),
    )
    fitted = tuple(Component(bool(c.is_poisson), c.weight, c.mean, c.sd) for c in components)
    return Fit(fitted, log_likelihood, membership, completed)
