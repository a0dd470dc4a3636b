"""Clocks and counters that run over and begin again at zero."""

import numpy as np
from numpy.typing import NDArray

from evoka.analysis.estimate import Floats

REGISTERS = tuple(2.0**bits for bits in (8, 15, 16, 24, 31, 32))  # 15 and 31 leave out a sign
# A trial could be just as long as one of these, so they count only if the file begins mid-cycle.
ROUND_COUNTS = (*(2.0**bits for bits in range(4, 33)), *(10.0**power for power in range(2, 10)))
ROUND_TICKS = tuple(2.0**bits for bits in range(9, 32))
ROUND_SECONDS = (1.0, 60.0, 3600.0, 43_200.0, 86_400.0)
TICKS_S = (1e-3, 1e-6)  # of a clock that was converted to another unit for the file
# By judgement: one wrap must look like an ordinary step or a few lost rows. The others may then
# hide a longer gap.
MAX_WRAP_STEPS = 5
MAX_GAP_SHARE = 0.25  # of a cycle


def unwrapped(values: Floats, seconds_per_unit: float | None = None) -> Floats | None:
    """The values as if they had counted on; None if they fall in a way that no wrap explains."""
    steps = np.diff(values)
    falls = steps < 0
    if not falls.any():
        return values
    if not (steps > 0).any():
        return None
    ordinary = MAX_WRAP_STEPS * np.median(steps[steps > 0])
    for cycle in _cycles(values, falls, ordinary, seconds_per_unit):
        across = steps[falls] + cycle
        is_within = np.ptp(values) < cycle and -cycle / 2 <= values.min() <= values.max() <= cycle
        if is_within and across.min() <= ordinary and across.max() <= MAX_GAP_SHARE * cycle:
            run_on: Floats = values + cycle * np.cumsum(np.r_[0, falls])
            return run_on
    return None


def _cycles(
    values: Floats, falls: NDArray[np.bool_], ordinary: float, seconds_per_unit: float | None
) -> list[float]:
    cycles, round_cycles = list(REGISTERS), list(ROUND_COUNTS)
    if seconds_per_unit:
        ticks = [tick_s / seconds_per_unit for tick_s in TICKS_S]
        cycles = [size * tick for size in REGISTERS[1:] for tick in (1, *ticks)]
        round_cycles = [*ROUND_TICKS, *(cycle_s / seconds_per_unit for cycle_s in ROUND_SECONDS)]
    begins_mid_cycle = values[0] - values[1:][falls].min() > ordinary
    return sorted(cycles + round_cycles * bool(begins_mid_cycle))
