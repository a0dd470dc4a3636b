"""Repeated trials: each is cued, a spoilt one is asked for again, and the result is the medians."""

from unittest.mock import Mock

import numpy as np
import pytest

from evoka.analysis.pendulum.model_fit import fit_model
from evoka.unit.steps.visit import Step
from evoka_drivers.emulators.imu import lying_flat
from tests.helpers.unit_bench import PLACED, Bench

IMU = {"sensor": "imu"}
BAR = {"analysis": PLACED["pendulum"]["analysis"]}


def watch_cues(bench):
    """What the screen says at each beep of the exam, and which trial it names."""
    cues = []

    def on_beep(level):
        if level and bench.machine.step is Step.RUN:
            cues.append((bench.panel.screen.rows[0], bench.panel.screen.corner.strip()))

    bench.gpio.watch(bench.config.pins.buzzer, on_beep)
    return cues


def in_trial(bench, number, delay_s, action):
    trials = iter(range(1, 99))
    bench.during_exam(delay_s, lambda: next(trials) == number and action())


def true_swings_deg(bench):
    angles = [drop.angle_deg(np.arange(0, 7, 0.001)) for drop in bench.bedside.patient.model.drops]
    return [each[0] - each[np.flatnonzero(np.diff(each) > 0)[0]] for each in angles]


@pytest.mark.parametrize("section", [IMU, BAR], ids=["imu", "bar"])
def test_three_drops_by_default_give_their_median_and_range(tmp_path, evoka, section, monkeypatch):
    fits = Mock(wraps=fit_model)
    monkeypatch.setattr("evoka.analysis.pendulum.method.fit_model", fits)
    bench = Bench(tmp_path, "pendulum", pendulum=section)
    cues = watch_cues(bench)
    summary = bench.examine()
    assert fits.call_count == 3  # as each was judged, and not again while the patient waits
    assert "3 trials, 45 s" in bench.text(Step.ARM)
    said = ("Lift the leg and hold", "Let the leg go")
    assert cues == [(cue, f"{number}/3") for number in (1, 2, 3) for cue in said]
    least, median, most = sorted(true_swings_deg(bench))
    swing = summary.metrics["first_swing"]
    assert (swing.value, *swing.interval) == pytest.approx((median, least, most), abs=1.5)
    assert not summary.warnings
    assert evoka("analyze", "pendulum", *bench.paths, "--json").out.strip() == summary.to_json()
    second = evoka("analyze", "pendulum", *bench.paths, "--json", "--trial", 2).values
    assert second["first_swing"] == pytest.approx(true_swings_deg(bench)[1], abs=1.5)


def test_a_spoilt_drop_is_asked_for_again_and_left_out(tmp_path):
    bench = Bench(tmp_path, "pendulum", pendulum=IMU)
    cues = watch_cues(bench)
    in_trial(bench, 2, 5.4, bench.emulated.imu.unplug)  # as the leg falls
    in_trial(bench, 2, 5.9, bench.emulated.imu.plug_in)
    summary = bench.examine()
    assert [trial for cue, trial in cues if cue == "Let the leg go"] == ["1/3", "2/3", "2/3", "3/3"]
    assert cues.count(("Push in both ends of", "2/3")) == 3
    first, _, *later = true_swings_deg(bench)
    swings = summary.series["trial_first_swing"]
    assert swings.pop(1) is None
    assert swings == pytest.approx([first, *later], abs=1)
    assert summary.metrics["first_swing"].value == pytest.approx(np.median(swings), abs=0.01)
    assert "leave out the trials that were spoilt: 2" in " ".join(summary.warnings)
    assert "The unit asked for another trial" in " ".join(summary.warnings)
    assert "repeat the drop" not in " ".join(summary.warnings).lower()


def test_a_leg_that_is_never_dropped_is_asked_for_only_twice_more(tmp_path):
    bench = Bench(tmp_path, "pendulum", pendulum=IMU)
    summary = bench.examine(bench.do(lambda: bench.emulated.imu.connect(lying_flat)))
    assert len(bench.recording.event_times_s()["trial"]) == 5
    assert summary.metrics["first_swing"].value is None
    assert "No release was found" in " ".join(summary.warnings)
    assert "The unit asked for another trial" not in " ".join(summary.warnings)


def test_stop_keeps_the_drop_that_was_finished(tmp_path):
    bench = Bench(tmp_path, "pendulum", pendulum=IMU)
    in_trial(bench, 2, 6.5, bench.tap_stop)  # in mid-swing
    summary = bench.examine()
    assert "STOP was pressed" in summary.warnings[0]
    swing = summary.metrics["first_swing"]
    assert swing.value == pytest.approx(true_swings_deg(bench)[0], abs=0.3)
    assert swing.reliable is not False


def test_tapping_rests_between_its_trials(tmp_path):
    protocol = {"duration_s": 8, "trial_count": 2, "rest_s": 4}
    bench = Bench(tmp_path, "tapping", tapping=IMU | {"protocol": protocol})
    cues = watch_cues(bench)
    summary = bench.examine()
    assert [cue for cue, _ in cues] == ["Tap now", "Checking."] * 2
    assert np.diff(bench.recording.event_times_s()["trial"]) == pytest.approx([13], abs=0.3)
    count = len(bench.bedside.patient.model.taps)
    assert summary.series["trial_tap_count"] == pytest.approx([count, count], abs=1)
