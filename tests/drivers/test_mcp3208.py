import pytest
from hypothesis import given
from hypothesis import strategies as st

from evoka_drivers.emulators.clock import VirtualClock
from evoka_drivers.emulators.mcp3208 import EmulatedMcp3208
from evoka_drivers.errors import DriverError
from evoka_drivers.mcp3208 import Mcp3208


@given(channel=st.integers(0, 7), volts=st.floats(-1, 4))
def test_a_voltage_reads_back_to_half_a_code(channel, volts):
    chip = EmulatedMcp3208(VirtualClock())
    for other in range(8):
        chip.connect(other, lambda _, other=other: volts if other == channel else 1.234)
    expected = min(max(volts, 0), 3.3 * 4095 / 4096)
    assert Mcp3208(chip, 3.3).read_v(channel) == pytest.approx(expected, abs=3.3 / 8191)


def test_the_emulator_follows_the_bits_not_the_bytes():
    chip = EmulatedMcp3208(VirtualClock(), reference_v=4.096)
    chip.max_speed_hz, chip.floating_level = 1_000_000, 0
    chip.connect(5, lambda _: 0xABC / 1000)
    # Start, single-ended and channel 5 from the very first bit.
    assert list(chip.xfer2([0b11101000, 0, 0])) == [0b00000001, 0b01010111, 0b10001111]


@pytest.mark.parametrize(("level", "words"), [(1, "no MCP3208 answered"), (0, "0 V from every")])
def test_a_missing_chip_is_noticed_whichever_way_the_line_floats(level, words):
    chip = EmulatedMcp3208(VirtualClock())
    chip.connect(0, lambda _: 1.0)
    chip.powered, chip.floating_level = False, level
    with pytest.raises(DriverError, match=words):
        Mcp3208(chip, 3.3).check([0])
