"""What the user is told about the trials, the pulse and the peaks."""

from collections.abc import Iterator

import numpy as np

from evoka.analysis.estimate import Flags, Indices
from evoka.analysis.tms.cleaning import Eeg
from evoka.analysis.tms.peaks import BandResult, SiteTrials
from evoka.analysis.tms.pulse import SEARCH_MS, offsets
from evoka.analysis.tms.settings import Range, TmsSettings
from evoka.errors import EvokaError
from evoka.findings import Finding

ADVISED_TRIALS = 25  # by judgement; with fewer, virtual patients' intervals missed
MARKER_SLACK_MS = 4.0  # by judgement: small beside any interval
CROWDED_S = 1.5  # by judgement; the publication's intervals are 2.5 s or more
WAVELET_HALF_S = 0.5  # 2.5 SD of the 4 Hz wavelet
LEFTOVER_UV = 20.0  # chosen on synthetic decays
NOTABLE_TAIL_UV = 6.0  # likewise
LEAST_RMS_UV = 0.2  # scalp EEG is some 10 µV, and a wrong unit gives a thousandth
CLIPPED_SHARE = 0.05  # by judgement; synthetic EEG bears far more
SLIPPED_SHARE = 0.1  # of the events; by judgement

# Metrics, in every band.
SITE_TIMES = ("t_near*", "t_far*")
MEASURES = ("t_*", "plf_*", "plv*")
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


def trial_findings(left_out: dict[str, Flags], eeg: Eeg, window_ms: Range) -> Iterator[Finding]:
    for why, flags in left_out.items():
        if flags.any():
            yield Finding(
                "trials-left-out", f"Left out as {why}: {flags.sum()} of {len(flags)} trials."
            )
    if (count := np.sum(~np.any(list(left_out.values()), axis=0))) < ADVISED_TRIALS:
        yield Finding(
            "few-trials",
            f"Only {count} trials were used, where the method has 40. "
            "Few trials raise the PLF and the PLV, and the times' intervals may miss.",
            "Record more pulses.",
            MEASURES,
        )
    if (interval_s := np.median(np.diff(eeg.pulses)) / eeg.rate_hz) < CROWDED_S:
        is_reached = interval_s < window_ms[1] / 1000 + WAVELET_HALF_S
        yield Finding(
            "events-crowded",
            f"The events are usually {interval_s:.2g} s apart"
            + (", so responses overlap." if is_reached else "."),
            "The method leaves 2.5 s or more.",
            MEASURES if is_reached else (),
        )


def site_findings(site: SiteTrials, *, is_blanked: bool) -> Iterator[Finding]:
    measures = (f"t_{site.role}*", f"plf_{site.role}*", "t_sub*", "plv*")
    if site.decay:
        yield Finding(
            "decay-removed",
            f"A decay of {site.decay.curve_uv[0]:.0f} µV, with a time constant of about "
            f"{site.decay.time_constant_ms:.0f} ms, was fitted and taken out of {site.name}.",
        )
    # Of a large decay, what the model misses could still move the peak.
    if site.leftover_uv > LEFTOVER_UV or (site.tail_uv > NOTABLE_TAIL_UV and not site.decay):
        yield Finding(
            "artefact-outlasts-blank",
            f"{site.name} moves by {site.leftover_uv:.0f} µV or more across the blank. "
            "An artefact that outlasts the blank shifts the peak.",
            "Lengthen blank_ms, or lower the impedances and keep the leads off the coil.",
            measures,
        )
    if site.spike_ms is not None:
        yield Finding(
            "artefact-not-blanked",
            f"An artefact at {site.spike_ms:.0f} ms is not blanked on {site.name}.",
            f"I{SPIKE_REMEDY[1:]}." if is_blanked else "If it is a pulse, leave out --no-pulse.",
            measures,
        )
    if site.clipped_share > CLIPPED_SHARE:
        yield Finding(
            "eeg-clipped",
            f"{site.name} sits at its limit for {100 * site.clipped_share:.0f} % of the trials' "
            "time, which bends the phase and hides blinks.",
            "Lower the gain, or export the recording with a wider range.",
            measures,
        )
    if (rms_uv := site.epochs_uv.std()) < LEAST_RMS_UV:
        yield Finding(
            "eeg-too-small",
            f"{site.name} holds {rms_uv:.2g} µV RMS, too little for EEG, so blinks may have "
            "been kept.",
            "Check the file's unit and the electrode.",
            measures,
        )


def pulse_findings(
    artefact_ms: Range | None, blank_ms: Range | None, settings: TmsSettings, rate_hz: float
) -> Iterator[Finding]:
    if artefact_ms is None:
        if blank_ms:
            yield Finding(
                "no-pulse-artefact",
                "No pulse artefact shows at the events.",
                "Check that they mark the pulses exactly, or give --find-pulses; "
                "for a stimulus that is not TMS, give --no-pulse.",
            )
        return
    start, end = artefact_ms
    if blank_ms is None:
        yield Finding(
            "artefact-left-in",
            f"An artefact at {start:.0f} to {end:.0f} ms was left in.",
            "Leave out --no-pulse.",
            MEASURES,
        )
    elif blank_ms != settings.blank_ms:
        yield Finding(
            "blank-widened",
            f"The artefact lasts from {start:.0f} to {end:.0f} ms, so the blank was widened to "
            f"{blank_ms[0]:g} to {blank_ms[1]:g} ms.",
        )
    if abs(start) > max(MARKER_SLACK_MS, 1000 / rate_hz):
        yield Finding(
            "events-off-pulse",
            f"The artefact begins at {start:.0f} ms, not 0, and both sites' times count from the "
            "events.",
            "To count from the artefact, give --find-pulses.",
            SITE_TIMES,
        )


def slip_findings(events: Indices, artefacts: Indices, rate_hz: float) -> Iterator[Finding]:
    """The events against their plain twin, the pulses as their artefacts show them. A slow export
    can miss an artefact, so it also takes artefacts that have no event."""
    search = offsets(SEARCH_MS, rate_hz)
    lags = artefacts - events[:, None]
    matches = (search.start <= lags) & (lags < search.stop)
    bare, stray = np.sum(~matches.any(axis=1)), np.sum(~matches.any(axis=0))
    if bare > SLIPPED_SHARE * len(events) and stray >= bare / 2:
        yield Finding(
            "events-slip",
            f"{bare} of {len(events)} events have no pulse artefact, and {stray} artefacts have "
            "no event, as when samples are lost.",
            "Give --find-pulses.",
            MEASURES,
        )


def time_findings(result: BandResult, sites: tuple[str, ...]) -> Iterator[Finding]:
    """Of a transmission time that nothing else discredits."""
    difference = result.difference
    time = difference if len(sites) == 2 else next(iter(result.peaks.values())).time
    if time.note:
        yield Finding(
            "time-imprecise",
            f"The {'transmission' if len(sites) == 2 else 'peak'} time is {time.note}. "
            "The PLF's peaks are broad, or several.",
            "Read it with its interval, or record more pulses.",
        )
    if difference.interval and difference.interval[1] < 0:
        yield Finding(
            "far-before-near",
            f"{sites[1]} peaks before {sites[0]}.",
            "Check which site was stimulated.",
            ("t_*",),
        )
