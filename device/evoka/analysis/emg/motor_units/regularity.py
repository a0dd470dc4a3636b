"""How much a train looks like one motor neuron's. No firing is placed to suit its neighbours, so
this is a check on them."""

import numpy as np
from scipy import ndimage

from evoka.analysis.emg.motor_units.trains import PLACES_PER_MS, Places
from evoka.analysis.intervals import wilson_interval

# Of the median of the intervals around; a missed firing gives 2, a false one 0.5.
USUAL = (0.6, 1.5)
NEIGHBOURS = 21  # intervals, or about 2 s; by judgement
REGULAR = 0.9  # chosen on simulated motor units
# Chance gives 0.3, and more in a train so dense that no interval can be much shorter.
CHANCE, DENSE_CHANCE, DENSE_MS = 0.55, 0.62, 35
INTERVAL_MS = (15, 330)  # 3 to 67 Hz, the range of motor neurons
# From one interval to the next, as a share of the usual one; checked on synthetic hum and
# heartbeats.
CHANGE = (0.015, 0.7)


def regularity(train: Places) -> float:
    """The share of usual intervals. A missed or a false firing spoils about one."""
    intervals = np.diff(train)
    if len(intervals) < 2:
        return 0.0
    ratios = intervals / np.maximum(ndimage.median_filter(intervals, NEIGHBOURS, mode="mirror"), 1)
    return float(np.mean((ratios > USUAL[0]) & (ratios < USUAL[1])))


def is_chance(train: Places) -> bool:
    share = regularity(train)
    return share < CHANCE or (share < DENSE_CHANCE and _interval_ms(train) < DENSE_MS)


def confidence(train: Places) -> float:
    """The lower 95 % limit of the regularity. It is 0 for the mains or a stimulator, which are
    too steady, and for a heart: too slow or, if each beat is matched twice, too uneven."""
    change_ms = np.median(np.abs(np.diff(train, 2))) / PLACES_PER_MS
    interval_ms = _interval_ms(train)
    if not INTERVAL_MS[0] <= interval_ms <= INTERVAL_MS[1]:
        return 0.0
    if not CHANGE[0] <= change_ms / interval_ms <= CHANGE[1]:
        return 0.0
    return wilson_interval(regularity(train), len(train) - 1)[0]


def _interval_ms(train: Places) -> float:
    return float(np.median(np.diff(train))) / PLACES_PER_MS
