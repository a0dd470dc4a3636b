"""From clean samples to taps and their indices, before any check."""

from dataclasses import dataclass

from evoka.analysis.estimate import Estimate
from evoka.analysis.tapping.contacts import Contacts, published_contacts, robust_contacts
from evoka.analysis.tapping.corners import restore_corners, restore_tops
from evoka.analysis.tapping.indices import MIN_TAPS, clinical_signs, tap_indices
from evoka.analysis.tapping.motion import Motion, derive_motion
from evoka.analysis.tapping.plateaus import level_plateaus, timed_by_edges
from evoka.analysis.tapping.samples import Samples
from evoka.analysis.tapping.settings import TappingSettings
from evoka.analysis.tapping.taps import Taps, measure_taps, travel_rate


@dataclass(frozen=True)
class Trial:
    samples: Samples
    motion: Motion
    contacts: Contacts
    robust_count: int  # whichever rule found the contacts
    has_flat_tops: bool
    has_flat_floors: bool
    taps: Taps
    estimates: dict[str, Estimate]


def measure_trial(samples: Samples, settings: TappingSettings) -> Trial:
    motion = derive_motion(samples, settings.cutoff_hz)
    contacts = robust_contacts(motion, settings)
    robust_count, flat_tops, flat_floors = len(contacts.peaks), None, None
    if samples.measure == "angle":
        motion = motion.zeroed_at(contacts.closures)
    else:
        flat_tops = level_plateaus(motion, samples, contacts.closures, 1)
        motion = flat_tops or motion
        flat_floors = level_plateaus(motion, samples, contacts.peaks, -1)
        motion = flat_floors or restore_corners(motion, samples, contacts.closures)
        if flat_floors and not flat_tops:  # a long rest leaves little time for the top
            motion = restore_tops(motion, samples, contacts.peaks)
        if flat_tops or flat_floors:
            contacts = timed_by_edges(motion, contacts)
    if settings.contact_rule == "published":
        contacts = published_contacts(motion, settings)
    taps = measure_taps(motion, contacts)

    estimates = {"tap_count": Estimate(len(contacts.peaks)), "taps_used": Estimate(len(taps))}
    if len(taps) >= MIN_TAPS:
        rate = travel_rate(motion, slice(None))
        recorded_s = int(motion.is_recorded.sum()) / motion.rate_hz
        estimates |= {"total_distance": Estimate(rate * recorded_s)}
        estimates |= tap_indices(taps, rate, samples.scale)
        estimates |= clinical_signs(taps, settings.hesitation_ratio)
    elif not len(contacts.peaks):
        estimates["tap_count"] = Estimate.missing("no tap stands out from the noise")
    is_flat = (flat_tops is not None, flat_floors is not None)
    return Trial(samples, motion, contacts, robust_count, *is_flat, taps, estimates)
