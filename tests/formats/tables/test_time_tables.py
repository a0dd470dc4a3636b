"""Headings, decimal marks, time stamps and gaps: where a wrong number could pass for right."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from evoka import EvokaError, read_recording
from evoka.formats.physical_units import known_unit
from evoka.formats.tables.headings import name_and_unit

ROWS = "0,1.5\n0.01,-2\n0.02,1250.25\n0.03,4\n"
VALUES = [1.5, -2, 1250.25, 4]
with_fixture = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return read_recording(tmp_path / "t.csv", **options)

    return read


def stamped(times, decimals):
    return "time_s,a_mm\n" + "".join(f"{time:.{decimals}f},{n}\n" for n, time in enumerate(times))


@pytest.mark.parametrize(
    ("heading", "name", "unit"),
    [
        ("Time (s)", "time", "s"),
        ("time [ms]", "time", "ms"),
        ("TIME_MS", "time", "ms"),
        ("Time in msec", "time", "ms"),
        ("Time (ms) from stimulus", "time_from_stimulus", "ms"),
        ("時間（秒）", "時間", "s"),  # noqa: RUF001
        ("Knee Angle (°)", "knee_angle", "deg"),
        ("Knee angle (º)", "knee_angle", "deg"),
        ("KneeAngleRad", "kneeangle", "rad"),
        ("knee_angle_rad (left)", "knee_angle_left", "rad"),
        ("Distance / cm", "distance", "cm"),
        ("distance_mm (mm)", "distance", "mm"),
        ("distance_mm (cm)", "distance", None),
        ("distance_mm (x10)", "distance_mm", None),
        ("Angular Velocity Rad S", "angular_velocity", "rad/s"),
        ("gyro (°/s)", "gyro", "deg/s"),
        ("Accel1 (m/s²)", "accel1", "m/s2"),
        ("accel1 [m s-2]", "accel1", "m/s2"),
        ("Accel1 M S2", "accel1", "m/s2"),
    ],
)
def test_headings(heading, name, unit):
    found_name, found_unit = name_and_unit(heading)
    assert (found_name, known_unit(found_unit)) == (name, unit)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Rate,100\nSubject,7\n\nTime (s),Distance (mm)\n" + ROWS + "End of data\n", {}),
        ("sep=;\nZeit [ms];Distance [mm]\n0;1,5\n10;-2\n20;1.250,25\n30;4\n", {}),
        ('time_s,distance_mm\n0,1.5\n0.01,−2\n0.02,"1,250.25"\n0.03,4\n', {}),
        ('time_s,distance_mm\n0,"1,5"\n"0,01",-2\n"0,02","1 250,25"\n"0,03",4\n', {}),
        ("time_s distance_mm\n" + ROWS.replace(",", "  ").replace(".", ","), {}),
        ("time_s,distance_mm,remark\n" + ROWS.replace("1.5", "1.5,start"), {}),
        ("Time,Distance\n(s),(mm)\n-----,-----\n" + ROWS, {}),
        ("n,time_s,distance_mm\n" + "".join(f"7,{row}\n" for row in ROWS.split()), {}),
        (
            "time,distance_mm\n"
            + "".join(f"0:00:0{n / 100:.2f},{v}\n" for n, v in enumerate(VALUES)),
            {},
        ),
        (
            "stamp,distance_mm\n2024-01-01 23:59:59.98,1.5\n2024-01-01 23:59:59.99,-2\n"
            "2024-01-02 00:00:00,1250.25\n2024-01-02 00:00:00.01,4\n",
            {},
        ),
        ("time_ms,distance_mm\n" + "".join(f"17{n:010}0,{v}\n" for n, v in enumerate(VALUES)), {}),
        ("Rate,Gain\n100,2\n\ntime_s,distance_mm\n# start\n" + ROWS, {}),
        ("time,distance_mm\n" + ROWS, {"time_unit": "s"}),
        ("time,distance_mm\n" + ROWS, {"rate_hz": 100}),
        (ROWS, {"columns": ["time_s", "distance_mm"]}),
        (ROWS, {"columns": ["-", "distance_mm"], "rate_hz": 100}),
        ("x,y (mm)\n" + ROWS, {"columns": ["X=time_s", "2=distance"]}),
        (
            "time_s,distance_mm,z\n" + ROWS.replace("\n", ",5\n"),
            {"columns": ["distance", "time_s"]},
        ),
        ("distance_mm\n1,5\n-2\n1250,25\n4\n", {"rate_hz": 100}),
    ],
)
def test_the_same_samples_however_they_are_written(read, text, options):
    (channel,) = read(text, **options).channels
    assert (channel.name, channel.unit, channel.values.tolist()) == ("distance", "mm", VALUES)
    np.testing.assert_allclose(channel.time_s, [0, 0.01, 0.02, 0.03], atol=1e-9)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("time,a_mm\n" + ROWS, {}, "states no unit .it runs from 0 to 0.03.*--time-unit"),
        ("time (min),a_mm\n" + ROWS, {}, "is in 'min'"),
        ("time,a_mm\n" + ROWS, {"rate_hz": 250}, "--time-unit"),
        ("x,y\n" + ROWS, {}, "found 'x', 'y'.*--columns.*--rate"),
        (ROWS, {"rate_hz": 100}, "like a time"),
        ("1,19\n2,5\n3,7\n", {"columns": ["f_m_percent"]}, "does not fit the table's 2 columns"),
        ("time_ms,a_mm\n0,1,5\n10,2,5\n20,3,5\n", {}, "names 2 columns, and the rows hold 3"),
        ('time_ms,a_mm\n"1",0,5\n"2",0.5,6\n"3",1,7\n', {}, "names 2 columns"),
        ("time_s,y\n" + ROWS, {"columns": ["a_mm", "time_s"]}, "does not fit"),
        ("x,y\n" + ROWS, {"columns": ["z=time_s"]}, "names 'z', but it has 'x', 'y'"),
        ("time_s\ta\n0.1\t1,234\n0.2\t2,345\n0.3\t3,456\n", {}, "--decimal"),
        ("time_ms;a\n998;1\n999;2\n1.000;3\n1.001;4\n", {}, "point in '1.000'.*--decimal"),
        ("time_s\ta\n0.1\t1,5\n0.2\t2\n0.3\t3\n", {}, "one decimal mark"),
        ("time_s,a_mm\n0,1\n1,2%\n2,3\n", {}, "line 3: '2%' is in %"),
        ("time_s,a_mm\n0,(1)\n1,(2)\n2,(3)\n", {}, "no plain numbers: 'a_mm'"),
        (stamped([*range(50), 49, *range(50, 99)], 0), {}, "stands still at line 52"),
        (stamped([*range(50), *range(50)], 0), {}, "backwards at line 52"),
    ],
)
def test_what_is_ambiguous_is_refused_with_what_settles_it(read, text, options, words):
    with pytest.raises(EvokaError, match=words):
        read(text, **options)


@pytest.mark.parametrize(("mark", "value"), [("comma", 1.234), ("point", 1234)])
def test_the_decimal_option_settles_it(read, mark, value):
    text = "time_ms\ta\n0\t1,234\n1\t999\n2\t5\n"
    assert read(text, decimal=mark).channels[0].values[0] == value


def test_options_that_the_file_overrules_are_told(read):
    recording = read("time_s,a_mm\n" + ROWS, time_unit="ms", rate_hz=50)
    assert recording.channels[0].rate_hz == 100
    assert tuple(finding.text for finding in recording.findings) == (
        "The file states s, so --time-unit ms was not used.",
        "The time column gives 100 Hz, so --rate 50 was not used.",
    )
    assert "another unit" in read("time_s,a_mm\n" + ROWS, columns=["a=a_cm"]).notes[0]


@with_fixture
@given(
    rate_hz=st.sampled_from([30, 60, 120, 128, 200, 256, 1000, 1024, 2048, 3200, 5000]),
    decimals=st.integers(3, 6),
    first=st.integers(-500, 50_000),
    lost=st.integers(0, 40),
)
def test_rounded_stamps_give_the_true_times_and_lost_rows_are_told(
    read, rate_hz, decimals, first, lost
):
    if rate_hz * 2 > 10**decimals:  # so coarse that a short gap could be rounding
        lost *= 20
    true_s = (first + np.delete(np.arange(3000), np.s_[900 : 900 + lost])) / rate_hz
    recording = read(stamped(true_s, decimals))
    assert recording.channels[0].rate_hz == pytest.approx(rate_hz, rel=1e-6)
    slack_s = 1e-9 if rate_hz * 2 <= 10**decimals else 0.5 * 10**-decimals
    np.testing.assert_allclose(recording.channels[0].time_s, true_s, atol=slack_s)
    assert any("Gaps in the time column: 1" in note for note in recording.notes) == bool(lost)


def test_times_that_are_truly_uneven_are_kept(read):
    times_s = np.round(np.arange(300) / 100 + np.random.default_rng(0).uniform(0, 0.004, 300), 4)
    recording = read(stamped(times_s, 4))
    assert (recording.channels[0].time_s.tolist(), recording.notes) == (times_s.tolist(), ())


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#N/A"])
def test_an_empty_cell_is_a_gap_in_its_own_channel(read, cell):
    recording = read(f"time_s,a,b\n0,{cell},5\n1,2,6\n2,{cell},7\n3,4,8\n4,,\n5,,\n")
    np.testing.assert_array_equal(recording.channels[0].values, [np.nan, 2, np.nan, 4])
    assert recording.channels[1].values.tolist() == [5, 6, 7, 8]
    assert tuple(finding.text for finding in recording.findings) == (
        "Empty cells were taken as gaps: 2, under 'a'; the first is at line 2.",
    )


def test_without_a_time_column_a_blank_row_keeps_its_place(read):
    recording = read("a_mm\n1\n2\n\n4\n5\n", rate_hz=10)
    assert recording.channels[0].time_s.tolist() == [0, 0.1, 0.3, 0.4]
    assert "Blank rows" in recording.notes[0]


def test_a_trigger_column_gives_events(read):
    recording = read("time_s,a_uV,Trigger\n5,1,\n6,2,3\n7,3,\n8,4,\n9,5,3\n10,5\n")
    assert (recording.event_times_s(), recording.notes) == ({"3": [6, 9]}, ())
