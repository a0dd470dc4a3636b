"""What, apart from noise, hides a small late response or passes for one."""

import numpy as np

from evoka.analysis.estimate import Floats
from evoka.analysis.fwave.sweeps import SWEEPS_AT_ONCE
from evoka.kernels.quantile import median

# All were chosen on simulated sweeps.
LEAST_SWEEPS = 20
FIXED_SHARE = 0.02  # of its size: a fixed wave's median deviation, for an SD of 3 %
NOISE_QUANTILE, NOISE_SLACK = 0.25, 1.5


def fixed_wave_uv(traces_uv: Floats) -> Floats:
    """What most sweeps share exactly, as F-waves never are: an A-wave, or the M-wave's end."""
    if len(traces_uv) < LEAST_SWEEPS:
        return np.zeros(traces_uv.shape[1])
    some_uv = traces_uv[:: max(1, len(traces_uv) // (2 * SWEEPS_AT_ONCE))]
    common_uv = median(some_uv, axis=0)
    spread_uv = median(np.abs(some_uv - common_uv), axis=0)
    noise_uv = NOISE_SLACK * np.quantile(spread_uv, NOISE_QUANTILE)
    return np.asarray(common_uv * (spread_uv <= np.hypot(noise_uv, FIXED_SHARE * common_uv)))


def resolution_uv(values_uv: Floats) -> float:
    """The step of the ADC, or of the export's rounding. Noise under it does not show."""
    few_uv = values_uv[:: max(1, len(values_uv) // LEAST_SWEEPS)]
    steps_uv = np.diff(np.sort(few_uv, axis=1), axis=1)
    least_uv = steps_uv.min(axis=1, where=steps_uv > 0, initial=np.inf)
    return float(np.median(np.where(np.isfinite(least_uv), least_uv, 0)))
