"""The finger-tapping method from end to end."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from evoka.analysis.estimate import Estimate, Floats
from evoka.analysis.tapping.contacts import Contacts
from evoka.analysis.tapping.direction import Directed, directed_trial
from evoka.analysis.tapping.hum import hum_findings
from evoka.analysis.tapping.indices import MIN_TAPS, tap_indices
from evoka.analysis.tapping.motion import Motion
from evoka.analysis.tapping.pauses import gap_findings, pause_findings
from evoka.analysis.tapping.recording_checks import recording_findings
from evoka.analysis.tapping.samples import Measure, clean_samples
from evoka.analysis.tapping.scales import Scale
from evoka.analysis.tapping.settings import TappingSettings
from evoka.analysis.tapping.tap_checks import tap_findings
from evoka.analysis.tapping.taps import Taps, travel_rate
from evoka.analysis.tapping.trial import Trial, measure_trial
from evoka.analysis.tapping.twins import counts_agree, twin_findings
from evoka.errors import EvokaError
from evoka.findings import EVERY_METRIC, Finding

MIN_RECORDED_SHARE = 0.25  # by judgement
MAX_PARTS = 8  # by judgement: more outlines cannot be told apart on a radar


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
    findings: list[Finding]
    scale: Scale
    is_negated: bool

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
    scale: Scale | None = None,
    has_sign: bool = True,
) -> TappingResult:
    """`values` are distances in mm, or angular velocities in deg/s, unless `scale` has another
    unit. Times must rise. A velocity without `has_sign` may open in either direction."""
    samples = clean_samples(measure, time_s, values, scale)
    if np.diff(samples.time_s)[~samples.is_gap].sum() < MIN_RECORDED_SHARE * np.ptp(time_s):
        raise EvokaError("the recording is mostly gaps; give --trial, or record it again")
    if measure == "angle":
        directed = directed_trial(samples, settings, has_sign=has_sign)
    else:
        directed = Directed(measure_trial(samples, settings), False, [])
    trial, scale = directed.trial, samples.scale
    findings = [*recording_findings(samples, is_coil=is_coil), *_findings(trial, settings)]
    findings += directed.findings
    motion, taps = trial.motion, trial.taps
    parts = _parts(motion, taps, settings.part_s, scale) if len(taps) >= MIN_TAPS else []
    return TappingResult(
        motion, trial.contacts, taps, trial.estimates, parts, findings, scale, directed.is_negated
    )


def _findings(trial: Trial, settings: TappingSettings) -> Iterator[Finding]:
    yield from gap_findings(trial)
    count = len(trial.contacts.peaks)
    if not counts_agree(count, trial.robust_count):
        yield Finding(
            "rules-differ",
            f"The published rule finds {count} taps and the robust one {trial.robust_count}: "
            "the fingers may not close fully, or may bounce.",
            "Use the robust rule.",
            EVERY_METRIC,
        )
    if not count:
        yield Finding(
            "no-taps", "No taps were found.", "Check the sensor and the waveform.", EVERY_METRIC
        )
    elif len(trial.taps) < MIN_TAPS or count < MIN_TAPS:
        yield Finding(
            "too-few-taps",
            "Too few whole taps to measure.",
            "Check the waveform, or record for longer.",
            EVERY_METRIC,
        )
    else:
        yield from tap_findings(trial)
        yield from pause_findings(trial)
        yield from twin_findings(trial, settings)
        if trial.samples.measure == "distance":
            yield from hum_findings(trial)


def _parts(motion: Motion, taps: Taps, part_s: float, scale: Scale) -> list[Part]:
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
            estimates = tap_indices(own, travel_rate(motion, slice(first, last)), scale)
        parts.append(Part(start_s, end_s, estimates))
    return parts
