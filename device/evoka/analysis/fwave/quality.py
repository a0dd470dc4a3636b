"""Reasons to doubt an F-wave result, each with what to do about it."""

from collections.abc import Iterator

import numpy as np

from evoka.analysis.estimate import Flags, Floats
from evoka.analysis.fwave.direct_response import m_amplitudes_uv
from evoka.analysis.fwave.sweeps import Sweeps
from evoka.analysis.fwave.windows import Windows

ADVISED_RATE_HZ = 2000.0
MAX_M_SPREAD = 0.2  # 5th to 95th percentile, over the median
MAX_PLAUSIBLE_M_UV = 50_000.0
MAX_DISTURBED_SHARE = 0.2


def find_disturbed(sweeps: Sweeps, usable: Flags, windows: Windows) -> Flags:
    """No response outgrows the whole muscle's, but a loose lead does, and one would rule the means.

    Where many sweeps do so, the M-wave is more likely too small, which other warnings tell.
    """
    if windows.f_ms is None:
        return np.zeros_like(usable)
    largest_uv = np.quantile(m_amplitudes_uv(sweeps, windows.m_ms)[usable], 0.95)
    swings_uv = np.ptp(sweeps.crop(*windows.f_ms).values_uv, axis=1)
    disturbed = usable & (swings_uv > largest_uv)
    is_rare = disturbed.sum() <= MAX_DISTURBED_SHARE * usable.sum()
    return np.asarray(disturbed & is_rare)


def m_wave_warnings(m_uv: Floats, rate_hz: float) -> Iterator[str]:
    low_uv, median_uv, high_uv = np.quantile(m_uv, [0.05, 0.5, 0.95])
    if high_uv - low_uv > MAX_M_SPREAD * median_uv:
        yield (
            f"The M-wave varies from {m_uv.min() / 1000:.2f} to {m_uv.max() / 1000:.2f} mV, so "
            "stimulation was not supramaximal throughout. Late responses may be H-reflexes, and "
            "F/M is not comparable. Raise the current or secure the stimulator, and repeat."
        )
    if median_uv > MAX_PLAUSIBLE_M_UV:
        yield f"An M-wave of {median_uv / 1000:.0f} mV is beyond any muscle. Check the unit."
    if rate_hz < ADVISED_RATE_HZ:
        yield (
            f"At {rate_hz:g} Hz, peaks fall between samples and amplitudes read low. "
            f"Record at {ADVISED_RATE_HZ:g} Hz or more."
        )
