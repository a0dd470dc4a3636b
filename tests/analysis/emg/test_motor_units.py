"""The inverse analysis against simulated truth, and against signals that hold no unit."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from evoka.analysis.emg.motor_units.agreement import pair_trains, shared_firings
from evoka.analysis.emg.motor_units.false_trains import is_artefact, may_be_one
from evoka.analysis.emg.motor_units.image_model import Array, Fibre, ImageFit, fit_image_model
from evoka.analysis.emg.motor_units.properties import properties_of
from evoka.analysis.emg.motor_units.regularity import confidence
from evoka.analysis.emg.motor_units.rhythm import in_rhythm, in_rhythm_and_shape
from evoka.analysis.emg.motor_units.separation import separate
from evoka.analysis.emg.motor_units.tissue import Tissue
from evoka.analysis.emg.motor_units.trains import correlate, fit_waveforms, timing_slips
from evoka.analysis.emg.spectra import band_pass
from evoka.kernels.muap import add_train
from evoka.simulation.muscle import MuscleLayers, MusclePhase, MuscleScenario, simulate_muscle
from evoka.simulation.muscle.anatomy import Fibres
from evoka.simulation.muscle.conductor import HalfSpace
from evoka.simulation.muscle.few_motor_units import FewMotorUnits, simulate_few_motor_units
from evoka.simulation.muscle.potentials import motor_unit_potential_uv
from evoka.simulation.muscle.sources import source_currents_ua
from evoka.studies.inverse import score, true_values
from evoka.studies.measuring import invert
from tests.helpers.noises import KINDS, RATE_HZ, noise_uv


def values(simulation, found):
    return {name: each.value for name, each in score(simulation, found).estimates.items()}


@pytest.fixture(scope="module")
def three():
    simulation = simulate_few_motor_units(FewMotorUnits(3, duration_s=4), seed=100)
    return simulation, invert(simulation.differential_uv, 2000, 5, Tissue())[1]


@pytest.mark.parametrize(("count", "least"), [(1, 0.99), (2, 0.98), (5, 0.98)])
def test_up_to_five_units_are_found_and_measured(count, least):
    """A typical case. Figures pooled over seeds are in the accuracy script."""
    simulation = simulate_few_motor_units(FewMotorUnits(count), seed=100)
    scores = values(simulation, invert(simulation.differential_uv, 2000, 5, Tissue())[1])
    assert (scores["units_found"], scores["units_false"]) == (count, 0)
    assert scores["correlation"] >= least
    assert scores["firings_right"] >= 90
    assert scores["depth_error"] <= 1
    assert scores["velocity_error"] <= 3
    assert scores["strength_error"] <= 15


def test_a_large_units_ringing_is_not_reported_as_another():
    simulation = simulate_few_motor_units(FewMotorUnits(1), seed=2)
    assert len(invert(simulation.differential_uv, 2000, 5, Tissue())[1].motor_units) == 1


def test_overlapping_firings_are_timed_to_when_the_wave_sets_out(three):
    simulation, found = three
    pairings = pair_trains(simulation.firings_s, [unit.firings_s for unit in found.motor_units])
    errors_s = []
    for unit, times_s in enumerate(simulation.firings_s):
        others_s = np.concatenate(simulation.firings_s[:unit] + simulation.firings_s[unit + 1 :])
        overlapped_s = times_s[np.abs(times_s[:, None] - others_s).min(axis=1) < 0.005]
        found_s = found.motor_units[pairings[unit].found].firings_s
        errors_s += list(np.abs(overlapped_s[:, None] - found_s).min(axis=1))
    assert len(errors_s) > 20
    assert np.quantile(errors_s, 0.9) < 0.0003


def test_missed_units_count_against_every_score(three):
    simulation, found = three
    whole, part = (
        values(simulation, found),
        values(simulation, replace(found, motor_units=found.motor_units[:1])),
    )
    assert whole["firings_right"] > 95
    assert part["firings_right"] < 40
    share = len(found.motor_units[0].places) / sum(map(len, simulation.firings_s))
    assert part["firings_found"] == pytest.approx(100 * share, abs=1)
    assert part["correlation"] < whole["correlation"] - 0.05
    assert (part["units_found"], part["depth_error"], part["velocity_error"]) == (1, None, None)
    assert values(simulation, replace(found, motor_units=[]))["correlation"] is None


@pytest.mark.parametrize("rate_hz", [1000, 5000])
def test_another_rate_and_a_reversed_array_give_the_same_units(three, rate_hz):
    simulation, found = three
    changed_uv = signal.resample_poly(simulation.differential_uv[::-1], rate_hz, 2000, axis=1)
    again = invert(changed_uv, rate_hz, 5, Tissue())[1]
    for first, second in zip(found.motor_units, again.motor_units, strict=True):
        assert shared_firings(first.firings_s, second.firings_s) >= len(first.places) - 1
        for name in ("depth", "velocity", "strength"):
            assert second.estimates[name].value == pytest.approx(first.estimates[name].value, 0.03)


def test_fat_that_is_stated_is_allowed_for():
    simulation = simulate_few_motor_units(
        FewMotorUnits(1, MuscleLayers(fat_mm=10), duration_s=3), seed=1
    )
    (unit,) = invert(simulation.differential_uv, 2000, 5, Tissue(fat_mm=10))[1].motor_units
    (depth_mm,) = true_values(simulation)["depth"]
    assert unit.estimates["depth"].value == pytest.approx(depth_mm, abs=1)
    assert abs(unit.fit.fibre.distance_mm - depth_mm) > 2


def test_units_that_fire_too_fast_to_leave_a_gap_are_found():
    held = [MusclePhase(pattern="maximal", duration_s=3)]
    simulation = simulate_muscle(MuscleScenario(unit_count=4, phases=held), seed=101)
    scores = values(simulation, invert(simulation.differential_uv, 2000, 5, Tissue())[1])
    assert (scores["units_found"], scores["units_false"]) == (2, 0)  # the others lie 40 mm away


def test_a_short_array_over_the_end_plates_sees_no_travel_but_keeps_its_unit():
    simulation = simulate_few_motor_units(FewMotorUnits(1, duration_s=3), seed=100)
    (unit,) = invert(simulation.differential_uv[2:6], 2000, 5, Tissue())[1].motor_units
    assert is_artefact(unit.waveform_uv, None)


def test_trains_may_be_one_unit_unless_they_fire_side_by_side():
    first, second = np.cumsum(np.random.default_rng(0).normal(800, 100, (2, 100)), 1).astype(int)
    assert may_be_one(first[:60], first[60:] + 30)
    assert may_be_one(first[:70], first[40:] + 30)
    assert not may_be_one(first, second)
    assert not may_be_one(first, second[40:55])  # recruited at the top of a ramp


@pytest.mark.parametrize("seconds", [2, 6])
@pytest.mark.parametrize("kind", KINDS)
def test_noise_holds_no_unit(kind, seconds):
    assert invert(noise_uv(kind, 0, seconds), RATE_HZ, 8, Tissue())[1].motor_units == []


def test_the_image_model_recovers_fibres_that_were_summed_in_a_half_space():
    rng, electrodes_mm = np.random.default_rng(0), 6.0 * np.arange(13)
    fibres = Fibres(*rng.normal([0, 6, 20, -40, 95], [0, 0, 1.5, 3, 3], (200, 5)).T)
    currents_ua = source_currents_ua("rosenfalck", 50)
    shape_uv = np.diff(
        motor_unit_potential_uv(fibres, currents_ua, HalfSpace(0.5, 0.1, 3), electrodes_mm)
    )
    signals_uv = np.zeros((1024, 12))
    add_train(signals_uv, shape_uv, np.array([500.0]), np.array([4.4]))
    array = Array(electrodes_mm, np.ones(12, bool), 2000, (20, 500))
    fit = fit_image_model(band_pass(signals_uv.T, 2000, (20, 500)).T[448:576], array)
    assert fit.fibre.distance_mm == pytest.approx(9, abs=0.2)
    assert fit.fibre.velocity_m_s == pytest.approx(4.4, rel=0.005)
    assert fit.fibre.end_plate_mm == pytest.approx(20, abs=0.5)
    assert fit.fibre.onset_ms == pytest.approx(-6, abs=0.1)
    assert fit.moment_nam == pytest.approx(200 * 1.01 * np.pi * 25e-6**2 * 0.129 * 1e9, rel=0.03)


@pytest.mark.parametrize(
    ("distance_mm", "correlation", "fat_mm", "reliable"),
    [
        (9, 0.99, 3, True),
        (9, 0.9, 3, False),
        (3, 0.99, 12, False),
        (9, 0.8, 3, None),
        (50, 1, 3, None),
    ],
)
def test_a_depth_is_given_only_as_far_as_it_can_be_believed(
    distance_mm, correlation, fat_mm, reliable
):
    fit = ImageFit(Fibre(distance_mm, 4, 0, 70, 70, 0), 20, correlation)
    depth = properties_of(fit, Tissue(fat_mm=fat_mm), "")["depth"]
    assert (depth.reliable, depth.value is None) == (reliable, reliable is None)


@pytest.mark.parametrize(("distance_mm", "reliable"), [(9, True), (29, False), (50, False)])
def test_a_distant_units_velocity_is_unreliable(distance_mm, reliable):
    fit = ImageFit(Fibre(distance_mm, 4, 0, 70, 70, 0), 20, 0.99)
    assert properties_of(fit, Tissue(), "")["velocity"].reliable == reliable


def test_confidence_falls_with_missed_and_false_firings_and_is_nil_for_clockwork():
    rng = np.random.default_rng(0)
    train = np.cumsum(rng.normal(800, 100, 150)).astype(int)
    assert confidence(train) > 0.95
    assert confidence(train[rng.random(150) > 0.3]) < 0.75
    assert confidence(np.sort(np.append(train, rng.integers(0, train[-1], 50)))) < 0.75
    assert confidence(train[:8]) < 0.75
    assert confidence(800 * np.arange(150)) == confidence(10 * train) == 0
    assert confidence(np.sort(np.append(7 * train, 7 * train + 240))) == 0


@pytest.mark.parametrize("seed", range(3))
def test_a_units_firings_are_told_from_strays_by_their_rhythm(seed):
    rng = np.random.default_rng(seed)
    own = np.cumsum(rng.normal(600, 90, 150)).astype(int)
    train = np.union1d(own, rng.integers(0, own[-1], 60))
    chosen = train[in_rhythm(train)]
    assert np.isin(chosen, own).mean() > 0.82 > np.isin(train, own).mean() + 0.1
    assert np.isin(own, chosen).mean() > 0.82
    assert in_rhythm(own).mean() > 0.98
    assert in_rhythm(own[:8]).sum() >= 7


@pytest.mark.parametrize("seed", range(3))
def test_shapes_too_noisy_to_part_two_units_still_sharpen_the_rhythm(seed):
    rng = np.random.default_rng(seed)
    first, second = (np.cumsum(rng.normal(p, 0.15 * p, 90000 // p)).astype(int) for p in (500, 700))
    train = np.union1d(first, second)
    is_first = np.isin(train, first)
    shapes = rng.normal(size=(len(train), 100))
    shapes[:, 0] += 2.5 * (is_first - is_first.mean())

    def wrong(chosen):
        return min(np.mean(chosen != is_first), np.mean(chosen == is_first))

    assert wrong(in_rhythm_and_shape(train, shapes @ shapes.T)) < 0.7 * wrong(in_rhythm(train))


def test_a_large_potential_cut_by_the_edge_stays_out_of_a_small_units_waveform():
    rng = np.random.default_rng(0)
    middles = 80 + np.cumsum([0, *rng.normal(160, 20, 30)])
    apart = (np.arange(5200)[:, None, None] - middles - 3 * np.arange(4)[:, None]) / 4
    signals_uv = rng.normal((20 * apart * np.exp(-(apart**2))).sum(axis=2), 0.5)
    signals_uv[30:36] += 300
    (waveform_uv,) = separate(signals_uv, np.zeros(5200, bool)).waveforms_uv
    assert np.abs(waveform_uv[:40]).max() < 1


@pytest.mark.parametrize(("samples", "lags"), [(50, 24), (1000, 40), (1155, 128)])
def test_correlating_by_blocks_gives_the_plain_sums(samples, lags):
    rng = np.random.default_rng(0)
    signals, filters = rng.normal(size=(samples, 3)), rng.normal(size=(2, lags, 3))
    padded = np.pad(signals, [(lags // 2, lags // 2 - 1), (0, 0)])
    sums = [signal.correlate(padded, each, "valid", "direct")[:, 0] for each in filters]
    np.testing.assert_allclose(correlate(signals, filters), sums, atol=1e-4)


def test_what_a_firing_between_two_places_leaves_is_taken_out():
    rng = np.random.default_rng(0)
    middles = 200 * np.arange(1, 41) + rng.random(40)
    apart = (np.arange(8400)[:, None] - middles) / 4
    signals = (apart * np.exp(-(apart**2))).sum(axis=1, keepdims=True)
    trains = [np.round(4 * middles).astype(int)]
    waveforms, residual = fit_waveforms(signals, trains, np.ones(len(signals), bool))
    left = residual - timing_slips(residual, waveforms, trains)
    assert np.linalg.norm(left) < 0.2 * np.linalg.norm(residual)


def test_agreement_allows_one_offset_and_counts_misses_and_extras():
    known_s = np.cumsum(np.random.default_rng(0).normal(0.1, 0.02, 100))
    found_s = np.sort(np.append(known_s[:80] + 0.012, known_s[90:] + 0.016))
    matched, unmatched = pair_trains([known_s, 1.37 * known_s], [found_s])
    assert (matched.shared, matched.rate, unmatched) == (80, 80 / 110, None)
