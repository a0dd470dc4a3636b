"""What the array as a whole shows against a velocity that its own channels bear out."""

import numpy as np

from evoka.analysis.emg.propagation import Propagation, pair_delays, search_limits_s
from evoka.analysis.emg.spectra import Spectra
from evoka.analysis.estimate import Flags

ZONE_MARGIN = 0.03  # of a spacing
TWO_PAIRS = 7  # channels: wherever the zone lies, so many leave room for a second pair
CLEAR_OF_ZONE = 1.5  # channels, from a pair's centre
UNEVEN_CORRELATION, UNEVEN_FACTOR = 0.8, 1.7

ACROSS_ZONE = "the only usable channels reach across the innervation zone"
LONE_PAIR = "most of the array shows no travel; check the electrodes' contact, order and direction"
UNEVEN = "part of the array reads far slower, as over deep units or beside a faulty electrode"


def velocity_doubt(
    spectra: Spectra,
    sound: Flags,
    propagation: Propagation,
    *,
    delay_s: float,
    zone: float | None,
    spacing_mm: float | None,
) -> str:
    """Empty if there is none."""
    spans = [propagation.channels(run) for run in propagation.runs]
    reach = 0.5 - ZONE_MARGIN
    if zone is not None and all(len(s) <= 3 and s[0] - reach < zone < s[-1] + reach for s in spans):
        return ACROSS_ZONE
    if not propagation.doubled:
        return ""
    if len(sound) >= TWO_PAIRS and propagation.pair_count == 1:
        return LONE_PAIR
    # A deep unit's potential is as wide as the array. It seems slow near the zone and fast further
    # on, where a few pairs can agree with each other and still be far from the truth.
    longest = propagation.longest
    usable = sound[2:] & sound[1:-1] & sound[:-2]
    if zone is not None:
        usable &= (np.arange(len(usable)) + 1 - zone) * longest.direction >= CLEAR_OF_ZONE
    delays_s, correlations = pair_delays(spectra.differenced(), usable, search_limits_s(spacing_mm))
    slow = longest.direction * delays_s > UNEVEN_FACTOR * delay_s
    return UNEVEN if np.any(slow & (correlations > UNEVEN_CORRELATION)) else ""
