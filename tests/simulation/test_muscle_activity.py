"""The pool, its firings, their force, and the virtual patient."""

from typing import get_args

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evoka.analysis.emg.measures import measure_array
from evoka.errors import EvokaError
from evoka.exams.emg.patient import EmgPatient
from evoka.simulation.muscle import MusclePhase, MuscleScenario, simulate_muscle
from evoka.simulation.muscle.anatomy import draw_fibres, draw_motor_units
from evoka.simulation.muscle.firing import draw_firings
from evoka.simulation.muscle.force import summed_force_n
from evoka.simulation.muscle.scenario import RapidPattern


def units_of(seed=0, **fields):
    return draw_motor_units(MuscleScenario(**fields), np.random.default_rng(seed))


def firings_of(pattern, duration_s=0.5, share=1.0, **fields):
    phase = MusclePhase(pattern=pattern, duration_s=duration_s, recruited_share=share)
    scenario = MuscleScenario(phases=[phase], **fields)
    return draw_firings(scenario, units_of(), np.random.default_rng(1))


@given(st.integers(0, 999), st.integers(1, 500), st.floats(0, 1))
def test_units_come_from_the_pool_in_order_of_size(seed, count, share):
    units = units_of(seed, unit_count=count, fast_share=share)
    assert (len(units), units.is_fast.sum()) == (count, round(share * count))
    assert np.array_equal(units.is_fast, units.rank >= 500)
    for rising in (units.rank, units.velocity_m_s, units.twitch_n, -units.twitch_time_ms):
        assert np.all(np.diff(rising) > 0)


def test_fast_units_lie_nearer_the_skin():
    fast, slow = (
        np.concatenate([units_of(seed, fast_share=share).depth_mm for seed in range(20)])
        for share in (1, 0)
    )
    assert (fast.mean(), slow.mean()) == pytest.approx((16, 24), abs=0.3)


def test_zones_have_the_shares_asked_for_and_give_the_published_whole():
    for shares, whole in [([0.142, 0.984, 1, 1], 0.76), ([0.8, 0.035, 0, 0], 0.229)]:
        units = units_of(zone_fast_shares=shares)
        found = [units.is_fast[units.zone == zone].mean() for zone in (1, 2, 3, 4)]
        assert [*found, units.is_fast.mean()] == pytest.approx([*shares, whole], abs=0.005)
        nearest_first = np.argsort(np.hypot(units.across_mm, units.depth_mm + 3))
        assert np.all(np.diff(units.zone[nearest_first]) >= 0)


def test_fibres_fill_their_territories_evenly_and_stay_in_the_muscle():
    units = units_of()
    reach = []
    for unit, fibres in enumerate(draw_fibres(units, 150, np.random.default_rng(0))):
        assert len(fibres.depth_mm) == units.fibre_count[unit]
        assert np.abs(fibres.across_mm).max() <= 40
        assert np.abs(fibres.depth_mm - 20).max() <= 20
        off_mm = np.hypot(
            fibres.across_mm - units.across_mm[unit], fibres.depth_mm - units.depth_mm[unit]
        )
        reach.extend(off_mm / units.radius_mm[unit])
    assert max(reach) <= 1
    assert np.mean(np.square(reach)) == pytest.approx(0.5, abs=0.02)


def test_intervals_have_the_rate_and_spread_asked_for():
    trains_s = firings_of("maximal", 5, slow_rate_hz=30, fast_rate_hz=20)
    for part, rate_hz in [(trains_s[:250], 30), (trains_s[250:], 20)]:
        intervals = rate_hz * np.concatenate([np.diff(each) for each in part])
        assert (intervals.mean(), intervals.std()) == pytest.approx((1, 0.15), abs=0.005)
        assert min(each[-1] for each in part) > 5 - 2 / rate_hz


@pytest.mark.parametrize("pattern", get_args(RapidPattern))
def test_each_rapid_pattern_is_what_its_name_says(pattern):
    trains_s = firings_of(pattern, share=0.6)
    active = np.flatnonzero([len(each) for each in trains_s])
    assert len(active) == 300
    assert (active.max() == 299) == pattern.startswith("ordered")
    assert (active.min() == 200) == pattern.startswith("largest-first")
    assert 0.27 < max(trains_s[unit][-1] for unit in active) < 0.3
    if pattern == "ordered-random":
        assert np.all(np.diff([trains_s[unit][0] for unit in active]) > 0)
    if pattern == "largest-first-random":
        assert np.all(np.diff([trains_s[unit][0] for unit in active]) < 0)

    first_intervals_s = np.array([trains_s[unit][1] - trains_s[unit][0] for unit in active])
    assert np.allclose(first_intervals_s, 0.01) == pattern.endswith("doublet")
    one_type_s = trains_s[250:] if pattern.startswith("largest-first") else trains_s[:250]
    counts, _ = np.histogram(np.concatenate(one_type_s), np.arange(0.1, 0.3, 0.004))
    assert (counts.std() > counts.mean()) == pattern.endswith("synchronous")


PHASES = st.builds(
    MusclePhase,
    pattern=st.sampled_from(["rest", "maximal", *get_args(RapidPattern)]),
    duration_s=st.floats(0.05, 0.4),
    recruited_share=st.floats(0, 1),
)


@settings(max_examples=30)
@given(st.lists(PHASES, min_size=1, max_size=4), st.integers(1, 4), st.floats(1, 60))
def test_any_scenario_gives_finite_signals_and_possible_firings(phases, count, rate_hz):
    scenario = MuscleScenario(
        unit_count=count, phases=phases, slow_rate_hz=rate_hz, synchrony_sd_ms=5, interval_cv=0.3
    )
    simulation = simulate_muscle(scenario)
    assert simulation.differential_uv.shape == (15, round(2000 * scenario.duration_s))
    assert np.isfinite(simulation.differential_uv).all()
    assert simulation.force_n.min() >= 0
    for times_s in simulation.firings_s:
        assert np.all(np.diff(times_s) > 0.00399)
        for start_s, phase in scenario.timeline:
            inside = (times_s >= start_s) & (times_s < start_s + phase.duration_s)
            assert not (phase.pattern == "rest" and inside.any())


def test_force_is_the_sum_of_twitches():
    units, time_s = units_of(unit_count=2), np.arange(3000) / 2000
    firings_s = [np.array([0.1003, 0.13, 0.4]), np.array([0.2011, 0.21])]
    expected_n = np.zeros(3000)
    for unit, times_s in enumerate(firings_s):
        rises = np.maximum(time_s[:, None] - times_s, 0) / (units.twitch_time_ms[unit] / 1000)
        expected_n += units.twitch_n[unit] * (rises * np.exp(1 - rises)).sum(axis=1)
    error_n = summed_force_n(units, firings_s, time_s) - expected_n
    assert np.linalg.norm(error_n) < 0.005 * np.linalg.norm(expected_n)


def test_the_seed_fixes_the_result_and_other_phases_keep_the_muscle():
    scenario = MuscleScenario(unit_count=5)
    first, again, other = (simulate_muscle(scenario, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first.differential_uv, again.differential_uv)
    assert not np.array_equal(first.units.depth_mm, other.units.depth_mm)
    brief = MuscleScenario(unit_count=5, phases=[MusclePhase(pattern="maximal", duration_s=0.1)])
    assert np.array_equal(first.units.depth_mm, simulate_muscle(brief, seed=1).units.depth_mm)
    with pytest.raises(EvokaError, match="negative"):
        simulate_muscle(scenario, seed=-1)


@pytest.fixture(scope="module")
def patient():
    return EmgPatient("severe", [("rest", 0.5), ("maximal", 2.0), ("rapid", 0.5)], seed=1)


def test_the_patient_is_a_function_of_time_and_rests_outside_its_phases(patient):
    time_s = np.arange(-2000, 14_000) / 2000 + 0.000137
    whole_uv = patient.differential_uv(9, time_s)
    blocks_uv = [patient.differential_uv(9, block) for block in np.split(time_s, 8)[::-1]]
    assert np.array_equal(whole_uv, np.concatenate(blocks_uv[::-1]))
    resting, held = (time_s < 0.49) | (time_s > 4), (time_s > 1.5) & (time_s < 2.5)
    assert 2 < whole_uv[resting].std() < 7 < whole_uv[held].std()
    assert patient.force_n(time_s)[resting].max() < 0.01 < 5 < patient.force_n(time_s)[held].min()


def test_the_patient_measures_the_same_between_its_own_samples(patient):
    found = []
    for offset_s in (0, 0.000125):
        time_s = 1 + offset_s + np.arange(2000) / 2000
        signals_uv = np.array([patient.differential_uv(c, time_s) for c in range(15)])
        found.append([e.value for e in measure_array(signals_uv, 2000, 5).values()])
    assert found[1] == pytest.approx(found[0], rel=0.005)


def test_the_patient_refuses_a_phase_that_it_does_not_know():
    with pytest.raises(EvokaError, match="rest, maximal and rapid"):
        EmgPatient("healthy", [("sprint", 1.0)])
