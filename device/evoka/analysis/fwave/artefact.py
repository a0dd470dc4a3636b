"""The stimulus artefact: a spike, which marks time zero, and a tail that decays towards rest."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from evoka.analysis.estimate import Floats
from evoka.analysis.fwave.sweeps import ARTEFACT_MAX_MS, Sweeps

# A stimulus lasts at most 1 ms, and a median over twice that removes it.
PULSE_MAX_MS = 1.0
# These tell the spike from a sharp turn of the M-wave. All were chosen on simulated sweeps and
# on the Cadwell exports.
RISE_MS = 0.5  # from 20 to 80 % of its height
LEAST_SHARE = 0.03  # of the largest spike or wave
CLEAR_FACTOR = 10.0  # times the sweep's usual step or bend
RISE_SHARES = (0.2, 0.8)  # of the height, between which a rise time is usually taken
MAX_EARLIER_SHARE = 0.4  # of its height, for anything before it
BEND_MS = 0.3
# The tail is read between its apex and the M-wave. Chosen on the Cadwell exports.
LATEST_APEX_MS = 2.5
SLOPE_MS = 0.4
CLEAR_DEPARTURE_SHARE = 0.15  # of the largest departure from a decay
FIRST_DEPARTURE_SHARE = 0.02
FIRST_PEAK_MS = 2.0  # the soonest that an M-wave peaks after its onset
SPENT_SHARE = 0.05  # of the M-wave: a smaller tail cannot pass for one of its peaks


def find_artefact_ms(sweeps: Sweeps) -> float | None:
    """When the artefact reaches half its height, or the first sample if it is under way by then.

    The artefact is often smaller than the M-wave, but always earlier and far sharper.
    """
    mean_uv = sweeps.values_uv.mean(axis=0)
    spike_ms = _first_spike_ms(sweeps, mean_uv)
    if spike_ms is None or spike_ms < sweeps.start_ms + RISE_MS:
        return sweeps.start_ms if _opens_on_spike(sweeps, mean_uv) else spike_ms
    return spike_ms


def _first_spike_ms(sweeps: Sweeps, mean_uv: Floats) -> float | None:
    lag = sweeps.samples(ARTEFACT_MAX_MS / 2)
    padded = np.pad(mean_uv, lag, mode="symmetric")
    left, right = mean_uv - padded[: -2 * lag], mean_uv - padded[2 * lag :]
    spike_uv = np.where(left * right > 0, np.minimum(np.abs(left), np.abs(right)), 0.0)
    # Waves that fill a short sweep make its steps large, but not its bends.
    usual_uv = float(min(np.median(np.abs(left)), np.median(np.abs(left + right))))
    floor_uv = max(LEAST_SHARE * spike_uv.max(), CLEAR_FACTOR * usual_uv)
    candidates = np.flatnonzero(spike_uv > floor_uv)
    if not len(candidates):
        return None
    peak = candidates[0] + int(spike_uv[candidates[0] : candidates[0] + 2 * lag].argmax())
    rest_uv = np.median(mean_uv[: max(1, peak - lag)]) if peak > 2 * lag else np.median(mean_uv)
    height_uv = abs(mean_uv[peak] - rest_uv)
    first = max(0, peak - 2 * lag)
    rise = np.abs(mean_uv[first : peak + 1] - rest_uv) / max(height_uv, 1e-9)
    rise_ms = np.sum((rise > RISE_SHARES[0]) & (rise < RISE_SHARES[1])) * 1000 / sweeps.rate_hz
    earlier_uv = np.abs(mean_uv[:first] - rest_uv).max(initial=0)
    # A sharp turn of the M-wave is no artefact: it is wider, slower, or does not rise from rest.
    if spike_uv[peak] < height_uv / 2 or earlier_uv > MAX_EARLIER_SHARE * height_uv:
        return None
    if rise_ms > max(RISE_MS, 1000 / sweeps.rate_hz):
        return None
    return float(sweeps.time_ms[first + np.argmax(rise >= 0.5)])


def _opens_on_spike(sweeps: Sweeps, mean_uv: Floats) -> bool:
    """Such a spike has no rest before it to rise from, so it is known by its sharp bend."""
    lag = sweeps.samples(BEND_MS)
    if len(mean_uv) <= 2 * lag:
        return False
    bend_uv = np.abs(mean_uv[2 * lag :] - 2 * mean_uv[lag:-lag] + mean_uv[: -2 * lag])
    head = sweeps.samples(PULSE_MAX_MS)
    floor_uv = max(LEAST_SHARE * bend_uv.max(), CLEAR_FACTOR * np.median(bend_uv))
    # It must outdo what follows it, or the sweep merely opens on a wave.
    following_uv = bend_uv[2 * head : 3 * head].max(initial=0)
    return bool(bend_uv[:head].max() > max(floor_uv, 2 * following_uv))


def without_spikes(sweeps: Sweeps) -> Sweeps:
    """A running median, which removes further pulses' artefacts and spares a muscle's waves."""
    half = sweeps.samples(PULSE_MAX_MS)
    padded = np.pad(sweeps.values_uv, [(0, 0), (half, half)], mode="reflect")
    # SciPy's median is far quicker along one line.
    medians = ndimage.median_filter(padded.ravel(), 2 * half + 1).reshape(padded.shape)
    return replace(sweeps, values_uv=medians[:, half:-half])


def decay_span_ms(sweeps: Sweeps, offset_uv: Floats) -> tuple[float, float, float]:
    """For one trace, from rest: the tail's apex, where a wave departs from it, and where the
    trace stops decaying, after which the tail cannot pass for a peak of the M-wave."""
    lag, time_ms = sweeps.samples(SLOPE_MS), sweeps.time_ms
    early_uv = np.abs(offset_uv[time_ms <= LATEST_APEX_MS])
    apex = int(early_uv.argmax()) if early_uv.size and early_uv[0] > early_uv.max() / 2 else 0
    away_uv = offset_uv[apex:] * np.sign(offset_uv[apex])
    if len(away_uv) <= 2 * lag:
        return sweeps.start_ms, sweeps.start_ms, sweeps.start_ms
    fall_uv = away_uv[:-lag] - away_uv[lag:]
    # A decay only slows. A wave either turns it back or hastens it.
    departure_uv = np.maximum(-fall_uv, fall_uv - np.minimum.accumulate(fall_uv).clip(0))
    clear = int(np.argmax(departure_uv >= CLEAR_DEPARTURE_SHARE * departure_uv.max()))
    on_tail = np.flatnonzero(departure_uv[:clear] <= FIRST_DEPARTURE_SHARE * departure_uv.max())
    decaying = (fall_uv > 0) & (away_uv[:-lag] > SPENT_SHARE * np.ptp(offset_uv))
    onset, end = apex + on_tail.max(initial=0), apex + decaying.argmin()
    end = min(end, onset + sweeps.samples(FIRST_PEAK_MS)) if end > apex else 0
    return float(time_ms[apex]), float(time_ms[onset]), float(time_ms[end])


def without_tail(sweeps: Sweeps, apex_ms: float, onset_ms: float, end_ms: float) -> Sweeps:
    """From the onset to the end, less the exponential that each sweep follows from the apex.

    Real tails are only roughly exponential, so this serves as a check and not as the measure.
    """
    onset_ms = max(onset_ms, apex_ms + SLOPE_MS)
    first, last = (int(np.abs(sweeps.time_ms - ms).argmin()) for ms in (apex_ms, onset_ms))
    stop = max(last + 1, int(np.sum(sweeps.time_ms <= end_ms + 1e-6)))
    offset_uv = sweeps.values_uv[:, :stop] - sweeps.rest_level_uv[:, None]
    apex_uv, onset_uv = offset_uv[:, [first]], offset_uv[:, [last]]
    kept = np.divide(onset_uv, apex_uv, out=np.ones_like(apex_uv), where=apex_uv != 0).clip(0, 1)
    steps = np.arange(offset_uv.shape[1] - last) / max(last - first, 1)
    values_uv = offset_uv[:, last:] - onset_uv * kept**steps
    return replace(sweeps, values_uv=values_uv, start_ms=float(sweeps.time_ms[last]))
