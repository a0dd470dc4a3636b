"""When a sensor was in someone's hand, as a phone is while it is strapped on or taken off."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from evoka.analysis.estimate import Floats
from evoka.analysis.pendulum.inertial import Inertial

# By judgement.
MOVING_DEG_S = 20.0
CANDIDATES, ALIGNED = 200, 0.98  # directions that are tried, and the cosine that counts as one
WINDOW_S, ACROSS_SHARE = 1.0, 0.6  # of the rate about the axis, both as RMS
MIN_KEPT_SHARE = 0.25


def without_handling(sensor: Inertial) -> Inertial:
    """A knee turns about one axis, and a hand about all three. Those stretches become gaps."""
    time_s, rates = sensor.time_s, sensor.values
    if not sensor.is_rate:
        rates = np.asarray(np.gradient(rates, time_s, axis=1))
    speeds = np.linalg.norm(rates, axis=0)
    if len(rates) == 1 or not (is_moving := speeds > MOVING_DEG_S).any():
        return sensor
    along = _commonest_axis(rates[:, is_moving] / speeds[is_moving]) @ rates
    size = round(WINDOW_S / float(np.median(np.diff(time_s))))
    own, across = ndimage.uniform_filter1d([along**2, speeds**2 - along**2], size)
    is_handled = across > np.maximum(ACROSS_SHARE**2 * own, MOVING_DEG_S**2)
    kept = ~ndimage.maximum_filter1d(is_handled, size)
    if kept.mean() < MIN_KEPT_SHARE:
        return sensor
    return replace(
        sensor, time_s=time_s[kept], values=sensor.values[:, kept], accelerations_m_s2=None
    )


def _commonest_axis(directions: Floats) -> Floats:
    candidates = directions[:, :: 1 + directions.shape[1] // CANDIDATES]
    counts = (np.abs(candidates.T @ directions) > ALIGNED).sum(axis=1)
    return np.asarray(candidates[:, counts.argmax()])
