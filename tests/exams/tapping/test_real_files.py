"""`evoka analyze tapping` on files as other people's tools write them."""

import pytest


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
    ("name", "options", "words"),
    [
        ("normalised.csv", (), "convert pixels or a normalised distance"),
        ("pixels.csv", (), "in pixels"),
        ("angle.csv", (), "in deg"),
        ("angle.csv", ("--unit", "mm"), "in deg"),
        ("dlc.csv", ("--rate", 30, "--unit", "mm"), "landmarks"),
        ("retap_block1_250Hz.csv", ("--rate", 250), "accelerations"),
    ],
)
def test_other_sensors_are_refused_with_the_cause(run, name, options, words):
    assert words in run(name, *options).refusal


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
    assert "opening_sign=negative" in reversed_.warnings
    assert {"opening_velocity_mean", "closing_velocity_mean"} <= flagged(reversed_)
    right = run("six_axes_control.csv", "--channel", "gyroIndexY", "--set", "opening_sign=negative")
    assert right.summary["warnings"] == []
    for outcome in (reversed_, right):
        assert outcome.values["tap_count"] == pytest.approx(52, abs=1)
        assert outcome.values["amplitude_mean"] == pytest.approx(31, abs=1)
