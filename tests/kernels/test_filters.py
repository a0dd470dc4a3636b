import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from evoka.kernels.filters import sos_filter_zero_phase

BAND_PASS = signal.butter(4, [20, 900], "bandpass", fs=8000, output="sos")


def compare(sos, x, pad, atol):
    expected = signal.sosfiltfilt(sos, x, padtype="even", padlen=min(pad, x.shape[-1] - 1))
    assert np.abs(sos_filter_zero_phase(sos, x, pad_samples=pad) - expected).max() < atol


@given(
    channels=st.integers(1, 40),
    samples=st.integers(1, 600),
    order=st.integers(1, 12),
    pad=st.integers(0, 700),
)
def test_any_shape_matches_scipy(channels, samples, order, pad):
    x = np.random.default_rng(samples).normal(size=(channels, samples))
    compare(signal.butter(order, 0.2, output="sos"), x, pad, 1e-11)


@pytest.mark.parametrize("shape", [(700,), (3, 700), (2, 3, 700)])
@pytest.mark.parametrize("sos", [BAND_PASS, signal.butter(5, 0.1, output="sos")])
def test_zero_phase_matches_scipy(shape, sos):
    compare(sos, 50 + np.random.default_rng(1).normal(size=shape), 60, 1e-9)


def test_strided_integer_input_is_converted_and_left_alone():
    x = np.arange(600).reshape(200, 3).T
    compare(BAND_PASS, x, 20, 1e-9)
    assert x[1, 1] == 4


def test_a_long_record_matches_scipy():
    compare(BAND_PASS, np.random.default_rng(0).normal(size=(3, 700_001)), 800, 1e-11)


def test_a_slow_high_pass_removes_a_large_offset_as_scipy_does():
    sos = signal.butter(4, 0.1, "highpass", fs=16_000, output="sos")
    x = 1e4 + np.random.default_rng(0).normal(size=100_000)
    compare(sos, x, 100, 1e-4)


def test_a_nan_stays_in_its_own_channel():
    x = np.ones((3, 50))
    x[1, 10] = np.nan
    found = sos_filter_zero_phase(BAND_PASS, x, pad_samples=5)
    assert np.isnan(found).any(axis=1).tolist() == [False, True, False]


@pytest.mark.parametrize("sos", [np.ones((2, 5)), 2 * BAND_PASS, np.tile(BAND_PASS, (5, 1))])
def test_bad_sections_are_refused(sos):
    with pytest.raises(ValueError, match="sections"):
        sos_filter_zero_phase(sos, np.zeros(10), pad_samples=0)
