"""Where the fingers open and where they meet."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import ndimage, signal

from evoka.analysis.estimate import Floats, Indices
from evoka.analysis.tapping.motion import Motion
from evoka.analysis.tapping.samples import BULK
from evoka.analysis.tapping.settings import TappingSettings

NOISE_SDS = 8.0  # mathematics: a minute of Gaussian noise spans about 7
RIPPLE_SHARE = 0.02  # of the range, by judgement: about 1 mm or 1° of a usual tap
ROUNDING_SHARE = 1e-9  # far above the error of floating point, and far below any movement
TOP_SHARE = 0.25  # of a peak's height, by judgement: deeper than the ringing on a flat top
# Chosen on the real gyroscope trials of the odd-numbered people.
LARGE_RANK, LARGE_ONE_IN = 3, 10  # a large tap is the third largest, or in the top tenth
CLEAR_SHARE = 0.4  # of the large taps' height: these set the typical size and pace
FLOOR_SHARE = 0.06  # of the typical height
NEIGHBOURHOOD = 1.5  # typical intervals, on each side
# Refined on all of those trials.
ECHO_S, ECHO_SHARE = 0.15, 0.6  # an echo is sooner than both; the share is of the usual interval
NEARLY_CLOSED, HALF_CLOSED = 0.25, 0.6  # the share of the closing that is left
STOPPED, SPENT = 0.03, 0.5  # of the closing's peak speed


@dataclass(frozen=True)
class Contacts:
    """Places on the motion's grid."""

    peaks: Indices  # one for each opening, even if the recording cuts off its start or end
    closures: Indices  # the lowest point that goes with each contact
    places: Floats  # the contacts, between grid points


def tap_peaks(motion: Motion, settings: TappingSettings) -> Indices:
    """A tap is a peak that stands out among its neighbours, however far the fingers close."""
    peaks, heights = _peaks(motion, motion.opening, settings)
    kept = _stand_out(motion, peaks, heights, settings.min_tap_share)
    return _without_echoes(motion, peaks[kept], heights[kept])


def robust_contacts(motion: Motion, settings: TappingSettings) -> Contacts:
    peaks = tap_peaks(motion, settings)
    opening, closures, places = motion.opening, [], []
    for stretch in motion.stretches():
        inside = peaks[(peaks >= stretch.start) & (peaks < stretch.stop)].tolist()
        if not inside:
            continue
        bounds = list(pairwise([stretch.start, *inside, stretch.stop]))
        lows = [start + int(opening[start:end].argmin()) for start, end in bounds]
        for number, ((start, end), low) in enumerate(zip(bounds, lows, strict=True)):
            top = start + int(opening[start : low + 1].argmax())
            # At either end of a stretch, only a closing that was really seen makes a contact.
            if number in (0, len(inside)):
                peak, other = (inside[0], lows[1]) if number == 0 else (inside[-1], lows[-2])
                if opening[top] - opening[low] < (opening[peak] - opening[other]) / 2:
                    continue
            if (place := _end_of_closing(motion, top, low, end)) is not None:
                closures.append(low)
                places.append(place)
    return Contacts(peaks, np.array(closures, dtype=np.intp), np.array(places))


def published_contacts(motion: Motion, settings: TappingSettings) -> Contacts:
    """Every minimum below beta times the mean of the maxima less the mean of the minima."""
    opening = motion.opening
    maxima, minima = (_peaks(motion, sign * opening, settings)[0] for sign in (1, -1))
    if not (len(maxima) and len(minima)):
        return Contacts(maxima[:0], minima[:0], np.empty(0))
    limit = settings.beta * (opening[maxima].mean() - opening[minima].mean())
    closures = minima[motion.sharp_opening[minima] <= limit]
    between = np.split(maxima, np.searchsorted(maxima, closures)) if len(closures) else []
    peaks = [group[opening[group].argmax()] for group in between if len(group)]
    before, after = opening[closures - 1], opening[closures + 1]
    bend = np.maximum(before - 2 * opening[closures] + after, 1e-12)
    places = closures + np.clip((before - after) / (2 * bend), -0.5, 0.5)
    return Contacts(np.array(peaks, dtype=np.intp), closures, places)


def _peaks(motion: Motion, values: Floats, settings: TappingSettings) -> tuple[Indices, Floats]:
    """The peaks that clear the noise, and their prominences."""
    rounding = ROUNDING_SHARE * (np.abs(values).max() or 1.0)
    # Of two peaks of exactly one height, each would get the prominence of both.
    tilted = values + rounding * np.linspace(0, 1, len(values))
    ripple = max(RIPPLE_SHARE * np.ptp(np.quantile(values, BULK)), 2 * rounding)
    least = np.maximum(settings.min_amplitude or ripple, NOISE_SDS * motion.opening_noise)
    peaks, heights = [np.empty(0, dtype=np.intp)], [np.empty(0)]
    for stretch in motion.stretches():
        found, properties = signal.find_peaks(tilted[stretch], prominence=least[stretch])
        peaks.append(stretch.start + found)
        heights.append(properties["prominences"])
    return np.concatenate(peaks), np.concatenate(heights)


def _stand_out(motion: Motion, peaks: Indices, heights: Floats, share: float) -> Indices:
    """A bounce or a notch has far larger movement on both sides; a faded tap does not."""
    if len(peaks) < 2:
        return np.arange(len(peaks))
    # The third largest at most, so that one wide stretch of the hand does not set the scale.
    large = np.sort(heights)[-max(min(LARGE_RANK, len(heights) // 2), len(heights) // LARGE_ONE_IN)]
    clear = heights >= CLEAR_SHARE * large
    interval = np.median(np.diff(peaks[clear] if clear.sum() > 1 else peaks))
    reach = max(1, round(NEIGHBOURHOOD * interval / 2))
    size = 2 * reach + 1
    swing = ndimage.maximum_filter1d(motion.opening, size)
    swing -= ndimage.minimum_filter1d(motion.opening, size)
    before, after = (swing.take(peaks + side * reach, mode="clip") for side in (-1, 1))
    least = np.maximum(share * np.minimum(before, after), FLOOR_SHARE * np.median(heights[clear]))
    return np.flatnonzero(heights >= least)


def _without_echoes(motion: Motion, peaks: Indices, heights: Floats) -> Indices:
    """The bounce after a tiny tap can be as large as the tap, but comes too soon to be another."""
    if len(peaks) < 2:
        return peaks
    # The highest point can lie at either end of a flat top, so each is timed by its middle.
    reach = (np.append(0, peaks[:-1]), np.append(peaks[1:], len(motion.opening) - 1))
    edges = signal.peak_widths(motion.opening, peaks, TOP_SHARE, (heights, *reach))[2:]
    middles = np.mean(edges, axis=0)
    least = min(ECHO_SHARE * np.median(np.diff(middles)), ECHO_S * motion.rate_hz)
    kept = np.ones(len(peaks), dtype=bool)
    for index in np.argsort(-heights):
        if kept[index]:
            kept &= np.abs(middles - middles[index]) >= least
            kept[index] = True
    return peaks[kept]


def _end_of_closing(motion: Motion, top: int, low: int, end: int) -> float | None:
    """Where the fingers stop. The lowest point would wander over the time that they stay shut."""
    opening, velocity = motion.opening, motion.velocity
    left = opening[top : low + 1] - opening[low]
    closing = velocity[top : low + 1]
    # A finger can strike the thumb and then push it on slowly; a stall is followed by speed.
    is_spent = np.minimum.accumulate(closing[::-1])[::-1] > SPENT * closing.min()
    is_near = left <= np.where(is_spent, HALF_CLOSED, NEARLY_CLOSED) * left[0]
    near = top + int(np.argmax(is_near))
    slow = STOPPED * closing.min()
    stopped = np.flatnonzero(velocity[near:end] >= slow)
    if len(stopped) == 0:
        return None
    if stopped[0] == 0:
        return float(near)
    after = near + int(stopped[0])
    return float(after - (velocity[after] - slow) / (velocity[after] - velocity[after - 1]))
