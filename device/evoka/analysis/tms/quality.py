"""What the user is told about the trials, the pulse and the peaks."""

from collections.abc import Iterator

import numpy as np

from evoka.analysis.estimate import Flags
from evoka.analysis.tms.cleaning import Eeg
from evoka.analysis.tms.peaks import LEAST_RMS_UV, NOTABLE_TAIL_UV, BandResult, SiteTrials
from evoka.analysis.tms.settings import Range, TmsSettings
from evoka.errors import EvokaError

ADVISED_TRIALS = 25
MARKER_SLACK_MS = 4.0
CROWDED_S = 1.5
SPIKE_REMEDY = (
    "if it is the pulse, give --find-pulses, and if the stimulator's recharging, delay that to 1 s "
    "or more"
)


def too_few_trials(
    left_out: dict[str, Flags],
    settings: TmsSettings,
    artefact_ms: Range | None,
    spike_ms: float | None,
) -> EvokaError:
    kept = ~np.any(list(left_out.values()), axis=0)
    counts = "".join(f", {flags.sum()} {why}" for why, flags in left_out.items() if flags.any())
    remedy = "check the event, the electrodes and the unit, or record more pulses"
    if artefact_ms and not (settings.pulse and settings.widen_blank):
        remedy = f"an artefact lasts until {artefact_ms[1]:.0f} ms, so let it be blanked"
    elif artefact_ms and artefact_ms[1] > settings.blank_ms[1]:
        remedy = "the artefact is long, so lower the impedances and keep the leads off the coil"
    elif spike_ms is not None:
        remedy = f"an artefact recurs at {spike_ms:.0f} ms: {SPIKE_REMEDY}"
    return EvokaError(
        f"too few clean trials: {kept.sum()} of {len(kept)} where {settings.min_trials} are "
        f"needed{counts and ', with' + counts[1:]}; {remedy}"
    )


def trial_warnings(
    left_out: dict[str, Flags], eeg: Eeg, sites: tuple[SiteTrials, SiteTrials]
) -> Iterator[str]:
    for why, flags in left_out.items():
        if flags.any():
            yield f"Left out as {why}: {flags.sum()} of {len(flags)} trials."
    if (count := len(sites[0].epochs_uv)) < ADVISED_TRIALS:
        yield f"Only {count} trials were used, where the method has 40. Few trials raise the PLF."
    if (interval_s := np.median(np.diff(eeg.pulses)) / eeg.rate_hz) < CROWDED_S:
        yield (
            f"The events are usually {interval_s:.2g} s apart, so responses may overlap. "
            "The method leaves 2.5 s or more."
        )
    for site in sites:
        if site.tail_uv > NOTABLE_TAIL_UV:
            yield (
                f"{site.name} moves by {site.tail_uv:.0f} µV or more across the blank. If that "
                "is the artefact's tail, it shifts the peak. Look at the evoked potentials."
            )
        if (rms_uv := site.epochs_uv.std()) < LEAST_RMS_UV:
            yield (
                f"{site.name} holds {rms_uv:.2g} µV RMS, too little for EEG, so blinks may have "
                "been kept. Check the file's unit and the electrode."
            )


def pulse_warnings(
    artefact_ms: Range | None, spike_ms: float | None, blank_ms: Range | None, settings: TmsSettings
) -> Iterator[str]:
    if spike_ms is not None and blank_ms and settings.widen_blank:
        yield f"An artefact recurs at {spike_ms:.0f} ms, outside the blank: {SPIKE_REMEDY}."
    if artefact_ms is None:
        if blank_ms:
            yield (
                "No pulse artefact shows at the events. Check that they mark the pulses exactly, "
                "or give --find-pulses; for a stimulus that is not TMS, give --no-pulse."
            )
        return
    start, end = artefact_ms
    if blank_ms is None:
        yield f"An artefact at {start:.0f} to {end:.0f} ms was left in. Leave out --no-pulse."
    elif blank_ms != settings.blank_ms:
        yield (
            f"The artefact lasts from {start:.0f} to {end:.0f} ms, so the blank was widened to "
            f"{blank_ms[0]:g} to {blank_ms[1]:g} ms."
        )
    if abs(start) > MARKER_SLACK_MS:
        yield (
            f"The artefact begins at {start:.0f} ms, not 0, and both sites' times count from the "
            "events. To count from the artefact, give --find-pulses."
        )


def result_warnings(result: BandResult, sites: tuple[str, str]) -> Iterator[str]:
    for name, peak in zip(sites, (result.near, result.far), strict=True):
        if not peak.time.reliable:
            yield f"The time at {name} is unreliable: {peak.time.note}."
    difference = result.difference
    if difference.reliable and difference.note:
        yield f"The transmission time is {difference.note}. The PLF's peaks are broad, or several."
    if difference.reliable and difference.interval and difference.interval[1] < 0:
        yield f"{sites[1]} peaks before {sites[0]}. Check which site was stimulated."
