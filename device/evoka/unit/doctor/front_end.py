"""The ADS1299's own checks, which need nothing on its inputs."""

import numpy as np

from evoka.analysis.estimate import Flags
from evoka.errors import EvokaError
from evoka.exam_base.section import ElectrodeInputs
from evoka.exams import ExamName
from evoka.unit.config import UnitConfig
from evoka.unit.doctor.results import CautionError
from evoka.unit.rig import Rig
from evoka_drivers.ads1299_chip import Input, Source
from evoka_drivers.block import Block

TEST_SIGNAL_UV, TEST_SIGNAL_TOLERANCE = 1875.0, 0.1
TYPICAL_NOISE_UV = 0.28  # RMS at 1 kHz and gain 24, from the datasheet
MAX_NOISE_UV = 3 * TYPICAL_NOISE_UV
TWO_CYCLES_S, CLOCK_TRIAL_S = 2.05, 8.2  # of the test signal


def electrode_exams(config: UnitConfig) -> list[ExamName]:
    return [e for e in config.offered if isinstance(config.plan(e).inputs, ElectrodeInputs)]


def chip_ids(rig: Rig) -> str:
    ids = ", ".join(f"{chip_id:02X}" for chip_id in rig.adc.chip_ids)
    return f"ADS1299 {ids}, with {rig.adc.channel_count} channels in all"


def test_signal(rig: Rig) -> str:
    low_uv, high_uv = np.percentile(_sample(rig, Source.TEST_SIGNAL).values, [20, 80], axis=1)
    sizes_uv = (high_uv - low_uv) / 2
    found = f"±{sizes_uv.min():.0f} to ±{sizes_uv.max():.0f} µV, for ±{TEST_SIGNAL_UV:.0f}"
    if (wrong := np.abs(sizes_uv / TEST_SIGNAL_UV - 1) > TEST_SIGNAL_TOLERANCE).any():
        raise EvokaError(
            f"{found}; check the supplies and reference of {_channels(wrong)}. If all read near "
            "1000, as one datasheet table has it, check the scale against a known voltage"
        )
    return found


def noise(rig: Rig) -> str:
    rms_uv = _sample(rig, Source.SHORTED).values.std(axis=1)
    found = (
        f"at most {rms_uv.max():.2f} µV RMS with shorted inputs, where {TYPICAL_NOISE_UV} is usual"
    )
    if (wrong := (rms_uv > MAX_NOISE_UV) | (rms_uv == 0)).any():
        raise EvokaError(f"{found}; check the analogue supply and ground of {_channels(wrong)}")
    return found


def shared_clock(rig: Rig) -> str:
    """A chip on its own oscillator drops or repeats a sample now and then, and nothing marks it.
    Its test signal, which is divided from that oscillator, gives it away."""
    block = _sample(rig, Source.TEST_SIGNAL, CLOCK_TRIAL_S)
    turns = [np.flatnonzero(np.diff(row > (row.max() + row.min()) / 2)) for row in block.values]
    count = min(map(len, turns))
    spans = np.array([each[count - 1] - each[0] for each in turns])
    slack = 2 + 2 * max((length for _, length in block.gaps), default=0)
    if (wrong := np.abs(spans - spans[0]) > slack).any():
        raise EvokaError(
            f"{_channels(wrong)} drift from channel 1; tie CLKSEL low on every chip but the "
            "first, and join their CLK pins"
        )
    return f"the chips keep step to {slack} samples in {spans[0]}"


def priority(rig: Rig) -> str:
    with rig.adc_running(1000, every_input(rig, Source.SHORTED)) as adc:
        is_real_time = adc.is_real_time
    if not is_real_time:
        raise CautionError(
            "sampling ran without real-time priority, which the service has; "
            "run `sudo evoka-doctor`, or the rates above may be too low"
        )
    return "sampling has real-time priority"


def every_input(rig: Rig, source: Source) -> list[Input]:
    return [Input(number + 1, 24, source) for number in range(rig.adc.channel_count)]


def _sample(rig: Rig, source: Source, duration_s: float = TWO_CYCLES_S) -> Block:
    with rig.adc_running(1000, every_input(rig, source)) as adc:
        rig.clock.sleep(duration_s)
        block = adc.take()
    if block.fault:
        raise block.fault
    return block


def _channels(flags: Flags) -> str:
    return f"channel {', '.join(str(index + 1) for index in np.flatnonzero(flags))}"
