import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evoka_drivers.ads1299 import Ads1299
from evoka_drivers.ads1299_chip import GAINS, RATES_HZ, Input, Source
from evoka_drivers.emulators.ads1299 import EmulatedAds1299
from evoka_drivers.emulators.clock import VirtualClock
from evoka_drivers.emulators.gpio import EmulatedGpio
from evoka_drivers.errors import DriverError


class Board:
    def __init__(self, **options):
        self.clock, self.gpio = VirtualClock(), EmulatedGpio()
        self.chip = EmulatedAds1299(self.clock, **options)
        self.gpio.drive(25, self.chip.data_ready_level)

    def open(self):
        self.adc = Ads1299([self.chip], self.gpio, self.clock, 25)
        return self

    def sample(self, duration_s):
        self.adc.sample_until(self.clock.now_s + duration_s)
        return self.adc.take()


@settings(max_examples=30)
@given(gain=st.sampled_from(GAINS), channel=st.integers(1, 8), share=st.floats(-1.2, 1.2))
def test_a_voltage_reads_back_and_clips_at_full_scale(gain, channel, share):
    board = Board().open()
    board.chip.connect(channel, lambda time_s: np.full(len(time_s), share * 4.5 / gain))
    board.adc.start(1000, [Input(channel, gain)])
    expected_uv = np.clip(share, -1, 1) * 4.5e6 / gain
    assert board.sample(0.05).values_uv[0] == pytest.approx(expected_uv, abs=3)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
@pytest.mark.parametrize("clock_error", [0, 0.02, -0.02])
def test_every_sample_is_read_once(rate_hz, clock_error):
    board = Board(clock_error=clock_error).open()
    board.chip.connect(1, lambda time_s: time_s)
    board.adc.start(rate_hz, [Input(1, 1)])
    block = board.sample(0.2)
    assert np.diff(block.values_uv[0]) == pytest.approx(1e6 / rate_hz / (1 + clock_error), abs=12)
    assert block.gaps == []


def test_registers_are_as_the_datasheet_says():
    board = Board().open()
    board.adc.start(8000, [Input(1, 24, drives_bias=True), Input(3, 1)])
    assert board.chip.registers[1:9] == [0x91, 0xC0, 0xEC, 0x00, 0x60, 0x81, 0x00, 0x81]
    assert board.chip.registers[0x0D:0x0F] == [1, 1]


def test_the_internal_test_signal():
    board = Board().open()
    board.adc.start(250, [Input(2, 24, Source.TEST_SIGNAL)])
    values_uv = board.sample(3).values_uv[0]
    assert np.abs(values_uv) == pytest.approx(1875, abs=1)
    assert np.diff(np.flatnonzero(np.diff(values_uv > 0))) == pytest.approx(128, abs=1)


@settings(max_examples=30)
@given(pause_s=st.floats(3e-4, 0.04))
def test_missed_samples_are_marked_and_never_closed_up(pause_s):
    board = Board().open()
    board.chip.connect(1, lambda time_s: time_s)
    board.adc.start(8000, [Input(1, 1)])
    board.adc.sample_until(board.clock.now_s + 0.01)
    board.clock.sleep(pause_s)
    block = board.sample(0.01)
    ramp = (block.values_uv[0] - block.values_uv[0, 0]) / 125
    start, count = block.gaps[0]
    assert np.all(np.abs(ramp - np.arange(len(ramp)))[:start] < 0.1)
    assert np.all(np.abs(ramp - np.arange(len(ramp)))[start + count :] < 1.1)


def test_a_stall_between_seeing_a_sample_and_reading_it_is_caught():
    board = Board().open()
    board.adc.start(8000, [Input(1, 1)])
    stalls_s, transfer = [0.0] * 20 + [0.001], board.chip.xfer2

    def late_transfer(values):
        board.clock.sleep(stalls_s.pop(0) if stalls_s else 0)
        return transfer(values)

    board.chip.xfer2 = late_transfer
    assert board.sample(0.01).gaps == [(20, 8)]


@pytest.mark.parametrize("count", [2, 4])
def test_several_chips_sample_in_step(count):
    board = Board(clock_error=0.004)
    chips = [board.chip]
    chips += [EmulatedAds1299(board.clock, clocked_by=board.chip) for _ in range(count - 1)]
    for index, chip in enumerate(chips):
        board.gpio.watch(24, chip.set_start_pin)
        chip.connect(3, lambda time_s, index=index: time_s - index)
    with pytest.raises(DriverError, match="START"):
        Ads1299(chips, board.gpio, board.clock, 25)
    board.adc = Ads1299(chips, board.gpio, board.clock, 25, 24)
    board.adc.start(1000, [Input(3 + 8 * n, 1) for n in range(count)], common_reference=True)
    block = board.sample(0.2)
    assert np.diff(block.values_uv, axis=0) == pytest.approx(-1e6, abs=3)
    assert block.gaps == []
    assert {chip.registers[0x15] for chip in chips} == {0x20}


def test_a_loop_that_is_only_a_little_too_slow_is_caught():
    board = Board().open()
    board.adc.start(8000, [Input(1, 1)])
    board.chip.max_speed_hz = 1_700_000  # 132 µs a frame, against a period of 125
    block = board.sample(0.5)
    assert sum(count for _, count in block.gaps) == pytest.approx(4000 * (1 - 125 / 131.8), rel=0.1)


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
    assert board.sample(0.02).values_uv[0] == pytest.approx(1000, abs=2)


def test_a_register_that_does_not_hold_is_reported():
    board = Board().open()
    board.chip.powered = False
    with pytest.raises(DriverError, match="register 03 reads 00 after writing E0"):
        board.adc.start(1000, [Input(1, 1)])


def test_a_stalled_chip_and_damaged_frames_are_reported():
    board = Board().open()
    board.adc.start(1000, [Input(1, 1)])
    board.chip.powered = False
    with pytest.raises(DriverError, match="stopped converting"):
        board.sample(1)
    board.chip.powered, board.chip.mode = True, 0
    assert "damaged sample" in str(board.sample(0.01).fault)


def test_the_emulator_holds_a_driver_to_the_datasheet():
    board = Board()
    chip = board.chip
    chip.mode, chip.max_speed_hz = 1, 2_000_000
    chip.xfer2([0x11])  # too soon after power-up
    board.clock.sleep(0.2)
    assert chip.xfer2([0x20, 0, 0])[2] == 0  # still streaming
    chip.xfer2([0x11])
    assert list(chip.xfer2([0x20, 3, 0, 0, 0, 0])[2:]) == [0x3E, 0x96, 0xC0, 0x60]
    chip.xfer2([0x04])
    assert chip.xfer2([0x20, 0, 0])[2] == 0  # in standby
    chip.xfer2([0x02, 0x43, 0, 0xE0, 0x45, 0, 0x00, 0x08])
    chip.connect(1, lambda time_s: 0 * time_s - 9)
    board.clock.sleep(0.02)
    expected = [0xC0, 0, 0, 0x80, 0, 0]
    assert list(chip.xfer2((0x12, *[0] * 27))[1:7]) == expected
    assert list(chip.xfer2([0x12] + [0] * 6)[1:]) == expected
    chip.xfer2([0x10])
    assert list(chip.xfer2([0] * 6)) == expected
