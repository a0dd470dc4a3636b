from dataclasses import replace

import numpy as np
import pytest

import evoka
from tests.helpers.spoiling import FLAGGED, WITHIN, judge
from tests.helpers.spoilt_pendulum import codes, lifted_again, truth
from tests.helpers.synthetic_pendulum import Drop

HEALTHY = Drop(damping_per_s=1.5, duration_s=9)
SPASTIC = Drop(tone_percent=25, gain_per_s=12, threshold_deg_s=30, duration_s=7)
TIME_S = HEALTHY.times()
ANGLE_DEG = HEALTHY.angle_deg(TIME_S)
CROSSING_S = TIME_S[np.flatnonzero(np.diff(ANGLE_DEG > 0))[4]]  # of the vertical, the fifth time


def analyse(angle_deg):
    return evoka.analyze_pendulum(angle_deg, unit="deg", rate_hz=100)


@pytest.mark.parametrize(
    ("drop", "after_s", "share", "index"),
    [
        (HEALTHY, 4.2, 1, WITHIN),
        (HEALTHY, 4.2, 0.4, WITHIN),
        (HEALTHY, 1.2, 1, FLAGGED),
        (SPASTIC, 1, 1, FLAGGED),
    ],
)
def test_a_leg_that_is_lifted_again_is_not_at_rest(drop, after_s, share, index):
    summary = analyse(lifted_again(drop, after_s, share=share, hold_s=4))
    found = judge(lambda: summary, truth(drop))
    assert found == {"first_swing": WITHIN, "relaxation_index": index, "swing_count": FLAGGED}
    assert codes(summary) == ["not-at-rest", "moved-again"]


@pytest.mark.parametrize(("first", "after_s"), [(HEALTHY, 2.5), (HEALTHY, 8), (SPASTIC, 5)])
@pytest.mark.parametrize("hold_s", [0, 1])
def test_two_drops_are_counted_and_flagged(first, after_s, hold_s):
    second = replace(HEALTHY, lead_in_s=hold_s).angle_deg(TIME_S)
    summary = analyse(np.append(lifted_again(first, after_s, hold_s=0), second))
    assert summary.warnings[0].startswith("The recording holds 2 drops")
    assert summary.metrics["first_swing"].value == pytest.approx(first.first_swing_deg, abs=1)
    assert all(metric.trusted_value is None for metric in summary.metrics.values())


@pytest.mark.parametrize(
    ("angle_deg", "code", "flagged", "kept"),
    [
        (ANGLE_DEG - 0.8 * TIME_S, "rest-shifts", "relaxation_index", "first_swing"),
        (ANGLE_DEG + 3 * TIME_S, "rest-shifts", "first_swing", None),
        (
            ANGLE_DEG * (TIME_S < CROSSING_S),
            "stopped-short",
            "swing_count",
            "first_swing",
        ),
        (ANGLE_DEG + 10 * np.maximum(1 - TIME_S, 0), "unsteady-hold", "first_swing", None),
        (np.minimum(ANGLE_DEG, 60), "angle-clipped", "first_swing", None),
        (np.maximum(SPASTIC.angle_deg(SPASTIC.times()), 23), "angle-clipped", "first_swing", None),
        (ANGLE_DEG[190:], "already-moving", "first_swing", None),
        (ANGLE_DEG + 2 * np.sin(80 * np.pi * TIME_S), "angle-noisy", "swing_count", None),
        (
            ANGLE_DEG + 2.5 * np.sin(10 * np.pi * TIME_S) * (TIME_S > 3),
            "frequency-disagrees",
            "swing_count",
            None,
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_finding_discredits_what_it_should(angle_deg, code, flagged, kept):
    summary = analyse(angle_deg)
    assert code in codes(summary)
    assert f"[{code}]" in summary.metrics[flagged].note
    assert summary.metrics[flagged].trusted_value is None
    assert kept is None or summary.metrics[kept].trusted_value is not None


def test_a_first_swing_that_its_own_samples_contradict_is_flagged():
    angle_deg = ANGLE_DEG - 12 * np.exp(-(((TIME_S - 1.55) / 0.03) ** 2))
    summary = evoka.analyze_pendulum(
        angle_deg, unit="deg", rate_hz=100, settings={"smoothing_hz": 4}
    )
    assert "first-swing-disagrees" in codes(summary)
    assert summary.metrics["first_swing"].reliable is False
