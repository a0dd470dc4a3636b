"""One band's transmission times, and whether they can be believed."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from evoka.analysis.estimate import Estimate, Floats
from evoka.analysis.intervals import Z_95
from evoka.analysis.tms.pulse import offsets
from evoka.analysis.tms.resampling import Draws, SiteDraws, resample_band
from evoka.analysis.tms.settings import BANDS_HZ, CYCLES, EPOCH_MS, Band, Range, TmsSettings
from evoka.kernels.plf import phase_locking

DRAW_STEP_MS = 8.0  # a fifth of the shortest wavelet's SD
BEFORE_MS = (-900.0, -500.0)  # out of a theta wavelet's reach from the response
BEFORE_SHARE = 0.8
LEFTOVER_UV = 20.0
NOTABLE_TAIL_UV = 6.0
LEAST_RMS_UV = 0.2
VAGUE_MS = 150.0


@dataclass(frozen=True)
class SiteTrials:
    name: str
    epochs_uv: Floats  # trials × samples, over EPOCH_MS
    leftover_uv: float  # of the artefact, where the blank ends
    tail_uv: float  # the part of that which lasts
    spike_ms: float | None  # of an artefact outside the blank


@dataclass(frozen=True)
class Peak:
    time: Estimate  # ms
    height: Estimate
    chance_plf: float  # what a peak must exceed


@dataclass(frozen=True)
class BandResult:
    near: Peak
    far: Peak
    difference: Estimate  # ms
    plv: Estimate


@dataclass(frozen=True)
class PeakFinder:
    sites: tuple[SiteTrials, SiteTrials]
    rate_hz: float
    blank_ms: Range | None
    draws: Draws
    settings: TmsSettings

    def measure(self, band: Band) -> BandResult:
        window = self._samples(self.settings.window_ms)
        epochs = (self.sites[0].epochs_uv, self.sites[1].epochs_uv)
        drawn = resample_band(
            epochs, self.rate_hz, BANDS_HZ[band], self._coarse(window), self.draws
        )
        near, far = (self._peak(self.sites[k], band, drawn.sites[k]) for k in (0, 1))
        near_ms, far_ms = (self._ms(each.peak_samples) for each in drawn.sites)
        difference = self._time(
            (far.time.value or 0.0) - (near.time.value or 0.0), far_ms - near_ms
        )
        pairs = zip(self.sites, (near, far), strict=True)
        doubted = " or ".join(site.name for site, peak in pairs if not peak.time.reliable)
        difference = _judged(difference, doubted and f"no reliable peak at {doubted}")
        plv = _share(float(drawn.plv.mean()), drawn.mean_plv)
        if any(peak.height.reliable is False for peak in (near, far)):
            plv = replace(plv, reliable=False, note="the pulse's artefact may have caused it")
        return BandResult(near, far, difference, plv)

    def _peak(self, site: SiteTrials, band: Band, drawn: SiteDraws) -> Peak:
        window = self._samples(self.settings.window_ms)
        curve = self._curve(site, band, window)
        best, top = int(curve.argmax()), float(curve.max())
        time = self._time(float(self._ms(np.array(window[best]))), self._ms(drawn.peak_samples))
        height = _share(top, drawn.peak_plf)
        before = self._curve(site, band, self._coarse(self._samples(BEFORE_MS)))

        doubt = ""
        if drawn.p_value > self.settings.significance:
            doubt = f"chance explains the peak (p = {drawn.p_value:.2g})"
        elif doubt := self._blame_pulse(site, band, drawn):
            height = replace(height, reliable=False, note=doubt)
        elif site.epochs_uv.std() < LEAST_RMS_UV:
            doubt = "the signal is too small for blinks and artefacts to be seen"
        elif best in (0, len(curve) - 1):
            doubt = "the peak lies on the window's edge"
        elif before.max() > BEFORE_SHARE * top:
            doubt = "the phase is nearly as locked before the pulse"
        chance_plf = float(np.quantile(drawn.flipped_plf, 1 - self.settings.significance))
        return Peak(_judged(time, doubt), height, chance_plf)

    def _blame_pulse(self, site: SiteTrials, band: Band, drawn: SiteDraws) -> str:
        if site.leftover_uv > LEFTOVER_UV:
            return f"{site.leftover_uv:.0f} µV of the artefact outlasts the blank"
        if site.spike_ms is not None:
            return f"an artefact at {site.spike_ms:.0f} ms is not blanked"
        if self.blank_ms is None:
            return ""
        length_ms = self.blank_ms[1] - self.blank_ms[0]
        if length_ms > 250 / np.mean(BANDS_HZ[band]):
            return f"the blank, {length_ms:g} ms, hides over a quarter of the band's cycle"
        # What is left of a pulse locks phase too. Whatever its time constant, a decay peaks
        # within 1 / (2ω) of its start.
        earliest_ms = np.quantile(self._ms(drawn.peak_samples), 0.025)
        if earliest_ms <= self.blank_ms[1] + 1000 / (4 * math.pi * BANDS_HZ[band][0]):
            return "the peak cannot be told from the pulse itself"
        # A tail shifts the peak by its size against the response's, so a weak one bears less.
        if site.tail_uv > max(NOTABLE_TAIL_UV, self._response_uv(site) / 2):
            return f"a tail of {site.tail_uv:.0f} µV outlasts the blank, over half the response"
        return ""

    def _response_uv(self, site: SiteTrials) -> float:
        evoked_uv = site.epochs_uv.mean(axis=0)
        evoked_uv -= np.median(evoked_uv)
        return float(np.abs(evoked_uv[self._samples(self.settings.window_ms)]).max())

    def _time(self, value_ms: float, drawn_ms: Floats) -> Estimate:
        """The plain percentile interval covers about 92 % at 40 trials. So its tails are Student's,
        and it reaches as far on either side as the draws stray, even beyond the window."""
        trials = len(self.sites[0].epochs_uv)
        widening = math.sqrt(trials / (trials - 1))
        tail = float(special.ndtr(widening * special.stdtrit(trials - 1, 0.025)))
        low, high = np.quantile(drawn_ms, [tail, 1 - tail])
        stray_ms = np.quantile(np.abs(drawn_ms - value_ms), 1 - 2 * tail)
        half_ms = max(stray_ms, 500 / self.rate_hz)
        interval = float(min(low, value_ms - half_ms)), float(max(high, value_ms + half_ms))
        return Estimate(value_ms, interval)

    def _curve(self, site: SiteTrials, band: Band, at: range) -> Floats:
        plf = phase_locking(site.epochs_uv, self.rate_hz, BANDS_HZ[band], CYCLES, at)
        return np.asarray(plf.mean(axis=0))

    def _samples(self, range_ms: Range) -> range:
        span, first = offsets(range_ms, self.rate_hz), offsets(EPOCH_MS, self.rate_hz).start
        return range(span.start - first, span.stop - first)

    def _coarse(self, samples: range) -> range:
        return samples[:: max(1, int(DRAW_STEP_MS * self.rate_hz / 1000))]

    def _ms(self, samples: Floats) -> Floats:
        return (samples + offsets(EPOCH_MS, self.rate_hz).start) * 1000 / self.rate_hz


def _judged(time: Estimate, doubt: str) -> Estimate:
    low, high = time.interval or (0.0, 0.0)
    vague = f"imprecise: its interval spans {high - low:.0f} ms" if high - low > VAGUE_MS else ""
    return replace(time, reliable=not doubt, note=doubt or vague)


def _share(value: float, drawn: Floats) -> Estimate:
    """Centred on the value, because repeated trials make every resample look more locked."""
    half = Z_95 * float(drawn.std())
    return Estimate(value, (max(0.0, value - half), min(1.0, value + half)))
