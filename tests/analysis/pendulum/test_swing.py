from dataclasses import replace

import numpy as np
import pytest

from evoka.analysis.pendulum.method import analyse_angle
from evoka.analysis.pendulum.settings import PendulumSettings
from evoka.errors import EvokaError
from tests.helpers.findings import is_flagged, warnings_of
from tests.helpers.synthetic_pendulum import Drop, random_drop

HEALTHY = Drop(damping_per_s=1.6, duration_s=8)
SPASTIC = Drop(tone_percent=25, gain_per_s=12, threshold_deg_s=30, duration_s=6)


def analyse(angle_deg, time_s=None, **settings):
    time_s = np.arange(len(angle_deg)) / 100 if time_s is None else time_s
    return analyse_angle(time_s, angle_deg, PendulumSettings(**settings))


def trace(drop):
    return drop.angle_deg(drop.times())


def assert_outcomes(result, drop):
    index = drop.first_swing_deg / (drop.start_deg - drop.rest_deg)
    assert result.estimate("first_swing").value == pytest.approx(drop.first_swing_deg, abs=1)
    assert result.estimate("relaxation_index").value == pytest.approx(index, abs=0.03)
    assert not is_flagged(result, "relaxation_index")


def test_a_small_swing_has_the_outcomes_of_a_damped_oscillator():
    time_s, ratio, natural = np.arange(1200) / 100, 0.1, 2 * np.pi
    decay, rate = ratio * natural, natural * np.sqrt(1 - ratio**2)
    since_s = np.maximum(time_s - 1.5, 0)
    wave = np.exp(-decay * since_s) * (
        np.cos(rate * since_s) + decay / rate * np.sin(rate * since_s)
    )
    result, shrink = analyse(40 * wave - 85), np.exp(-decay * np.pi / rate)
    peak = 40 * natural * np.exp(-decay / rate * np.arctan(rate / decay))
    expected = {
        "start_angle": -45,
        "resting_angle": -85,
        "release_time": 1.5,
        "first_swing": 40 * (1 + shrink),
        "relaxation_index": 1 + shrink,
        "relaxation_index_normalised": (1 + shrink) / 1.6,
        "peak_flexion_velocity": peak,
        "peak_extension_velocity": peak * shrink,
        "frequency": rate / (2 * np.pi),
        "damping_ratio": ratio,
        "swing_count": sum(40 * (1 + shrink) * shrink**k >= 3 for k in range(1, 30, 2)),
        "duration": since_s[np.abs(40 * wave) > 1.5].max(),
    }
    found = {name: result.estimate(name).value for name in expected}
    assert found == pytest.approx(expected, rel=0.01)
    assert result.findings == []


@pytest.mark.parametrize("seed", range(6))
def test_any_convention_rate_and_lead_in_give_the_same_outcomes(seed):
    rng = np.random.default_rng(seed)
    drop = replace(random_drop(rng), damping_per_s=1.6)
    time_s = drop.times(rng.choice([30, 100, 600]))
    angle_deg = (-1) ** seed * drop.angle_deg(time_s) + rng.choice([-90, 0, 90, 180])
    angle_deg = (angle_deg + rng.normal(0, 0.2, len(time_s)) + 180) % 360 - 180
    result = analyse(angle_deg, time_s - 3)
    assert_outcomes(result, drop)
    assert result.estimate("release_time").value == pytest.approx(drop.lead_in_s - 3, abs=0.08)
    assert result.findings == []


@pytest.mark.parametrize("drop", [HEALTHY, SPASTIC])
def test_lifting_the_leg_is_not_taken_for_the_drop(drop):
    lift = np.interp(-np.cos(np.linspace(0, np.pi, 50)), [-1, 1], [drop.rest_deg, drop.start_deg])
    result = analyse(np.concatenate([lift, trace(drop), lift, np.full(200, drop.start_deg)]))
    assert_outcomes(result, drop)
    assert "moved again" in warnings_of(result)


def test_lost_markers_are_left_out_but_a_lasting_jump_is_refused():
    angle_deg = trace(HEALTHY) - 90
    angle_deg[[50, 130, 131]] = angle_deg[300:310] = angle_deg[-30:] = 40
    assert_outcomes(analyse(angle_deg), HEALTHY)
    with pytest.raises(EvokaError, match=r"jumps faster than a knee can at 3\.00"):
        analyse(trace(HEALTHY) + 50 * (HEALTHY.times() >= 3))


def test_a_leg_still_swinging_has_its_centre_as_rest_and_no_duration():
    result = analyse(trace(Drop(damping_per_s=0.4, duration_s=5.3)))
    assert "had not come to rest" in warnings_of(result)
    assert result.estimate("resting_angle").value == pytest.approx(0, abs=0.5)
    assert result.estimate("duration").value is None
    assert analyse(trace(HEALTHY)[:200]).estimate("relaxation_index").value is None
    assert analyse(trace(HEALTHY)[:140]).estimate("first_swing").value is None


@pytest.mark.parametrize(
    ("angle_deg", "warning"),
    [
        (trace(replace(HEALTHY, push_deg_s2=2500)), "pushed"),
        (trace(replace(SPASTIC, push_deg_s2=2500)), "pushed"),
        (trace(HEALTHY)[112:], "already moving"),
        (np.maximum(trace(HEALTHY), -35), "clipped"),
        (trace(HEALTHY) / 8, "less than 15°"),
        (trace(replace(HEALTHY, damping_per_s=20)), "lowered"),
    ],
)
def test_a_spoilt_drop_warns_and_is_marked_unreliable(angle_deg, warning):
    result = analyse(angle_deg)
    assert warning in warnings_of(result)
    assert is_flagged(result, "first_swing")


def test_a_later_kick_spoils_the_count_but_not_the_first_swing():
    time_s = HEALTHY.times()
    kick = 25 * np.exp(-(((time_s - 4.1) / 0.2) ** 2))
    result = analyse(trace(HEALTHY) + kick)
    assert "The swing grew" in warnings_of(result)
    assert is_flagged(result, "swing_count")
    assert not is_flagged(result, "first_swing")


@pytest.mark.parametrize(("start_s", "flagged"), [(1.4, True), (3, False)])
def test_a_gap_spoils_only_what_it_hides(start_s, flagged):
    kept = np.abs(HEALTHY.times() - start_s - 0.15) > 0.15
    result = analyse(trace(HEALTHY)[kept], HEALTHY.times()[kept])
    assert "gaps" in warnings_of(result)
    assert is_flagged(result, "first_swing") is flagged
    assert is_flagged(result, "frequency")


@pytest.mark.parametrize("noise_deg", [0, 0.1, 5])
def test_a_leg_that_never_falls_has_no_outcomes(noise_deg):
    result = analyse(np.random.default_rng(0).normal(-20, noise_deg, 1000))
    assert result.estimate("first_swing").reason == "no release was found"


@pytest.mark.parametrize("seed", range(5))
def test_the_fit_recovers_known_parameters(seed):
    rng = np.random.default_rng(seed)
    drop = replace(random_drop(rng, spastic=True), start_deg=80, duration_s=7)
    result = analyse(90 - trace(drop) + rng.normal(0, 0.1, 700), vertical_deg=90)
    truths = (drop.tone_percent, drop.gain_per_s, drop.threshold_deg_s)
    for name, truth in zip(("tone", "reflex_gain", "reflex_threshold"), truths, strict=True):
        found = result.estimate(name)
        assert found.value == pytest.approx(truth, rel=0.15)
        assert found.interval[0] < truth < found.interval[1]
    assert result.estimate("fit_error").value == pytest.approx(0.1, rel=0.15)


def test_the_fit_says_what_it_cannot_identify():
    noise = np.random.default_rng(0).normal(0, 1, 600)
    never_fast_enough = analyse(trace(replace(SPASTIC, threshold_deg_s=500)) + 0.2 * noise)
    for name in ("reflex_gain", "reflex_threshold"):
        assert "not identifiable" in never_fast_enough.estimate(name).reason
    tone = never_fast_enough.estimate("tone")
    assert (tone.reliable, "vertical_deg" in tone.note) == (False, True)
    barely = analyse(trace(replace(SPASTIC, threshold_deg_s=220)) + noise)
    assert barely.estimate("reflex_gain").reliable is not True
