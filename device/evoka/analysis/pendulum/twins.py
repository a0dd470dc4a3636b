"""Check the outcomes against plainer readings of the same trace."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from evoka.analysis.estimate import Floats
from evoka.analysis.pendulum.motion import GRID_S, steps
from evoka.analysis.pendulum.outcomes import (
    FIRST_SWING,
    FROM_REST,
    OSCILLATION,
    Outcomes,
    centres_deg,
)
from evoka.analysis.pendulum.release import Drop
from evoka.findings import EVERY_METRIC, Finding

# Somewhat inside the documented tolerances, and chosen on simulated drops and the real traces.
SWING_DEG, SWING_SHARE, SWING_SDS = 2.0, 0.03, 6.0
SURE_SHIFT, STEADY_SHIFT = 0.06, 0.09  # of the index; real traces reach 0.05 and 0.086
MAX_RISE_SHARE = 0.03  # of the first swing
MAX_DRIFT_DEG_S = 2.0
FREQUENCY_SHARE = 0.25
SETTLING_S = 1.5  # the real spastic legs had done most of their sinking by then
CENTRE_SHARE = 0.04  # of a swing; the real healthy legs swing this lopsidedly
LEVEL_S = 0.5
LASTING_LEVELS = 5  # a kick displaces fewer than half of them
MAX_STRETCH = 1.5
AROUND_S = 0.1  # either side of the first swing
MIN_SPECTRUM_SWINGS = 3
SPECTRUM_S = 40.0  # padded to this, for bins of 0.025 Hz


def twin_findings(
    time_s: Floats, extension_deg: Floats, noise_deg: float, drop: Drop, outcomes: Outcomes
) -> Iterator[Finding]:
    yield from _first_swing_findings(time_s, extension_deg, noise_deg, drop, outcomes)
    yield from _rest_findings(drop, outcomes)
    yield from _frequency_findings(drop, outcomes)


def _first_swing_findings(
    time_s: Floats, extension_deg: Floats, noise_deg: float, drop: Drop, outcomes: Outcomes
) -> Iterator[Finding]:
    swing_deg = outcomes.estimates["first_swing"].value
    if drop.reversal is None or swing_deg is None:
        return
    first_s, last_s = drop.time_s(drop.release) - AROUND_S, drop.time_s(drop.reversal) + AROUND_S
    samples_deg = extension_deg[(time_s >= first_s) & (time_s <= last_s)]
    plain_deg = float(np.ptp(samples_deg)) if len(samples_deg) else 0.0
    if abs(plain_deg - swing_deg) > max(SWING_DEG, SWING_SHARE * swing_deg) + SWING_SDS * noise_deg:
        yield Finding(
            "first-swing-disagrees",
            f"The first swing measures {swing_deg:.0f}°, but its samples span {plain_deg:.0f}°.",
            "Look at the trace for a knock or a jerk, and repeat the drop.",
            FIRST_SWING,
        )


def _rest_findings(drop: Drop, outcomes: Outcomes) -> Iterator[Finding]:
    """A leg comes to rest where its swings were centred."""
    times_s, levels_deg, slack_deg = _centre_line(drop, outcomes)
    swing_deg = outcomes.estimates["first_swing"].value
    if len(levels_deg) < 2 or swing_deg is None:
        return
    shift_deg = float(np.ptp(levels_deg))
    sure_deg = (levels_deg - slack_deg).max() - (levels_deg + slack_deg).min()
    height_deg = max(drop.start_deg - float(levels_deg.mean()), swing_deg / 2, 1)
    # A kick passes, and a spastic leg sinks slowly. Anything else is the sensor's doing.
    lasting_deg = ndimage.median_filter(levels_deg, LASTING_LEVELS, mode="nearest")
    rise_deg = (lasting_deg - slack_deg - np.minimum.accumulate(lasting_deg + slack_deg)).max()
    is_fast = np.ptp(lasting_deg) > max(MAX_DRIFT_DEG_S * np.ptp(times_s), 2 * SWING_DEG)
    is_drift = is_fast or rise_deg > max(MAX_RISE_SHARE * swing_deg, SWING_DEG)
    # A steady drift shows through the swings' lopsidedness, and also ran before these times.
    first, second = np.triu_indices(len(times_s), 1)
    slopes = (levels_deg[second] - levels_deg[first]) / (times_s[second] - times_s[first])
    span_s = min(times_s[-1] - drop.time_s(drop.release), MAX_STRETCH * np.ptp(times_s))
    steady_deg = abs(np.median(slopes)) * span_s
    index_per_deg = swing_deg / height_deg**2
    if is_drift or max(sure_deg / SURE_SHIFT, steady_deg / STEADY_SHIFT) * index_per_deg > 1:
        yield Finding(
            "rest-shifts",
            f"The angle about which the leg swings or hangs shifts by {shift_deg:.1f}° after "
            f"{times_s[0]:.1f} s: the sensor drifts or slips, or the leg sinks or is held.",
            "Check the sensor and its strap, and repeat the drop.",
            EVERY_METRIC if is_drift else (*FROM_REST, "swing_count"),
        )


def _centre_line(drop: Drop, outcomes: Outcomes) -> tuple[Floats, Floats, Floats]:
    """Times, angles and how far off each may be: the centre of each three reversals, and then
    the mean of each half second."""
    motion, turns = drop.motion, outcomes.turns
    settled, window = drop.release + steps(SETTLING_S), steps(LEVEL_S)
    reversals_deg = motion.angle_deg[turns]
    slack_deg = CENTRE_SHARE * np.abs(np.diff(reversals_deg[1:]))
    centres = np.column_stack([turns[1:-1], centres_deg(reversals_deg), slack_deg])
    stops = range(drop.end, max(settled, turns.max(initial=0) + window) + window, -window)
    means = [(s - window / 2, motion.angle_deg[s - window : s].mean(), 0) for s in stops[::-1]]
    places, levels_deg, slack_deg = np.vstack([centres[turns[1:-1] >= settled], *means]).T
    return motion.time_s[0] + GRID_S * places, levels_deg, slack_deg + motion.noise_deg


def _frequency_findings(drop: Drop, outcomes: Outcomes) -> Iterator[Finding]:
    frequency_hz = outcomes.estimates["frequency"].value
    if frequency_hz is None or (outcomes.estimates["swing_count"].value or 0) < MIN_SPECTRUM_SWINGS:
        return
    # Of the velocity, in which a sinking leg hardly shows.
    velocity = drop.motion.velocity_deg_s[outcomes.turns[0] : drop.end]
    length = max(len(velocity), steps(SPECTRUM_S))
    plain_hz = np.abs(np.fft.rfft(velocity, length)).argmax() / (length * GRID_S)
    if abs(plain_hz - frequency_hz) > FREQUENCY_SHARE * frequency_hz:
        yield Finding(
            "frequency-disagrees",
            f"The reversals come at {frequency_hz:.2f} Hz, but the spectrum peaks at "
            f"{plain_hz:.2f} Hz: tremor or noise may have been counted as swings.",
            "Look at the trace, and repeat the drop.",
            OSCILLATION,
        )
