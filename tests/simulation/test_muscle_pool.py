"""The sliding window, and shares that count fibres."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evoka.simulation.muscle import MuscleScenario
from evoka.simulation.muscle.anatomy import draw_motor_units

DRAWS = ("random", "window")


def units_of(seed=0, **fields):
    return draw_motor_units(MuscleScenario(**fields), np.random.default_rng(seed))


def by_zone(units):
    """Each zone's part of the fibres, and its share of fast ones."""
    fibres = np.bincount(units.zone, units.fibre_count)[1:]
    fast = np.bincount(units.zone, units.fibre_count * units.is_fast)[1:]
    return fibres / fibres.sum(), fast / fibres


@pytest.mark.parametrize("fast_count", [0, 1, 115, 500])
def test_the_window_slides_up_the_pool(fast_count):
    units = units_of(pool_draw="window", fast_share=fast_count / 500)
    assert list(units.rank) == list(range(fast_count, fast_count + 500))


@pytest.mark.parametrize("draw", DRAWS)
@pytest.mark.parametrize(
    ("shares", "whole"), [([0.142, 0.984, 1, 1], 0.76), ([0.8, 0.035, 0, 0], 0.229)]
)
def test_the_published_tables_muscles_have_its_shares_of_fibres(draw, shares, whole):
    biased = units_of(zone_fast_shares=shares, shares_of="fibres", pool_draw=draw)
    usual = units_of(fast_share=whole, shares_of="fibres", pool_draw=draw)
    assert by_zone(biased)[1] == pytest.approx(shares, abs=0.02)
    bounds_mm = []
    for units in (biased, usual):
        parts, fast = by_zone(units)
        assert parts == pytest.approx([0.275, 0.25, 0.18, 0.295], abs=0.01)
        assert parts @ fast == pytest.approx(whole, abs=0.005)
        assert units.is_fast.mean() < 0.9 * whole  # fast units are the larger
        distance_mm = np.hypot(units.across_mm, units.depth_mm + 3)
        assert np.all(np.diff(units.zone[np.argsort(distance_mm)]) >= 0)
        bounds_mm.append([distance_mm[units.zone == zone].max() for zone in (1, 2, 3)])
    assert bounds_mm[0] == pytest.approx(bounds_mm[1], abs=2.5)


SHARE = st.sampled_from([0.0, 1.0]) | st.floats(0, 1)


@settings(max_examples=60)
@given(
    st.integers(1, 5) | st.integers(1, 500),
    st.sampled_from(DRAWS),
    st.sampled_from(["units", "fibres"]),
    st.fixed_dictionaries({"fast_share": SHARE})
    | st.fixed_dictionaries({"zone_fast_shares": st.lists(SHARE, min_size=4, max_size=4)}),
)
def test_any_draw_gives_distinct_units_of_the_pool(count, draw, shares_of, placing):
    units = units_of(unit_count=count, pool_draw=draw, shares_of=shares_of, **placing)
    assert len(set(units.rank) & set(range(1000))) == count
    assert set(units.zone) <= {1, 2, 3, 4}
    if shares_of == "units" and "fast_share" in placing:
        assert units.is_fast.sum() == round(placing["fast_share"] * count)
