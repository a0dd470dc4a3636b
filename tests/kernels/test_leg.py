import numpy as np
import pytest
from scipy import special
from scipy.integrate import solve_ivp

from evoka.kernels.leg import LegModel, swing_rad
from tests.helpers.synthetic_pendulum import Drop

FREE = LegModel(1.2, 0, 40, 0, 0, 0, 0, 0, 0, 0.05)


def test_a_free_pendulum_follows_jacobis_solution():
    time_s = np.sort(np.random.default_rng(0).uniform(0, 10, 200))
    m = np.sin(0.6) ** 2
    sn = special.ellipj(special.ellipk(m) - np.sqrt(40) * time_s, m)[0]
    assert swing_rad(FREE, time_s) == pytest.approx(2 * np.arcsin(np.sqrt(m) * sn), abs=1e-5)


@pytest.mark.parametrize(("delay_s", "letting_go_s"), [(0.05, 0), (0.033, 0.12), (0.2, 0.002)])
def test_the_delayed_reflex_agrees_with_scipy(delay_s, letting_go_s):
    drop = Drop(70, 1, 1.2, 15, 6, 50, delay_s, letting_go_s, lead_in_s=0, duration_s=3)
    gravity = (2 * np.pi) ** 2
    model = LegModel(
        np.radians(70), letting_go_s, gravity, 1.2, 0, 0.15 * gravity, 6, np.radians(50), 0, delay_s
    )
    time_s = drop.times() - 0.1
    assert np.degrees(swing_rad(model, time_s)) == pytest.approx(drop.angle_deg(time_s), abs=0.03)


def test_friction_and_a_fading_reflex_agree_with_scipy():
    model = FREE._replace(
        friction_rad_s2=0.8, reflex_gain_per_s=15, reflex_threshold_rad_s=0.7, reflex_fading_s=0.2
    )
    state, earlier, ends = [1.2, 0, 0], lambda _: np.zeros(3), []
    for start_s in 0.05 * np.arange(60):

        def slope(time_s, state, earlier=earlier):
            angle, velocity, reflex = state
            drive = 15 * max(0, -earlier(time_s - 0.05)[1] - 0.7)
            friction = 0.8 * velocity / np.hypot(velocity, 0.1)
            return velocity, reflex - 40 * np.sin(angle) - friction, (drive - reflex) / 0.2

        solved = solve_ivp(slope, (start_s, start_s + 0.05), state, dense_output=True, rtol=1e-8)
        state, earlier = solved.y[:, -1], solved.sol
        ends.append(state[0])
    assert swing_rad(model, 0.05 * np.arange(1, 61)) == pytest.approx(ends, abs=5e-4)


@pytest.mark.parametrize(
    ("delay_s", "time_s"), [(0, [1]), (0.3, [1]), (0.05, [2, 1]), (0.05, [np.nan]), (0.05, [1e9])]
)
def test_what_it_cannot_integrate_is_refused(delay_s, time_s):
    with pytest.raises(ValueError, match="delay"):
        swing_rad(FREE._replace(reflex_delay_s=delay_s), time_s)
