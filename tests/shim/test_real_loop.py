"""The real spidev module and the real C code, unmodified, against the emulated chips.

This runs in real time, and a loaded machine loses samples of its own. So the tests ask that
whatever is not marked is right, and that enough is not marked for this to mean something.
"""

import sys

import numpy as np
import pytest

from evoka.acquisition.lines import open_lines
from evoka.formats.reading import read_recording
from evoka.formats.tables.time_table import read_time_table
from evoka.unit.steps.visit import Step
from evoka_drivers.errors import DriverError
from evoka_drivers.ports import SELECT_HOLD_US
from evoka_summary.summary import Summary
from tests.helpers.board import joined
from tests.shim import scenes
from tests.shim.bench import Bench, build_shim
from tests.shim.kernel import TRIGGER_PIN, Kernel

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="spidev is Linux's")

CLOCK_ERROR = 0.02


@pytest.fixture(scope="module")
def shim(tmp_path_factory):
    return build_shim(tmp_path_factory.mktemp("shim"))


@pytest.fixture
def bench(shim, tmp_path):
    return Bench(Kernel(tmp_path, CLOCK_ERROR), shim, tmp_path)


def longest_gap(block):
    return max(count for _, count in block.gaps)


def test_two_ads1299_are_sampled_while_python_holds_the_gil(bench):
    first, second = bench.kernel.chips

    def number_mv(time_s):
        first_s, period_s = first.data_ready_s()
        return ((time_s - first_s) / period_s + 1.5) / 1000

    first.connect(1, number_mv)
    second.connect(8, lambda time_s: -number_mv(time_s))
    first.connect(2, lambda time_s: 0 * time_s - 1234e-6)
    second.set_lead_off(3, True)

    # Each stage ends only when the chips have been read enough, and Python holds the GIL till then.
    blocks, true_rate_hz, chip_ids = bench.run("tests.shim.scenes:sample_two_chips")

    values_uv, is_marked = joined(blocks)
    numbers = np.flatnonzero(~is_marked)
    assert (blocks[-1].fault, chip_ids) == (None, [0x3E, 0x3E])
    assert bench.kernel.holds_us == {SELECT_HOLD_US}  # from Python and from C alike
    assert values_uv[0, numbers] == pytest.approx(1000 * numbers, abs=2)
    assert values_uv[1, numbers] == pytest.approx(-1000 * numbers, abs=2)
    assert values_uv[2] == pytest.approx(-1234, abs=1)
    assert blocks[0].lead_off.mean(axis=1).tolist() == [0, 0, 0, 1]
    assert true_rate_hz == pytest.approx(scenes.RATE_HZ * (1 + CLOCK_ERROR), rel=1e-3)
    for block in blocks:
        assert (~joined([block])[1]).sum() >= 5
    for block in blocks[1:]:  # a slow transfer, then merged edges
        assert longest_gap(block) >= scenes.LOSS_S * true_rate_hz - 2


def test_the_timer_paces_an_mcp3208(bench):
    ramp_v_s, sensors = 0.5, bench.kernel.sensors
    sensors.connect(0, lambda time_s: time_s * ramp_v_s % 3)
    sensors.connect(5, lambda time_s: 0 * time_s + 1.234)

    blocks, true_rate_hz, single_v = bench.run("tests.shim.scenes:sample_sensors")

    volts, is_marked = joined(blocks)
    numbers = np.flatnonzero(~is_marked)
    assert blocks[-1].fault is None
    assert [single_v, *volts[1]] == pytest.approx([1.234] * (1 + len(is_marked)), abs=5e-4)
    late_s = volts[0, numbers] / ramp_v_s - numbers / scenes.SENSOR_RATE_HZ
    late_s = (late_s - late_s[0] + 3) % 6  # the ramp starts again every 6 s
    assert np.ptp(late_s) < 0.25 / scenes.SENSOR_RATE_HZ + 3.3 / 4096 / ramp_v_s
    assert min((~joined([block])[1]).sum() for block in blocks) >= 2
    assert longest_gap(blocks[1]) >= scenes.LOSS_S * scenes.SENSOR_RATE_HZ - 1
    assert true_rate_hz == pytest.approx(scenes.SENSOR_RATE_HZ)


def test_a_tap_on_stop_while_python_holds_the_gil_prevents_the_pulse(bench):
    seen = bench.run("tests.shim.scenes:pulse_and_stop")

    assert seen["at first"] == (0, False)
    assert seen["after a tap"] == (None, 1, False)
    assert seen["while down"] == (22, True, None)
    assert "STOP on BCM 6 cannot be read" in seen["unreadable"]
    assert "STOP on BCM 6 cannot be read" in seen["closed"]
    assert "switch the stimulator off" in seen["stuck"]
    assert "BCM 17 cannot be set up (Device or resource busy)" in seen["busy"]
    times_s, pins, levels = zip(*bench.kernel.writes, strict=True)
    assert (set(pins), levels) == ({TRIGGER_PIN}, (0, 1, 0))
    assert times_s[1] > seen["allowed_s"]  # so it never rose for the pulses before
    assert scenes.WIDTH_S <= times_s[2] - times_s[1] <= seen["high_s"]


def test_a_normally_closed_stop_refuses_pulses_when_it_opens_or_its_wire_is_off(bench):
    unwired, closed, tapped, broken = bench.run("tests.shim.scenes:normally_closed_stop")
    assert (unwired, closed) == ((True, 0, False), (False, 0, True))
    assert (tapped, broken) == ((False, 1, False), (True, 2, False))


def test_the_rescue_lowers_a_trigger_that_a_kill_left_high(bench):
    killed_s, failures = bench.run("tests.shim.scenes:kill_during_a_pulse")
    levels = [(time_s > killed_s, level) for time_s, _, level in bench.kernel.writes]
    assert levels[:3] == [(False, 0), (False, 1), (True, 0)]
    assert ["BCM 40" in each for each in failures] == [True]


@pytest.mark.long
def test_the_whole_daemon_stimulates_in_real_time_until_stop(bench):
    kernel = bench.kernel

    def rises_s():
        return np.array([time_s for time_s, _, level in kernel.writes if level])

    def loop_back_v(time_s):
        """Stretched, to be seen at this slow rate."""
        since_s = time_s[:, None] - rises_s()
        return 1.0 * ((since_s > 0) & (since_s < 3 / scenes.RATE_HZ)).any(axis=1)

    kernel.chips[0].connect(2, loop_back_v)

    seen, payload = bench.run("tests.shim.daemon:fwave_until_stop")

    given_s = rises_s()[rises_s() > seen[Step.RUN]]
    assert len(given_s) >= 2
    assert given_s[-1] < seen["stop_s"]
    assert np.diff(rises_s()).min() >= 0.9
    assert kernel.writes[-1][2] == 0
    warning = Summary.from_json(payload).warnings[0]
    assert warning.startswith(f"Ended after {len(given_s)} of 300 stimuli: STOP was pressed.")
    recording = read_recording(seen["recording"], read_time_table)
    true_hz = scenes.RATE_HZ * (1 + CLOCK_ERROR)
    assert recording.channels[0].rate_hz == pytest.approx(true_hz, rel=1e-3)
    # A pulse in or beside a gap may be missed or late.
    marked_s = np.array(recording.event_times_s().get("stimulus", []))
    assert len(marked_s) == len(given_s) or recording.bad_spans_s()
    if len(marked_s) == len(given_s):
        is_sure = recording.outside_bad_spans(marked_s - 1 / true_hz, 0.5 / true_hz)
        offsets_s = (given_s - marked_s)[is_sure]
        assert np.all(np.abs(np.diff(offsets_s)) < 1.5 / true_hz)


def test_an_overflow_shows_in_the_numbers_and_a_failure_comes_after_the_frames(bench):
    sequences, words = bench.run("tests.shim.scenes:overflow_and_fail")
    assert [each for each in sequences if each != 15] == [*range(1, 12), 16, 17]  # 15 races a take
    assert "sampling failed in the kernel (Input/output error)" in words


def test_many_runs_leave_no_descriptor_thread_or_memory(bench):
    (counts, size), (counts_after, size_after) = bench.run("tests.shim.scenes:start_and_stop_often")
    assert counts_after == counts
    assert size_after - size < 20e6  # a hundred rings would be 119 MB


def test_a_machine_that_is_no_pi_is_told_so(tmp_path):
    (tmp_path / "gpiochip0").touch()
    with pytest.raises(DriverError, match=r"no Raspberry Pi GPIO header.*evoka demo"):
        open_lines(tmp_path)
