"""Counters, wrapped clocks, and several columns that carry time."""

import numpy as np
import pytest

from evoka import EvokaError, read_recording
from tests.helpers.radio_links import in_packets, motion

ROWS = np.arange(600)
KEPT = np.delete(ROWS, [200, 201, 450])


@pytest.fixture
def read(tmp_path):
    def read(columns, **options):
        """The columns, and then a measured one."""
        length = len(next(iter(columns.values())))
        columns = {**columns, "a_mm": np.random.default_rng(0).normal(size=length).round(3)}
        rows = [columns, *zip(*columns.values(), strict=True)]
        text = "".join(",".join(map(str, row)) + "\n" for row in rows)
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return read_recording(tmp_path / "t.csv", **options)

    return read


def codes(recording):
    return [finding.code for finding in recording.findings]


def assert_times(recording, true_s):
    (channel,) = recording.channels
    np.testing.assert_allclose(channel.time_s, true_s - true_s[0], atol=1e-6)


def clock(seconds):
    return [f"{s // 3600:02.0f}:{s // 60 % 60:02.0f}:{s % 60:06.3f}" for s in seconds.round(3)]


@pytest.mark.parametrize(
    "heading",
    ["frame", "Frame No.", "frame_index", "frame_idx", "FrameNumber", "Frame #", "Sample Index",
     "PacketCounter", "seq", "index", ""],
)  # fmt: skip
def test_a_counter_is_the_time_axis(read, heading):
    recording = read({heading: 7 + KEPT}, rate_hz=30)
    assert_times(recording, KEPT / 30)
    assert codes(recording) == ["time-gaps"]


def test_counters_that_skip_and_wrap(read):
    for seed in range(60):
        rng = np.random.default_rng(seed)
        stride, cycle = rng.integers(1, 4), rng.choice([2**8, 2**16, 2**32, 1000, 4096])
        counts = stride * np.flatnonzero(rng.random(400) > rng.choice([0, 0.05]))
        recording = read({"frame": (cycle - rng.integers(30, 200) + counts) % cycle}, rate_hz=60)
        assert_times(recording, counts / 60)
        assert recording.channels[0].rate_hz == 60 / stride
        assert "clock-wrapped" in codes(recording)
        assert ("counter-stride" in codes(recording)) == (stride > 1)


def test_a_packet_counter_numbers_several_rows(read):
    samples = np.delete(ROWS, np.s_[200:204])[1:]
    assert_times(read({"packet": samples // 4}, rate_hz=50), samples / 50)


def test_a_row_written_twice_is_left_out(tmp_path):
    (tmp_path / "t.csv").write_text("frame,a_mm\n0,5\n1,7\n1,7\n2,3\n3,4\n4,1\n")
    recording = read_recording(tmp_path / "t.csv", rate_hz=1)
    assert recording.channels[0].values.tolist() == [5, 7, 3, 4, 1]
    assert codes(recording) == ["doubled-rows"]


@pytest.mark.parametrize(
    ("heading", "cycle", "tick_s"),
    [
        ("time_us", 2**32, 1e-6),
        ("time_us", 2**24, 1e-6),
        ("time_ms", 2**16, 1e-3),
        ("time_ms", 2**32, 1e-3),
        ("time_s", 2**32 / 1e6, 1),
        ("time_s", 65.536, 1),
        ("time_s", 60, 1),
        ("time_ms", 86_400_000, 1e-3),
    ],
)
def test_a_wrapped_clock_runs_on(read, heading, cycle, tick_s):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        true_s = np.flatnonzero(rng.random(600) > 0.01 * (seed % 2)) / 50
        ticks = np.round(cycle + (true_s - rng.integers(500, 11_000) / 1000) / tick_s, 6)
        recording = read({heading: np.round(ticks % cycle, 6)})
        assert_times(recording, true_s)
        assert codes(recording)[0] == "clock-wrapped"


def test_a_signed_clock_and_a_clock_that_passes_midnight(read):
    assert_times(read({"time_ms": (60_000 + 20 * ROWS) % 2**16 - 2**15}), ROWS / 50)
    assert_times(read({"time": clock((86_395 + ROWS / 50) % 86_400)}), ROWS / 50)


@pytest.mark.parametrize(
    ("columns", "options", "words"),
    [
        ({"frame": ROWS}, {}, "'frame' only counts; give --rate with the frame rate"),
        ({"frame": ROWS % 400}, {"rate_hz": 30}, "from 399 to 0 at line 402.*second recording"),
        ({"frame": np.arange(2000) % 1000}, {"rate_hz": 30}, "second recording"),
        ({"frame": ROWS // 2}, {"rate_hz": 30}, "'frame' repeats 0 at line 3"),
        ({"time_ms": ROWS % 400 * 20}, {}, "line 402, where the clock starts again"),
        ({"time_s": ROWS % 300 / 5}, {}, "starts again"),  # two trials of just a minute
        ({"Czas": ROWS / 50}, {}, "'Czas' rises like a time.*Czas=time_s"),
    ],
)
def test_refusals_give_the_true_cause(read, columns, options, words):
    with pytest.raises(EvokaError, match=words):
        read(columns, **options)


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"time_s": KEPT / 50, "frame": KEPT}, {}),
        ({"time_s": KEPT / 50, "index": np.arange(len(KEPT))}, {}),
        ({"time_s": ROWS / 50, "packet": ROWS // 4 % 16}, {}),
        ({"time_s": ROWS / 50, "counter": ROWS % 100}, {}),
        ({"time_s": ROWS / 50, "timestamp_ms": 1_700_000_000_000 + 20 * ROWS}, {}),
        ({"time_s": ROWS / 50, "time": clock(np.floor(40_000.4 + ROWS / 50))}, {}),
        ({"time_s": ROWS / 50, "Ticks": ROWS * 655}, {}),
        ({"Czas": ROWS / 50}, {"rate_hz": 50}),
        ({"Bild": ROWS}, {"rate_hz": 50}),
        ({"frame": KEPT, "Aika": KEPT * 20}, {"rate_hz": 50}),
        ({"packet": ROWS, "SampleTimeFine": ROWS * 20_000}, {"time_unit": "us"}),
    ],
)
def test_columns_that_agree_need_no_warning(read, columns, options):
    recording = read(columns, **options)
    assert set(codes(recording)) <= {"time-gaps"}
    assert [(channel.name, channel.rate_hz) for channel in recording.channels] == [("a", 50)]


def test_arrival_stamps_agree_with_the_sensors_own_clock(read):
    for seed in range(20):
        true_s, stamps_s = in_packets(np.random.default_rng(seed), 0.02 * (seed % 2))
        recording = read({"time_s": true_s.round(6), "host_time_s": stamps_s})
        assert set(codes(recording)) <= {"time-gaps"}, seed


def test_arrival_stamps_under_another_name_reveal_lost_packets(read):
    for seed in range(20):
        true_s, stamps_s = in_packets(np.random.default_rng(seed), 0.02 * (seed % 2))
        recording = read({"Aika": stamps_s}, rate_hz=1 / np.diff(true_s).min())
        assert codes(recording) == ["times-disagree"] * (seed % 2), seed


@pytest.mark.parametrize(
    ("columns", "options", "words"),
    [
        ({"time_s": ROWS[:-3] / 50, "frame": KEPT}, {}, "'frame' skips at line 202"),
        ({"time_s": ROWS[:-3] / 50, "sample": KEPT % 256}, {}, "'sample' skips at line 202"),
        ({"time_s": ROWS / 50, "frame": ROWS % 400}, {}, "starts again at line 402"),
        ({"time_s": ROWS / 50, "frame": ROWS * 3 // 5}, {}, "'frame' repeats"),
        ({"time_s": ROWS[:-3] / 50, "device_ms": KEPT * 20}, {}, "skips at line 202"),
        ({"time_s": ROWS / 50, "device_ms": ROWS * 10}, {}, "spans 5990 ms"),
        ({"time_s": ROWS / 50, "device_ms": ROWS % 400 * 20}, {}, "goes back at line 402"),
        ({"time_s": ROWS / 50, "host_ms": ROWS // 4 * 80 + 80 * (ROWS > 99) * 2}, {}, "keep pace"),
        ({"Czas": ROWS / 100}, {"rate_hz": 50}, "'Czas' spans 5.99"),
        ({"Czas": KEPT / 50}, {"rate_hz": 50}, "'Czas' skips"),
        ({"Bild": ROWS * 2}, {"rate_hz": 50}, "'Bild' spans"),
    ],
)
def test_a_column_that_disagrees_spoils_every_metric(read, columns, options, words):
    (finding,) = read(columns, **options).findings
    assert (finding.code, finding.discredits("any_metric")) == ("times-disagree", True)
    assert words in finding.text


def test_a_signal_is_not_taken_for_a_time_or_a_counter(read):
    rng = np.random.default_rng(0)
    signals = {"index": motion(ROWS / 50, rng), "sample": rng.integers(0, 1024, len(ROWS))}
    recording = read({**signals, "ramp_mm": ROWS, "decay": 1 - np.exp(-ROWS / 50)}, rate_hz=50)
    assert (len(recording.channels), codes(recording)) == (5, [])


@pytest.mark.parametrize("options", [{}, {"rate_hz": 50}])
def test_a_count_of_taps_is_no_time(read, options):
    time = {} if options else {"time_s": ROWS / 50}
    assert not read({**time, "tap": (ROWS**1.2 // 50).astype(int)}, **options).findings


def test_channels_with_time_columns_of_their_own(tmp_path):
    rows = [
        f"{n / 100},{n % 7}," + (f"{0.2 + n / 10:.1f},{-n}" if n < 8 else ",") for n in range(99)
    ]
    (tmp_path / "t.csv").write_text("\n".join(["time_s,a_mV,time_s,b_g", *rows, ""]))
    fast, slow = read_recording(tmp_path / "t.csv").channels
    assert [(c.name, c.rate_hz, c.position) for c in (fast, slow)] == [("a", 100, 1), ("b", 10, 2)]
    np.testing.assert_array_equal(slow.values, [np.nan, np.nan, *range(0, -8, -1)])


@pytest.mark.parametrize(("cycle", "start"), [(2**20, 700_000), (10**6, 700_000), (2**22, 10**6)])
def test_a_clock_of_any_width_runs_on_if_the_file_begins_within_its_cycle(read, cycle, start):
    assert_times(read({"time_us": (start + 20_000 * ROWS) % cycle}), ROWS / 50)


def test_milliseconds_may_follow_a_colon(read):
    stamps = [stamp.replace(".", ":") for stamp in clock(40_000 + KEPT / 50)]
    assert_times(read({"time": stamps}), KEPT / 50)


@pytest.mark.parametrize("ticks_hz", [10_000, 32_768])
def test_a_sensors_own_ticks_confirm_the_rate_or_contradict_it(read, ticks_hz):
    columns = {"SampleTimeFine": 5000 + ROWS * ticks_hz // 50}
    assert codes(read(columns, rate_hz=50)) == []
    assert codes(read(columns, rate_hz=100)) == ["times-disagree"]


def test_a_column_of_time_steps_is_held_against_the_rate(read):
    assert codes(read({"dt_ms": np.full(600, 20)}, rate_hz=50)) == []
    assert codes(read({"dt_ms": np.full(600, 20)}, rate_hz=100)) == ["times-disagree"]
    assert codes(read({"dt_ms": 20 * np.diff(KEPT)}, rate_hz=50)) == ["times-disagree"]


def test_stamps_in_whole_seconds_are_refused_with_a_remedy_that_works(read, tmp_path):
    columns = {"time_s": ROWS // 100}
    with pytest.raises(EvokaError, match='--columns "NAME=-" and give --rate'):
        read(columns, rate_hz=100)
    assert_times(read_recording(tmp_path / "t.csv", rate_hz=100, columns=["time_s=-"]), ROWS / 100)
