"""Motion sensors on the finger, units other than mm, and several trials."""

import numpy as np
import pytest

import evoka
from evoka.analysis.tapping.method import analyse_tapping
from evoka.analysis.tapping.settings import TappingSettings
from tests.helpers.motion_sensors import any_mounting, real_finger
from tests.helpers.spoilt_pendulum import codes
from tests.helpers.tapping_signals import real_trials, sample_times, tapping_mm

TIME_S = sample_times(200, 10)
DEG_S = np.gradient(tapping_mm(TIME_S, amplitude_mm=40, shape="lopsided"), TIME_S)


def finger(seed=0):
    return real_finger(TIME_S, DEG_S, np.random.default_rng(seed))


@pytest.mark.parametrize("seed", range(4))
def test_a_real_index_finger_under_any_rotation(data, seed):
    path = data / "field" / "tapping" / "six_axes_control.csv"
    rad_s = np.loadtxt(path, delimiter=",", skiprows=1)[:, 4:]
    turned = any_mounting(np.random.default_rng(seed)).apply(rad_s).T
    summary = evoka.analyze_tapping(turned, unit="rad/s", rate_hz=200)
    assert summary.metrics["tap_count"].value == pytest.approx(52, abs=1)
    assert summary.metrics["amplitude_mean"].value == pytest.approx(31, abs=1)
    assert summary.metrics["closing_velocity_mean"].value > 700
    assert summary.warnings == []


def test_a_slow_gyroscope_that_misses_taps_is_not_trusted(data):
    path = data / "field" / "tapping" / "six_axes_control.csv"
    rad_s = np.loadtxt(path, delimiter=",", skiprows=1)[::8, 4:].T
    count = evoka.analyze_tapping(rad_s, unit="rad/s", rate_hz=25).metrics["tap_count"]
    assert count.reliable is False
    assert "tap-rate-low" in count.note


def test_the_sign_of_real_trials_is_found_either_way_round(data):
    found = [
        analyse_tapping("angle", time_s, sign * deg_s, TappingSettings(), has_sign=False).is_negated
        == (sign < 0)
        for sign, (_, _, time_s, deg_s, _) in zip([1, -1] * 60, real_trials(data), strict=False)
    ]
    assert len(found) == 119
    assert np.mean(found) >= 0.95


@pytest.mark.parametrize("kinds", [("gyro", "accel"), ("quat",)])
def test_known_taps_at_any_mounting(kinds):
    metrics = evoka.analyze_tapping(finger(1).recording(*kinds)).metrics
    assert metrics["amplitude_mean"].trusted_value == pytest.approx(40, rel=0.03)
    assert metrics["closing_velocity_mean"].trusted_value == pytest.approx(-DEG_S.min(), rel=0.05)


def test_an_accelerometer_gives_timing_and_no_size():
    summary = evoka.analyze_tapping(finger().recording("accel"))
    measured = {name for name, metric in summary.metrics.items() if metric.value is not None}
    assert measured == {
        "tap_count",
        "taps_used",
        "interval_mean",
        "interval_cv",
        "hesitation_count",
    }
    assert summary.metrics["interval_mean"].trusted_value == pytest.approx(0.4, rel=0.01)
    assert not any("amplitude" in name and any(each) for name, each in summary.series.items())


@pytest.mark.parametrize(
    ("spoil", "code"),
    [
        (lambda rows: rows.clip(-200, 200), "tap-clipped"),
        (lambda rows: rows + 250 * np.sin(np.outer([4, 5, 6], TIME_S)), "out-of-plane"),
    ],
)
def test_a_fault_of_three_axes_spoils_the_sizes(spoil, code):
    summary = evoka.analyze_tapping(spoil(finger().gyro_deg_s), unit="deg/s", rate_hz=200)
    assert code in codes(summary)
    assert summary.metrics["amplitude_mean"].reliable is False


@pytest.mark.parametrize("stated", ['[conditions]\nmeasure = "distance"\n', ""])
@pytest.mark.parametrize("unit", ["px", "palm", "deg"])
def test_other_units_are_never_scored_against_millimetres(tmp_path, unit, stated):
    reference = tmp_path / "mm.toml"
    norms = "[metrics.amplitude_inverse]\nmean = 14\nsd = 2\n"
    reference.write_text(f'format = 1\nexam = "tapping"\nname = "ours"\n{stated}{norms}')
    values = tapping_mm(TIME_S)
    in_mm = evoka.analyze_tapping(values, unit="mm", rate_hz=200, reference=reference)
    assert in_mm.metrics["amplitude_inverse"].score.z == pytest.approx(4 / 3, abs=0.1)
    with pytest.raises(evoka.EvokaError, match="reference"):
        evoka.analyze_tapping(values, unit=unit, rate_hz=200, reference=reference)


def test_a_column_parts_trials_that_have_no_rest_between_them():
    rows = [
        np.concatenate([tapping_mm(TIME_S, amplitude_mm=mm) for mm in (60, 30, 40)]),
        np.repeat([1, 2, 3], len(TIME_S)),
    ]
    recording = evoka.make_recording(
        rows, names=["distance", "trial"], unit=["mm", ""], rate_hz=200
    )
    assert "two-trials" in codes(evoka.analyze_tapping(recording))
    amplitude = evoka.analyze_tapping(recording, trial="all").metrics["amplitude_mean"]
    assert [amplitude.trusted_value, *amplitude.interval] == pytest.approx([40, 30, 60], rel=0.01)


def test_a_gyroscopes_trials_between_gaps():
    rows = np.hstack([finger().gyro_deg_s, np.full((3, 2000), np.nan), finger().gyro_deg_s / 2])
    summary = evoka.analyze_tapping(rows, unit="deg/s", rate_hz=200, trial="all")
    assert summary.series["trial_amplitude_mean"] == pytest.approx([40, 20], rel=0.03)
    assert summary.metrics["tap_count"].trusted_value == pytest.approx(25, abs=1)
