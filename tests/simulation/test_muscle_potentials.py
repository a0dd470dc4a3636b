"""Sources and the volume conductor against closed forms."""

import numpy as np
import pytest
from scipy import integrate

from evoka.simulation.muscle import MusclePhase, MuscleScenario, simulate_muscle
from evoka.simulation.muscle.anatomy import Fibres, draw_fibres, draw_motor_units
from evoka.simulation.muscle.conductor import HalfSpace
from evoka.simulation.muscle.potentials import motor_unit_potential_uv
from evoka.simulation.muscle.sources import STEP_MM, source_currents_ua

SOURCES = ["dipole", "tripole", "rosenfalck"]
ALONG, ACROSS = 0.5, 0.1
TISSUE = HalfSpace(ALONG, ACROSS, cover_mm=2)
PEAK_V = 0.096 * 27 * np.exp(-3)


def inner_conductance_s_m(diameter_um):
    return 1.01 * np.pi * (diameter_um * 1e-6) ** 2 / 4


def point_ohm(across_mm, depth_mm, along_mm):
    """A source and its image, each in an endless anisotropic medium."""
    x, y, z = across_mm / 1000, depth_mm / 1000, along_mm / 1000
    root = np.sqrt(ACROSS * ALONG * (x**2 + y**2) + ACROSS**2 * z**2)
    return 2 / (4 * np.pi * root)


def one_fibre(source, electrodes_mm, half_mm=60.0, tissue=TISSUE):
    fibre = Fibres(*np.array([[3.0], [4.0], [0.0], [-half_mm], [half_mm]]))
    return motor_unit_potential_uv(
        fibre, source_currents_ua(source, 50), tissue, np.array(electrodes_mm)
    )


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("diameter_um", [40, 70])
def test_source_currents_sum_to_zero(source, diameter_um):
    currents_ua = source_currents_ua(source, diameter_um)
    assert currents_ua[0] > 0
    assert abs(currents_ua.sum()) < 1e-12 * np.abs(currents_ua).max()


def test_each_source_has_its_poles_and_moments():
    dipole, tripole, line = (source_currents_ua(source, 50) for source in SOURCES)
    assert (np.count_nonzero(dipole), np.count_nonzero(tripole)) == (2, 3)

    def moment(currents_ua, order):
        return 1e-6 * np.sum(currents_ua * (-STEP_MM / 1000 * np.arange(len(currents_ua))) ** order)

    conductance = inner_conductance_s_m(50)
    assert moment(dipole, 1) / (conductance * PEAK_V) == pytest.approx(1)
    area_v_m = 96 * 6 * 1e-6  # the integral of Rosenfalck's function
    for currents_ua in (tripole, line):
        assert moment(currents_ua, 1) / moment(dipole, 1) == pytest.approx(0, abs=1e-9)
        assert moment(currents_ua, 2) / (2 * conductance * area_v_m) == pytest.approx(1, rel=0.01)


def test_a_fixed_dipole_matches_its_closed_form():
    electrodes_mm = np.arange(-50.0, 51, 5)
    current_ua = 1e6 * inner_conductance_s_m(50) * PEAK_V / 0.002
    expected_uv = current_ua * sum(
        sign * point_ohm(3, 6, electrodes_mm - place_mm)
        for sign, place_mm in [(1, 30), (-1, 28), (1, -30), (-1, -28)]
    )
    found_uv = one_fibre("dipole", electrodes_mm)[round(30 / STEP_MM)]
    np.testing.assert_allclose(found_uv, expected_uv, atol=1e-4 * np.abs(expected_uv).max())


@pytest.mark.parametrize("front_mm", [1.5, 4, 30, 61, 64, 70])
def test_rosenfalck_matches_the_integral_over_a_finite_fibre(front_mm):
    """Generation, travel and extinction: the axial current times the lead field's slope."""

    def integrand(z_mm):
        behind = front_mm - z_mm
        slope_v_m = 96 * (3 * behind**2 - behind**3) * np.exp(-behind)
        near_mm = z_mm + np.array([-1e-3, 1e-3])
        lead = point_ohm(3, 6, near_mm - 25) + point_ohm(3, 6, -near_mm - 25)
        return 1e6 * inner_conductance_s_m(50) * slope_v_m * (lead[1] - lead[0]) / 2e-3

    expected_uv = integrate.quad(integrand, 0, min(front_mm, 60))[0]
    found_uv = one_fibre("rosenfalck", [25.0])[:, 0]
    error_uv = abs(found_uv[round(front_mm / STEP_MM)] - expected_uv)
    assert error_uv < 0.005 * np.abs(found_uv).max()
    assert error_uv < 0.05 * abs(expected_uv)


@pytest.mark.parametrize("source", SOURCES)
def test_a_potential_starts_and_ends_at_zero_and_mirrors_about_the_end_plate(source):
    values_uv = one_fibre(source, [-20.0, 20.0])
    size_uv = np.abs(values_uv).max()
    assert np.abs(values_uv[[0, -1]]).max() < 1e-9 * size_uv
    np.testing.assert_allclose(values_uv[:, 0], values_uv[:, 1], atol=1e-4 * size_uv)


def test_a_whole_simulation_matches_a_plain_sum_over_fibres_and_firings():
    phases = [MusclePhase(pattern="ordered-doublet", duration_s=0.12)]
    scenario = MuscleScenario(
        unit_count=2, source="tripole", channel_count=4, phases=phases, slowing_percent_s=10
    )
    simulation = simulate_muscle(scenario, seed=3)
    rng = np.random.default_rng([3, 0])
    units = draw_motor_units(scenario, rng)
    electrodes_mm = np.array([5.0, 10, 15, 20, 25])[:, None, None]
    expected_uv = np.zeros((5, 240))
    for unit, fibres in enumerate(draw_fibres(units, 150, rng)):
        scale_ua = 1e9 * inner_conductance_s_m(units.fibre_diameter_um[unit]) * PEAK_V
        for fired_s in simulation.firings_s[unit]:
            velocity_mm_s = 1000 * units.velocity_m_s[unit] * (1 - 0.1 * fired_s)
            front_mm = velocity_mm_s * (simulation.time_s[:, None] - fired_s)
            for weight, lag_mm in [(1 / 2, 0), (-1 / 2 - 1 / 7, 2), (1 / 7, 9)]:
                for way in (-1, 1):
                    free_mm = fibres.end_plate_mm + way * np.maximum(front_mm - lag_mm, 0)
                    along_mm = free_mm.clip(fibres.low_end_mm, fibres.high_end_mm) - electrodes_mm
                    ohm = point_ohm(fibres.across_mm, fibres.depth_mm + 3, along_mm)
                    expected_uv += weight * scale_ua * ohm.sum(axis=-1)
    expected_uv = np.diff(expected_uv, axis=0)
    error_uv = simulation.noise_free_uv - expected_uv
    assert np.linalg.norm(error_uv) < 0.01 * np.linalg.norm(expected_uv)
    assert np.std(simulation.differential_uv - simulation.noise_free_uv) == pytest.approx(2, 0.1)
