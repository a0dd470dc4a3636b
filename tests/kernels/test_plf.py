import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mne.time_frequency import tfr_array_morlet

from evoka.kernels.plf import phase_locking, unit_phasors


@pytest.mark.parametrize(
    ("rate_hz", "trials", "scale"), [(1000, 40, 1), (128, 83, 1e-15), (5000, 11, 1e25)]
)
def test_plf_is_that_of_mne_at_every_sample(rate_hz, trials, scale):
    rng = np.random.default_rng(0)
    epochs = rng.normal(size=(trials, 3 * rate_hz)) + rng.normal(size=3 * rate_hz)
    frequencies_hz = np.arange(3.0, 21.0)
    expected = tfr_array_morlet(epochs[:, None], rate_hz, frequencies_hz, n_cycles=5, output="itc")
    found = phase_locking(scale * epochs, rate_hz, frequencies_hz, 5)
    np.testing.assert_allclose(found, expected[0], atol=2e-3)


@given(
    trials=st.integers(1, 90),
    samples=st.integers(1, 200),
    frequency=st.floats(0.004, 0.4),
    cycles=st.floats(5, 9),
    first=st.integers(0, 199),
    step=st.integers(1, 30),
)
def test_any_shape_matches_the_definition(trials, samples, frequency, cycles, first, step):
    """This includes wavelets longer than the epoch, which MNE refuses."""
    epochs = np.random.default_rng(samples).normal(size=(trials, samples))
    at = range(first % samples, samples, step)
    time = np.arange(samples)
    envelope = np.exp(-0.5 * ((time[:, None] - at) * 2 * np.pi * frequency / cycles) ** 2)
    direct = (epochs * np.exp(-2j * np.pi * frequency * time)) @ envelope
    phasors = unit_phasors(epochs, 1, frequency, cycles, at)
    np.testing.assert_allclose(phasors * np.abs(direct), direct, atol=2e-4)
    (plf,) = phase_locking(epochs, 1, [frequency], cycles, at)
    np.testing.assert_allclose(plf, np.abs(phasors.mean(axis=0)), atol=1e-5)


def test_the_layout_in_memory_makes_no_difference():
    epochs = np.random.default_rng(0).normal(size=(45, 3, 200))
    for view in (epochs[:, 1], epochs[::-1, 1], epochs[:, 1, ::2], epochs[:, 0].T, epochs[:1, 2]):
        found, expected = (phase_locking(each, 100, [3, 9], 5) for each in (view, view.copy()))
        np.testing.assert_array_equal(found, expected)


def test_a_trial_of_zeros_has_no_phase():
    epochs = np.vstack([np.tile(np.sin(np.arange(500) / 5), (3, 1)), np.zeros(500)])
    np.testing.assert_allclose(phase_locking(epochs, 100, [3], 5), 0.75, atol=1e-4)


def test_memory_is_far_below_trials_by_frequencies_by_time():
    epochs, frequencies_hz = np.random.default_rng(0).normal(size=(200, 3000)), np.arange(1, 21)
    tracemalloc.start()
    phase_locking(epochs, 1000, frequencies_hz, 5)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak_bytes < epochs.nbytes


@pytest.mark.parametrize(
    "change",
    [
        {"epochs": np.ones(9)},
        {"epochs": np.full((2, 9), np.nan)},
        {"frequencies_hz": [50]},
        {"frequencies_hz": [0]},
        {"cycles": 2},
        {"at": range(10)},
        {"at": range(-1, 3)},
        {"at": range(5, 1, -1)},
    ],
)
def test_what_the_kernel_cannot_take_is_refused(change):
    good = {"epochs": np.ones((2, 9)), "rate_hz": 100, "frequencies_hz": [5], "cycles": 5}
    with pytest.raises(ValueError, match=r"epochs|frequencies|cycles|within"):
        phase_locking(**good | change)
