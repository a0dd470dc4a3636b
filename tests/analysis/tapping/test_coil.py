"""Calibrating a pair of coils from spacers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evoka.analysis.tapping.coil import fit_coil
from evoka.errors import EvokaError
from evoka.exams.tapping.patient import coil_voltage_v


@given(alpha_mm=st.floats(20, 200), epsilon_mm=st.floats(5, 80))
def test_a_coil_is_recovered_from_its_spacers(alpha_mm, epsilon_mm):
    spacers_mm = np.array([20.0, 30, 90])
    volts = (alpha_mm / (spacers_mm + epsilon_mm)) ** 3
    assert fit_coil(spacers_mm, volts) == pytest.approx((alpha_mm, epsilon_mm))


@pytest.mark.parametrize(
    ("spacers_mm", "volts", "words"),
    [
        ([20, 90], [1, 0.1], "three different"),
        ([20, 30, 90], [1, 0.5], "one for each"),
        ([20, 30, 90], [1, 0.6, 0], "no voltage"),
        ([20, 30, 90], [3.3, 3.3, 0.4], "does not fall"),
        ([20, 30, 90], coil_voltage_v([20, 35, 90]), "misses a spacer"),
        ([20, 30, 90], [1.0, 0.97, 0.82], "cannot be"),
    ],
)
def test_a_bad_calibration_is_refused(spacers_mm, volts, words):
    with pytest.raises(EvokaError, match=words):
        fit_coil(spacers_mm, volts)
