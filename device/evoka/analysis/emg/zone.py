"""The innervation zone: potentials on its two sides are mirror images, of opposite sign."""

import numpy as np

from evoka.analysis.emg.propagation import MIN_CORRELATION, Propagation, peak_place
from evoka.analysis.emg.spectra import Spectra
from evoka.analysis.estimate import Flags

# All are by judgement, checked on synthetic arrays with one faulty electrode.
# A channel with reversed leads is its own mirror image, and would put the zone on itself.
MIN_OFFSET_CHANNELS = 0.3
SAME_CORRELATION = 0.7
MAX_POWER_RATIO = 6.0  # a mirror image is not much larger than the original


def find_zone(
    spectra: Spectra, sound: Flags, propagation: Propagation, delay_s: float
) -> float | None:
    """Its place among the single differentials, counted from 0; None if it is not under them."""
    longest = propagation.longest
    direction = longest.direction
    channels = propagation.channels(longest)
    anchor = channels[0] if direction > 0 else channels[-1]
    behind = [int(c) for c in np.flatnonzero(sound) if (anchor - c) * direction > 0]
    if not behind:
        return None
    totals = spectra.power.sum(axis=(0, 2))
    cross = (spectra.values[:, behind] * spectra.values[:, [anchor]].conj()).sum(axis=0)
    cross /= np.sqrt(totals[behind] * totals[anchor])[:, None] + np.finfo(float).tiny
    farthest = max(abs(anchor - channel) for channel in behind)
    lags_s, curves = spectra.correlations(-cross, (farthest + 1) * delay_s)
    mirrored, same_side = [], [anchor]
    for channel, curve in zip(behind, curves, strict=True):
        top = int(np.abs(curve).argmax())
        size = abs(curve[top])
        too_large = totals[channel] > MAX_POWER_RATIO * totals[anchor]
        if size < MIN_CORRELATION or too_large or top in (0, len(curve) - 1):
            continue
        lag_s = float(np.interp(peak_place(np.abs(curve), top), np.arange(len(curve)), lags_s))
        # Whichever of the two is nearer the zone sees each potential first.
        place = (channel + anchor + direction * lag_s / delay_s) / 2
        offset = (place - channel) * direction
        if curve[top] > 0 and offset >= MIN_OFFSET_CHANNELS:
            mirrored.append((size, place))
        elif curve[top] < 0 and abs(offset) < MIN_OFFSET_CHANNELS and size >= SAME_CORRELATION:
            same_side.append(channel)
    # Potentials that were already on their way further back show a fault to be no zone.
    first = min(direction * channel for channel in same_side)
    zones = [(size, place) for size, place in mirrored if direction * place < first + 0.5]
    return max(zones)[1] if zones else None
