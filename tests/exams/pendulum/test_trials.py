"""Several drops in one recording."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

import evoka
from evoka_host.comparing import changes
from evoka_summary.summary import Summary, change_interval
from evoka_summary.tables import print_summary
from tests.helpers.motion_sensors import repeated, worn
from tests.helpers.spoilt_pendulum import codes
from tests.helpers.synthetic_pendulum import Drop

DROPS = [Drop(start_deg=start, duration_s=7.5, damping_per_s=2) for start in (70, 50, 60)]
SWINGS = [drop.first_swing_deg for drop in DROPS]
TIME_S, ANGLE = repeated(DROPS)


def shin():
    return worn(TIME_S[::2], ANGLE, np.random.default_rng(0), wobble_deg=0.2)


def knee(**options):
    return evoka.analyze_pendulum(ANGLE(TIME_S), unit="deg", time_s=TIME_S, **options)


def lifted_unseen():
    readings = shin()
    readings.gyro_deg_s[:, readings.time_s % 9 > 7.4] = np.nan
    return readings.recording()


def strapped_on_and_taken_off():
    handling = gaussian_filter1d(np.random.default_rng(0).normal(0, 500, (2, 3, 200)), 8)
    before, after = handling * np.hanning(200)
    rates = np.hstack([before, shin().gyro_deg_s, after])
    return evoka.make_recording(rates, unit="deg/s", rate_hz=50)


def joined_end_to_end():
    angle_deg = np.concatenate([drop.angle_deg(drop.times(50)) for drop in DROPS])
    return evoka.make_recording(angle_deg, unit="deg", rate_hz=50)


@pytest.mark.parametrize(
    "record",
    [
        lambda: shin().recording("gyro", "accel"),
        lifted_unseen,
        strapped_on_and_taken_off,
        joined_end_to_end,
    ],
)
def test_all_gives_the_median_and_the_range(record):
    summary = evoka.analyze_pendulum(record(), trial="all")
    assert summary.series["trial_first_swing"] == pytest.approx(SWINGS, abs=1)
    swing = summary.metrics["first_swing"]
    assert [swing.value, *swing.interval] == pytest.approx([SWINGS[2], SWINGS[1], SWINGS[0]], abs=1)
    assert set(codes(summary)) <= {"empty-cells"}


def test_a_range_of_trials_is_not_taken_for_a_95_percent_interval(tmp_path, capsys):
    medians = Summary.from_json(knee(trial="all").to_json())
    print_summary(medians)
    evoka.write_report(medians, tmp_path / "report.html")
    for text in (capsys.readouterr().out, (tmp_path / "report.html").read_text()):
        assert "Range of trials" in text
        assert "95 % interval" not in text
    swing = medians.metrics["first_swing"]
    plain = swing.model_copy(update={"note": ""})
    assert change_interval(plain, plain)
    assert change_interval(plain, swing) is change_interval(swing, plain) is None
    [change] = [each for each in changes(medians, medians) if each.label == swing.label]
    assert (change.change, change.interval) == (0, None)
    assert "range of trials" in change.caution


def test_a_number_or_times_choose_one_drop():
    for options in ({"trial": 2}, {"start_s": 9, "end_s": 16.5}, {"start_s": 9, "trial": "1"}):
        summary = knee(**options)
        assert summary.metrics["first_swing"].trusted_value == pytest.approx(SWINGS[1], abs=0.2)
        assert summary.metrics["release_time"].value == pytest.approx(10, abs=0.05)


def test_a_spoilt_drop_is_named_and_left_out_of_the_medians():
    time_s, angle = repeated([DROPS[0], replace(DROPS[1], push_deg_s2=4000), DROPS[2]])
    summary = evoka.analyze_pendulum(angle(time_s), unit="deg", time_s=time_s, trial="all")
    swing = summary.metrics["first_swing"]
    assert swing.trusted_value == pytest.approx((SWINGS[0] + SWINGS[2]) / 2, abs=0.2)
    assert "2 of 3" in swing.note
    assert {"pushed", "trials-left-out"} <= set(codes(summary))
    assert any(warning.startswith("Trial 2: ") for warning in summary.warnings)
    assert "Repeat the drop." in " ".join(summary.warnings)  # no unit has done so


def test_what_spoils_every_drop_spoils_the_medians():
    readings = shin()
    readings.gyro_deg_s = readings.gyro_deg_s.clip(-120, 120)
    summary = evoka.analyze_pendulum(readings.recording(), trial="all")
    assert summary.metrics["first_swing"].reliable is False
    assert "gyroscope-saturated" in summary.metrics["first_swing"].note


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"trial": 4}, "holds 3 trials"),
        ({"trial": 0}, "a number from 1, or all"),
        ({"trial": "best"}, "a number from 1, or all"),
        ({"start_s": 5, "end_s": 2}, "not after the start"),
        ({"start_s": 500}, "from 0 to 25"),
    ],
)
def test_a_trial_that_is_not_there_is_refused(options, words):
    with pytest.raises(evoka.EvokaError, match=words):
        knee(**options)
