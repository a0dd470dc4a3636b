"""Motor units and their fibres.

`across` runs over the muscle from the line of electrodes, `depth` down from the muscle's surface,
and positions along the fibres are from the middle of the innervation zone.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evoka.simulation.common import Floats
from evoka.simulation.muscle.pool import (
    FIBRE_COUNTS,
    FIRST_FAST,
    POOL_SIZE,
    SECTION_DEPTH_MM,
    SECTION_WIDTH_MM,
    draw_members,
)
from evoka.simulation.muscle.scenario import TENDON_SCATTER_MM, MuscleScenario

# Our choices, for the pool's smallest and largest unit.
FIBRES_PER_MM2 = (5.0, 10.0)
FIBRE_DIAMETER_UM = (40.0, 70.0)
VELOCITY_M_S = (3.0, 5.0)
TWITCH_TIME_MS = (90.0, 30.0)
TWITCH_STRESS_N_MM2 = 0.05
END_PLATE_SCATTER_MM = 2.5  # either way, once for the unit and once more for each fibre


@dataclass(frozen=True)
class MotorUnits:
    """One value for each unit, smallest first."""

    rank: NDArray[np.int64]  # in the pool
    is_fast: NDArray[np.bool_]
    zone: NDArray[np.int64]  # 1 is nearest to the electrodes, 4 farthest
    across_mm: Floats
    depth_mm: Floats
    end_plate_mm: Floats
    radius_mm: Floats
    fibre_count: NDArray[np.int64]
    fibre_diameter_um: Floats
    velocity_m_s: Floats
    twitch_n: Floats
    twitch_time_ms: Floats

    def __len__(self) -> int:
        return len(self.rank)


@dataclass(frozen=True)
class Fibres:
    """One value for each fibre of one unit."""

    across_mm: Floats
    depth_mm: Floats
    end_plate_mm: Floats
    low_end_mm: Floats
    high_end_mm: Floats

    @property
    def longest_path_mm(self) -> float:
        """From an end plate to a tendon."""
        down, up = self.end_plate_mm - self.low_end_mm, self.high_end_mm - self.end_plate_mm
        return float(max(down.max(), up.max()))


def draw_motor_units(scenario: MuscleScenario, rng: np.random.Generator) -> MotorUnits:
    members = draw_members(scenario, rng)
    order = np.argsort(members.rank)
    rank = members.rank[order]
    fibre_count = FIBRE_COUNTS[rank]
    diameter_um = np.linspace(*FIBRE_DIAMETER_UM, POOL_SIZE)[rank]
    return MotorUnits(
        rank=rank,
        is_fast=rank >= FIRST_FAST,
        zone=members.zone[order],
        across_mm=members.across_mm[order],
        depth_mm=members.depth_mm[order],
        end_plate_mm=END_PLATE_SCATTER_MM * rng.uniform(-1, 1, len(rank)),
        radius_mm=np.sqrt(fibre_count / np.linspace(*FIBRES_PER_MM2, POOL_SIZE)[rank] / np.pi),
        fibre_count=fibre_count,
        fibre_diameter_um=diameter_um,
        velocity_m_s=np.linspace(*VELOCITY_M_S, POOL_SIZE)[rank],
        twitch_n=TWITCH_STRESS_N_MM2 * fibre_count * np.pi * (diameter_um / 2000) ** 2,
        twitch_time_ms=np.geomspace(*TWITCH_TIME_MS, POOL_SIZE)[rank],
    )


def draw_fibres(
    motor_units: MotorUnits, length_mm: float, rng: np.random.Generator
) -> list[Fibres]:
    """Evenly at random over each unit's round territory."""
    owner = np.repeat(np.arange(len(motor_units)), motor_units.fibre_count)
    radius_mm = motor_units.radius_mm[owner] * np.sqrt(rng.random(len(owner)))
    angle = rng.uniform(0, 2 * np.pi, len(owner))
    plate, low, high = rng.uniform(-1, 1, (3, len(owner)))
    edge_mm = SECTION_WIDTH_MM / 2
    columns = np.array(
        [
            _folded(motor_units.across_mm[owner] + radius_mm * np.cos(angle), -edge_mm, edge_mm),
            _folded(motor_units.depth_mm[owner] + radius_mm * np.sin(angle), 0, SECTION_DEPTH_MM),
            motor_units.end_plate_mm[owner] + END_PLATE_SCATTER_MM * plate,
            TENDON_SCATTER_MM * low - length_mm / 2,
            TENDON_SCATTER_MM * high + length_mm / 2,
        ]
    )
    return [
        Fibres(*part) for part in np.split(columns, np.cumsum(motor_units.fibre_count)[:-1], axis=1)
    ]


def _folded(values: Floats, low: float, high: float) -> Floats:
    """A territory that would leave the muscle is mirrored back into it."""
    return np.asarray(2 * np.clip(values, low, high) - values)
