import numpy as np
import pytest

from evoka.exams.pendulum.patient import Leg, PendulumPatient
from tests.helpers.synthetic_pendulum import Drop


def test_angle_and_sensors_agree_with_scipy():
    leg = Leg(80, 0.9, 1.1, 20, 8, 60, release_s=1, letting_go_s=0.06)
    drop = Drop(80, 0.9, 1.1, 20, 8, 60, letting_go_s=0.06, duration_s=5)
    patient, time_s = PendulumPatient("mild", leg=leg), drop.times()
    assert patient.angle_deg(time_s) == pytest.approx(drop.angle_deg(time_s), abs=0.01)
    expected = drop.sensors(time_s, [0.35])[0]
    assert patient.acceleration_m_s2(time_s, 0.35) == pytest.approx(expected, abs=0.01)


def test_a_seed_fixes_the_patient_however_it_is_sampled():
    time_s = np.array([0, 1.2, 2.5, 30])
    whole = PendulumPatient("severe", seed=3).acceleration_m_s2(time_s, 0.3)
    again = PendulumPatient("severe", seed=3)
    assert [again.acceleration_m_s2(time_s[[k]], 0.3)[0] for k in range(4)] == whole.tolist()
    assert PendulumPatient("severe", seed=4).leg != again.leg
