"""A light contraction of a few units near the array: the input that the inverse analysis is scored
on. docs/reference/validation.md states it, and every figure there depends on it."""

from dataclasses import dataclass, field, replace

import numpy as np

from evoka.simulation.muscle.anatomy import draw_motor_units
from evoka.simulation.muscle.firing import draw_trains_s
from evoka.simulation.muscle.scenario import MuscleLayers, MusclePhase, MuscleScenario
from evoka.simulation.muscle.simulate import Muscle, MuscleSimulation, fire, muscle_of

DEPTH_MM = (2.0, 10.0)  # of a unit's centre, below the muscle's surface
RATE_HZ = (8.0, 20.0)
# The publication's single unit. It gives no true velocity, and estimated 4.034 m/s.
PUBLISHED_DEPTH_MM, PUBLISHED_RATE_HZ = 6.0, 20.0
PUBLISHED_UNIT = {"radius_mm": 2.0, "fibre_count": 20, "velocity_m_s": 4.0}
PUBLISHED_DIAMETER_UM = 55.0  # the pool's at that velocity


@dataclass(frozen=True)
class FewMotorUnits:
    unit_count: int
    layers: MuscleLayers = field(default_factory=MuscleLayers)
    along_s_m: float = 0.5
    snr_db: float = 20.0
    duration_s: float = 10.0
    aside_mm: float = 4.0  # the farthest that a centre lies from under the array
    spacing_mm: float = 5.0
    channel_count: int = 15
    published: bool = False  # every unit is the publication's single one

    @property
    def scenario(self) -> MuscleScenario:
        return MuscleScenario(
            unit_count=self.unit_count,
            fast_share=0,  # a light contraction recruits the pool's smaller half
            layers=self.layers,
            conductivity_along_s_m=self.along_s_m,
            spacing_mm=self.spacing_mm,
            channel_count=self.channel_count,
            noise_uv=0,
            phases=[MusclePhase(pattern="maximal", duration_s=self.duration_s)],
        )


# Under 4 mm of skin and fat, so that the whole territory lies in the muscle.
PUBLISHED_PLAN = FewMotorUnits(1, MuscleLayers(dermis_mm=0.75), aside_mm=0, published=True)


def place_motor_units(plan: FewMotorUnits, rng: np.random.Generator) -> Muscle:
    motor_units = replace(
        draw_motor_units(plan.scenario, rng),
        depth_mm=rng.uniform(*DEPTH_MM, plan.unit_count),
        across_mm=plan.aside_mm * rng.uniform(-1, 1, plan.unit_count),
    )
    if plan.published:
        stated = PUBLISHED_UNIT | {
            "depth_mm": PUBLISHED_DEPTH_MM - plan.layers.cover_mm,
            "fibre_diameter_um": PUBLISHED_DIAMETER_UM,
        }
        columns = {name: np.full(plan.unit_count, value) for name, value in stated.items()}
        motor_units = replace(motor_units, **columns)
    return muscle_of(motor_units, plan.scenario, rng)


def simulate_few_motor_units(plan: FewMotorUnits, seed: int) -> MuscleSimulation:
    """The noise is white, and `snr_db` below the noise-free power over all channels and samples."""
    rng, scenario = np.random.default_rng([seed, plan.unit_count]), plan.scenario
    muscle = place_motor_units(plan, rng)
    rates_hz = rng.uniform(*RATE_HZ, plan.unit_count)
    if plan.published:
        rates_hz[:] = PUBLISHED_RATE_HZ
    trains_s = draw_trains_s(rates_hz, plan.duration_s, scenario.interval_cv, rng)
    trains_s += (rng.random(plan.unit_count) / rates_hz)[:, None]
    quiet = fire(muscle, [row[row < plan.duration_s] for row in trains_s], scenario, seed, rng)
    noise_uv = np.sqrt(np.mean(quiet.noise_free_uv**2)) / 10 ** (plan.snr_db / 20)
    return replace(quiet, differential_uv=rng.normal(quiet.noise_free_uv, noise_uv))
