"""Which sample rates this machine holds, as `evoka unit doctor` measured them.

An analysis leaves out each sweep that a missed sample touches, so a rate is judged by those.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import tomli_w

from evoka.formats.documents import read_toml
from evoka.formats.output import write_atomically
from evoka.unit.faults import FaultError
from evoka.unit.recording.sample_spans import spoilt_length
from evoka.unit.recording.stream import KEEP_S
from evoka.unit.rig import Rig
from evoka_drivers.ads1299 import Ads1299
from evoka_drivers.ads1299_chip import Input
from evoka_summary.base import Model

FILE_NAME, FORMAT = "rates.toml", 2
MAX_COST = 0.1  # the share of its sweeps that an exam may lose; by judgement
FEWEST_SWEEPS = 30  # for a refusal, so that one or two late samples cannot bring it


class Trial(Model):
    top_channel: int  # which sets how much is read
    rate_hz: int
    true_rate_hz: float
    sample_count: int
    missed_count: int
    # The share of sweeps of this length that were lost. Format 1 has neither.
    sweep_s: float | None = None
    cost: float | None = None

    def cost_for(self, sweep_s: float) -> float:
        if self.cost is None or self.sweep_s is None:  # then each miss may have cost a sweep
            sweep_count = self.sample_count / self.rate_hz / sweep_s
            return min(self.missed_count / sweep_count, 1.0) if self.missed_count > 1 else 0.0
        # Longer sweeps lose at least as much, and shorter ones at least in proportion.
        return self.cost * min(sweep_s / self.sweep_s, 1.0)


class _Trials(Model):
    format: Literal[1, 2] = 2
    trials: list[Trial]


def try_rate(
    rig: Rig, adc: Ads1299, rate_hz: int, inputs: Sequence[Input], sweep_s: float, duration_s: float
) -> Trial:
    """On a running `adc`. It goes on beyond `duration_s` if that was too short to judge by."""
    gaps: list[tuple[int, int]] = []
    sweep, count, spoilt = round(sweep_s * rate_hz), 0, 0
    while (
        count < duration_s * rate_hz
        or MAX_COST * count < spoilt <= MAX_COST * FEWEST_SWEEPS * sweep
    ):
        rig.clock.sleep(KEEP_S)
        block = adc.take()
        if block.fault:
            raise block.fault
        gaps += [(count + start, length) for start, length in block.gaps]
        count += block.values.shape[1]
        if count >= duration_s * rate_hz:
            spoilt = spoilt_length(gaps, sweep)
    return Trial(
        top_channel=_top(inputs),
        rate_hz=rate_hz,
        true_rate_hz=round(adc.true_rate_hz, 3),
        sample_count=count,
        missed_count=sum(length for _, length in gaps),
        sweep_s=sweep_s,
        cost=min(spoilt / count, 1.0),
    )


def store_trials(data_dir: Path, trials: list[Trial]) -> None:
    text = tomli_w.dumps(_Trials(trials=trials).model_dump())
    write_atomically(data_dir / FILE_NAME, text.encode())


def check_rate(data_dir: Path, rate_hz: int, inputs: Sequence[Input], sweep_s: float) -> None:
    """Refuse a load that was seen to cost too many sweeps, and any heavier one."""
    path = data_dir / FILE_NAME
    if not path.exists():
        return
    for trial in read_toml(
        path, _Trials, newest_format=FORMAT, manual="docs/building/unit.md"
    ).trials:
        is_lighter = trial.rate_hz <= rate_hz and trial.top_channel <= _top(inputs)
        if is_lighter and (cost := trial.cost_for(sweep_s)) > MAX_COST:
            raise FaultError(
                "rate",
                f"this machine missed samples at {trial.rate_hz} Hz that would cost {cost:.0%} of "
                "the sweeps; lower the rate or use fewer channels, and run the doctor again",
            )


def _top(inputs: Sequence[Input]) -> int:
    return max(each.number for each in inputs)
