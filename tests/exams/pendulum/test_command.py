import numpy as np
import pytest

from evoka.errors import EvokaError
from evoka.exams.pendulum.calibration import Accelerometer, AccelerometerCalibration
from evoka.exams.pendulum.simulated import simulate_pendulum_recording
from evoka.exams.pendulum.summary import summarise_pendulum
from evoka.formats.signals.bdf_writer import write_bdf
from evoka.recording import Channel, Event, Origin, Recording
from tests.helpers.synthetic_pendulum import Drop, G, rms

DROP = Drop(damping_per_s=2, duration_s=7)
TIME_S = DROP.times()
SENSORS = DROP.sensors(TIME_S, (0.4, 0.2), np.random.default_rng(0))
LENGTHS = ("--l1", 0.4, "--l2", 0.2)
ACCELEROMETERS = "time_s,accel1_m_s2,accel2_m_s2"
CALIBRATION = AccelerometerCalibration(
    name="bench",
    sensors=(
        Accelerometer(zero_v=1.62, volts_per_m_s2=0.0330),
        Accelerometer(zero_v=1.68, volts_per_m_s2=-0.0345),
    ),
)
VOLTS = SENSORS * [[0.0330], [-0.0345]] + [[1.62], [1.68]]
FIRST_SWING = pytest.approx(DROP.first_swing_deg, abs=2)


def write(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), "%.6f", ",", header=header, comments="")
    return path


def in_volts(volts, events=(), calibration=CALIBRATION):
    return Recording(
        tuple(Channel(f"accel{n}", "V", 100, row) for n, row in enumerate(volts, 1)),
        events,
        origin=Origin(
            exam="pendulum",
            settings={"l1_m": 0.4, "l2_m": 0.2},
            calibration=calibration.model_dump(mode="json"),
        ),
    )


@pytest.mark.parametrize(
    ("name", "first_swing", "index"),
    [
        ("healthy", 120.4, 1.67),
        ("parkinson", 83.8, 1.47),
        ("spinal_injury_1", 22.8, 0.75),
        ("spinal_injury_2", 47.5, 1.06),
        ("cerebral_palsy_1", 94.1, 1.23),
        ("cerebral_palsy_2", 41.1, 0.86),
        ("child_cp_empty_tail", 63.3, None),
        ("child_still_swinging", 132.7, None),
    ],
)
def test_real_traces(evoka, data, name, first_swing, index):
    outcome = evoka("analyze", "pendulum", data / "pendulum" / f"{name}.csv", "--json")
    assert outcome.values["first_swing"] == pytest.approx(first_swing, abs=2)
    if index:
        assert outcome.values["relaxation_index"] == pytest.approx(index, abs=0.07)
    assert outcome.values["fit_error"] < 5
    assert "1.678 ± 0.090" in outcome.summary["metrics"]["relaxation_index"]["note"]
    expected = ["The leg had not come to rest"] * (name == "child_still_swinging")
    assert [warning[:28] for warning in outcome.summary["warnings"]] == expected
    assert (outcome.summary["metrics"]["relaxation_index"]["reliable"] is False) == bool(expected)


def test_the_papers_own_rows_are_read_and_found_too_short(evoka, data):
    path = data / "pendulum" / "published_rows.csv"
    assert "lasts only 0.16 s" in evoka("analyze", "pendulum", path).refusal


@pytest.mark.parametrize(
    ("header", "scale"), [(ACCELEROMETERS, 1), ("t (s),Accel 1 (g),Accel 2 (g)", -1 / G)]
)
def test_accelerometers_give_the_angle_from_the_vertical(evoka, tmp_path, header, scale):
    path = write(tmp_path / "drop.csv", header, TIME_S, *(scale * SENSORS))
    outcome = evoka("analyze", "pendulum", path, "--json", *LENGTHS)
    series = outcome.summary["series"]
    assert series["time_s"] == pytest.approx(TIME_S)
    assert rms(series["angle_deg"] - DROP.angle_deg(TIME_S)) < 1
    assert rms(series["velocity_deg_s"] - np.gradient(DROP.angle_deg(TIME_S), TIME_S)) < 3
    assert "Model fit" in [figure["title"] for figure in outcome.summary["figures"]]


def test_radians_and_a_choice_among_angles(evoka, tmp_path):
    angle_rad = np.radians(90 - DROP.angle_deg(TIME_S))
    path = write(tmp_path / "a.csv", "time_ms,left_rad,right_rad", 1000 * TIME_S, TIME_S, angle_rad)
    assert "--channel with one of: left, right" in evoka("analyze", "pendulum", path).refusal
    values = evoka("analyze", "pendulum", path, "--json", "--channel", "right").values
    assert values["first_swing"] == FIRST_SWING
    assert values["resting_angle"] == pytest.approx(90, abs=0.5)


def test_the_papers_layout_is_written_and_read_back(evoka, tmp_path):
    path = write(tmp_path / "drop.csv", ACCELEROMETERS, TIME_S, *SENSORS)
    first = evoka("analyze", "pendulum", path, "--json", *LENGTHS, "--paper-csv", "out.csv")
    _, b, c, d, e, f, g = np.genfromtxt(tmp_path / "out.csv", delimiter=",").T
    assert np.isnan(d[2:]).all()
    assert d[1] == pytest.approx(0, abs=1e-6)
    assert e == pytest.approx(np.degrees((b - c - d[0]) / 0.2), abs=1e-4)
    assert f == pytest.approx(0.01 * np.cumsum(e), abs=1e-4)
    assert g == pytest.approx(0.01 * np.cumsum(f), abs=1e-4)
    again = evoka("analyze", "pendulum", "out.csv", "--json", *LENGTHS)
    assert again.values == first.values
    assert "read as m/s²" in again.warnings
    from_g = evoka("analyze", "pendulum", "out.csv", "--json", "--unit", "deg")
    assert from_g.summary["series"]["angle_deg"] == pytest.approx(g, abs=1e-3)
    assert "summed twice" in from_g.warnings
    assert from_g.summary["metrics"]["relaxation_index"]["reliable"] is False


@pytest.mark.parametrize(
    ("header", "options", "message"),
    [
        (ACCELEROMETERS, (), "give --l1 and --l2"),
        (ACCELEROMETERS, ("--l1", 0.3, "--l2", 0.3), "must differ"),
        (ACCELEROMETERS, ("--l1", 40, "--l2", 20), "in metres"),
        (ACCELEROMETERS, (*LENGTHS, "--paper-csv", "drop.csv"), "overwritten"),
        ("time_s,accel1_v,accel2_v", LENGTHS, "give --calibration"),
        ("time_s,accel1,accel2", LENGTHS, "state no unit"),
        ("time_s,knee_angle,force", (), "--unit deg"),
        ("time_s,knee_angle,force", ("--unit", "furlong"), "not known"),
        ("time_s,emg,force", (), "name the columns"),
    ],
)
def test_refusals_give_the_remedy(evoka, tmp_path, header, options, message):
    path = write(tmp_path / "drop.csv", header, TIME_S, *VOLTS)
    assert message in evoka("analyze", "pendulum", path, *options).refusal


def test_volts_take_a_calibration_which_is_named(evoka, tmp_path):
    path = write(tmp_path / "drop.csv", "time_s,accel1_mV,accel2_mV", TIME_S, *(1000 * VOLTS))
    (tmp_path / "c.toml").write_text(CALIBRATION.to_toml())
    outcome = evoka("analyze", "pendulum", path, "--json", *LENGTHS, "--calibration", "c.toml")
    assert outcome.values["first_swing"] == FIRST_SWING
    assert outcome.summary["settings"]["calibration"] == "bench"


def test_a_simulated_calibration_is_refused_for_a_real_recording():
    simulated = CALIBRATION.model_copy(update={"simulated": True})
    with pytest.raises(EvokaError, match="is simulated and this recording is not"):
        summarise_pendulum(in_volts(VOLTS, calibration=simulated), {})


def test_the_units_missed_samples_are_left_out_and_its_sensors_range_is_known():
    volts = VOLTS.copy()
    volts[:, 120:126] = 0
    volts[0, 200] = 1.62 + 1.19
    summary = summarise_pendulum(in_volts(volts, (Event(1.2, "BAD_missed", 0.06),)), {})
    assert summary.metrics["first_swing"].value == FIRST_SWING
    assert len(summary.series["time_s"]) == len(TIME_S) - 6
    (warning,) = summary.warnings
    assert warning.startswith("Accelerometer 1 clipped for 0.01 s, first at 2.00 s")


def test_virtual_patients_are_ranked_from_their_files(evoka, tmp_path):
    paths = [tmp_path / f"{profile}.bdf" for profile in ("healthy", "mild", "severe")]
    for path in paths:
        write_bdf(path, simulate_pendulum_recording(path.stem, 1))
    summaries = evoka("analyze", "pendulum", *paths, "--json").summaries
    healthy, mild, severe = (s["metrics"]["relaxation_index"]["value"] for s in summaries)
    assert healthy > mild > severe
    assert [(s["simulated"], s["warnings"]) for s in summaries] == [(True, [])] * 3


def test_a_long_recording_makes_a_small_summary():
    drop = Drop(duration_s=30)
    sensors = drop.sensors(drop.times(200), (0.4, 0.2), np.random.default_rng(0))
    channels = tuple(Channel(f"accel{n}", "m/s2", 200, row) for n, row in enumerate(sensors, 1))
    summary = summarise_pendulum(Recording(channels), {"l1_m": 0.4, "l2_m": 0.2})
    assert len(summary.to_json()) < 400_000


@pytest.mark.parametrize(
    ("is_angle", "options", "unused"),
    [
        (True, (*LENGTHS, "--method", "fused"), "--l1, --l2, --method"),
        (True, ("--set", "sensor_range_g=2"), "sensor_range_g"),
        (True, ("--calibration", "c.toml"), "--calibration"),
        (False, (*LENGTHS, "--calibration", "c.toml"), "--calibration"),
        (False, (*LENGTHS, "--set", "vertical_deg=90"), "vertical_deg"),
    ],
)
def test_an_option_with_no_effect_is_named(evoka, tmp_path, is_angle, options, unused):
    (tmp_path / "c.toml").write_text(CALIBRATION.to_toml())
    header = "time_s,knee_deg" if is_angle else ACCELEROMETERS
    path = write(
        tmp_path / "a.csv", header, TIME_S, *([DROP.angle_deg(TIME_S)] if is_angle else SENSORS)
    )
    (warning,) = evoka("analyze", "pendulum", path, "--json", *options).summary["warnings"]
    assert warning.endswith(f"Leave out {unused}. [option-unused]")


@pytest.mark.parametrize(
    ("header", "options", "message"),
    [
        (ACCELEROMETERS, (*LENGTHS, "--channel", "accel1"), "accel1 is in"),
        ("time_s,Quat_W,Quat_X", (), "part of a quaternion"),
        ("time_s,q0,q1", ("--channel", "q1", "--unit", "rad"), "part of a quaternion"),
        ("time_s,roll,pitch", (), "give --channel with one of: roll, pitch"),
    ],
)
def test_what_is_no_knee_angle_is_refused_as_what_it_is(evoka, tmp_path, header, options, message):
    path = write(tmp_path / "a.csv", header, TIME_S, *SENSORS)
    assert message in evoka("analyze", "pendulum", path, *options).refusal
