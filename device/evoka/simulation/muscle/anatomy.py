"""Motor units and their fibres.

`across` runs over the muscle from the line of electrodes, `depth` down from the muscle's surface,
and positions along the fibres are from the middle of the innervation zone.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evoka.simulation.common import Floats
from evoka.simulation.muscle.scenario import TENDON_SCATTER_MM, MuscleScenario

# From the publication.
POOL_SIZE = 1000  # in order of size; the smaller half is slow
SECTION_DEPTH_MM, SECTION_WIDTH_MM = 40.0, 80.0
FAST_DEPTH_MM, SLOW_DEPTH_MM = 16.0, 24.0
# Each zone's part of the muscle, nearest first: what its table of four zones implies.
ZONE_PARTS = (0.275, 0.25, 0.18, 0.295)

# Our choices, for the pool's smallest and largest unit.
FIBRE_COUNT = (50, 1000)
FIBRES_PER_MM2 = (5.0, 10.0)
FIBRE_DIAMETER_UM = (40.0, 70.0)
VELOCITY_M_S = (3.0, 5.0)
TWITCH_TIME_MS = (90.0, 30.0)
TWITCH_STRESS_N_MM2 = 0.05
DEPTH_CONCENTRATION = 5.0  # the sum of the beta distribution's two parameters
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
    count, zone_shares = scenario.unit_count, scenario.zone_fast_shares
    share = float(np.dot(zone_shares, ZONE_PARTS)) if zone_shares else scenario.fast_share
    is_fast = np.arange(count) < round(share * count)
    mean = np.where(is_fast, FAST_DEPTH_MM, SLOW_DEPTH_MM) / SECTION_DEPTH_MM
    depth_mm = SECTION_DEPTH_MM * rng.beta(
        DEPTH_CONCENTRATION * mean, DEPTH_CONCENTRATION * (1 - mean)
    )
    across_mm = SECTION_WIDTH_MM * (rng.beta(2, 2, count) - 0.5)
    nearness = np.argsort(np.argsort(np.hypot(across_mm, depth_mm + scenario.skin_and_fat_mm)))
    zone = 1 + np.searchsorted(np.cumsum(ZONE_PARTS), (nearness + 0.5) / count)
    for number, zone_share in enumerate(zone_shares or (), start=1):
        members = rng.permutation(np.flatnonzero(zone == number))
        is_fast[members] = np.arange(len(members)) < round(zone_share * len(members))

    half = POOL_SIZE // 2
    rank = np.empty(count, dtype=np.int64)
    for members, first in ((np.flatnonzero(~is_fast), 0), (np.flatnonzero(is_fast), half)):
        rank[members] = first + rng.choice(half, len(members), replace=False)
    order = np.argsort(rank)
    rank = rank[order]
    fibre_count = np.round(np.geomspace(*FIBRE_COUNT, POOL_SIZE)[rank]).astype(np.int64)
    diameter_um = np.linspace(*FIBRE_DIAMETER_UM, POOL_SIZE)[rank]
    return MotorUnits(
        rank=rank,
        is_fast=is_fast[order],
        zone=zone[order],
        across_mm=across_mm[order],
        depth_mm=depth_mm[order],
        end_plate_mm=END_PLATE_SCATTER_MM * rng.uniform(-1, 1, count),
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
