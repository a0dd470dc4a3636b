import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evoka_drivers.emulators.clock import VirtualClock
from evoka_drivers.emulators.gpio import EmulatedGpio
from evoka_drivers.emulators.lines import EmulatedLines
from evoka_drivers.emulators.mcp3208 import EmulatedMcp3208
from evoka_drivers.errors import DriverError
from evoka_drivers.mcp3208 import Mcp3208
from tests.helpers.board import joined

CODE_V = 3.3 / 4096


def wired():
    clock = VirtualClock()
    chip, lines = EmulatedMcp3208(clock), EmulatedLines(clock, EmulatedGpio())
    return clock, chip, lines, Mcp3208(chip, lines, clock, 3.3)


def steady(volts):
    return lambda time_s: np.full(len(time_s), volts)


@given(channel=st.integers(0, 7), volts=st.floats(-1, 4))
def test_a_voltage_reads_back_to_half_a_code(channel, volts):
    clock, chip, _, adc = wired()
    for other in range(8):
        chip.connect(other, steady(volts if other == channel else 1.234))
    expected = pytest.approx(min(max(volts, 0), 3.3 - CODE_V), abs=3.3 / 8191)
    assert adc.read_v(channel) == expected
    adc.start(100, [7 - channel, channel])
    clock.sleep(0.095)
    block = adc.take()
    assert block.values[0] == pytest.approx([1.234] * 10, abs=CODE_V)
    assert block.values[1] == expected
    assert block.lead_off.tolist() == [[False] * 10] * 2


def test_the_emulator_follows_the_bits_not_the_bytes():
    chip = EmulatedMcp3208(VirtualClock(), reference_v=4.096)
    chip.max_speed_hz, chip.floating_level = 1_000_000, 0
    chip.connect(5, steady(0xABC / 1000))
    # Start, single-ended and channel 5 from the very first bit.
    assert list(chip.xfer2([0b11101000, 0, 0])) == [0b00000001, 0b01010111, 0b10001111]


@pytest.mark.parametrize(("level", "words"), [(1, "no MCP3208 answered"), (0, "0 V from every")])
def test_a_missing_chip_is_noticed_whichever_way_the_line_floats(level, words):
    _, chip, _, adc = wired()
    chip.connect(0, steady(1.0))
    chip.powered, chip.floating_level = False, level
    with pytest.raises(DriverError, match=words):
        adc.check([0])


@given(steps=st.lists(st.tuples(st.floats(0.02, 0.3), st.floats(0, 0.18)), max_size=5))
def test_unmarked_samples_are_within_a_quarter_period_of_their_time(steps):
    clock, chip, lines, adc = wired()
    chip.connect(2, lambda time_s: time_s)
    adc.start(100, [2])
    blocks = []
    for run_s, stall_s in [*steps, (0.05, 0)]:
        clock.sleep(run_s)
        blocks.append(adc.take())
        lines.stall(stall_s)
        clock.sleep(stall_s)
    (volts,), is_marked = joined(blocks)
    late_s = (volts - np.arange(len(volts)) / 100)[~is_marked]
    assert -CODE_V < late_s.min() <= late_s.max() < 0.0025 + CODE_V
    assert len(volts) == pytest.approx(100 * clock.now_s, abs=1.01)
    assert is_marked.sum() == pytest.approx(100 * sum(s for _, s in steps), abs=2 * len(steps))
    assert adc.true_rate_hz == pytest.approx(100)


@pytest.mark.parametrize(("late_s", "gaps"), [(0.002, []), (0.003, [(5, 1)])])
def test_a_late_sample_is_doubtful(late_s, gaps):
    clock, _, lines, adc = wired()
    adc.start(100, [0])
    clock.sleep(0.049)
    lines.stall(0.001 + late_s)
    clock.sleep(0.05)
    assert adc.take().gaps == gaps


@pytest.mark.parametrize("words", ["no MCP3208 answered", "not read for 0.2 s"])
def test_a_fault_keeps_the_samples_before_it(words):
    clock, chip, lines, adc = wired()
    adc.start(100, [0, 1])
    clock.sleep(0.095)
    if "answered" in words:
        chip.powered = False
    else:
        lines.stall(math.inf)
    clock.sleep(0.3)
    block = adc.take()
    assert block.values.shape == (2, 10)
    assert words in str(block.fault)


def test_a_chip_that_goes_quiet_is_noticed_but_a_sensor_may_touch_zero():
    clock, chip, _, adc = wired()
    chip.floating_level = 0
    chip.connect(0, lambda time_s: np.where(time_s % 1 < 0.4, 0.0, 1.0))
    adc.start(100, [0])
    faults = []
    for number in range(15):
        chip.powered = number < 12
        clock.sleep(0.2)
        faults.append(bool(adc.take().fault))
    assert faults == [False] * 12 + [True] * 3  # 0.4 s at zero by itself, and then 0.1 s more


def test_the_kernels_own_request_reads_the_same_code():
    """Linux's mcp320x sends one byte, and takes the first twelve bits of the next two."""
    _, chip, _, adc = wired()
    chip.connect(6, steady(2.345))
    _, high, low = chip.xfer2([1 << 6 | 1 << 5 | 6 << 2, 0, 0])
    assert (high << 4 | low >> 4) * CODE_V == pytest.approx(adc.read_v(6))


@pytest.mark.parametrize(
    ("rate_hz", "channels", "words"),
    [(1, [0], "at 1 Hz"), (100, [8], "no channel 8"), (100, [], "no channel of")],
)
def test_a_run_that_cannot_work_is_refused(rate_hz, channels, words):
    with pytest.raises(DriverError, match=words):
        wired()[-1].start(rate_hz, channels)
