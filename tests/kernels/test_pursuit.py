"""The search for firings against plain sums of squares."""

import numpy as np
import pytest

from evoka.kernels.pursuit import WINDOW, revise_firings

PLACES, LENGTH = 3 * WINDOW, 41
STARTS = np.arange(0, PLACES - WINDOW + 1, WINDOW // 2)


def signal_of(shapes, fired):
    return sum(np.convolve(row, shape) for row, shape in zip(fired, shapes, strict=True))


def solve(shapes, signal, fired):
    residual = signal - signal_of(shapes, fired)
    gains = np.array([np.correlate(residual, shape) - shape @ shape / 2 for shape in shapes])
    overlaps = np.array([[np.correlate(a, b, "full") for b in shapes] for a in shapes])
    overlaps = np.pad(overlaps, [(0, 0), (0, 0), (WINDOW - LENGTH + 1,) * 2])
    barred = 10 * overlaps.max()
    overlaps[:, :, WINDOW] += barred * np.eye(len(shapes))
    return revise_firings(gains - barred * fired, fired, overlaps, STARTS)


def test_two_potentials_that_add_up_to_look_like_a_third_are_resolved():
    rng = np.random.default_rng(0)
    first, second, other = rng.normal(size=(3, LENGTH)) * (np.arange(LENGTH) < 30)
    shapes = np.array([first, second, first + np.roll(second, 5) + 0.3 * other])
    truth = np.zeros((3, PLACES), bool)
    truth[0, 150] = truth[1, 155] = True
    signal = signal_of(shapes, truth)
    matches = [np.correlate(signal, shape).max() - shape @ shape / 2 for shape in shapes]
    assert np.argmax(matches) == 2
    np.testing.assert_array_equal(solve(shapes, signal, np.zeros_like(truth)), truth)


@pytest.mark.parametrize("seed", range(10))
def test_overlapping_firings_are_found_from_a_wrong_start(seed):
    rng = np.random.default_rng(seed)
    shapes = rng.normal(size=(4, LENGTH))
    truth, wrong = rng.random((2, 4, PLACES)) < 0.006
    signal = rng.normal(signal_of(shapes, truth), 0.1)
    # A window cannot mend what lies beyond it, so the search is always run twice.
    np.testing.assert_array_equal(solve(shapes, signal, solve(shapes, signal, wrong)), truth)


@pytest.mark.parametrize("seed", range(5))
def test_the_residual_never_grows_however_crowded(seed):
    rng = np.random.default_rng(seed)
    shapes, signal = rng.normal(size=(6, LENGTH)), rng.normal(0, 9, PLACES + LENGTH - 1)
    start = rng.random((6, PLACES)) < 0.03
    before, after = (signal - signal_of(shapes, f) for f in (start, solve(shapes, signal, start)))
    assert after @ after < before @ before


@pytest.mark.parametrize(
    ("units", "reach", "start"), [(33, WINDOW, 0), (1, 5, 0), (1, WINDOW, -1), (1, WINDOW, PLACES)]
)
def test_what_would_overrun_memory_is_refused(units, reach, start):
    gains, overlaps = np.zeros((units, PLACES)), np.ones((units, units, 2 * reach + 1))
    with pytest.raises(ValueError, match="must"):
        revise_firings(gains, gains > 0, overlaps, [start])
