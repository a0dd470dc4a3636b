"""One known drop, in the layouts of phones' apps, wearable sensors and OpenSim."""

import json
import zipfile

import numpy as np
import openpyxl
import pytest

import evoka
from tests.helpers.motion_sensors import G, worn
from tests.helpers.synthetic_pendulum import Drop

DROP = Drop(duration_s=9, damping_per_s=1.8)
TIME_S = DROP.times(50)
SHIN = worn(TIME_S, DROP.angle_deg, np.random.default_rng(0), wobble_deg=0)
RAD_S = np.radians(SHIN.gyro_deg_s)
PRIVATE = "Surname"


def rows_of(header, *columns):
    return [header, *np.column_stack(columns).tolist()]


def as_text(rows, separator=",", mark="."):
    def cell(value):
        return value if isinstance(value, str) else f"{value:.12g}".replace(".", mark)

    return "".join(separator.join(map(cell, row)) + "\n" for row in rows)


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return path


def written(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def assert_known_drop(path, kind, **options):
    summary = evoka.analyze_pendulum(path, **options)
    assert summary.metrics["first_swing"].trusted_value == pytest.approx(
        DROP.first_swing_deg, abs=1
    )
    index = DROP.first_swing_deg / DROP.start_deg
    assert summary.metrics["relaxation_index"].trusted_value == pytest.approx(index, abs=0.04)
    assert (summary.settings["input"], summary.warnings) == (kind, [])
    assert PRIVATE.lower() not in summary.to_json().lower()


PHYPHOX = rows_of(["Time (s)", *(f"Gyroscope {a} (rad/s)" for a in "xyz")], TIME_S, *RAD_S)
DEVICE = [["property", "value"], ["deviceModel", PRIVATE]]
EVENTS = [["event", "experiment time", "system time", "system time text"], ["START", 0, 1.7e9, "-"]]


@pytest.mark.parametrize("style", [",.", "\t.", ";.", "\t,", ";,"])
def test_phyphox_zips(tmp_path, style):
    tables = {"Raw Data.csv": PHYPHOX, "meta/device.csv": DEVICE, "meta/time.csv": EVENTS}
    members = {name: as_text(rows, *style) for name, rows in tables.items()}
    assert_known_drop(zipped(tmp_path / "a.zip", members), "gyroscope")


def test_a_phyphox_workbook_with_two_sensors_on_their_own_clocks(tmp_path):
    later = worn(TIME_S[::2] + 0.007, DROP.angle_deg, np.random.default_rng(0), wobble_deg=0)
    sheets = {
        "Accelerometer": rows_of(
            ["Time (s)", *(f"{a} (m/s^2)" for a in "XYZ")], later.time_s, *later.accel_m_s2
        ),
        "Gyroscope": [["Time (s)", *(f"{a} (rad/s)" for a in "XYZ")], *PHYPHOX[1:]],
        "Metadata Device": DEVICE,
        "Metadata Time": EVENTS,
    }
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert_known_drop(tmp_path / "a.xlsx", "gyroscope and accelerometer")


def test_a_pause_in_phyphox_is_a_gap(tmp_path):
    events = [*EVENTS, ["PAUSE", 3.01, 1.7e9 + 3.01, "-"], ["START", 3.01, 1.7e9 + 5.01, "-"]]
    members = {"Raw Data.csv": as_text(PHYPHOX), "meta/time.csv": as_text(events)}
    path = zipped(tmp_path / "a.zip", members)
    assert np.diff(evoka.read_recording(path).channels[0].time_s).max() == pytest.approx(2.02)
    assert evoka.analyze_pendulum(path).metrics["relaxation_index"].reliable is False


def logged(values, axes="zyx"):
    stamps = [str(1_700_000_000_000_000_000 + round(1e9 * at_s)) for at_s in TIME_S]
    header, *rows = rows_of(["seconds_elapsed", *axes], TIME_S + 0.05, *values[::-1])
    return [["time", *header], *([stamp, *row] for stamp, row in zip(stamps, rows, strict=True))]


@pytest.mark.parametrize("phone", ["Android", "iPhone"])
def test_sensor_logger_zips(tmp_path, phone):
    gravity = G * SHIN.accel_m_s2 / np.linalg.norm(SHIN.accel_m_s2, axis=0)
    tables = {
        "Gyroscope": logged(RAD_S),
        "Accelerometer": logged(SHIN.accel_m_s2 - gravity),
        "Metadata": [["version", "device name"], ["3", PRIVATE]],
        "Orientation": [],
    }
    is_android = phone == "Android"
    tables["TotalAcceleration" if is_android else "Gravity"] = logged(
        SHIN.accel_m_s2 if is_android else gravity
    )
    members = {f"walk/{name}.csv": as_text(rows) for name, rows in tables.items()}
    assert_known_drop(zipped(tmp_path / "a.zip", members), "gyroscope and accelerometer")


def test_sensor_loggers_lone_tables_and_json(tmp_path):
    header, *rows = gyroscope = logged(RAD_S)
    assert_known_drop(written(tmp_path / "Gyroscope (1).csv", as_text(gyroscope)), "gyroscope")
    renamed = written(tmp_path / "left.csv", as_text(gyroscope))
    assert_known_drop(renamed, "gyroscope", unit="rad/s")
    with pytest.raises(evoka.EvokaError, match="--unit"):
        evoka.analyze_pendulum(renamed)
    poses = as_text(logged(SHIN.quaternions, ("qz", "qy", "qx", "qw")))
    assert_known_drop(written(tmp_path / "Orientation.csv", poses), "quaternions")
    readings = [dict(zip(header, map(str, r), strict=True), sensor="Gyroscope") for r in rows]
    assert_known_drop(written(tmp_path / "a.json", json.dumps(readings)), "gyroscope")


@pytest.mark.parametrize(
    ("names", "values", "kind"),
    [
        ([f"Quat_{part}" for part in "WXYZ"], SHIN.quaternions, "quaternions"),
        (
            [f"{sensor}_{axis}" for sensor in ("Acc", "Gyr") for axis in "XYZ"],
            [*SHIN.accel_m_s2, *SHIN.gyro_deg_s],
            "gyroscope and accelerometer",
        ),
    ],
)
def test_xsens_dot(tmp_path, names, values, kind):
    counts = np.arange(len(TIME_S))
    rows = rows_of(["PacketCounter", "SampleTimeFine", *names], counts, 2e9 + 2e4 * counts, *values)
    path = written(tmp_path / "a.csv", f"sep=,\nDeviceTag:,{PRIVATE}\n\n{as_text(rows)}")
    assert_known_drop(path, kind)


def test_another_xsens_sensors_units_are_not_assumed(tmp_path):
    header = ["PacketCounter", "SampleTimeFine", "Gyr_X", "Gyr_Y", "Gyr_Z"]
    counts = np.arange(len(TIME_S))
    path = written(tmp_path / "a.txt", as_text(rows_of(header, counts, 200 * counts, *RAD_S)))
    with pytest.raises(evoka.EvokaError, match="--rate"):
        evoka.analyze_pendulum(path)


def test_two_witmotion_sensors_in_one_log(tmp_path):
    units = {"Acceleration": "g", "Angular velocity": "°/s", "Angle": "°"}
    names = [f"{name} {axis}({unit})" for name, unit in units.items() for axis in "XYZ"]
    rows = [["Time", "Device name", "Chip Time()", *names, "Version()"]]
    for at_s, accel, gyro in zip(TIME_S, SHIN.accel_m_s2.T / G, SHIN.gyro_deg_s.T, strict=True):
        clocks = (f"10:00:{at_s // 0.2 * 0.2:06.3f}", f"2024-3-9 8:5:{at_s:06.3f}")
        for device, values in (("thigh", [0, 0, 1, 0, 0, 0]), (PRIVATE, [*accel, *gyro])):
            rows.append([clocks[0], device, clocks[1], *values, 0, 0, 0, "1.2.3"])
    path = written(tmp_path / "a.csv", as_text(rows))
    assert_known_drop(path, "gyroscope and accelerometer", channel="sensor2")
    with pytest.raises(evoka.EvokaError, match="--channel with one of: sensor1"):
        evoka.analyze_pendulum(path)


@pytest.mark.parametrize(("in_degrees", "scale"), [("yes", 1), ("no", np.pi / 180)])
def test_opensim(tmp_path, in_degrees, scale):
    knee = scale * (DROP.angle_deg(TIME_S) - 90)
    header = ["time", "pelvis_tx", "knee_angle_r", "knee_angle_r_beta", "knee_angle_l"]
    table = as_text(rows_of(header, TIME_S, 0 * knee, knee, knee / 2, 0 * knee), "\t")
    path = written(tmp_path / "a.mot", f"{PRIVATE}\ninDegrees={in_degrees}\nendheader\n{table}")
    assert_known_drop(path, "angle", side="right")
    with pytest.raises(evoka.EvokaError, match="--side"):
        evoka.analyze_pendulum(path)


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"Raw Data.csv": "Time (s),Light (lx)\n0,1\n1,2\n2,3\n"}, "no gyroscope"),
        ({"Gyroscope.csv": "time,seconds_elapsed,z,y,x\n"}, "no gyroscope"),
        ({"notes.txt": "nothing"}, "evoka reads"),
    ],
)
def test_an_archive_without_movement_is_refused_with_the_cause(tmp_path, members, words):
    with pytest.raises(evoka.EvokaError, match=words):
        evoka.read_recording(zipped(tmp_path / "a.zip", members))
