"""Find and measure the F-wave in sweeps whose tail and hum are known."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import ndimage, signal

from evoka.analysis.estimate import Flags, Floats, Indices
from evoka.analysis.fwave.baseline import Baseline
from evoka.analysis.fwave.limits import fixed_wave_uv, resolution_uv
from evoka.analysis.fwave.onset import CLEAR_SLOPE_SHARE, find_onsets
from evoka.analysis.fwave.settings import FwaveSettings, Window
from evoka.analysis.fwave.sweeps import ARTEFACT_MAX_MS, Sweeps, batches
from evoka.kernels.filters import sos_filter_zero_phase
from evoka.kernels.quantile import median

# Unless said otherwise, these were chosen on simulated sweeps and the real recordings.
WIDE_HZ = 1200.0
NARROW_HZ = 450.0
REACH_MS = 12.0  # an F-wave lies within this of its strongest point
FADE_MS = 22.0  # and a large one takes this long to die away
CLEAR_FACTOR = 30.0  # this far above the noise, the onset is read in the wide band
# The tail's fit is least sure just after the M-wave: by this share of it, fading in this time.
RIPPLE_SHARE = 0.003
RIPPLE_MS = 4.0
MASKING_RIPPLES = 3.0  # a wave's peak-to-peak is about 3 times its RMS, which must top the ripple
TIMELY_MS = 5.0  # around the F-waves' usual times; a nerve's chronodispersion is about this
TIMELY_QUANTILES = (0.05, 0.95)  # by judgement, to pass over stray discharges
RAMP_SHARE = 0.25  # of the steepest slope, which no ramp reaches; chosen on the virtual patient
RAMP_MS = 6.0  # ahead of that point; long enough that the wave's own foot is under half of it
PAUSE_MS = 2.0
MIN_QUIET_MS = 8.0
RESTLESS_RMS_UV = 15.0
RESTLESS_SPIKE_UV = 60.0
RESTLESS_SPIKE_SDS = 10.0
WIDE_GAIN_SDS = 4.0  # about what noise alone adds to a peak-to-peak value in the wide band
RIPPLES_PEAK_TO_PEAK = 2.0  # a ripple swings both ways
CLEAR_MARGIN = 2.0  # times an ADC's step or a fixed wave, for a response to be more than those
EDGE_SDS = 5.0  # a wave is cut if, at the window's end, it is over this much noise
EDGE_SHARE = 0.25  # and over this share of its size
EDGE_MS = 0.5  # or if it sets off this soon, as the tail does where the fit lets go of it
POWER_MS = 3.0  # about one phase of an F-wave
FILTER_ORDER = 4
FILTER_PAD_MS = 5.0
MAX_CUTOFF_SHARE = 0.45  # of the rate; a filter needs room under half of it
SD_PER_MEDIAN = 1.4826  # of a normal variable's size


@dataclass(frozen=True)
class LateResponses:
    """One value a sweep."""

    amplitude_uv: Floats  # 0 without an F-wave
    latency_ms: Floats  # NaN without one, or if it began before the window
    least_visible_uv: Floats  # the smallest that would have counted as an F-wave
    # The histogram has no clinical floor. It takes every response that reaches the sweep's limit.
    above_limit_uv: Floats  # 0 for the rest, which are censored
    limit_uv: Floats
    restless: Flags  # there is activity where no response belongs
    cut_off: Flags  # the response runs over an end of the window
    is_fixed: Flags  # much of the response is a wave that most sweeps share exactly
    traces: Sweeps  # the window, free of tail and hum


def measure_late_responses(
    sweeps: Sweeps, baseline: Baseline, window_ms: Window, settings: FwaveSettings
) -> LateResponses:
    time_ms = sweeps.time_ms
    window = sweeps.within(*window_ms)
    narrow = _low_pass(baseline.residual_uv, NARROW_HZ, sweeps)
    centre_ms, ripple_uv = _strongest_points(narrow, sweeps, window_ms)
    near = np.abs(time_ms - centre_ms[:, None]) <= REACH_MS
    burst = near & window
    fading = (time_ms > centre_ms[:, None]) & (time_ms < centre_ms[:, None] + FADE_MS)
    quiet = baseline.fitted & ~near & ~fading & ~sweeps.within(0, window_ms[0])
    quiet_count = np.count_nonzero(quiet, axis=1)

    def noise(values: Floats) -> Floats:
        return _noise(values, quiet, quiet_count, baseline.fitted, sweeps.samples(MIN_QUIET_MS))

    fixed_uv = _peak_to_peak(np.broadcast_to(fixed_wave_uv(narrow), narrow.shape), burst)
    spike_uv = _peak_to_peak(narrow, quiet & ~window)
    restless = noise(narrow) > RESTLESS_RMS_UV
    restless |= spike_uv > max(RESTLESS_SPIKE_UV, RESTLESS_SPIKE_SDS * _robust_sd(narrow, quiet))

    wide_noise = noise(_low_pass(baseline.held_out_uv, WIDE_HZ, sweeps))
    narrow_noise = noise(_low_pass(baseline.held_out_uv, NARROW_HZ, sweeps))
    wide = _low_pass(baseline.residual_uv, WIDE_HZ, sweeps)
    wide_size, narrow_size = _peak_to_peak(wide, burst), _peak_to_peak(narrow, burst)
    # Noise inflates a peak-to-peak value, so the wide band is used only for a wave that needs it.
    amplitude_uv = np.where(
        wide_size - narrow_size > WIDE_GAIN_SDS * wide_noise, wide_size, narrow_size
    )
    coarse_uv = CLEAR_MARGIN * resolution_uv(sweeps.values_uv)
    least_visible_uv = np.maximum(settings.noise_factor * narrow_noise, coarse_uv)
    floor_uv = np.maximum(settings.f_threshold_uv, RIPPLES_PEAK_TO_PEAK * ripple_uv)
    clears = (narrow_size > least_visible_uv) | (wide_size > settings.noise_factor * wide_noise)
    present = clears & (amplitude_uv >= floor_uv)

    limit_uv = np.maximum(least_visible_uv, RIPPLES_PEAK_TO_PEAK * ripple_uv)
    if present.any():
        limit_uv = np.maximum(limit_uv, MASKING_RIPPLES * np.median(ripple_uv[present]))
        clears &= present | _is_timely(centre_ms, present)
    # What is not believed to be an F-wave could still hide one of its own size.
    limit_uv = np.where(clears, limit_uv, np.maximum(limit_uv, amplitude_uv))

    at_edge_uv = np.abs(narrow[:, window][:, [0, -1]]).max(axis=1)
    is_at_edge = at_edge_uv > np.maximum(EDGE_SDS * narrow_noise, EDGE_SHARE * amplitude_uv)

    is_clear = wide_size > CLEAR_FACTOR * wide_noise
    slopes = narrow  # in its place, since a unit has little memory
    for rows in batches(len(sweeps)):
        slopes[rows] = np.gradient(np.where(is_clear[rows, None], wide[rows], narrow[rows]), axis=1)
    # An onset that lies before the window has no latency, however far before.
    reach = np.flatnonzero(sweeps.within(window_ms[0] - 2 * RAMP_MS, window_ms[1] + 2 * PAUSE_MS))
    columns = slice(reach[0], reach[-1] + 1)
    onset_ms, slope_noise = np.full(len(sweeps), np.nan), noise(slopes)
    for batch in batches(int(present.sum())):
        at = np.flatnonzero(present)[batch]
        main_wave = _main_wave(slopes[at, columns], burst[at, columns], sweeps.samples(PAUSE_MS))
        onsets = _onsets(slopes[at, columns], main_wave, slope_noise[at], sweeps)
        onset_ms[at] = time_ms[reach[onsets]]
    return LateResponses(
        amplitude_uv=amplitude_uv * present,
        latency_ms=np.where(present & (onset_ms >= window_ms[0]), onset_ms, np.nan),
        least_visible_uv=np.maximum(least_visible_uv, settings.f_threshold_uv),
        above_limit_uv=amplitude_uv * (present | (clears & (amplitude_uv >= limit_uv))),
        limit_uv=limit_uv,
        restless=restless,
        cut_off=present & (is_at_edge | (onset_ms < window_ms[0] + EDGE_MS)),
        is_fixed=present & (amplitude_uv < CLEAR_MARGIN * fixed_uv),
        traces=replace(sweeps, values_uv=wide).crop(*window_ms),
    )


def _strongest_points(narrow: Floats, sweeps: Sweeps, window_ms: Window) -> tuple[Floats, Floats]:
    """Each sweep's time at which it stands highest above the tail's ripple, and that ripple."""
    time_ms, window = sweeps.time_ms, sweeps.within(*window_ms)
    m_uv = np.ptp(sweeps.values_uv[:, time_ms >= ARTEFACT_MAX_MS], axis=1)
    fade = np.exp(-np.abs(time_ms - window_ms[0]) / RIPPLE_MS)
    centres = np.empty(len(sweeps), dtype=np.intp)
    for rows in batches(len(sweeps)):
        power = ndimage.uniform_filter1d(narrow[rows] ** 2, sweeps.samples(POWER_MS), axis=1)
        above_uv = np.sqrt(np.abs(power)) - RIPPLE_SHARE * m_uv[rows, None] * fade
        centres[rows] = np.where(window, above_uv, -np.inf).argmax(axis=1)
    return time_ms[centres], RIPPLE_SHARE * m_uv * fade[centres]


def _is_timely(centre_ms: Floats, present: Flags) -> Flags:
    """Whether each comes when the F-waves do. A tiny wave at another time is the tail's misfit."""
    first_ms, last_ms = np.quantile(centre_ms[present], TIMELY_QUANTILES)
    return np.asarray((centre_ms >= first_ms - TIMELY_MS) & (centre_ms <= last_ms + TIMELY_MS))


def _onsets(slopes: Floats, main_wave: Flags, noise: Floats, sweeps: Sweeps) -> Indices:
    """Where the tail's fit strays ahead of a wave, it leaves a ramp that is no part of the wave."""
    steepness = np.abs(slopes) * main_wave
    steep = (steepness >= RAMP_SHARE * steepness.max(axis=1, keepdims=True)).argmax(axis=1)
    ahead = np.maximum(steep[:, None] - np.arange(1, sweeps.samples(RAMP_MS) + 1), 0)
    ramp = median(np.take_along_axis(slopes, ahead, axis=1), axis=1)[:, None]
    plain, levelled = (find_onsets(each, main_wave, noise) for each in (slopes, slopes - ramp))
    return np.asarray(np.maximum(plain, levelled))


def _main_wave(slopes: Floats, burst: Flags, pause: int) -> Flags:
    """The burst without what a pause parts from its steepest point, such as the M-wave's end."""
    steepness = np.abs(slopes) * burst
    nearby = ndimage.maximum_filter1d(steepness, pause, axis=1)
    index = np.arange(slopes.shape[1])
    paused = nearby < CLEAR_SLOPE_SHARE * steepness.max(axis=1, keepdims=True)
    last_pause = np.where(paused & (index < steepness.argmax(axis=1)[:, None]), index, 0).max(
        axis=1
    )
    return np.asarray(burst & (index >= last_pause[:, None]))


def _low_pass(values_uv: Floats, cutoff_hz: float, sweeps: Sweeps) -> Floats:
    if cutoff_hz > MAX_CUTOFF_SHARE * sweeps.rate_hz:
        return values_uv.copy()
    sos = _sections(cutoff_hz, sweeps.rate_hz)
    filtered = np.empty(values_uv.shape)
    for rows in batches(len(sweeps)):
        filtered[rows] = sos_filter_zero_phase(
            sos, values_uv[rows], pad_samples=sweeps.samples(FILTER_PAD_MS)
        )
    return filtered


@lru_cache(maxsize=4)
def _sections(cutoff_hz: float, rate_hz: float) -> Floats:
    return np.asarray(signal.butter(FILTER_ORDER, cutoff_hz, fs=rate_hz, output="sos"), dtype=float)


def _noise(values: Floats, quiet: Flags, count: Indices, fitted: Flags, min_count: int) -> Floats:
    """Each sweep's own RMS, but no less than the usual one: a short stretch can be lucky."""
    squares = [np.vecdot(values[rows] * quiet[rows], values[rows]) for rows in batches(len(count))]
    own = np.sqrt(np.concatenate(squares) / np.maximum(count, 1))
    if (count < min_count).any():
        own[count < min_count] = _robust_sd(values, fitted)
    return np.asarray(np.maximum(own, np.median(own)))


def _robust_sd(values: Floats, inside: Flags) -> float:
    sizes = values[np.broadcast_to(inside, values.shape)]
    np.abs(sizes, out=sizes)
    return SD_PER_MEDIAN * float(np.median(sizes, overwrite_input=True)) if sizes.size else 0.0


def _peak_to_peak(values_uv: Floats, inside: Flags) -> Floats:
    highest = values_uv.max(axis=1, where=inside, initial=-np.inf)
    return np.asarray(highest - values_uv.min(axis=1, where=inside, initial=np.inf))
