"""Which sample rates this machine holds, as `evoka unit doctor` measured them."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import tomli_w

from evoka.formats.documents import read_toml
from evoka.formats.output import write_atomically
from evoka.unit.faults import FaultError
from evoka.unit.recording.stream import KEEP_S
from evoka.unit.rig import Rig
from evoka_drivers.ads1299_chip import Input
from evoka_summary.base import Model

FILE_NAME = "rates.toml"


class Trial(Model):
    top_channel: int  # which sets how many chips are read
    rate_hz: int
    true_rate_hz: float
    sample_count: int
    missed_count: int


class _Trials(Model):
    format: Literal[1] = 1
    trials: list[Trial]


def try_rate(rig: Rig, rate_hz: int, inputs: Sequence[Input], duration_s: float) -> Trial:
    sample_count = missed_count = 0
    with rig.adc_running(rate_hz, inputs) as adc:
        while sample_count < duration_s * rate_hz:
            rig.clock.sleep(KEEP_S)
            block = adc.take()
            if block.fault:
                raise block.fault
            sample_count += block.values.shape[1]
            missed_count += sum(count for _, count in block.gaps)
        return Trial(
            top_channel=_top(inputs),
            rate_hz=rate_hz,
            true_rate_hz=round(adc.true_rate_hz, 3),
            sample_count=sample_count,
            missed_count=missed_count,
        )


def store_trials(data_dir: Path, trials: list[Trial]) -> None:
    text = tomli_w.dumps(_Trials(trials=trials).model_dump())
    write_atomically(data_dir / FILE_NAME, text.encode())


def check_rate(data_dir: Path, rate_hz: int, inputs: Sequence[Input]) -> None:
    """Refuse a load that was seen to lose samples, and any heavier one."""
    path = data_dir / FILE_NAME
    if not path.exists():
        return
    for trial in read_toml(path, _Trials, newest_format=1, manual="docs/unit.md").trials:
        if trial.missed_count and trial.rate_hz <= rate_hz and trial.top_channel <= _top(inputs):
            raise FaultError(
                "rate",
                f"this machine missed samples at {trial.rate_hz} Hz, so it cannot hold {rate_hz} "
                "Hz; lower the rate or use fewer channels, and run `evoka unit doctor` again",
            )


def _top(inputs: Sequence[Input]) -> int:
    return max(each.number for each in inputs)
