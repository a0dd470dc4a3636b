"""One band's transmission times, and whether they can be believed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from evoka.analysis.estimate import Estimate, Floats
from evoka.analysis.intervals import Z_95
from evoka.analysis.tms.decay import Decay
from evoka.analysis.tms.pulse import offsets
from evoka.analysis.tms.resampling import Draws, SiteDraws, resample_band
from evoka.analysis.tms.settings import BANDS_HZ, CYCLES, EPOCH_MS, Band, Range, Role, TmsSettings
from evoka.findings import Finding
from evoka.kernels.plf import phase_locking

DRAW_STEP_MS = 8.0  # a fifth of the shortest wavelet's SD
BEFORE_MS = (-900.0, -500.0)  # out of a theta wavelet's reach from the response
BEFORE_SHARE = 0.8  # of the peak's PLF; chosen on synthetic bursts
VAGUE_MS = 150.0  # by judgement: about one cycle of theta
TAIL_SHARE = 0.025  # at either end of a 95 % interval
EDGE_SDS = 2.0  # of the slowest wavelet, either side of the window; 2 % of it lies beyond
# For a theta peak at both sites 9 times in 10, by tests/benchmarks/tms_pulses.py.
PULSES_FOR_SMALL, PULSES_FOR_LARGE = 320, 80
BLANK_CYCLES = 0.25  # of the band that a blank may hide; chosen on synthetic artefacts
DECAY_SHIFT_MS = 10.0  # by judgement: half of a time's tolerance, since two sites add up


@dataclass(frozen=True)
class SiteTrials:
    name: str
    role: Role
    epochs_uv: Floats  # trials × samples, over EPOCH_MS
    leftover_uv: float  # of the artefact, where the blank ends
    tail_uv: float  # the part of that which lasts
    decay: Decay | None  # what was then taken out
    spike_ms: float | None  # of an artefact outside the blank
    clipped_share: float
    with_decay_uv: Floats | None  # the epochs with the decay left in, unless it is sure


@dataclass(frozen=True)
class Peak:
    time: Estimate  # ms
    height: Estimate
    chance_plf: float  # what a peak must exceed


ONE_SITE = Estimate.missing("only one site was analysed")
NO_PEAK = Peak(ONE_SITE, ONE_SITE, 0.0)


@dataclass(frozen=True)
class BandResult:
    peaks: dict[Role, Peak]  # of the sites that were recorded
    difference: Estimate  # ms
    plv: Estimate
    findings: list[Finding]  # these name the metrics without the band's suffix

    @property
    def near(self) -> Peak:
        return self.peaks.get("near", NO_PEAK)

    @property
    def far(self) -> Peak:
        return self.peaks.get("far", NO_PEAK)

    @property
    def estimates(self) -> dict[str, Estimate]:
        return {
            "t_sub": self.difference,
            "t_near": self.near.time,
            "t_far": self.far.time,
            "plf_near": self.near.height,
            "plf_far": self.far.height,
            "plv": self.plv,
        }


@dataclass(frozen=True)
class PeakFinder:
    sites: Sequence[SiteTrials]  # one, or the near and the far
    rate_hz: float
    blank_ms: Range | None
    draws: Draws
    settings: TmsSettings
    span_ms: Range = EPOCH_MS  # what was recorded of each trial; the rest is zeros

    def measure(self, band: Band) -> BandResult:
        window = self._samples(self.settings.window_ms)
        epochs = [site.epochs_uv for site in self.sites]
        drawn = resample_band(
            epochs, self.rate_hz, BANDS_HZ[band], self._coarse(window), self.draws
        )
        peaks: dict[Role, Peak] = {}
        found = [self._short_epochs(band), self._long_blank(band)]
        for site, site_draws in zip(self.sites, drawn.sites, strict=True):
            peaks[site.role], finding = self._peak(site, band, site_draws)
            found.append(finding)
        difference = plv = ONE_SITE
        if len(peaks) == 2:
            near_ms, far_ms = (self._ms(each.peak_samples) for each in drawn.sites)
            lag_ms = (peaks["far"].time.value or 0.0) - (peaks["near"].time.value or 0.0)
            difference = self._time(lag_ms, far_ms - near_ms)
            plv = _share(float(drawn.plv.mean()), drawn.mean_plv)
        return BandResult(peaks, difference, plv, [each for each in found if each])

    def _peak(self, site: SiteTrials, band: Band, drawn: SiteDraws) -> tuple[Peak, Finding | None]:
        window = self._samples(self.settings.window_ms)
        curve = self._curve(site.epochs_uv, band, window)
        best = window[int(curve.argmax())]
        peak = Peak(
            self._time(float(self._ms(np.array(best))), self._ms(drawn.peak_samples)),
            _share(float(curve.max()), drawn.peak_plf),
            float(np.quantile(drawn.flipped_plf, 1 - self.settings.significance)),
        )
        return peak, self._peak_finding(site, band, drawn, curve)

    def _peak_finding(
        self, site: SiteTrials, band: Band, drawn: SiteDraws, curve: Floats
    ) -> Finding | None:
        times = (f"t_{site.role}", "t_sub")
        with_locking = (*times, f"plf_{site.role}", "plv")
        if drawn.p_value > self.settings.significance:
            return Finding(
                "peak-by-chance",
                f"Chance explains the peak at {site.name} (p = {drawn.p_value:.2g}).",
                _more_pulses(len(site.epochs_uv)),
                times,
            )
        if self._may_be_the_pulse(band, drawn):
            return Finding(
                "peak-at-pulse",
                f"The peak at {site.name} cannot be told from the pulse itself.",
                "Look at the evoked potentials, and keep the leads off the coil.",
                with_locking,
            )
        if curve.argmax() in (0, len(curve) - 1):
            return Finding(
                "peak-on-edge",
                f"The peak at {site.name} lies on the window's edge.",
                "Check that the events mark the pulses, or widen window_ms.",
                (*times, f"plf_{site.role}"),
            )
        early = self._coarse(self._samples((max(BEFORE_MS[0], self.span_ms[0]), BEFORE_MS[1])))
        if early and self._curve(site.epochs_uv, band, early).max() > BEFORE_SHARE * curve.max():
            return Finding(
                "locked-before-pulse",
                f"The phase at {site.name} is nearly as locked before the pulse.",
                "Give the pulses at random intervals, and look for a rhythmic artefact.",
                with_locking,
            )
        return self._doubtful_decay(site, band, curve)

    def _doubtful_decay(self, site: SiteTrials, band: Band, curve: Floats) -> Finding | None:
        if site.with_decay_uv is None:
            return None
        left_in = self._curve(site.with_decay_uv, band, self._samples(self.settings.window_ms))
        shift_ms = 1000 * abs(int(left_in.argmax()) - int(curve.argmax())) / self.rate_hz
        if shift_ms <= DECAY_SHIFT_MS:
            return None
        return Finding(
            "decay-in-doubt",
            f"The decay at {site.name} may be a true early response, and taking it out moves "
            f"the peak by {shift_ms:.0f} ms.",
            "Lower the impedances and keep the leads off the coil, or record more pulses. "
            "To see the other reading, give --set remove_decay=false.",
            (f"t_{site.role}", "t_sub"),
        )

    def _may_be_the_pulse(self, band: Band, drawn: SiteDraws) -> bool:
        """What is left of a pulse locks phase too. Whatever its time constant, a decay peaks
        within 1 / (2ω) of its start."""
        if self.blank_ms is None:
            return False
        earliest_ms = np.quantile(self._ms(drawn.peak_samples), TAIL_SHARE)
        return bool(earliest_ms <= self.blank_ms[1] + 1000 / (4 * math.pi * BANDS_HZ[band][0]))

    def _short_epochs(self, band: Band) -> Finding | None:
        reach_ms = EDGE_SDS * 1000 * CYCLES / (2 * math.pi * BANDS_HZ[band][0])
        start_ms, end_ms = np.add(self.settings.window_ms, (-reach_ms, reach_ms))
        if self.span_ms[0] <= start_ms and end_ms <= self.span_ms[1]:
            return None
        return Finding(
            "epochs-short",
            f"The epochs run from {self.span_ms[0]:.0f} to {self.span_ms[1]:.0f} ms, and the "
            f"{band} band's wavelets need {start_ms:.0f} to {end_ms:.0f} ms.",
            "Export longer epochs or the continuous recording, or narrow window_ms.",
            ("t_near", "t_far", "t_sub", "plf_near", "plf_far", "plv"),
        )

    def _long_blank(self, band: Band) -> Finding | None:
        length_ms = self.blank_ms[1] - self.blank_ms[0] if self.blank_ms else 0.0
        if length_ms <= BLANK_CYCLES * 1000 / np.mean(BANDS_HZ[band]):
            return None
        return Finding(
            "blank-too-long",
            f"The blank, {length_ms:g} ms, hides over a quarter of the band's cycle.",
            "Lower the impedances and keep the leads off the coil, or shorten blank_ms.",
            ("t_near", "t_far", "t_sub", "plf_near", "plf_far", "plv"),
        )

    def _time(self, value_ms: float, drawn_ms: Floats) -> Estimate:
        """The plain percentile interval covers about 92 % at 40 trials. So its tails are Student's,
        and it reaches as far on either side as the draws stray, even beyond the window."""
        trials = len(self.sites[0].epochs_uv)
        widening = math.sqrt(trials / (trials - 1))
        tail = float(special.ndtr(widening * special.stdtrit(trials - 1, TAIL_SHARE)))
        low, high = np.quantile(drawn_ms, [tail, 1 - tail])
        stray_ms = np.quantile(np.abs(drawn_ms - value_ms), 1 - 2 * tail)
        half_ms = max(stray_ms, 500 / self.rate_hz)
        interval = float(min(low, value_ms - half_ms)), float(max(high, value_ms + half_ms))
        span_ms = interval[1] - interval[0]
        note = f"imprecise: its interval spans {span_ms:.0f} ms" if span_ms > VAGUE_MS else ""
        return Estimate(value_ms, interval, note=note, reliable=True)

    def _curve(self, epochs_uv: Floats, band: Band, at: range) -> Floats:
        plf = phase_locking(epochs_uv, self.rate_hz, BANDS_HZ[band], CYCLES, at)
        return np.asarray(plf.mean(axis=0))

    def _samples(self, range_ms: Range) -> range:
        span, first = offsets(range_ms, self.rate_hz), offsets(EPOCH_MS, self.rate_hz).start
        return range(span.start - first, span.stop - first)

    def _coarse(self, samples: range) -> range:
        return samples[:: max(1, int(DRAW_STEP_MS * self.rate_hz / 1000))]

    def _ms(self, samples: Floats) -> Floats:
        return (samples + offsets(EPOCH_MS, self.rate_hz).start) * 1000 / self.rate_hz


def _more_pulses(trials: int) -> str:
    check = "Check the events and the coil's place."
    if trials >= PULSES_FOR_SMALL:
        return check
    return (
        f"{check} With {trials} trials a true response can be missed: in real EEG, one of 6 to "
        f"14 µV needed about {PULSES_FOR_SMALL} pulses, and one twice as large {PULSES_FOR_LARGE}."
    )


def _share(value: float, drawn: Floats) -> Estimate:
    """Centred on the value, because repeated trials make every resample look more locked."""
    half = Z_95 * float(drawn.std())
    return Estimate(value, (max(0.0, value - half), min(1.0, value + half)))
