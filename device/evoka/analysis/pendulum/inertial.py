"""The leg's angle from a motion sensor that is strapped to the shin in any way."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import interpolate, ndimage

from evoka.analysis.estimate import Floats
from evoka.analysis.inertial.rotation import principal_axes
from evoka.analysis.inertial.tilt import GRAVITY_M_S2, up_directions
from evoka.analysis.pendulum.gyroscope_bias import find_bias
from evoka.analysis.pendulum.motion import smooth
from evoka.analysis.pendulum.release import find_drop
from evoka.analysis.pendulum.signals import thinned

# By judgement.
BRIDGED_S, BRIDGED_STEPS = 0.12, 1.5  # a spline follows a swing across this
MIN_RUN_S = 1.0
GRAVITY_SHARES = (0.8, 1.25)  # an accelerometer outside these has had gravity taken out
MIN_UPRIGHT_SHARE = 0.5  # of gravity, in the plane of the swing
QUIET_DEG_S, QUIET_G = 15.0, 0.1
BIAS_ROUNDS = 3
WANDER_S = 1.0  # a Gaussian's SD; what is faster is no drift
STRAP_S = 0.04  # a Gaussian's SD, which passes a swing and stops a strap's ringing


@dataclass(frozen=True)
class Inertial:
    """One row an axis: three, or one of a gyroscope that has no more."""

    time_s: Floats
    values: Floats  # a gyroscope's deg/s or, from quaternions, the summed turns in degrees
    is_rate: bool = True
    accelerations_m_s2: Floats | None = None
    limit_deg_s: float | None = None
    chosen_row: int | None = None  # if the user asked for one axis


@dataclass(frozen=True)
class LegAngle:
    """With any zero, and flexion in either direction."""

    time_s: Floats
    angle_deg: Floats
    axes: Floats  # the swing's own, and then those across it
    across_deg: Floats  # the turns about those others
    drift_deg_s: float = 0.0  # by which the angle may still drift
    upright_share: float | None = None  # of gravity that lies in the plane of the swing
    gravity_miss_deg: float | None = None  # None unless gravity was used


def inertial_angle(sensor: Inertial, smoothing_hz: float) -> LegAngle:
    """The axis is that of the drop alone, since the leg may be lifted or put down in any way."""
    time_s, rates = sensor.time_s, sensor.values
    if not sensor.is_rate:
        rates = np.asarray(np.gradient(rates, time_s, axis=1))
    axes = np.ones((1, 1))
    if len(rates) > 1:
        rough = _about(sensor, axes := principal_axes(rates))
        if drop := find_drop(smooth(*thinned(time_s, rough.angle_deg), smoothing_hz)):
            during = (time_s >= drop.time_s(drop.release)) & (time_s <= drop.time_s(drop.end - 1))
            axes = principal_axes(rates[:, during]) if during.sum() > len(rates) else axes
    leg = _about(sensor, axes)
    if sensor.chosen_row is not None:
        lone = replace(sensor, values=sensor.values[[sensor.chosen_row]])
        alone = _about(lone, np.ones((1, 1)))
        return replace(leg, angle_deg=alone.angle_deg, drift_deg_s=alone.drift_deg_s)
    if sensor.accelerations_m_s2 is None or len(rates) == 1:
        return leg
    return _against_gravity(leg, rates, sensor.accelerations_m_s2)


def long_steps(time_s: Floats) -> Floats:
    """The length of each step across which a gyroscope's turn is unknown, and 0 for the others."""
    steps_s = np.diff(time_s)
    return np.where(steps_s > max(BRIDGED_S, BRIDGED_STEPS * np.median(steps_s)), steps_s, 0.0)


def _about(sensor: Inertial, axes: Floats) -> LegAngle:
    time_s, rows = sensor.time_s, axes @ sensor.values
    if not sensor.is_rate:
        return LegAngle(time_s, rows[0], axes, rows[1:])
    bias = find_bias(time_s, rows[0])
    biases = np.append(bias.deg_s, np.median(rows[1:], axis=1))
    turns_deg = _summed(time_s, rows - biases[:, None])
    return LegAngle(time_s, turns_deg[0], axes, turns_deg[1:], bias.doubt_deg_s)


def _summed(time_s: Floats, rates_deg_s: Floats) -> Floats:
    """The leg is taken to be still in a long gap. The checks say what that costs."""
    spline = interpolate.Akima1DInterpolator(time_s, rates_deg_s, axis=1, method="makima")
    steps_deg = np.diff(spline.antiderivative()(time_s)) * (long_steps(time_s) == 0)
    return np.asarray(np.pad(steps_deg.cumsum(axis=1), ((0, 0), (1, 0))))


def _against_gravity(leg: LegAngle, rates_deg_s: Floats, accelerations_m_s2: Floats) -> LegAngle:
    time_s, axis = leg.time_s, leg.axes[0]
    in_g = np.linalg.norm(accelerations_m_s2, axis=0) / GRAVITY_M_S2
    if not GRAVITY_SHARES[0] < np.median(in_g) < GRAVITY_SHARES[1]:
        return leg
    upright = float(np.sqrt(max(0, 1 - (np.median(axis @ accelerations_m_s2) / GRAVITY_M_S2) ** 2)))
    leg = replace(leg, upright_share=upright)
    runs = np.split(np.arange(len(time_s)), np.flatnonzero(long_steps(time_s)) + 1)
    if upright < MIN_UPRIGHT_SHARE or min(np.ptp(time_s[run]) for run in runs) < MIN_RUN_S:
        return leg
    across = leg.axes[1:] @ rates_deg_s
    biases = np.append(find_bias(time_s, axis @ rates_deg_s).deg_s, np.median(across, axis=1))
    rates_deg_s = rates_deg_s - (biases @ leg.axes)[:, None]
    gravity = accelerations_m_s2 - _of_swinging(leg, accelerations_m_s2)
    drifts_deg = np.concatenate(
        [_drift_deg(time_s[r], rates_deg_s[:, r], gravity[:, r], leg.axes) for r in runs]
    )
    # Each run's angle begins where gravity puts it, which mends what a gap lost.
    begun_deg = np.concatenate([leg.angle_deg[run] - leg.angle_deg[run[0]] for run in runs])
    angle_deg = np.unwrap(begun_deg + drifts_deg, period=360)
    is_quiet = (np.linalg.norm(rates_deg_s, axis=0) < QUIET_DEG_S) & (np.abs(in_g - 1) < QUIET_G)
    misses_deg = (_tilt_deg(gravity, leg.axes) - angle_deg + 180) % 360 - 180
    miss_deg = float(np.median(np.abs(misses_deg[is_quiet]))) if is_quiet.any() else 0.0
    return replace(leg, angle_deg=angle_deg, drift_deg_s=0.0, gravity_miss_deg=miss_deg)


def _of_swinging(leg: LegAngle, accelerations_m_s2: Floats) -> Floats:
    """The sensor's own acceleration about the knee, which would pass for tilt. In the plane, as
    complex numbers, it reads G exp(-iθ) + r (iθ'' - θ'²), and least squares gives its place r."""
    time_s, angle = leg.time_s, np.radians(leg.angle_deg)
    width = STRAP_S / float(np.median(np.diff(time_s)))
    plane = leg.axes[1] + 1j * np.cross(leg.axes[0], leg.axes[1])
    speed = np.gradient(angle, time_s)
    gravity = np.exp(-1j * angle)
    terms = [1j * np.gradient(speed, time_s) - speed**2, gravity, gravity * (time_s - time_s[0])]
    *terms, read = ndimage.gaussian_filter1d([*terms, plane @ accelerations_m_s2], width)
    place_m = np.linalg.lstsq(np.transpose(terms), read)[0][0]
    return np.asarray(np.outer(plane.conj(), place_m * terms[0]).real)


def _drift_deg(time_s: Floats, rates_deg_s: Floats, accelerations: Floats, axes: Floats) -> Floats:
    """What to add to the summed rate to get the tilt. The filter lags behind a steady drift, so
    that is taken out of the rates, and it runs again."""
    rates_deg_s = (rates_deg_s + np.roll(rates_deg_s, 1, axis=1)) / 2  # of each step
    summed_deg = np.append(0, np.cumsum((axes[0] @ rates_deg_s)[1:] * np.diff(time_s)))
    pace_deg_s = 0.0
    for _ in range(BIAS_ROUNDS):
        ups = up_directions(time_s, rates_deg_s + pace_deg_s * axes[0][:, None], accelerations)
        drift_deg = np.unwrap(_tilt_deg(ups, axes), period=360) - summed_deg
        line = np.polynomial.Polynomial.fit(time_s, drift_deg, 1)
        pace_deg_s = float(line.deriv()(0))
    width = WANDER_S / float(np.median(np.diff(time_s)))
    return np.asarray(line(time_s) + ndimage.gaussian_filter1d(drift_deg - line(time_s), width))


def _tilt_deg(ups: Floats, axes: Floats) -> Floats:
    """As the sensor turns one way about the first axis, it sees gravity turn the other."""
    return np.asarray(-np.degrees(np.arctan2(np.cross(axes[0], axes[1]) @ ups, axes[1] @ ups)))
