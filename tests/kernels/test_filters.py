import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from evoka.kernels.filters import sos_filter, sos_filter_zero_phase

BAND_PASS = signal.butter(4, [20, 900], "bandpass", fs=8000, output="sos")


@given(channels=st.integers(1, 40), samples=st.integers(1, 600), order=st.integers(1, 12))
def test_any_shape_matches_scipy(channels, samples, order):
    sos = signal.butter(order, 0.2, output="sos")
    x = np.random.default_rng(samples).normal(size=(channels, samples))
    np.testing.assert_allclose(sos_filter(sos, x)[0], signal.sosfilt(sos, x), atol=1e-11)


@given(cut=st.integers(0, 500))
def test_state_carries_across_blocks(cut):
    x = np.random.default_rng(0).normal(size=(19, 500))
    head, state = sos_filter(BAND_PASS, x[:, :cut])
    tail, _ = sos_filter(BAND_PASS, x[:, cut:], state)
    np.testing.assert_allclose(np.hstack([head, tail]), signal.sosfilt(BAND_PASS, x), atol=1e-11)


@pytest.mark.parametrize("shape", [(700,), (3, 700), (2, 3, 700)])
@pytest.mark.parametrize("sos", [BAND_PASS, signal.butter(5, 0.1, output="sos")])
def test_zero_phase_matches_scipy(shape, sos):
    x = 50 + np.random.default_rng(1).normal(size=shape)
    expected = signal.sosfiltfilt(sos, x, padtype="even", padlen=60)
    np.testing.assert_allclose(sos_filter_zero_phase(sos, x, pad_samples=60), expected, atol=1e-9)


def test_strided_integer_input_is_converted_and_left_alone():
    x = np.arange(600).reshape(200, 3).T
    np.testing.assert_allclose(sos_filter(BAND_PASS, x)[0], signal.sosfilt(BAND_PASS, x), atol=1e-9)
    assert x[1, 1] == 4


def test_an_output_of_many_huge_pages_matches_scipy():
    x = np.random.default_rng(0).normal(size=(3, 700_001))
    assert np.abs(sos_filter(BAND_PASS, x)[0] - signal.sosfilt(BAND_PASS, x)).max() < 1e-11


def test_a_slow_high_pass_removes_a_large_offset_as_scipy_does():
    sos = signal.butter(4, 0.1, "highpass", fs=16_000, output="sos")
    x = 1e4 + np.random.default_rng(0).normal(size=100_000)
    np.testing.assert_allclose(sos_filter(sos, x)[0], signal.sosfilt(sos, x), rtol=0, atol=1e-4)


def test_a_nan_stays_in_its_own_channel():
    x = np.ones((3, 50))
    x[1, 10] = np.nan
    assert np.isnan(sos_filter(BAND_PASS, x)[0]).any(axis=1).tolist() == [False, True, False]


@pytest.mark.parametrize("sos", [np.ones((2, 5)), 2 * BAND_PASS, np.tile(BAND_PASS, (5, 1))])
def test_bad_sections_are_refused(sos):
    with pytest.raises(ValueError, match="sections"):
        sos_filter(sos, np.zeros(10))
