"""From a scenario to signals and the truth behind them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from evoka.errors import EvokaError
from evoka.kernels.muap import add_train
from evoka.simulation.common import Floats
from evoka.simulation.muscle.anatomy import MotorUnits, draw_fibres, draw_motor_units
from evoka.simulation.muscle.conductor import HalfSpace, VolumeConductor
from evoka.simulation.muscle.cylinder import LayeredCylinder
from evoka.simulation.muscle.firing import draw_firings
from evoka.simulation.muscle.force import summed_force_n
from evoka.simulation.muscle.potentials import motor_unit_potential_uv
from evoka.simulation.muscle.scenario import MuscleScenario
from evoka.simulation.muscle.sources import STEP_MM, source_currents_ua

SLOWEST = 0.6  # of the fresh velocity, however long the contraction

_solved = lru_cache(maxsize=2)(LayeredCylinder)  # a study puts many muscles in one limb


@dataclass(frozen=True)
class Muscle:
    """The slow part of a simulation, which any number of contractions can share."""

    motor_units: MotorUnits
    electrodes_mm: Floats
    shapes_uv: list[Floats]  # each unit's, shaped (nodes, differential channels)


@dataclass(frozen=True)
class MuscleSimulation:
    """Signals start at 0 s. Channel n is electrode n + 1 minus electrode n."""

    scenario: MuscleScenario
    seed: int
    differential_uv: Floats  # shaped (channels, samples)
    noise_free_uv: Floats
    force_n: Floats
    electrodes_mm: Floats  # along the fibres, from the innervation zone
    units: MotorUnits  # public under this name
    firings_s: list[Floats]  # for each unit

    @property
    def time_s(self) -> Floats:
        return np.arange(len(self.force_n)) / self.scenario.rate_hz


def simulate_muscle(scenario: MuscleScenario | None = None, *, seed: int = 0) -> MuscleSimulation:
    """The same scenario and seed give the same result. The muscle depends on the seed and on the
    scenario's anatomy only, so it can be put through other phases."""
    scenario = scenario or MuscleScenario()
    if seed < 0:
        raise EvokaError(f"the seed {seed} is negative; give 0 or more")
    return contract(build_muscle(scenario, seed), scenario, seed)


def conductor_of(scenario: MuscleScenario) -> VolumeConductor:
    along_s_m, across_s_m = scenario.conductivity_along_s_m, scenario.conductivity_across_s_m
    if scenario.layers:
        return _solved(scenario.layers, along_s_m, across_s_m)
    return HalfSpace(along_s_m, across_s_m, scenario.cover_mm)


def build_muscle(scenario: MuscleScenario, seed: int) -> Muscle:
    rng = np.random.default_rng([seed, 0])
    return muscle_of(draw_motor_units(scenario, rng), scenario, rng)


def muscle_of(
    motor_units: MotorUnits, scenario: MuscleScenario, rng: np.random.Generator
) -> Muscle:
    conductor = conductor_of(scenario)
    places = np.arange(scenario.channel_count + 1) - scenario.channel_count / 2
    electrodes_mm = scenario.array_centre_mm + scenario.spacing_mm * places
    shapes_uv = []
    for fibres, diameter_um in zip(
        draw_fibres(motor_units, scenario.fibre_length_mm, rng),
        motor_units.fibre_diameter_um,
        strict=True,
    ):
        currents_ua = source_currents_ua(scenario.source, diameter_um)
        shapes_uv.append(
            np.diff(motor_unit_potential_uv(fibres, currents_ua, conductor, electrodes_mm))
        )
    return Muscle(motor_units, electrodes_mm, shapes_uv)


def contract(muscle: Muscle, scenario: MuscleScenario, seed: int) -> MuscleSimulation:
    firing_rng, noise_rng = np.random.default_rng([seed, 1]).spawn(2)
    firings_s = draw_firings(scenario, muscle.motor_units, firing_rng)
    return fire(muscle, firings_s, scenario, seed, noise_rng)


def fire(
    muscle: Muscle,
    firings_s: list[Floats],
    scenario: MuscleScenario,
    seed: int,
    noise_rng: np.random.Generator,
) -> MuscleSimulation:
    motor_units, rate_hz = muscle.motor_units, scenario.rate_hz
    time_s = np.arange(round(scenario.duration_s * rate_hz)) / rate_hz
    starts_s = np.array([start_s for start_s, _ in scenario.timeline])
    signals_uv = np.zeros((len(time_s), scenario.channel_count))
    for shape_uv, times_s, velocity_m_s in zip(
        muscle.shapes_uv, firings_s, motor_units.velocity_m_s, strict=True
    ):
        held_s = times_s - starts_s[np.searchsorted(starts_s, times_s, side="right") - 1]
        freshness = np.maximum(1 - scenario.slowing_percent_s / 100 * held_s, SLOWEST)
        nodes_per_sample = freshness * (1000 * velocity_m_s / STEP_MM / rate_hz)
        add_train(signals_uv, shape_uv, times_s * rate_hz, nodes_per_sample)
    noise_free_uv = np.ascontiguousarray(signals_uv.T)
    return MuscleSimulation(
        scenario=scenario,
        seed=seed,
        differential_uv=noise_rng.normal(noise_free_uv, scenario.noise_uv),
        noise_free_uv=noise_free_uv,
        force_n=summed_force_n(motor_units, firings_s, time_s),
        electrodes_mm=muscle.electrodes_mm,
        units=motor_units,
        firings_s=firings_s,
    )
