"""What a sensor's samples say about the sensor: its noise, and where it clipped."""

import numpy as np

from evoka.analysis.estimate import Flags, Floats
from evoka.analysis.traces import slot_means, true_spans
from evoka.errors import EvokaError

# By judgement, for a leg that swings about once a second.
MIN_DURATION_S, MAX_DURATION_S = 1.0, 300.0
MIN_RATE_HZ = 15.0
MAX_RATE_HZ = 250.0
RATE_SLACK = 0.99  # for rounded times
MIN_CLIPPED_RUN = 3
FLAT_TOP_LEVELS, FLAT_TOP_SDS = 12.0, 5.0  # a parabola falls by 8 levels within its flat's length
DITHER_LEVELS = 0.7  # noise of this many levels parts equal values
PILE_COUNT, PILE_RATIO = 4, 2  # against the next level's count
NOISE_QUANTILE, NOISE_Z = 0.8, 1.2816  # that share of a normal distribution lies within this z


def check_times(time_s: Floats) -> None:
    duration_s = float(time_s[-1] - time_s[0]) if len(time_s) else 0.0
    if duration_s < MIN_DURATION_S:
        raise EvokaError(
            f"the recording lasts only {duration_s:.2f} s; record from the release until the leg "
            "is at rest"
        )
    if duration_s > MAX_DURATION_S:
        raise EvokaError(
            f"the recording lasts {duration_s:.0f} s, over {MAX_DURATION_S:g}; check the unit of "
            "its times, or export one drop"
        )
    rate_hz = 1 / float(np.median(np.diff(time_s)))
    if rate_hz < RATE_SLACK * MIN_RATE_HZ or len(time_s) < MIN_RATE_HZ:
        raise EvokaError(
            f"{len(time_s)} samples at {rate_hz:.3g} Hz cannot follow a swing; record at "
            f"{MIN_RATE_HZ:g} Hz or more"
        )


def noise_rms(time_s: Floats, values: Floats) -> float:
    """From how far each sample lies off the cubic through its four neighbours."""
    count = len(values) - 4
    nodes = [time_s[k : k + count] for k in range(5)]
    weights = np.array(
        [1 / np.prod([at - other for other in nodes if other is not at], axis=0) for at in nodes]
    )
    shifted = np.array([values[k : k + count] for k in range(5)])
    sizes = np.abs((weights * shifted).sum(axis=0)) / np.linalg.norm(weights, axis=0)
    # A high quantile, since more than half of a coarse sensor's differences can be 0.
    return float(np.quantile(sizes, NOISE_QUANTILE)) / NOISE_Z


def resolution(values: Floats) -> float:
    levels = np.unique(values)
    return float(np.diff(levels).min()) if len(levels) > 1 else 0.0


def flat_tops(values: Floats, noise: float, least_level: float = 0.0) -> Flags:
    """Runs at the very highest value that are too square to be a rounded peak."""
    found = np.zeros(len(values), dtype=bool)
    top = values.max()
    depth = FLAT_TOP_LEVELS * max(resolution(values), least_level) + FLAT_TOP_SDS * noise
    for run in true_spans(values == top):
        length = run.stop - run.start
        if length >= MIN_CLIPPED_RUN and run.start > 0 and run.stop < len(values):
            before = values[max(0, run.start - length) : run.start]
            after = values[run.stop : run.stop + length]
            found[run] = top - max(before.min(), after.min()) > depth
    return found


def clipped_samples(values: Floats, noise: float, *, least_noise: float) -> Flags:
    """Flat tops, and extremes that repeat although noise above `least_noise` should part them."""
    found = np.zeros(len(values), dtype=bool)
    is_noisy = noise > max(least_noise, DITHER_LEVELS * resolution(values))
    for signed in (values, -values):
        counts = np.unique(signed, return_counts=True)[1]
        piles_up = (
            is_noisy and len(counts) > 1 and counts[-1] >= PILE_COUNT + PILE_RATIO * counts[-2]
        )
        if piles_up or flat_tops(signed, noise).any():
            found |= signed == signed.max()
    return found


def thinned(time_s: Floats, rows: Floats) -> tuple[Floats, Floats]:
    """Means of neighbouring samples, where the rate is far above what a leg needs."""
    factor = int(np.ceil(RATE_SLACK / (MAX_RATE_HZ * np.median(np.diff(time_s)))))
    if factor <= 1:
        return time_s, rows
    return slot_means(np.floor((time_s - time_s[0]) * MAX_RATE_HZ + 1e-6), time_s, rows)


def wrapped(angle_deg: Floats) -> Floats:
    """From −180° to 180°."""
    return (angle_deg + 180) % 360 - 180
