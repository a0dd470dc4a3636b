"""The finite elements against the Bessel series and the method of images."""

from functools import cache

import numpy as np
import pytest

from evoka.simulation.muscle import MuscleLayers, MusclePhase, MuscleScenario, simulate_muscle
from evoka.simulation.muscle.anatomy import Fibres
from evoka.simulation.muscle.conductor import HalfSpace
from evoka.simulation.muscle.cylinder import LayeredCylinder
from evoka.simulation.muscle.few_motor_units import FewMotorUnits, simulate_few_motor_units
from evoka.simulation.muscle.potentials import motor_unit_potential_uv
from evoka.simulation.muscle.sources import source_currents_ua
from evoka.studies.files import read_scenario
from tests.helpers.bessel_cylinder import LIMBS, PLACES_MM, BesselCylinder, error_percent, fibre_uv

solved = cache(LayeredCylinder)


@pytest.mark.parametrize("source", ["dipole", "tripole", "rosenfalck"])
@pytest.mark.parametrize("limb", LIMBS)
def test_the_elements_agree_with_the_bessel_series(limb, source):
    ours, exact = solved(LIMBS[limb], 0.5, 0.1), BesselCylinder(LIMBS[limb], 0.5, 0.1)
    for place in PLACES_MM:
        assert error_percent(fibre_uv(ours, *place, source), fibre_uv(exact, *place, source)) < 1


@pytest.mark.parametrize("seed", range(4))
def test_any_tissue_and_scattered_fibres_agree_with_it_too(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.uniform([35, 200, 2, 0.5, 0.05], [70, 400, 10, 3, 1]).tolist()
    names = ("radius_mm", "length_mm", "fat_mm", "dermis_mm", "epidermis_mm")
    conductivities = {name: 10 ** rng.uniform(-3, 0) for name in ("fat_s_m", "dermis_s_m")}
    layers = MuscleLayers(**dict(zip(names, sizes, strict=True)), **conductivities)
    tissue = (layers, *rng.uniform(0.05, 1, 2))
    fibres = Fibres(*rng.uniform([-9, 1, -5, -80, 30], [9, 9, 5, -60, 50], (5, 5)).T)
    ours, exact = (
        motor_unit_potential_uv(
            fibres, source_currents_ua("tripole", 50), each, np.array([-93.0, 7, 41])
        )
        for each in (LayeredCylinder(*tissue), BesselCylinder(*tissue))
    )
    assert error_percent(ours, exact) < 1


def test_halving_the_elements_quarters_the_error():
    layers = MuscleLayers()
    exact = fibre_uv(BesselCylinder(layers, 0.5, 0.1), 3, 5)
    errors = [
        error_percent(fibre_uv(LayeredCylinder(layers, 0.5, 0.1, refinement), 3, 5), exact)
        for refinement in (0.25, 0.5, 1)
    ]
    np.testing.assert_allclose(np.divide(errors[:-1], errors[1:]), 4, rtol=0.2)


def test_a_uniform_limb_nears_the_half_space_as_it_widens():
    flat, errors = fibre_uv(HalfSpace(0.2, 0.2, 4.5), 0, 1), []
    for radius_mm in (40, 80):
        uniform = MuscleLayers(radius_mm=radius_mm, fat_s_m=0.2, dermis_s_m=0.2, epidermis_s_m=0.2)
        errors.append(error_percent(fibre_uv(solved(uniform, 0.2, 0.2), 0, 1), flat))
    assert errors[1] < 3
    assert errors[0] / errors[1] == pytest.approx(2, rel=0.2)


def test_layers_change_the_signals_and_nothing_else():
    plain = {"unit_count": 20, "phases": [MusclePhase(pattern="maximal", duration_s=0.5)]}
    flat = simulate_muscle(MuscleScenario(**plain, cover_mm=4.5), seed=1)
    bent = simulate_muscle(MuscleScenario(**plain, layers=MuscleLayers()), seed=1)
    np.testing.assert_array_equal(bent.force_n, flat.force_n)
    assert 0.7 < np.corrcoef(bent.noise_free_uv.ravel(), flat.noise_free_uv.ravel())[0, 1] < 0.999


def test_a_scenario_file_takes_layers(evoka, tmp_path):
    path = tmp_path / "limb.toml"
    path.write_text("format = 1\nunit_count = 2\n[layers]\nfat_mm = 6\nepidermis_mm = 0\n")
    assert read_scenario(path).layers.shells == [(1.25, 0.3), (6, 0.05)]
    assert evoka("simulate", "emg", path).status == 0
    assert '"fat_mm":6' in (tmp_path / "muscle-0.truth.json").read_text()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[layers]\nfat_mm = 25", "radius_mm must be larger"),
        ("[layers]\nfat_s_m = 0", "fat_s_m"),
        ("[layers]\nepidermis_mm = 1e-300", "epidermis_mm must be 0"),
        ("[layers]\nfat_mm = 1\nlength_mm = 1200", "length_mm may be"),
        ("cover_mm = 5\n[layers]", "both set"),
        ("fibre_length_mm = 300\n[layers]", "length_mm of 310"),
        ("array_centre_mm = 150\n[layers]", "length_mm of 375"),
    ],
)
def test_an_impossible_limb_is_refused(evoka, tmp_path, text, cause):
    (tmp_path / "limb.toml").write_text(f"format = 1\n{text}\n")
    assert cause in evoka("simulate", "emg", "limb.toml").refusal


def test_the_inverse_input_has_many_fibres_and_20_db_of_noise():
    simulation = simulate_few_motor_units(FewMotorUnits(3), seed=0)
    noise_uv = simulation.differential_uv - simulation.noise_free_uv
    assert simulation.noise_free_uv.std() / noise_uv.std() == pytest.approx(10, rel=0.01)
    assert simulation.scenario.layers
    assert simulation.units.fibre_count.min() >= 50
