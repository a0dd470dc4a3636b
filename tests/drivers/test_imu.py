"""The motion sensor's driver, on the emulated chip. One axis reads the time, as a witness."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evoka_drivers.emulators.clock import VirtualClock
from evoka_drivers.emulators.i2c import EmulatedI2c
from evoka_drivers.emulators.imu import EmulatedImu
from evoka_drivers.errors import DriverError
from evoka_drivers.imu import Imu
from evoka_drivers.imu_chip import ImuChip, Ranges
from tests.helpers.board import joined

DEG_S_PER_S = 100
STEADY = np.array([-300.0, 20.0, 1.0, -2.0, 9.0])


class Sensor:
    def __init__(self, part="ISM330DHCX", **options):
        self.clock = VirtualClock()
        self.emulated = EmulatedImu(self.clock, part, **options)
        self.emulated.offsets[:] = 0
        self.emulated.connect(lambda t: np.vstack([DEG_S_PER_S * t, np.outer(STEADY, t * 0 + 1)]))
        self.chip = ImuChip(self.emulated, self.clock, None)
        self.blocks = []

    def start(self, gyro_deg_s=1000, accel_g=4):
        self.imu = Imu(self.chip, self.clock, self.chip.ranges_for(gyro_deg_s, accel_g))
        return self

    def sample(self, duration_s, every_s=0.2):
        for _ in range(round(duration_s / every_s)):
            self.clock.sleep(every_s)
            self.blocks.append(self.imu.take())
        return self

    def check(self, slack_samples=0.5):
        """Every unmarked sample is true, and at its own time. Returns the marks."""
        values, is_marked = joined(self.blocks)
        numbers = np.flatnonzero(~is_marked)
        late = values[0, numbers] / DEG_S_PER_S * self.imu.true_rate_hz - numbers
        assert np.abs(late - np.median(late[:20])).max() < slack_samples + 0.2
        assert np.abs(values[1:, numbers].T - STEADY).max() < 0.35
        return is_marked


@pytest.mark.parametrize(("part", "address"), [("ISM330DHCX", 0x6B), ("LSM6DSOX", 0x6A)])
@pytest.mark.parametrize("trim", [-20, 0, 13])
def test_samples_come_in_their_units_at_the_chips_own_rate(part, address, trim):
    sensor = Sensor(part, address=address, trim=trim).start().sample(5)
    assert (sensor.chip.model.name, sensor.chip.address) == (part, address)
    assert sensor.imu.true_rate_hz == pytest.approx(208.333 * (1 + 0.0015 * trim), abs=0.001)
    is_marked = sensor.check()
    assert len(is_marked) > 5 * 200
    assert not is_marked.any()


@pytest.mark.parametrize(
    ("part", "wanted", "ranges"),
    [
        ("ISM330DHCX", (400, 2), Ranges(500, 2)),
        ("ISM330DHCX", (1500, 5), Ranges(2000, 8)),
        ("ISM330DHCX", (9000, 99), Ranges(4000, 16)),
        ("LSM6DSOX", (4000, 16), Ranges(2000, 16)),
    ],
)
def test_each_range_has_its_scale(part, wanted, ranges):
    sensor = Sensor(part).start(*wanted).sample(1)
    assert sensor.chip.ranges_for(*wanted) == ranges
    assert joined(sensor.blocks)[0][1:].mean(axis=1) == pytest.approx(STEADY, abs=0.05)


def test_saturation_is_kept_and_not_taken_for_a_start_up_sample():
    sensor = Sensor()
    sensor.emulated.connect(lambda t: np.full((6, len(t)), 5000.0))
    values, is_marked = joined(sensor.start().sample(1).blocks)
    assert values[0] == pytest.approx(32767 * 0.035)
    assert not is_marked.any()


@pytest.mark.parametrize("pause_s", [0.9, 0.903, 0.906, 1.5, 2.9])
def test_an_overrun_is_a_gap_of_its_true_length(pause_s):
    sensor = Sensor().start().sample(1).sample(pause_s, pause_s).sample(1)
    lost_s = sensor.check().sum() / sensor.imu.true_rate_hz
    assert lost_s == pytest.approx(pause_s - 512 / 3 / 208.33, abs=0.04)
    assert not sensor.blocks[-1].fault


def test_the_counter_may_wrap():
    sensor = Sensor()
    switch_on = sensor.chip.switch_on
    sensor.chip.switch_on = lambda ranges: (
        switch_on(ranges),
        sensor.emulated.set_counter(2**32 - 20_000),
    )
    assert not sensor.start().sample(2).check().any()


def test_a_counter_that_jumps_back_is_a_short_gap():
    sensor = Sensor().start().sample(1)
    sensor.emulated.set_counter(0)
    assert 0 < sensor.sample(2).check(slack_samples=2).sum() < 120


def test_a_brief_loss_of_the_bus_costs_next_to_nothing():
    sensor = Sensor().start().sample(1)
    sensor.emulated.unplug(keeps_power=True)
    sensor.sample(0.4).emulated.plug_in()
    assert sensor.sample(1).check().sum() <= 2


def test_a_chip_that_lost_its_power_is_set_up_again_and_the_time_is_kept():
    sensor = Sensor(trim=10).start().sample(1)
    sensor.emulated.unplug()
    sensor.sample(0.6).emulated.plug_in()
    is_marked = sensor.sample(2).check(slack_samples=2)
    assert 0.6 < is_marked.sum() / 211 < 1.2
    assert not is_marked[-300:].any()


def test_a_cable_that_stays_out_is_a_gap_and_then_a_fault():
    sensor = Sensor().start().sample(1)
    sensor.emulated.unplug()
    is_marked = sensor.sample(3).check()
    assert "check both ends of its cable" in str(sensor.blocks[-1].fault)
    assert is_marked[-400:].all()
    assert is_marked.sum() / 208.33 == pytest.approx(2.1, abs=0.15)


@settings(max_examples=40)
@given(st.integers(0, 250), st.sampled_from([1e-3, 0.01, 0.3, 0.9]), st.booleans())
def test_a_cable_pulled_in_the_middle_of_a_read_gives_no_false_sample(at, out_s, keeps_power):
    sensor = Sensor().start().sample(0.4)
    out_at_s = sensor.clock.now_s + 0.2 + at * 1.03e-4
    sensor.clock.call_at(out_at_s, lambda: sensor.emulated.unplug(keeps_power=keeps_power))
    sensor.clock.call_at(out_at_s + out_s, sensor.emulated.plug_in)
    is_marked = sensor.sample(2.4).check(slack_samples=0.5 if keeps_power else 2)
    assert not is_marked[-50:].any()
    assert not sensor.blocks[-1].fault


@pytest.mark.parametrize("byte", range(5))
def test_a_damaged_tag_or_timestamp_moves_no_sample(byte):
    sensor = Sensor().start().sample(1)
    read = sensor.emulated.read_i2c_block_data

    def damage_once(address, register, length):
        data = read(address, register, length)
        if register == 0x78:
            sensor.emulated.read_i2c_block_data = read
            first = next(at for at in range(0, length, 7) if data[at] >> 3 == 4)
            data[first + byte] ^= 0x80
        return data

    sensor.emulated.read_i2c_block_data = damage_once
    assert 1 <= sensor.sample(1).check().sum() <= 2


def test_stopping_switches_it_off():
    sensor = Sensor().start().sample(0.4)
    sensor.imu.stop()
    assert not any(sensor.emulated.registers[at] for at in (0x0A, 0x10, 0x11))
    assert not sensor.sample(3).blocks[-1].fault


def test_the_self_test_measures_each_axis():
    sensor = Sensor()
    sensor.emulated.connect(lambda t: np.ones((6, len(t))))
    assert sensor.chip.self_test() == pytest.approx(sensor.emulated.self_test_shifts, rel=0.01)
    assert sensor.emulated.registers[0x14] == 0


def test_a_missing_a_second_or_a_wrong_chip_is_named():
    clock = VirtualClock()
    chips = {address: EmulatedImu(clock, address=address) for address in (0x6A, 0x6B)}
    with pytest.raises(DriverError, match="no motion sensor answered at I²C address 6A or 6B"):
        ImuChip(EmulatedI2c({}), clock, None)
    with pytest.raises(DriverError, match="both 6A and 6B"):
        ImuChip(EmulatedI2c(chips), clock, None)
    assert ImuChip(EmulatedI2c(chips), clock, 0x6B).address == 0x6B
    chips[0x6A].registers[0x0F] = 0x69
    with pytest.raises(DriverError, match="has the id 69"):
        ImuChip(EmulatedI2c(chips), clock, 0x6A)
