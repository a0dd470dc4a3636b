"""The innervation zone: potentials on its two sides are mirror images, of opposite sign."""

import numpy as np

from evoka.analysis.emg.propagation import MIN_CORRELATION, Propagation, peak_place
from evoka.analysis.emg.spectra import Spectra
from evoka.analysis.estimate import Flags

# A channel with reversed leads is its own mirror image, and would put the zone on itself.
MIN_OFFSET_CHANNELS = 0.3


def find_zone(
    spectra: Spectra, sound: Flags, propagation: Propagation, delay_s: float
) -> float | None:
    """Its place among the single differentials, counted from 0; None if it is not under them."""
    longest = max(propagation.runs, key=lambda run: run.last - run.first)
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
    found = []
    for channel, curve in zip(behind, curves, strict=True):
        top = int(np.abs(curve).argmax())
        if curve[top] < MIN_CORRELATION or top in (0, len(curve) - 1):
            continue
        lag_s = float(np.interp(peak_place(curve, top), np.arange(len(curve)), lags_s))
        # Whichever of the two is nearer the zone sees each potential first.
        place = (channel + anchor + direction * lag_s / delay_s) / 2
        if (place - channel) * direction >= MIN_OFFSET_CHANNELS and (
            anchor - place
        ) * direction > 0:
            found.append((curve[top], place))
    return max(found)[1] if found else None
