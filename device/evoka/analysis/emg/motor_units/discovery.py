"""Find potentials that repeat in a whitened residual.

This is convolutive blind source separation by a fixed point: a stretch of the signal is a filter,
the peaks of its output are firings, and the mean of the signal at those is the next filter.
"""

from itertools import islice

import numpy as np
from scipy import ndimage, signal

from evoka.analysis.emg.motor_units.trains import (
    PHASES,
    RATE_HZ,
    Correlator,
    Places,
    Singles,
    coincidence,
)
from evoka.analysis.estimate import Flags, Floats

# All were chosen on simulated motor units and a real vastus lateralis.
SEEDS = 16  # from the whitened residual, and as many from the plain one
LAGS = 40
APART = 30  # samples between two firings
# Of the peaks that each step takes: at first few, which are the likeliest to be one unit's.
STEP_RATES_HZ = (0.7, 1.0, 1.5, 2.0, 2.0, 3.0, 3.0, 4.0)
WANTED = (3, 1)  # trains from each of the two
VALLEY = (0.4, 0.6)  # of the highest peaks
FEWEST = 6
SHARED = 0.3  # of their firings, for two trains to be one
LEAST_PEAK = 0.25  # of the highest
SAMPLES_A_SEED = 100  # seeds are drawn from the loudest peaks, one for so many samples


def discover(
    white: Floats, plain: Floats, allowed: Flags, known: list[Places], rng: np.random.Generator
) -> list[Places]:
    """The clearest firings of what may be units besides the `known`, clearest first."""
    # Whitening hides a deep unit, whose potential is long and smooth, among the noise that it
    # raises. So half of the search is on the residual as it is.
    ranked = []
    for residual in (white, plain):
        activity = ndimage.uniform_filter1d(np.square(residual).sum(axis=1), LAGS // 3) * allowed
        loudest = rng.permutation(_highest(activity, len(activity) // SAMPLES_A_SEED))[:SEEDS]
        ranked.append(_iterated(residual, list(loudest[:, None]), allowed))
    found = list(known)
    for trains, wanted in zip(ranked, WANTED, strict=True):
        new = (PHASES * train for train in trains if _is_new(PHASES * train, found))
        for train in islice(new, wanted):
            found.append(train)  # one at a time, since each rules out its like
    return found[len(known) :]


def _is_new(train: Places, others: list[Places]) -> bool:
    shared = (coincidence(train, other, PHASES * LAGS, 2 * PHASES)[1] for other in others)
    return max(shared, default=0) < SHARED * len(train)


def _iterated(residual: Floats, trains: list[Places], allowed: Flags) -> list[Places]:
    """In samples, and with the highest peaks first."""
    singles = residual.astype(np.float32)
    correlator = Correlator(singles, LAGS)
    peaks: list[tuple[Places, Singles]] = []
    for rate_hz in STEP_RATES_HZ:
        if not trains:
            return []
        count = max(FEWEST, round(rate_hz * allowed.sum() / RATE_HZ))
        outputs = _outputs(singles, correlator, trains) * allowed
        peaks = [(_highest(row, count), row) for row in outputs]
        peaks = [(train, row) for train, row in peaks if len(train) >= FEWEST]
        peaks.sort(key=lambda each: -np.median(each[1][each[0]]))
        trains = [train for train, _ in peaks]
    return [_completed(train, row) for train, row in peaks]


def _completed(train: Places, output: Singles) -> Places:
    """All of the high peaks, if they stand apart from the rest. A unit that fires fast is most of
    the background that it is judged against, until most of its firings are peeled off."""
    peaks = _highest(output, len(output))
    heights = output[peaks] / np.median(output[train])
    high = peaks[heights > VALLEY[1]]
    between = int(np.count_nonzero(heights > VALLEY[0])) - len(high)
    return high if len(high) > max(len(train), 2 * between) else train


def _highest(values: Singles, count: int) -> Places:
    peaks = signal.find_peaks(
        values, height=np.nextafter(LEAST_PEAK * values.max(), 1), distance=APART
    )[0]
    return np.sort(peaks[np.argsort(-values[peaks])[:count]])


def _outputs(residual: Singles, correlator: Correlator, trains: list[Places]) -> Singles:
    """Of each train's mean as a filter. A firing is judged by the mean of the others: by its own
    noise, any stretch would match."""
    lags = np.arange(-LAGS // 2 - 2, LAGS // 2 + 2)
    stretches = [residual[train[:, None] + lags] for train in trains]
    outputs = correlator.outputs(np.array([each[:, 2:-2].mean(axis=0) for each in stretches]))
    for output, train, each in zip(outputs, trains, stretches, strict=True):
        for shift in range(5):
            own = np.einsum("flc,flc->f", each[:, 2:-2], each[:, shift : shift + LAGS])
            output[train + shift - 2] -= own / len(train)
    return np.asarray(outputs / (outputs.std(axis=1, keepdims=True) + np.float32(1e-20)))
