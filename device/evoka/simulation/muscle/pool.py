"""Which units of the pool a muscle has, and where their centres lie."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from evoka.simulation.common import Floats
from evoka.simulation.muscle.scenario import MuscleScenario

Integers: TypeAlias = NDArray[np.int64]

# From the publication.
POOL_SIZE = 1000  # in order of size
FIRST_FAST = POOL_SIZE // 2
SECTION_DEPTH_MM, SECTION_WIDTH_MM = 40.0, 80.0
FAST_DEPTH_MM, SLOW_DEPTH_MM = 16.0, 24.0
# Each zone's part of the muscle, nearest first: what its table of four zones implies.
ZONE_PARTS = np.array([0.275, 0.25, 0.18, 0.295])

# Our choices.
FIBRE_COUNTS = np.round(np.geomspace(50, 1000, POOL_SIZE)).astype(np.int64)
DEPTH_CONCENTRATION = 5.0  # the sum of the beta distribution's two parameters
SITES = 10_000  # that stand for a usual muscle's fibres, where the zones' bounds are needed


@dataclass(frozen=True)
class Members:
    """One value for each unit, in no order."""

    rank: Integers
    zone: Integers
    across_mm: Floats
    depth_mm: Floats


def draw_members(scenario: MuscleScenario, rng: np.random.Generator) -> Members:
    zone_shares = scenario.zone_fast_shares
    share = float(np.dot(zone_shares, ZONE_PARTS)) if zone_shares else scenario.fast_share
    draw = _by_fibres if scenario.shares_of == "fibres" else _by_units
    return draw(scenario, share, rng)


def _by_units(scenario: MuscleScenario, share: float, rng: np.random.Generator) -> Members:
    """Stored scenarios keep their results only if the order of these draws stays."""
    count = scenario.unit_count
    is_fast = np.arange(count) < round(share * count)
    zone, across_mm, depth_mm = _placed(is_fast, np.ones(count, np.int64), scenario, rng)
    for number, zone_share in enumerate(scenario.zone_fast_shares or (), start=1):
        members = rng.permutation(np.flatnonzero(zone == number))
        is_fast[members] = np.arange(len(members)) < round(zone_share * len(members))

    rank, window = np.empty(count, dtype=np.int64), _window(count, int(is_fast.sum()))
    for fast in (False, True):
        members = np.flatnonzero(is_fast == fast)
        if scenario.pool_draw == "window":
            rank[members] = rng.permutation(window[(window >= FIRST_FAST) == fast])
        else:
            rank[members] = fast * FIRST_FAST + rng.choice(FIRST_FAST, len(members), replace=False)
    return Members(rank, zone, across_mm, depth_mm)


def _by_fibres(scenario: MuscleScenario, share: float, rng: np.random.Generator) -> Members:
    """A unit's fibres count to the zone of its centre."""
    rank = rng.permutation(_nearest_in_fibres(scenario, share, rng))
    is_fast, fibres = rank >= FIRST_FAST, FIBRE_COUNTS[rank]
    if not scenario.zone_fast_shares:
        return Members(rank, *_placed(is_fast, fibres, scenario, rng))

    zone, shares = np.empty(len(rank), dtype=np.int64), np.array(scenario.zone_fast_shares)
    for members, parts in ((is_fast, shares * ZONE_PARTS), (~is_fast, (1 - shares) * ZONE_PARTS)):
        zone[members] = _dealt(fibres[members], parts)
    # The zones keep a usual muscle's bounds, or one of few large units would shrink and crowd.
    usual = rng.random(SITES) < share
    site_zone, across_mm, depth_mm = _placed(usual, np.ones(SITES, np.int64), scenario, rng)
    site = np.empty(len(rank), dtype=np.int64)
    for number in np.unique(zone):
        members = zone == number
        site[members] = rng.choice(np.flatnonzero(site_zone == number), members.sum(), False)
    return Members(rank, zone, across_mm[site], depth_mm[site])


def _nearest_in_fibres(
    scenario: MuscleScenario, share: float, rng: np.random.Generator
) -> Integers:
    """The ranks, with as many fast units as bring their share of the fibres nearest to `share`."""
    count = scenario.unit_count
    if scenario.pool_draw == "window":
        choices = np.array([_window(count, fast_count) for fast_count in range(count + 1)])
    else:
        slow, fast = (first + rng.permutation(FIRST_FAST)[:count] for first in (0, FIRST_FAST))
        choices = np.lib.stride_tricks.sliding_window_view(np.append(slow, fast), count)
    fibres = FIBRE_COUNTS[choices]
    shares = (fibres * (choices >= FIRST_FAST)).sum(axis=1) / fibres.sum(axis=1)
    return np.array(choices[np.abs(shares - share).argmin()])


def _window(count: int, fast_count: int) -> Integers:
    """Ranks spread evenly over half of the pool's length, of which the last are fast."""
    steps = np.arange(fast_count - count, fast_count) + 0.5
    return FIRST_FAST + np.floor(steps * FIRST_FAST / count).astype(np.int64)


def _placed(
    is_fast: NDArray[np.bool_], sizes: Integers, scenario: MuscleScenario, rng: np.random.Generator
) -> tuple[Integers, Floats, Floats]:
    """Zone, across and depth, with each zone holding its part of the `sizes`."""
    mean = np.where(is_fast, FAST_DEPTH_MM, SLOW_DEPTH_MM) / SECTION_DEPTH_MM
    depth_mm = SECTION_DEPTH_MM * rng.beta(
        DEPTH_CONCENTRATION * mean, DEPTH_CONCENTRATION * (1 - mean)
    )
    across_mm = SECTION_WIDTH_MM * (rng.beta(2, 2, len(is_fast)) - 0.5)
    nearest_first = np.argsort(np.hypot(across_mm, depth_mm + scenario.skin_and_fat_mm))
    zone = np.empty(len(is_fast), dtype=np.int64)
    zone[nearest_first] = _dealt(sizes[nearest_first], ZONE_PARTS)
    return zone, across_mm, depth_mm


def _dealt(sizes: Integers, parts: Floats) -> Integers:
    """A zone for each in turn, so that the zones' sums of `sizes` are as `parts`."""
    middles = (np.cumsum(sizes) - sizes / 2) / sizes.sum() * parts.sum()
    return np.asarray(1 + np.searchsorted(np.cumsum(parts), middles), dtype=np.int64)
