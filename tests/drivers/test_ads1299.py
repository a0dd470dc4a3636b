import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evoka_drivers.ads1299 import Ads1299
from evoka_drivers.ads1299_chip import GAINS, RATES_HZ, Input, Source
from evoka_drivers.errors import DriverError
from tests.helpers.board import Board


def send(chip, values, speed_hz=2_000_000, delay_us=3):
    return chip.xfer2(values, speed_hz, delay_us)


@settings(max_examples=30)
@given(gain=st.sampled_from(GAINS), channel=st.integers(1, 8), share=st.floats(-1.2, 1.2))
def test_a_voltage_reads_back_and_clips_at_full_scale(gain, channel, share):
    board = Board().open()
    board.chip.connect(channel, lambda time_s: np.full(len(time_s), share * 4.5 / gain))
    board.adc.start(1000, [Input(channel, gain)])
    expected_uv = np.clip(share, -1, 1) * 4.5e6 / gain
    assert board.sample(0.05).values[0] == pytest.approx(expected_uv, abs=3)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
@pytest.mark.parametrize("clock_error", [0, 0.02, -0.02])
def test_every_sample_is_read_once(rate_hz, clock_error):
    board = Board(clock_error=clock_error).open()
    board.chip.connect(1, lambda time_s: time_s)
    board.adc.start(rate_hz, [Input(1, 1)])
    block = board.sample(0.2)
    assert np.diff(block.values[0]) == pytest.approx(1e6 / rate_hz / (1 + clock_error), abs=12)
    assert block.gaps == []


def test_registers_are_as_the_datasheet_says():
    board = Board().open()
    board.adc.start(8000, [Input(1, 24, drives_bias=True), Input(3, 1)])
    assert board.chip.registers[1:9] == [0x91, 0xC0, 0xEC, 0x00, 0x60, 0x81, 0x00, 0x81]
    assert board.chip.registers[0x0D:0x0F] == [1, 1]


def test_the_internal_test_signal():
    board = Board().open()
    board.adc.start(250, [Input(2, 24, Source.TEST_SIGNAL)])
    values_uv = board.sample(3).values[0]
    assert np.abs(values_uv) == pytest.approx(1875, abs=1)
    assert np.diff(np.flatnonzero(np.diff(values_uv > 0))) == pytest.approx(128, abs=1)


@pytest.mark.parametrize("count", [2, 4])
def test_several_chips_sample_in_step(count):
    board = Board(count, clock_error=0.004).open()
    for index, chip in enumerate(board.chips):
        chip.connect(3, lambda time_s, index=index: time_s / 10 - index)
    assert (board.adc.chip_ids, board.adc.channel_count) == ([0x3E] * count, 8 * count)
    board.adc.start(1000, [Input(3 + 8 * n, 1) for n in range(count)], common_reference=True)
    block = board.sample(0.2)
    assert np.diff(block.values, axis=0) == pytest.approx(-1e6, abs=3)
    assert block.gaps == []
    assert {chip.registers[0x15] for chip in board.chips} == {0x20}


def test_several_chips_need_a_start_pin():
    board = Board(2)
    with pytest.raises(DriverError, match="START"):
        Ads1299(board.chips, board.gpio, board.lines, board.clock, 25)


def test_chips_without_inputs_cost_no_time():
    """Two whole frames do not fit in a period at 8 kHz; the starts of two do."""
    board = Board(4).open()
    board.chips[2].connect(2, lambda time_s: 0 * time_s + 1e-3)
    board.adc.start(8000, [Input(18, 24)])
    block = board.sample(0.1)
    assert block.gaps == []
    assert block.values[0] == pytest.approx(1000, abs=5)
    board.adc.start(8000, [Input(number, 24) for number in (8, 16)])
    block = board.sample(0.1)
    assert block.gaps == [(0, block.values.shape[1])]


@given(number=st.integers(1, 16), pins=st.sampled_from(["P", "N", "PN"]), common=st.booleans())
@settings(max_examples=40)
def test_lead_off_names_the_input_and_the_sample(number, pins, common):
    board = Board(2).open()
    inputs = [Input(each, 24, senses_lead_off=True) for each in range(16, 0, -1)]
    board.adc.start(1000, inputs, common_reference=common)
    chip, index = divmod(number - 1, 8)
    for is_off in (True, False):
        board.clock.sleep(0.0305 if is_off else 0.02)
        board.chips[chip].set_lead_off(index + 1, is_off, pins=pins)
    block = board.sample(0.02)
    is_railed = np.zeros_like(block.lead_off)
    is_railed[16 - number, 27:47] = True  # the first sample comes after four periods
    assert np.array_equal(block.values > 187_000, is_railed)
    assert np.array_equal(block.lead_off, is_railed & (pins != "N" or not common))


def test_lead_off_is_sensed_only_where_it_was_asked_for():
    board = Board().open()
    inputs = [Input(1, 24), Input(3, 24, senses_lead_off=True)]
    for channel in (1, 3):
        board.chip.set_lead_off(channel, True)
    for common, negative in ((False, 0x04), (True, 0x00)):
        board.adc.start(1000, inputs, common_reference=common)
        registers = [board.chip.registers[address] for address in (0x04, 0x0F, 0x10, 0x17)]
        assert registers == [0x00, 0x04, negative, 0x02]
        assert board.sample(0.05).lead_off.mean(axis=1).tolist() == [0, 1]
    send(board.chip, [0x57, 0, 0x00])  # the comparators off
    assert not board.sample(0.05).lead_off[:, 1:].any()
    board.adc.start(1000, inputs[:1])
    assert board.chip.registers[0x0F] == board.chip.registers[0x17] == 0


def test_noise_is_the_datasheets_until_more_is_added():
    board = Board().open()
    board.adc.start(4000, [Input(1, 24, Source.SHORTED)])
    assert board.sample(1).values.std() == pytest.approx(0.56, rel=0.05)
    board.chip.extra_noise_v = 20e-6
    assert board.sample(1).values.std() == pytest.approx(20, rel=0.05)


@pytest.mark.parametrize(("chip_id", "words"), [(0x92, "ADS1298"), (0xFF, "id reads FF")])
def test_a_wrong_chip_is_refused(chip_id, words):
    with pytest.raises(DriverError, match=words):
        Board(chip_id=chip_id).open()


def test_a_missing_chip_is_refused():
    board = Board()
    board.chip.powered = False
    with pytest.raises(DriverError, match="id reads 00"):
        board.open()


def test_the_four_channel_variant():
    board = Board(chip_id=0x3C).open()
    board.chip.connect(4, lambda time_s: 0 * time_s + 1e-3)
    with pytest.raises(DriverError, match="no channel 5"):
        board.adc.start(1000, [Input(5, 1)])
    board.adc.start(1000, [Input(4, 24)])
    assert board.sample(0.05).values[0] == pytest.approx(1000, abs=2)


def test_a_register_that_does_not_hold_is_reported():
    board = Board().open()
    board.adc.start(1000, [Input(1, 24)])
    board.clock.sleep(0.1)
    board.chip.powered = False
    with pytest.raises(DriverError, match="register 03 reads 00 after writing E0"):
        board.adc.start(1000, [Input(1, 1)])
    with pytest.raises(DriverError, match="not been started"):
        board.adc.take()  # and not the last run's samples at this one's gain


def test_the_emulator_holds_a_driver_to_the_datasheet():
    board = Board()
    chip = board.chip
    chip.mode, chip.max_speed_hz = 1, 2_000_000
    send(chip, [0x11])  # too soon after power-up
    board.clock.sleep(0.2)
    assert send(chip, [0x20, 0, 0])[2] == 0  # still streaming
    send(chip, [0x11])
    assert list(send(chip, [0x20, 3, 0, 0, 0, 0])[2:]) == [0x3E, 0x96, 0xC0, 0x60]
    send(chip, [0x04])
    assert send(chip, [0x20, 0, 0])[2] == 0  # in standby
    send(chip, [0x02, 0x43, 0, 0xE0, 0x45, 0, 0x00, 0x08])
    chip.connect(1, lambda time_s: 0 * time_s - 9)
    board.clock.sleep(0.02)
    expected = [0xC0, 0, 0, 0x80, 0, 0]
    assert list(send(chip, (0x12, *[0] * 27))[1:7]) == expected
    assert list(send(chip, [0x12] + [0] * 6)[1:]) == expected
    in_bulk = chip.replies(b"\x12" + bytes(27), np.array([board.clock.now_s]))
    assert in_bulk[0, 1:7].tolist() == expected
    send(chip, [0x10])
    assert list(send(chip, [0] * 6)) == expected


def test_a_command_is_lost_if_chip_select_rises_at_once_or_its_bytes_come_too_fast():
    board = Board(clock_error=-0.025).open()  # the driver's own get through to the slowest chip
    for speed_hz, delay_us, value in ((2_000_000, 0, 0x61), (4_000_000, 3, 0x61), (2e6, 3, 0x10)):
        send(board.chip, [0x45, 0, 0x10], speed_hz, delay_us)
        assert board.chip.registers[5] == value


@pytest.mark.parametrize(
    ("numbers", "sizes"), [((1, 2), [10]), ((5,), [19]), ((9, 11), [4, 13]), ((8, 16), [28, 28])]
)
def test_a_read_ends_with_the_last_channel_that_is_wanted(numbers, sizes):
    board, asked = Board(2).open(), []
    start = board.lines.sample_on_edges
    board.lines.sample_on_edges = lambda *plan: asked.extend(plan[2]) or start(*plan)
    for number in numbers:
        chip, index = divmod(number - 1, 8)
        board.chips[chip].connect(index + 1, lambda time_s, v=number / 1000: 0 * time_s + v)
    board.adc.start(1000, [Input(number, 24) for number in numbers])
    assert board.sample(0.05).values[:, -1] == pytest.approx(1000 * np.array(numbers), abs=2)
    assert [len(request) for _, request in asked] == sizes


@pytest.mark.parametrize(("common", "volts"), [(False, [1, 1, 4.5]), (True, [0.8, 4.5, 1])])
def test_a_common_reference_moves_every_channel_to_srb1(common, volts):
    board = Board().open()
    board.chip.srb1_v = lambda time_s: 0 * time_s + 0.2
    for channel, against in enumerate(("ground", "pair", "SRB1"), start=1):
        board.chip.connect(channel, np.ones_like, against)
    board.adc.start(1000, [Input(number, 1) for number in (1, 2, 3)], common_reference=common)
    assert board.sample(0.05).values[:, -1] / 1e6 == pytest.approx(volts, abs=1e-4)


def test_a_bus_without_the_chips_mode_is_named():
    board = Board(2)
    board.chips[1].modes = (0, 2)
    with pytest.raises(DriverError, match=r"number 2 refuses mode 1.*bus 6 on a Pi 4"):
        board.open()
