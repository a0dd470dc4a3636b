"""The motion sensor's checks. It must lie still for them."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from evoka.analysis.estimate import Flags
from evoka.errors import EvokaError
from evoka.exam_base.section import MOTION_CHANNELS
from evoka.unit.doctor.results import CautionError, CheckResult, check
from evoka.unit.recording.stream import KEEP_S
from evoka.unit.rig import Rig
from evoka_drivers.errors import DriverError
from evoka_drivers.imu import Imu
from evoka_drivers.imu_chip import GRAVITY_M_S2, Ranges

# By judgement, and far wider than a sound chip needs.
MAX_RATE_ERROR = 0.02
MAX_GRAVITY_ERROR = 0.1
MAX_OFFSET_DEG_S = 10.0
STILL_DEG_S = 2.0  # SD
LEAST_TRIAL_S = 2.0  # since the FIFO is counted to about a sample at each end
FINEST = Ranges(250, 2)


def examine_motion_sensor(rig: Rig, trial_s: float) -> Iterator[CheckResult]:
    yield (found := check("motion sensor", _identity, rig))
    if found.status == "ok":
        yield check("motion self-test", _self_test, rig)
        yield check("motion sampling", _sampling, rig, max(trial_s, LEAST_TRIAL_S))


def _identity(rig: Rig) -> str:
    chip = rig.imu_chip()
    return (
        f"an {chip.model.name} answers at {chip.address:02X}, "
        f"and measures up to {chip.model.widest_deg_s} deg/s"
    )


def _self_test(rig: Rig) -> str:
    chip = rig.imu_chip()
    shifts, (least, most) = chip.self_test(), chip.model.self_test_limits
    if wrong := _names((shifts < least) | (shifts > most)):
        raise EvokaError(
            f"{wrong} moved by more or less than the maker allows; lay the sensor on the table, "
            "and if it fails again, replace it"
        )
    return "all six axes move within the maker's limits"


def _sampling(rig: Rig, trial_s: float) -> str:
    imu, blocks, asked_s = Imu(rig.imu_chip(), rig.clock, FINEST), [], []
    try:
        for _ in range(round(trial_s / KEEP_S) + 1):
            rig.clock.sleep(KEEP_S)
            asked_s.append(rig.clock.monotonic())
            blocks.append(block := imu.take())
            if block.fault:
                raise block.fault
    finally:
        with suppress(DriverError):
            imu.stop()
    values = np.hstack([block.values for block in blocks[1:]])
    missed = sum(count for block in blocks for _, count in block.gaps)
    if missed or not all(block.values.size for block in blocks):
        raise EvokaError(
            f"{missed or 'some'} samples were lost or late; check both ends of the cable, try a "
            "shorter one, and see that the I²C bus runs at 400 kHz"
        )
    rate_hz = values.shape[1] / (asked_s[-1] - asked_s[0])
    if abs(rate_hz / imu.true_rate_hz - 1) > MAX_RATE_ERROR:
        raise EvokaError(
            f"it samples at {rate_hz:.1f} Hz, but states {imu.true_rate_hz:.1f}; replace it"
        )
    found = f"{values.shape[1]} samples at {rate_hz:.0f} Hz, and none lost"
    if values[:3].std(axis=1).max() > STILL_DEG_S:
        raise CautionError(f"{found}, but it was moving; lay it on the table, and try again")
    gravity_g = np.linalg.norm(values[3:].mean(axis=1)) / GRAVITY_M_S2
    offset_deg_s = np.abs(values[:3].mean(axis=1)).max()
    found += f"; at rest it reads {gravity_g:.2f} g and {offset_deg_s:.1f} deg/s"
    if abs(gravity_g - 1) > MAX_GRAVITY_ERROR or offset_deg_s > MAX_OFFSET_DEG_S:
        raise EvokaError(f"{found}, where 1 g and under {MAX_OFFSET_DEG_S:g} are right; replace it")
    return found


def _names(flags: Flags) -> str:
    return ", ".join(name for name, flag in zip(MOTION_CHANNELS, flags, strict=True) if flag)
