"""The finger-tapping method from end to end."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from evoka.analysis.estimate import Estimate, Floats
from evoka.analysis.tapping.contacts import Contacts, published_contacts, robust_contacts
from evoka.analysis.tapping.corners import restore_corners
from evoka.analysis.tapping.indices import MIN_TAPS, clinical_signs, tap_indices
from evoka.analysis.tapping.motion import Motion, derive_motion
from evoka.analysis.tapping.quality import EVERYTHING, Doubt, recording_doubts, tapping_doubts
from evoka.analysis.tapping.samples import Measure, clean_samples
from evoka.analysis.tapping.settings import TappingSettings
from evoka.analysis.tapping.taps import Taps, measure_taps, travel_rate
from evoka.errors import EvokaError

MIN_RECORDED_SHARE = 0.25
MAX_PARTS = 8
MAX_RULE_DIFFERENCE = 0.1


@dataclass(frozen=True)
class Part:
    start_s: float
    end_s: float
    estimates: dict[str, Estimate]  # empty if it has too few taps


@dataclass(frozen=True)
class TappingResult:
    motion: Motion
    contacts: Contacts
    taps: Taps
    estimates: dict[str, Estimate]
    parts: list[Part]
    warnings: list[str]

    def estimate(self, name: str) -> Estimate:
        reason = f"it needs {MIN_TAPS} whole taps, and there are {len(self.taps)}"
        return self.estimates.get(name, Estimate.missing(reason))


def analyse_tapping(
    measure: Measure,
    time_s: Floats,
    values: Floats,
    settings: TappingSettings,
    *,
    is_coil: bool = False,
) -> TappingResult:
    """`values` are distances in mm, or angular velocities in deg/s. Times must rise."""
    if measure == "angle" and settings.opening_sign == "negative":
        values = -values
    samples = clean_samples(measure, time_s, values)
    if np.diff(samples.time_s)[~samples.is_gap].sum() < MIN_RECORDED_SHARE * np.ptp(time_s):
        raise EvokaError("the recording is mostly gaps; cut out one trial, or record it again")
    motion = derive_motion(samples, settings.cutoff_hz)
    doubts = list(recording_doubts(samples, is_coil=is_coil))

    contacts = robust_contacts(motion, settings)
    if measure == "angle":
        motion = motion.zeroed_at(contacts.closures)
    else:
        motion = restore_corners(motion, samples, contacts.closures)
    if settings.contact_rule == "published":
        robust, contacts = contacts, published_contacts(motion, settings)
        doubts += _rules_differ(len(contacts.peaks), len(robust.peaks))
    taps = measure_taps(motion, contacts)

    estimates = {"tap_count": Estimate(len(contacts.peaks)), "taps_used": Estimate(len(taps))}
    parts = []
    if len(taps) >= MIN_TAPS:
        doubts += tapping_doubts(samples, motion, taps)
        rate = travel_rate(motion, slice(None))
        recorded_s = int(motion.is_recorded.sum()) / motion.rate_hz
        estimates |= {"total_distance": Estimate(rate * recorded_s)}
        estimates |= tap_indices(taps, rate, measure)
        estimates |= clinical_signs(taps, settings.hesitation_ratio)
        parts = _parts(motion, taps, settings.part_s)
    elif len(contacts.peaks):
        warning = "Too few whole taps to measure. Check the waveform, or record for longer."
        doubts.append(Doubt(warning, EVERYTHING))
    else:
        warning = "No taps were found. Check the sensor, the column's unit and the waveform."
        doubts.append(Doubt(warning))
        estimates["tap_count"] = Estimate.missing("no tap stands out from the noise")

    unreliable = tuple(name for doubt in doubts for name in doubt.unreliable)
    for name, estimate in estimates.items():
        if estimate.value is not None and name.startswith(unreliable):
            estimates[name] = replace(estimate, reliable=False)
    warnings = [doubt.warning for doubt in doubts]
    return TappingResult(motion, contacts, taps, estimates, parts, warnings)


def _rules_differ(published_count: int, robust_count: int) -> list[Doubt]:
    if abs(published_count - robust_count) <= max(2, MAX_RULE_DIFFERENCE * robust_count):
        return []
    warning = (
        f"The published rule finds {published_count} taps and the robust one {robust_count}: "
        "the fingers may not close fully, or may bounce. Use the robust rule."
    )
    return [Doubt(warning, EVERYTHING)]


def _parts(motion: Motion, taps: Taps, part_s: float) -> list[Part]:
    """Equal parts of about `part_s`. A tap belongs to the one that holds its middle."""
    length = len(motion.time_s)
    count = min(MAX_PARTS, round(length / motion.rate_hz / part_s))
    if count < 2:
        return []
    middles_s = (taps.start_s + taps.end_s) / 2
    parts = []
    for first, last in pairwise(np.linspace(0, length, count + 1).astype(int).tolist()):
        start_s, end_s = (float(motion.time_s[0] + at / motion.rate_hz) for at in (first, last))
        own = taps.where((middles_s >= start_s) & (middles_s < end_s))
        estimates = {}
        if len(own) >= MIN_TAPS:
            estimates = tap_indices(own, travel_rate(motion, slice(first, last)), motion.measure)
        parts.append(Part(start_s, end_s, estimates))
    return parts
