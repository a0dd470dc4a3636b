"""`evoka analyze tapping` on files as other people's tools write them."""

import pytest

from tests.helpers.tapping_signals import PALM_MM, analyse, is_regular, values_of, video_hands


@pytest.fixture
def run(evoka, data):
    folder = data / "field" / "tapping"
    return lambda name, *options: evoka("analyze", "tapping", folder / name, "--json", *options)


def flagged(outcome):
    return {name for name, each in outcome.summary["metrics"].items() if each["reliable"] is False}


def test_flat_tops_are_not_overshot(run):
    outcome = run("flat_topped_30fps.csv")
    assert outcome.values["amplitude_mean"] == pytest.approx(90, rel=0.05)
    assert "amplitude_mean" not in flagged(outcome)


def test_fast_flat_topped_taps_are_all_found(run):
    outcome = run("flat_topped_4hz_30fps.csv")
    assert (outcome.values["tap_count"], outcome.values["hesitation_count"]) == (40, 0)
    assert outcome.values["interval_cv"] < 0.04
    assert not flagged(outcome) & {"tap_count", "interval_mean", "amplitude_mean"}


@pytest.mark.parametrize(("name", "rate"), [("frames_every_second", 60), ("frames_missing", 30)])
def test_frames_are_the_time(run, name, rate):
    outcome = run(f"{name}.csv", "--rate", rate, "--unit", "mm")
    assert outcome.values["interval_mean"] == pytest.approx(0.5, rel=0.01)
    assert outcome.values["interval_cv"] < 0.02
    assert "interval_mean" not in flagged(outcome)
    assert outcome.values["tap_count"] == 30 or "tap_count" in flagged(outcome)


@pytest.mark.parametrize("name", ["normalised.csv", "pixels.csv"])
def test_a_wrong_unit_keeps_the_count_and_flags_the_sizes(run, name):
    outcome = run(name, "--unit", "mm")
    assert outcome.values["tap_count"] == 30
    assert {"amplitude_mean", "total_distance", "opening_velocity_mean"} <= flagged(outcome)


@pytest.mark.parametrize(
    ("name", "options", "unit"),
    [
        ("normalised.csv", ("--unit", "palm"), "palm"),
        ("pixels.csv", (), "px"),
        ("dlc.csv", ("--rate", 30), "px"),
        ("visionmd.json", (), "norm"),
        ("angle.csv", (), "deg"),
    ],
)
def test_other_units_are_measured_as_they_are(run, name, options, unit):
    outcome = run(name, *options)
    assert (outcome.values["tap_count"], outcome.summary["metrics"]["amplitude_mean"]["unit"]) == (
        30,
        unit,
    )
    assert outcome.values["interval_mean"] == pytest.approx(0.5, rel=0.01)
    assert not flagged(outcome) & {"tap_count", "interval_mean", "amplitude_mean"}
    assert outcome.summary["conditions"]["measure"] not in ("distance", "angle")


def test_a_real_videos_landmarks_give_what_its_distances_do(evoka, data):
    row, time_s, distance_mm = next(video_hands(data, is_regular))
    stretch = ("--side", row["side"], "--start", row["from_s"], "--end", row["to_s"])
    outcome = evoka(
        "analyze", "tapping", data / "field" / "video" / row["file"], "--json", *stretch
    )
    known = values_of(analyse(time_s, distance_mm))
    assert outcome.values["tap_count"] == known["tap_count"]
    assert PALM_MM * outcome.values["amplitude_mean"] == pytest.approx(
        known["amplitude_mean"], 0.01
    )


def test_a_distance_with_no_unit_is_told_the_choices(run):
    assert "px, palm, normalised" in run("normalised.csv").refusal


def test_an_accelerometer_gives_only_the_timing(run):
    outcome = run("retap_block1_250Hz.csv", "--rate", 250, "--unit", "g")
    assert (outcome.values["tap_count"], outcome.values["amplitude_mean"]) == (20, None)
    assert outcome.values["interval_mean"] == pytest.approx(0.5, rel=0.01)
    assert not flagged(outcome)


@pytest.mark.parametrize("trial", [1, 2, "all"])
def test_each_of_two_trials(run, trial):
    outcome = run("two_trials.csv", "--trial", trial)
    assert (outcome.values["tap_count"], outcome.summary["warnings"]) == (20, [])
    assert outcome.values["interval_mean"] == pytest.approx(0.5, rel=0.01)


def test_two_trials_are_flagged_and_have_no_parts(run):
    outcome = run("two_trials.csv")
    assert "[two-trials]" in outcome.warnings
    assert {"tap_count", "interval_mean", "interval_cv", "total_distance"} <= flagged(outcome)
    assert outcome.summary["series"]["part_interval_cv"] == [None, None]


def test_a_minor_axis_names_the_main_one(run):
    outcome = run("six_axes_control.csv", "--channel", "gyroIndexZ")
    assert "--channel gyroIndexY" in outcome.warnings
    assert "amplitude_mean" in flagged(outcome)


def test_the_main_axis_is_right_either_way_round(run):
    reversed_ = run("six_axes_control.csv", "--channel", "gyroIndexY")
    assert "[gyroscope-turned]" in reversed_.warnings
    right = run("six_axes_control.csv", "--channel", "gyroIndexY", "--set", "opening_sign=negative")
    assert right.summary["warnings"] == []
    assert reversed_.values == right.values
    for outcome in (reversed_, right, run("six_axes_control.csv")):
        assert outcome.values["tap_count"] == pytest.approx(52, abs=1)
        assert outcome.values["amplitude_mean"] == pytest.approx(31, abs=1)
