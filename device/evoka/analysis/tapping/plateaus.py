"""Fingers that rest open or shut make a plateau, which a spline and a filter both overshoot."""

from dataclasses import replace
from itertools import pairwise
from statistics import median

import numpy as np

from evoka.analysis.estimate import Indices
from evoka.analysis.tapping.contacts import Contacts
from evoka.analysis.tapping.motion import Motion
from evoka.analysis.tapping.samples import Samples

# Of the samples above HUMP_SHARE of a tap's height, the median lies at about 0.8 of it for a sine
# and at 1 for a square wave. FLAT_SHARE lies between, and was chosen on simulated taps.
HUMP_SHARE, FLAT_SHARE = 0.4, 0.83
PLATEAU_SDS = 2.5  # by judgement: samples this near the extreme differ from it only by noise
PLATEAU_SHARE = 0.1  # of the height, chosen on simulated taps: lower samples are on an edge


def level_plateaus(motion: Motion, samples: Samples, bounds: Indices, sign: int) -> Motion | None:
    """Cut the tops between closures (`sign` 1), or the floors between peaks (-1), to the level of
    their own samples. None if they are not flat, which the trial decides as a whole."""
    values = sign * samples.values
    edges = np.searchsorted(samples.time_s, motion.time_s[bounds]).tolist()
    taps, heights = [], []
    for (first, last), (start, stop) in zip(pairwise(edges), pairwise(bounds), strict=True):
        own = np.sort(values[first : last + 1])
        if len(own) >= 3 and own[0] < own[-1] and motion.is_recorded[start:stop].all():
            taps.append((own, first + values[first : last + 1].argmax(), slice(start, stop)))
            heights.append((own[:-1] - own[0]) / (own[-1] - own[0]))  # the highest is always 1
    pooled = np.concatenate([np.empty(0), *heights])
    hump = pooled[pooled > HUMP_SHARE]
    if not (len(hump) and np.median(hump) > FLAT_SHARE):
        return None
    sharp = sign * motion.sharp_opening
    for own, highest, part in taps:
        depth = min(PLATEAU_SDS * motion.sample_noise[highest], PLATEAU_SHARE * (own[-1] - own[0]))
        sharp[part] = np.minimum(sharp[part], median(own[own >= own[-1] - depth].tolist()))
    return replace(motion, sharp_opening=sign * sharp)


def timed_by_edges(motion: Motion, contacts: Contacts) -> Contacts:
    """Beside a plateau, the place where a closing stops wanders with the ringing. Its steep middle
    does not, so each contact is put the trial's usual time after that."""
    opening, middles = motion.sharp_opening, np.full(len(contacts.places), np.nan)
    for number, (closure, place) in enumerate(zip(contacts.closures, contacts.places, strict=True)):
        if not (before := int(np.searchsorted(contacts.peaks, closure))):
            continue
        peak = contacts.peaks[before - 1]
        fall = opening[peak : closure + 1] - (opening[peak] + opening[closure]) / 2
        above = np.flatnonzero(fall[: int(place) - peak + 1] > 0)
        if len(above) and fall[-1] < 0 and motion.is_recorded[peak:closure].all():
            last = above[-1]
            if fall[last + 1] <= 0:
                middles[number] = peak + last + fall[last] / (fall[last] - fall[last + 1])
    if np.isnan(middles).all():
        return contacts
    places = middles + np.nanmedian(contacts.places - middles)
    # It must still come before the next opening, and within the recording.
    ends = np.append(contacts.peaks, len(opening) - 1)
    is_sound = places < ends[np.searchsorted(contacts.peaks, contacts.closures)]
    return replace(contacts, places=np.where(is_sound, places, contacts.places))
