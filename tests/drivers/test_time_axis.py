"""Each emulated sample carries its own number as a voltage, so its true place is known."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evoka_drivers.ads1299_chip import RATES_HZ, Input
from evoka_drivers.errors import DriverError
from evoka_drivers.ports import Frames
from evoka_drivers.timing import EdgeGrid, RateEstimate
from tests.helpers.board import Board, joined

STEP_UV = 20


def numbering(rate_hz, count=1, **options):
    board = Board(count, **options).open()

    def voltage(time_s):
        assert time_s.max() <= board.clock.now_s
        first_s, period_s = board.chip.data_ready_s()
        return ((time_s - first_s) / period_s + 1.5) * STEP_UV / 1e6

    for chip in board.chips:
        chip.connect(1, voltage)
    board.adc.start(rate_hz, [Input(1 + 8 * index, 1) for index in range(count)])
    return board


def marks_of_true_samples(blocks):
    values_uv, is_marked = joined(blocks)
    is_misplaced = (np.rint(values_uv / STEP_UV) != np.arange(len(is_marked))).any(axis=0)
    assert np.flatnonzero(is_misplaced & ~is_marked).tolist() == []
    return is_marked


def finish(board):
    board.clock.sleep(0.2)  # for enough edges to count through any gap
    first_s, period_s = board.chip.data_ready_s()
    converted = (board.clock.now_s - first_s) / period_s
    board.adc.stop()
    return board.adc.take(), converted


STEPS = st.tuples(st.floats(0, 0.15), st.floats(0, 0.17), st.booleans(), st.booleans())


@settings(max_examples=150)
@given(
    rate_hz=st.sampled_from(RATES_HZ[1:]),
    count=st.integers(1, 2),
    clock_error=st.floats(-0.025, 0.025),
    jitter_periods=st.sampled_from([0, 0.05, 0.3]),
    steps=st.lists(STEPS, max_size=5),
)
def test_every_unmarked_sample_is_at_its_true_index(
    rate_hz, count, clock_error, jitter_periods, steps
):
    board = numbering(rate_hz, count, clock_error=clock_error)
    board.lines.jitter_s = jitter_periods / rate_hz
    board.clock.sleep(5.5 / rate_hz)  # edges merged before the very first cannot be known of
    blocks = []
    for run_s, stall_s, merges_edges, takes in steps:
        board.clock.sleep(run_s)
        board.lines.stall(stall_s, merges_edges=merges_edges)
        board.clock.sleep(stall_s + 2 / rate_hz)
        blocks += [board.adc.take()] if takes else []
    last, converted = finish(board)
    is_marked = marks_of_true_samples([*blocks, last])
    assert last.fault is None
    assert len(is_marked) == pytest.approx(converted, abs=1.5)
    spare_periods = 1 - 56e-6 * count * rate_hz * (1 + clock_error) - jitter_periods
    if spare_periods > 0.05:
        catching_up = 3 + 1 / spare_periods  # reads that straddle an edge after each stall
        stalled = sum(step[1] for step in steps) * rate_hz * (1 + clock_error)
        assert is_marked.sum() == pytest.approx(stalled, abs=catching_up * len(steps))


@pytest.mark.parametrize("clock_error", [-0.025, 0.025])
@pytest.mark.parametrize("merges_edges", [False, True])
@pytest.mark.parametrize("after_s", [0.001, 0.01, 1])
def test_a_long_gap_is_counted_with_the_true_period(clock_error, merges_edges, after_s):
    board = numbering(8000, clock_error=clock_error)
    board.lines.jitter_s = 20e-6
    blocks = [board.sample(after_s)]
    board.lines.stall(0.19, merges_edges=merges_edges)
    blocks += [board.sample(0.0191) for _ in range(20)]
    is_marked = marks_of_true_samples(blocks)
    assert is_marked.sum() == pytest.approx(0.19 * 8000 * (1 + clock_error), abs=3)
    assert len(is_marked) == pytest.approx((after_s + 0.382) * 8000 * (1 + clock_error), abs=6)


@pytest.mark.parametrize("merges_edges", [False, True])
def test_only_merged_edges_leave_the_kernels_numbers_unbroken(merges_edges):
    board = numbering(1000)
    run = board.lines.sample_on_edges(25, 1000, [(board.chip, b"\x12" + bytes(27))])
    board.clock.sleep(0.0505)
    board.lines.stall(0.02, merges_edges=merges_edges)
    board.clock.sleep(0.05)
    assert np.diff(run.take().sequence).max() == (1 if merges_edges else 20)


@given(seed=st.integers(0, 999), jitter_periods=st.floats(0, 0.6), error=st.floats(-0.025, 0.025))
@settings(max_examples=30)
def test_jitter_inserts_and_marks_nothing(seed, jitter_periods, error):
    board = numbering(1000, seed=seed, clock_error=error)
    board.lines.jitter_s = jitter_periods / 1000
    blocks = [board.sample(0.1) for _ in range(15)]
    assert not marks_of_true_samples(blocks).any()
    assert board.adc.true_rate_hz == pytest.approx(1000 * (1 + error), rel=1e-4)


def place(edge_s, sequence):
    frames = Frames(np.empty((len(edge_s), 0), np.uint8), edge_s, sequence, edge_s + 6e-5)
    grid = EdgeGrid(4000)
    parts = [grid.place(frames[at : at + 400]) for at in range(0, len(frames), 400)]
    return [np.concatenate(each) for each in zip(*parts, strict=True)]


@pytest.mark.parametrize("late", [[2100], [2100, 2101, 2102], [2399]])
def test_timestamps_most_of_a_period_late_are_doubted_and_shift_nothing(late):
    truth = np.arange(4000)
    numbers, is_sure = place(9e5 + (truth + 0.9 * np.isin(truth, late)) / 4000, truth + 1)
    assert np.flatnonzero(~is_sure).tolist() == late
    assert np.array_equal(numbers[is_sure], truth[is_sure])


def test_the_grid_follows_an_oscillator_that_warms_up():
    periods_s = np.linspace(1, 1.005, 240_000) / 4000  # 0.5 % in a minute
    truth = np.delete(np.arange(len(periods_s)), np.s_[200_000:200_700])
    edge_s = periods_s.cumsum()[truth] + np.random.default_rng(0).exponential(5e-6, len(truth))
    numbers, is_sure = place(edge_s, np.arange(len(truth)) + 1)
    assert np.array_equal(numbers, truth)
    assert np.flatnonzero(~is_sure).tolist() == [200_000]


def test_the_running_regression_is_the_whole_one():
    rng = np.random.default_rng(0)
    numbers = np.cumsum(rng.integers(1, 4, 5000))
    edge_s = numbers / 4071.3 + rng.normal(0, 1e-3, len(numbers))
    estimate = RateEstimate(4000)
    for part in np.split(np.arange(len(numbers)), [1, 50, 700, 701]):
        assert (estimate.rate_hz == 4000) == (part[0] < 100)
        estimate.add(numbers[part], 3e6 + edge_s[part])  # a month after boot
    assert estimate.rate_hz == pytest.approx(1 / np.polyfit(numbers, edge_s, 1)[0], rel=1e-9)


@pytest.mark.parametrize(("read_periods", "marked"), [(0.95, 0), (1.05, 1), (3.3, 1), (41.7, 1)])
def test_a_pi_that_is_too_slow_is_caught(read_periods, marked):
    board = numbering(4000, 2, clock_error=0.02)
    board.lines.read_time_s = read_periods / 4080
    is_marked = marks_of_true_samples([board.sample(0.1) for _ in range(15)])
    assert is_marked.mean() == marked
    assert len(is_marked) == pytest.approx(1.5 * 4080, abs=5 + 2 * read_periods)
    assert board.adc.true_rate_hz == pytest.approx(4080)


def test_a_stall_between_seeing_an_edge_and_reading_is_caught():
    board = numbering(1000)
    board.clock.sleep(0.02400)  # 20 samples in, and in the middle of a read
    board.lines.stall(0.0083)
    block = board.sample(0.05)
    assert round(block.values[0, 20] / STEP_UV) == 28
    assert block.gaps == [(20, 8)]


def test_the_age_is_of_the_newest_sample_handed_out():
    board = numbering(1000)
    assert board.sample(0.0505).values.shape == (1, 47)
    board.clock.sleep(0.03)
    assert board.adc.age_s == pytest.approx(0.0305, abs=2e-5)
    board.adc.take()
    assert board.adc.age_s == pytest.approx(0.0005, abs=2e-5)


@pytest.mark.parametrize(
    ("harm", "words"),
    [
        (lambda board: setattr(board.chip, "powered", False), "no sample came"),
        (lambda board: board.lines.stall(math.inf), "no sample came"),
        (lambda board: board.lines.stall(0.21), "no sample came"),
        (lambda board: setattr(board.chips[1], "powered", False), "damaged sample"),
    ],
    ids=["no power", "stalled for good", "stalled and recovered", "second chip silent"],
)
@pytest.mark.parametrize("before", [5, 100])
def test_a_fault_keeps_the_samples_before_it_and_stays(harm, words, before):
    board = numbering(1000, 2)
    board.clock.sleep((before + 3.5) / 1000)
    harm(board)
    block = board.sample(0.3)
    assert words in str(block.fault)
    assert marks_of_true_samples([block]).tolist() == [False] * before
    later = board.sample(0.1)
    assert later.values.shape == later.lead_off.shape == (2, 0)
    assert later.fault is block.fault


def test_the_buffer_holds_ten_seconds_and_an_overflow_is_a_fault():
    board = numbering(1000, clock_error=0.025)
    blocks = [board.sample(10), board.sample(12)]
    assert [block.fault is None for block in blocks] == [True, False]
    assert not marks_of_true_samples(blocks).any()


def test_stopping_is_no_stall_and_a_new_run_starts_afresh():
    board = numbering(1000)
    board.clock.sleep(0.0105)
    board.adc.stop()
    rest = board.sample(1)
    assert (rest.values.shape, rest.gaps, rest.fault) == ((1, 7), [], None)
    board.lines.is_real_time = False
    board.adc.start(500, [Input(1, 1)])
    assert marks_of_true_samples([board.sample(0.101)]).tolist() == [False] * 47
    assert not board.adc.is_real_time


def test_taking_needs_a_start():
    with pytest.raises(DriverError, match="not been started"):
        Board().open().adc.take()
