"""The whole method, from a continuous record and its pulses."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np

from evoka.analysis.estimate import Flags, Floats, Indices
from evoka.analysis.tms import cleaning, pulse, quality
from evoka.analysis.tms.cleaning import Eeg
from evoka.analysis.tms.decay import FIT_MS, Decay, fit_decay, forget_model
from evoka.analysis.tms.peaks import BandResult, PeakFinder, SiteTrials
from evoka.analysis.tms.pulse import cut, offsets
from evoka.analysis.tms.resampling import Draws
from evoka.analysis.tms.settings import (
    BANDS_HZ,
    CYCLES,
    EPOCH_MS,
    FREQUENCIES_HZ,
    Band,
    Range,
    Role,
    TmsSettings,
)
from evoka.errors import EvokaError
from evoka.findings import Finding
from evoka.kernels.plf import phase_locking

MIN_RATE_HZ = 100.0  # by judgement: Nyquist's limit is then well above the 30 Hz low-pass
SAME_SIGNAL = 0.9999  # correlation; by judgement, only a copy or a bridge reaches it
DEAD_SHARE = 0.25  # of the trials flat, for a channel to be left out; by judgement
SHOWN_STEP_MS = 8.0  # four points to a cycle at 30 Hz
SHOWN_MARGIN_MS = 300.0  # either side of the window
# 5 SD of the slowest, as in MNE.
WAVELET_REACH_MS = 5 * 1000 * CYCLES / (2 * math.pi * FREQUENCIES_HZ[0])


@dataclass(frozen=True)
class Course:
    """What happens around the pulse, on one coarse axis."""

    time_ms: Floats
    evoked_uv: dict[str, Floats]  # for every live channel
    band_plf: dict[str, Floats]  # for every live channel
    site_plf: dict[str, Floats]  # FREQUENCIES_HZ × time


@dataclass(frozen=True)
class TmsResult:
    sites: dict[Role, str]
    bands: dict[Band, BandResult]
    course: Course
    kept: Flags  # one for each pulse
    peak_uv: Floats  # what each trial was judged by; NaN if it was left out before that
    blank_ms: Range | None
    decays: dict[str, Decay]  # those taken out of the sites' channels
    findings: list[Finding]  # on the recording, and on the band that the settings choose

    def is_reliable(self, metric: str, band: Band) -> bool:
        """`metric` is named without a band's suffix."""
        if self.bands[band].estimates[metric].value is None:
            return False
        in_band = any(finding.discredits(metric) for finding in self.bands[band].findings)
        return not (in_band or any(each.discredits(f"{metric}_{band}") for each in self.findings))


def analyse_eeg(eeg: Eeg, settings: TmsSettings) -> TmsResult:
    _check(eeg)
    left_out = cleaning.unusable_trials(eeg)
    whole = ~np.any(list(left_out.values()), axis=0)
    if not whole.any():
        raise quality.too_few_trials(left_out, settings, None, None)
    site_values = [eeg.channels_uv[name] for name in eeg.sites]
    artefact_ms = pulse.artefact_span_ms(site_values, eeg.pulses[whole], eeg.rate_hz)
    blank_ms = settings.blank_ms if settings.pulse else None
    if blank_ms and artefact_ms and settings.widen_blank:
        blank_ms = pulse.widened_ms(blank_ms, artefact_ms)
    blank = offsets(blank_ms, eeg.rate_hz) if blank_ms else None
    spikes_ms = [
        pulse.spike_ms(values, eeg.pulses[whole], blank, settings.window_ms, eeg.rate_hz)
        for values in site_values
    ]
    artefacts = pulse.find_pulses(site_values, eeg.rate_hz) if blank else eeg.pulses
    del site_values  # the unit's memory peaks in the filters below
    spike_ms = next((each for each in spikes_ms if each is not None), None)

    dead = [name for name in eeg.channels_uv if _is_dead(eeg, name, whole)]
    others = [name for name in eeg.channels_uv if name not in (*eeg.sites, *dead)]
    decays = {}
    if blank and settings.remove_decay:
        where = eeg.pulses[whole], blank, eeg.recorded(FIT_MS), eeg.rate_hz
        fits = {name: fit_decay(eeg.channels_uv[name], *where) for name in (*eeg.sites, *others)}
        forget_model()
        decays = {name: decay for name, decay in fits.items() if decay}
    filtered = partial(
        cleaning.filtered_channels, eeg, blank=blank, with_hum=settings.continue_hum, decays=decays
    )
    sites = dict(filtered(eeg.sites))
    # The others are filtered anew for each use, since holding them would take too much memory.
    judged = chain(sites.items(), filtered(others) if settings.reject_on == "all" else ())
    peaks_uv = {name: cleaning.peaks_uv(v, eeg.pulses, eeg.rate_hz) for name, v in judged}
    peak_uv = np.where(whole, np.max(list(peaks_uv.values()), axis=0), np.nan)
    kept = peak_uv <= settings.reject_uv
    over = [name for name, peaks in peaks_uv.items() if (peaks[whole] > settings.reject_uv).any()]
    left_out[f"beyond ±{settings.reject_uv:g} µV on {' or '.join(over)}"] = whole & ~kept
    if kept.sum() < settings.min_trials:
        raise quality.too_few_trials(left_out, settings, artefact_ms, spike_ms)

    pulses, epoch = eeg.pulses[kept], offsets(EPOCH_MS, eeg.rate_hz)
    in_doubt = [name for name in eeg.sites if name in decays and not decays[name].is_sure]
    with_decay = {name: cut(v, pulses, epoch) for name, v in filtered(in_doubt, decays={})}
    trials = [
        SiteTrials(
            name,
            role,
            cut(sites[name], pulses, epoch),
            pulse.leftover_uv(eeg.channels_uv[name], pulses, blank, eeg.rate_hz) if blank else 0.0,
            pulse.tail_uv(eeg.channels_uv[name], pulses, blank, eeg.rate_hz) if blank else 0.0,
            decays.get(name),
            site_spike_ms,
            cleaning.clipped_share(eeg.channels_uv[name], pulses, blank, eeg.rate_hz),
            with_decay.get(name),
        )
        for (role, name), site_spike_ms in zip(eeg.roles.items(), spikes_ms, strict=True)
    ]
    if len(trials) == 2:
        _check_sites_differ(*trials)
    draws = Draws.of(len(pulses), settings.resample_count, settings.seed)
    finder = PeakFinder(trials, eeg.rate_hz, blank_ms, draws, settings, eeg.span_ms)
    bands = {band: finder.measure(band) for band in BANDS_HZ}
    course = _course(eeg, chain(_let_go(sites), filtered(others)), pulses, settings)
    findings = [
        *quality.pulse_findings(artefact_ms, blank_ms, settings, eeg.rate_hz),
        *quality.slip_findings(eeg.pulses[whole], artefacts, eeg.rate_hz),
        *chain(*(quality.site_findings(site, is_blanked=settings.pulse) for site in trials)),
        *bands[settings.band].findings,
        *quality.trial_findings(left_out, eeg, settings.window_ms),
    ]
    main_time = "t_sub" if len(trials) == 2 else f"t_{trials[0].role}"
    if not any(finding.discredits(main_time) for finding in findings):
        findings += quality.time_findings(bands[settings.band], eeg.sites)
    if dead:
        text = f"Left out as flat or incomplete: {', '.join(dead)}."
        findings.append(Finding("channels-left-out", text))
    decays = {name: decays[name] for name in eeg.sites if name in decays}
    return TmsResult(eeg.roles, bands, course, kept, peak_uv, blank_ms, decays, findings)


def _let_go(signals: dict[str, Floats]) -> Iterator[tuple[str, Floats]]:
    for name in list(signals):
        yield name, signals.pop(name)


def _check(eeg: Eeg) -> None:
    if eeg.rate_hz < MIN_RATE_HZ:
        raise EvokaError(
            f"the sample rate, {eeg.rate_hz:g} Hz, is too low for a band up to 30 Hz; "
            f"export it at {MIN_RATE_HZ:g} Hz or more"
        )
    if not len(eeg.pulses) or not eeg.length:
        raise EvokaError("there are no pulses or no samples; export the whole recording again")


def _check_sites_differ(near: SiteTrials, far: SiteTrials) -> None:
    if abs(np.corrcoef(near.epochs_uv.ravel(), far.epochs_uv.ravel())[0, 1]) > SAME_SIGNAL:
        raise EvokaError(
            f"{near.name} and {far.name} hold the same signal; check the reference electrode, "
            "or choose other channels with --near and --far"
        )


def _is_dead(eeg: Eeg, name: str, whole: Flags) -> bool:
    if name in eeg.sites:
        return False
    values = eeg.channels_uv[name]
    complete = np.isfinite(values[eeg.pulses[whole]]).all()
    return bool(not complete or cleaning.flat_trials(eeg, values)[whole].mean() > DEAD_SHARE)


def _course(
    eeg: Eeg, signals: Iterable[tuple[str, Floats]], pulses: Indices, settings: TmsSettings
) -> Course:
    """The slowest wavelets are longer than an epoch, so they are given the record around it."""
    # Nothing above 30 Hz is left, so the signal itself can be thinned.
    step = max(1, int(SHOWN_STEP_MS * eeg.rate_hz / 1000))
    rate_hz = eeg.rate_hz / step
    shown = offsets((-SHOWN_MARGIN_MS, settings.window_ms[1] + SHOWN_MARGIN_MS), rate_hz)
    reach = math.ceil(WAVELET_REACH_MS * rate_hz / 1000)
    places = pulses[:, None] + step * np.arange(shown.start - reach, shown.stop + reach)
    inside = (places >= 0) & (places < eeg.length)
    at = range(reach, reach + len(shown))

    course = Course(np.array(shown) * 1000 / rate_hz, {}, {}, {})
    for name, values in signals:
        trials = values.take(places, mode="clip") * inside
        del values  # before the next channel is filtered
        evoked_uv = trials[:, at.start : at.stop].mean(axis=0)
        course.evoked_uv[name] = evoked_uv - evoked_uv[course.time_ms < pulse.QUIET_MS[1]].mean()
        plf = phase_locking(trials, rate_hz, BANDS_HZ[settings.band], CYCLES, at)
        course.band_plf[name] = plf.mean(axis=0)
        if name in eeg.sites:
            course.site_plf[name] = phase_locking(trials, rate_hz, FREQUENCIES_HZ, CYCLES, at)
    return course
